"""The installed command, and the Python interface under it."""

import json
import os
import re
import select
import signal
import subprocess
import sys
import tomllib

import jsonschema
import pytest

import fourfold
from fourfold.writers import advice
from support import BINARY, COMMAND, FDA_TABLE, ROOT, analysis, cohort, command, contents, criterion, score, spec, write


def imported(done):
    return {line.rsplit("|", 1)[1].strip() for line in done.stderr.splitlines() if line.startswith("import time")}


def test_help_imports_nothing_heavy_and_json_draws_nothing(tmp_path, small_study):
    timing = {"PYTHONPROFILEIMPORTTIME": "1"}
    assert {"pandas", "scipy", "matplotlib", "weasyprint", "jinja2", "pydantic", "typer"} & imported(
        command("--help", env=timing)
    ) == {"typer"}
    done = command("run", small_study, "--out", tmp_path / "run", "--format", "json", env=timing)
    assert {"pandas", "matplotlib", "weasyprint", "markdown_it", "statsmodels", "scipy.stats"} & imported(done) == {
        "pandas"
    }
    assert sorted(contents(tmp_path / "run")) == ["manifest.json", "results.csv", "results.json", "spec.toml"]


def test_libraries_that_are_installed_but_not_needed_stay_unloaded(tmp_path, small_study):
    done = command(
        "run", small_study, "--out", tmp_path / "run", "--format", "json", env={"PYTHONPROFILEIMPORTTIME": "1"}
    )
    assert {"pandera", "hypothesis.core", "numpy.f2py.f2py2e"} & imported(done) == {"pandera"}


def test_results_do_not_depend_on_the_number_of_cores(tmp_path):
    study = write(tmp_path, spec(score("risk") + analysis("roc") + analysis("cutpoints"), bootstrap=2000), cohort(900))
    for jobs in ("1", "3"):
        assert command("run", study, "--out", tmp_path / jobs, "--format", "json", "--jobs", jobs).returncode == 0
    assert (tmp_path / "1/results.json").read_bytes() == (tmp_path / "3/results.json").read_bytes()


def test_run_shows_the_headline_and_where_the_files_are(small_study):
    done = command("run", "study.toml", cwd=small_study.parent)
    assert (done.returncode, done.stderr, "\x1b" in done.stdout) == (0, "", False)
    assert all(
        part in done.stdout for part in ("44/51, 86.3% (74.3 to 93.2)", "criterion was met", "Written to output")
    )
    assert {"report.html", "report.pdf", "tables.xlsx", "figures"} <= {
        path.name for path in (small_study.parent / "output/study").iterdir()
    }


def test_quiet_prints_nothing_and_a_missed_criterion_is_exit_3(tmp_path):
    done = command(
        "run",
        write(tmp_path, spec(BINARY + criterion()), FDA_TABLE),
        "--out",
        tmp_path / "run",
        "--format",
        "json",
        "--quiet",
    )
    assert (done.returncode, done.stdout + done.stderr, (tmp_path / "run/results.json").exists()) == (3, "", True)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["none.toml"], "no such file"),
        (["study.toml", "--format", "rtf"], "not a format"),
        (["study.toml", "--data", "x"], "main=results.csv"),
        (["study.toml", "--data", "man=data.csv"], '"main"'),
        (["study.toml", "--jobs", "0"], "--jobs"),
        (["study.toml", "study.toml"], "share the run folder"),
        (["study.toml", "--out", "data.csv"], "is a file"),
        (["data.csv"], "not valid TOML"),
    ],
)
def test_a_wrong_command_is_exit_2_with_nothing_written(small_study, arguments, said):
    before, done = contents(small_study.parent), command("run", *arguments, cwd=small_study.parent)
    assert (done.returncode, said in done.stderr, "Traceback" in done.stderr, done.stdout) == (2, True, False, "")
    assert (contents(small_study.parent), (small_study.parent / "output").exists()) == (before, False)


def test_one_bad_spec_does_not_stop_the_others(tmp_path, small_study):
    specs = [
        write(tmp_path / "bad", spec(), "x,truth\n1,maybe\n"),
        small_study,
        write(tmp_path / "missed", spec(BINARY + criterion()), FDA_TABLE),
    ]
    done = command("run", *specs, "--out", tmp_path / "out", "--format", "json")
    assert (done.returncode, '"maybe"' in done.stderr) == (2, True)
    assert [re.split(" {2,}", line)[2] for line in done.stdout.splitlines()[-3:]] == [
        "1 problem",
        "criteria met",
        "criteria not met",
    ]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["missed-study", "study-study"]


