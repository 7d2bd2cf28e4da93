"""Reproducing, verifying and comparing."""

import datetime
import hashlib
import json
import shutil
import sys
from types import SimpleNamespace

import pandas as pd
import pytest

import fourfold
from disks import invoke
from fourfold.runs import manifest
from support import BINARY, FDA_TABLE, ROOT, command, contents, criterion, record, spec, write

FIXTURES = ROOT / "tests/fixtures"
OTHER_CLOCK = """
import datetime, time
real = time.time
time.time = lambda: real() + 10**8
"""


@pytest.fixture
def run(tmp_path, small_study):
    fourfold.run(small_study, out=tmp_path / "run", formats="json")
    return tmp_path / "run"


@pytest.mark.parametrize("example", ["breast-cytology", "passive-smoking"], ids=["dated", "undated"])
@pytest.mark.thorough
def test_outputs_are_the_same_bytes_wherever_and_however_they_are_made(tmp_path, example):
    moved = shutil.copytree(ROOT / "specs", tmp_path / "elsewhere")
    (moved / "matplotlibrc").write_text("lines.linewidth: 9\nfont.size: 20\n")
    (moved / "sitecustomize.py").write_text(OTHER_CLOCK)
    other = {
        "TZ": "Pacific/Kiritimati",
        "LC_ALL": "C",
        "LANG": "tr_TR",
        "PYTHONUTF8": "0",
        "PYTHONHASHSEED": "7",
        "USER": "other",
        "LOGNAME": "other",
        "SOURCE_DATE_EPOCH": "1234567890",
        "PYTHONPATH": str(moved),
    }
    runs = [
        command(
            "run",
            ROOT / f"specs/{example}.toml",
            "--out",
            tmp_path / "one",
            "--jobs",
            2,
            env={"PYTHONHASHSEED": "1", "TZ": "UTC"},
        ),
        command("run", f"{example}.toml", "--out", tmp_path / "two", "--jobs", 1, env=other, cwd=moved),
        command("run", "imaging-ratings.toml", f"{example}.toml", "--out", tmp_path / "batch", "--jobs", 1, cwd=moved),
    ]
    assert [(done.returncode, done.stderr) for done in runs] == [(0, "")] * 3
    first, *others = (contents(tmp_path / name) for name in ("one", "two", f"batch/{example}"))
    assert {"report.pdf", "report.html", "tables.xlsx", "results.json"} <= first.keys()
    assert [[name for name in first if first[name] != one[name]] for one in others] == [["manifest.json"]] * 2


def test_the_manifest_holds_every_digest(run, small_study):
    stored, files = json.loads((run / "manifest.json").read_text()), contents(run)
    assert stored["outputs"] == {
        name: hashlib.sha256(content).hexdigest() for name, content in files.items() if name != "manifest.json"
    }
    assert {one["name"]: one["sha256"] for one in stored["inputs"]} == {
        name: hashlib.sha256(content).hexdigest() for name, content in contents(small_study.parent).items()
    }
    assert stored["versions"]["Python"] == sys.version.split()[0]
    assert all(stored[key] for key in ("user", "host", "time", "command"))


@pytest.mark.parametrize(
    ("harm", "code", "said"),
    [
        (lambda run, data: None, 0, "recomputed from the inputs: they agree"),
        (lambda run, data: (run / "results.csv").write_text("x"), 3, "results.csv has been altered"),
        (lambda run, data: (run / "results.json").unlink(), 3, "results.json is missing"),
        (lambda run, data: (run / "results.json").write_text("{"), 3, "results.json has been altered"),
        (lambda run, data: (run / "more.txt").write_text("x"), 3, "more.txt has been added"),
        (
            lambda run, data: (run / "manifest.json").write_text(
                (run / "manifest.json").read_text().replace('"host": "', '"host": "x')
            ),
            3,
            "manifest.json has been altered",
        ),
        (lambda run, data: data.write_text(FDA_TABLE + "1,1,1\n"), 3, "data.csv has changed since the run"),
        (lambda run, data: data.unlink(), 0, "could not be recomputed"),
        (lambda run, data: (run / "manifest.json").unlink(), 2, "no manifest.json"),
    ],
)
def test_verify(run, small_study, harm, code, said):
    harm(run, small_study.with_name("data.csv"))
    done = invoke("verify", run)
    assert (done.exit_code, said in done.stdout + done.stderr) == (code, True), done.stdout + done.stderr


def test_recomputing_finds_a_forged_result_whose_digests_were_made_to_fit(run):
    (run / "results.json").write_text((run / "results.json").read_text().replace('"estimate": 44,', '"estimate": 45,'))
    stored = json.loads((run / "manifest.json").read_text())
    stored["outputs"]["results.json"] = hashlib.sha256((run / "results.json").read_bytes()).hexdigest()
    (run / "manifest.json").write_text(json.dumps(stored | {"seal": manifest._seal(stored)}))
    done = invoke("verify", run)
    assert (done.exit_code, "tp, x: estimate 45 -> 44" in done.stdout, "altered" in done.stdout) == (3, True, False)


def test_verify_replays_replaced_data_finds_moved_inputs_and_owns_up_to_a_dataframe(tmp_path, small_study):
    (tmp_path / "week2.csv").write_text(FDA_TABLE.replace("44", "50"))
    assert (
        command(
            "run", small_study, "--data", "main=week2.csv", "--out", "run", "--format", "json", cwd=tmp_path
        ).returncode
        == 0
    )
    (tmp_path / "week2.csv").rename(small_study.with_name("week2.csv"))
    assert "they agree" in invoke("verify", tmp_path / "run", "--inputs", small_study.parent).stdout
    fourfold.run(
        small_study, {"main": pd.read_csv(small_study.with_name("data.csv"))}, tmp_path / "frame", formats="json"
    )
    assert "could not be recomputed" in invoke("verify", tmp_path / "frame").stderr


@pytest.mark.parametrize("original", ["kept", "gone"])
@pytest.mark.parametrize("name", ["data.csv", "exports/data.csv", "../exports/data.csv"])
def test_an_altered_file_under_inputs_is_a_difference(tmp_path, name, original):
    study = write(tmp_path / "study", spec(dataset='count = "n"', path=name))
    (data := study.parent / name).parent.mkdir(exist_ok=True)
    data.write_text(FDA_TABLE)
    fourfold.run(study, out=tmp_path / "run", formats="json")
    if original == "gone":
        data.unlink()
    for content, code in ((FDA_TABLE, 0), (FDA_TABLE + "1,1,1\n", 3)):
        copies = write(tmp_path / "copies", None, content).parent
        done = invoke("verify", tmp_path / "run", "--inputs", copies)
        assert (done.exit_code, str(copies / "data.csv") in done.stdout) == (code, bool(code))


def test_an_input_of_the_same_name_is_not_taken_for_an_altered_copy(tmp_path):
    write(tmp_path / "north", None, FDA_TABLE)
    write(tmp_path / "south", None, FDA_TABLE.replace("44", "45"))
    fourfold.run(write(tmp_path, spec(dataset='count = "n"', path="*/data.csv")), out=tmp_path / "run", formats="json")
    assert invoke("verify", tmp_path / "run", "--inputs", tmp_path / "north").exit_code == 0


@pytest.mark.parametrize("name", ["nowhere", "run/results.csv"])
def test_an_inputs_folder_that_is_none_is_an_error(tmp_path, run, name):
    done = invoke("verify", run, "--inputs", tmp_path / name)
    assert (done.exit_code, "no such folder" in done.stderr) == (2, True)


def test_absent_inputs_are_said_even_when_quiet_and_can_be_required(run, small_study):
    done = invoke("verify", run, "--quiet", "--require-inputs")
    assert (done.exit_code, done.stdout + done.stderr) == (0, "")
    small_study.with_name("data.csv").unlink()
    done = invoke("verify", run, "--quiet")
    assert (done.exit_code, "data.csv as analysed could not be found" in done.stderr) == (0, True)
    assert invoke("verify", run, "--require-inputs").exit_code == 3


def test_data_that_were_fresh_at_the_run_still_verify_years_later(tmp_path, monkeypatch):
    fresh = 'expect = { fresh = { column = "day", days = 7 } }'
    study = write(tmp_path / "study", spec(dataset=fresh), "x,truth,day\n1,1,2020-03-02\n0,0,2020-03-02\n")
    with monkeypatch.context() as patch:
        then = SimpleNamespace(date=SimpleNamespace(today=lambda: datetime.date(2020, 3, 3)))
        patch.setattr("fourfold.study.datetime", then)
        fourfold.run(study, out=tmp_path / "run", formats="json")
    assert invoke("verify", tmp_path / "run").exit_code == 0