def test_check_shows_how_each_file_was_read_and_the_gaps(small_study):
    done = command("check", ROOT / "specs/antigen-showcase.toml")
    said = [
        "encoding CP1252",
        "semicolon-separated",
        "header in row 3",
        'indeterminate: 5 ("EQV")',
        "under 18 years (8)",
        "695    686",
    ]
    assert (done.returncode, [part for part in said if part not in done.stdout]) == (0, [])
    assert "Write [narrative] funding." in command("check", small_study).stdout


def test_both_schemas_are_printed_and_results_follow_theirs(small_study):
    assert "datasets" in json.loads(command("schema").stdout)["properties"]
    jsonschema.validate(fourfold.run(small_study).to_dict(), json.loads(command("schema", "--results").stdout))


@pytest.fixture
def without_pango(tmp_path):
    write(tmp_path / "hook", None, weasyprint_py="raise OSError('cannot load library libpango')")
    return {"PYTHONPATH": str(tmp_path / "hook")}


def test_without_pango_every_format_is_written_with_one_line_of_notice(tmp_path, small_study, without_pango):
    formats = "pdf,docx,html,xlsx,png"
    done = command("run", small_study, "--out", tmp_path / "run", "--format", formats, env=without_pango)
    assert (done.returncode, done.stderr) == (0, "Warning: WeasyPrint does not load here, so Typst set the PDF.\n")
    assert b"Typst" in (tmp_path / "run/report.pdf").read_bytes()
    assert (tmp_path / "run/report.docx").exists()


def test_weasyprint_when_asked_for_gives_the_loaders_reason_and_the_remedy(tmp_path, small_study, without_pango):
    done = command("run", small_study, "--out", tmp_path / "run", "--pdf-engine", "weasyprint", env=without_pango)
    assert (done.returncode, (tmp_path / "run").exists()) == (1, False)
    assert all(words in done.stderr for words in ("cannot load library libpango", advice.install_command(), "typst"))
    assert ["DYLD_FALLBACK_LIBRARY_PATH" in advice.advice("", one) for one in ("darwin", "win32")] == [True, False]


def test_the_option_chooses_the_engine_and_refuses_others(tmp_path, small_study):
    done = command("run", small_study, "--out", tmp_path / "run", "--format", "pdf", "--pdf-engine", "typst")
    assert (done.returncode, done.stderr, b"Typst" in (tmp_path / "run/report.pdf").read_bytes()) == (0, "", True)
    assert command("verify", tmp_path / "run").returncode == 0
    done = command("run", small_study, "--pdf-engine", "typist")
    assert (done.returncode, 'Did you mean "typst"' in done.stderr) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_long_work_shows_a_progress_bar_and_ctrl_c_stops_it_cleanly(tmp_path):
    import pty

    path = write(tmp_path, spec(score("a") + analysis("cutpoints"), bootstrap=100_000), cohort(50_000, decimals=4))
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [COMMAND, "run", path, "--out", tmp_path / "run"],
        stdout=theirs,
        stderr=theirs,
        start_new_session=True,
        # A shell that runs the tests in the background has them ignore the signal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        screen = b""
        while b"cutpoints: a" not in screen and select.select([ours], [], [], 60)[0]:
            screen += os.read(ours, 4096)
        os.killpg(process.pid, signal.SIGINT)
        while b"Stopped" not in screen and select.select([ours], [], [], 60)[0]:
            screen += os.read(ours, 4096)
    os.close(theirs)
    # The terminal hangs up once no process holds it. Dead processes can linger in the group, so that is no test.
    terminal = select.poll()
    terminal.register(ours, select.POLLHUP)
    no_worker_is_left = bool(terminal.poll(30_000))
    os.close(ours)
    assert (process.returncode, b"cutpoints: a" in screen, b"Traceback" in screen, (tmp_path / "run").exists()) == (
        130,
        True,
        False,
        False,
    )
    assert no_worker_is_left


def test_the_python_interface(small_study):
    before, found = contents(small_study.parent), fourfold.run(small_study)
    frame = found.to_frame().set_index("statistic")
    assert (found.verdict, frame.loc["sensitivity", "estimate"], isinstance(found, fourfold.Results)) == (
        "met",
        44 / 51,
        True,
    )
    assert found._repr_html_().startswith("<iframe")
    assert contents(small_study.parent) == before
    assert fourfold.__all__ == ["InputError", "MachineError", "Results", "__version__", "run"]
    with pytest.raises(fourfold.InputError, match="neither a pandas DataFrame nor a path"):
        fourfold.run(small_study, {"main": [1, 2]})


def test_init_takes_the_reference_that_is_named(tmp_path):
    (tmp_path / "data.csv").write_text("culture,kit\n" + "pos,pos\nneg,neg\npos,neg\n" * 5)
    drafted = command("init", "data.csv", "--reference", "kit", cwd=tmp_path)
    assert tomllib.loads(drafted.stdout)["reference"]["column"] == "kit"