def test_diff_says_what_changed(tmp_path, run, small_study):
    assert command("diff", run, run).returncode == 0
    small_study.write_text(small_study.read_text().replace("0.8", "0.85"))
    small_study.with_name("data.csv").write_text(FDA_TABLE.replace("44", "30"))
    fourfold.run(small_study, out=tmp_path / "new", formats="json")
    done = command("diff", run, tmp_path / "new")
    said = [
        "overall: met -> not met",
        "criteria[1].at_least: 0.8 -> 0.85",
        "data.csv: SHA-256",
        "main.read: 220 -> 206",
        "sensitivity, x: estimate 0.862745 -> 0.810811",
    ]
    assert (done.returncode, [line for line in said if line not in done.stdout]) == (3, [])


@pytest.mark.parametrize("stored", sorted(FIXTURES.glob("format-*")), ids=lambda path: path.name)
def test_a_run_folder_and_an_archive_of_every_released_format_still_open(tmp_path, stored):
    """The fixture is our own output, kept to hold the format still; it is no evidence that its numbers are right."""
    study = shutil.copytree(stored, tmp_path / "study")
    done = invoke("verify", study / "run")
    assert (done.exit_code, "they agree" in done.stdout) == (0, True), done.stdout
    assert invoke("diff", study / "run", study / "run").exit_code == 0
    assert (
        command(
            "run", study / "study.toml", "--out", tmp_path / "new", "--format", "json", "--archive", study / "archive"
        ).returncode
        == 0
    )
    done = command("diff", study / "run", tmp_path / "new")
    assert (done.returncode in (0, 3), "removed" in done.stdout, "Spec:" in done.stdout) == (True, False, False)
    index = (study / "archive/index.html").read_text("utf-8")
    assert ("damaged" in index.lower(), index.count("<h2"), index.count('<tr><th scope="row">20')) == (False, 1, 3)


def forge(run, change):
    """Change a run's results, and make its digests fit."""
    results, stored = (json.loads((run / name).read_text("utf-8")) for name in ("results.json", "manifest.json"))
    change(results)
    (run / "results.json").write_text(json.dumps(results))
    stored["outputs"]["results.json"] = hashlib.sha256((run / "results.json").read_bytes()).hexdigest()
    (run / "manifest.json").write_text(json.dumps(stored | {"seal": manifest._seal(stored)}))


def test_a_corrected_method_explains_an_old_interval_but_not_an_old_estimate(tmp_path):
    study = shutil.copytree(FIXTURES / "format-1", tmp_path / "study")
    assert "Corrected since the run (small groups" in invoke("verify", study / "run").stdout
    fourfold.run(study / "study.toml", out=tmp_path / "new", formats="json")
    assert "Corrected (small groups" in invoke("diff", study / "run", tmp_path / "new").stdout
    forge(study / "run", lambda results: record(results, "lr_negative", test="grade").update(estimate=0.1))
    done = invoke("verify", study / "run")
    assert (done.exit_code, "Recomputed accuracy, lr_negative, grade: estimate 0.1" in done.stdout) == (3, True)


def test_every_change_in_a_run_of_release_1_0_is_explained():
    done = invoke("verify", FIXTURES / "corrected-since-1.0/run")
    assert (done.exit_code, done.stdout.splitlines()[-1]) == (0, "No other difference found.")
    reasons = ("clustered data", "for verification", "readings", "equal areas", "chosen cutoff", "optimism")
    headings = " ".join(line for line in done.stdout.splitlines() if line.startswith("Corrected since"))
    assert [reason for reason in reasons if reason not in headings] == []


def test_a_verdict_that_a_correction_turns_is_said_even_when_quiet(tmp_path):
    def as_the_first_release_had_it(results):
        results["provenance"]["versions"]["fourfold"], results["verdict"] = "1.0.0", "met"
        results["criteria"][0]["met"] = True
        record(results, "lr_positive").update(lower=1.01, method="log")

    text = spec(BINARY + criterion("lr_positive", 'check = "lower"\nabove = 1'), 'count = "n"')
    study = write(tmp_path / "study", text, "x,truth,n\n1,1,3\n1,0,1\n0,1,1\n0,0,3\n")
    fourfold.run(study, out=tmp_path / "run", formats="json")
    forge(tmp_path / "run", as_the_first_release_had_it)
    done = invoke("verify", tmp_path / "run", "--quiet")
    assert (done.exit_code, 'would be "not met", not "met"' in done.stderr) == (0, True)
