"""The archive: what it stores, what it warns of, and what its index shows."""

import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from disks import invoke, prepared, words
from fourfold.runs import catalogue, disk, manifest
from support import BINARY, FDA_TABLE, analysis, command, contents, criterion, spec, write


@pytest.fixture
def archive(tmp_path):
    return tmp_path / "archive"


def add(study, archive, day=None, **options):
    """Returns the warnings."""
    return prepared(study, study.with_name("run"), archive=archive, **options)(day)


def change(study, true_positives):
    study.with_name("data.csv").write_text(FDA_TABLE.replace("44", str(true_positives)))


def rows(number, first=0):
    return "id,x,truth\n" + "".join(f"{row},{row % 2},{row % 2}\n" for row in range(first, first + number))


def page(archive):
    return (archive / "index.html").read_text("utf-8")


def verdicts(archive):
    return re.findall(r'<td class="words \w+">(.+?)<', page(archive))


def overview(archive):
    return [words(section) for section in re.findall(r"<section.+?</section>", page(archive), re.DOTALL)]


def test_an_archive_grows_recognises_unchanged_inputs_and_never_alters_a_run(archive, small_study):
    add(small_study, archive, keep_inputs=True)
    (first,) = archive.glob("2*")
    before = contents(first)
    arguments = "run", small_study, "--out", archive.with_name("run"), "--format", "json", "--archive", archive
    assert "not stored again" in invoke(*arguments).stdout
    change(small_study, 10)
    assert invoke(*arguments, "--keep-inputs").exit_code == 3
    assert (len(list(archive.glob("2*"))), len(contents(archive / "inputs")), contents(first)) == (2, 2, before)
    assert (verdicts(archive), "<svg" in page(archive)) == (["Not met", "Met", "Met"], True)
    assert all((archive / link).is_file() for link in re.findall(r'<a href="([^#]+?)"', page(archive)))
    assert "they agree" in invoke("verify", first).stdout
    assert invoke("run", small_study, "--out", first).exit_code == 2


def test_an_archive_holds_no_data_unless_asked_and_a_kept_copy_is_checked(archive, small_study):
    add(small_study, archive)
    assert FDA_TABLE.encode() not in contents(archive).values()
    add(small_study, archive, keep_inputs=True)
    next(archive.glob("inputs/*")).write_text("x")
    assert invoke("verify", next(archive.glob("2*"))).exit_code == 3
    assert "copy of data.csv" in add(small_study, archive, keep_inputs=True)[0]


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    "harm",
    [
        lambda run: edit(run / "results.json", '"verdict": "not met"', '"verdict": "met"'),
        lambda run: edit(run / "manifest.json", '"host": "', '"host": "x'),
        lambda run: edit(run / "spec.toml", "title", "["),
        lambda run: (run / "results.json").write_text("{"),
        lambda run: (run / "results.csv").unlink(),
        lambda run: (run / "manifest.json").unlink(),
    ],
)
@pytest.mark.parametrize("catalogued", [True, False])
def test_a_run_that_is_altered_is_marked_and_stops_nothing(archive, small_study, harm, catalogued):
    for day, true_positives in enumerate([10, 44, 45, 46, 47]):
        change(small_study, true_positives)
        if day == 4:
            harm(min(archive.glob("2*")))
            if not catalogued:
                (archive / catalogue.NAME).unlink()
        warnings = add(small_study, archive, day)
    assert (verdicts(archive), "Damaged in" in warnings[0]) == (["Met"] * 4 + ["Damaged"], True)
    assert ["The run of 2026-03-02 is damaged" in study for study in overview(archive)] == [True]


def test_a_damaged_run_is_stored_again_and_shows_no_verdict_meanwhile(tmp_path, archive, small_study):
    add(small_study, archive, 0)
    add(small_study, archive, 1)
    next(archive.glob("2*/results.csv")).unlink()
    add(write(tmp_path / "other", small_study.read_text(), FDA_TABLE), archive, 2)
    assert (verdicts(archive), "cannot be relied on" in overview(archive)[0]) == (["Damaged", "Damaged", "Met"], True)
    add(small_study, archive, 3)
    assert len(list(archive.glob("2*"))) == 3


def test_damage_that_leaves_sizes_and_times_alone_is_found_in_turn(archive, small_study, monkeypatch):
    monkeypatch.setattr(catalogue, "_stamp", lambda folder: "the same")
    for day in range(5):
        change(small_study, 44 + day)
        add(small_study, archive, day)
    for path in archive.glob("2*/results.csv"):
        path.write_text("rot")
    for day in range(5, 8):
        add(small_study, archive, day)
    assert verdicts(archive)[-5:] == ["Damaged"] * 5


def test_an_edited_catalogue_is_not_believed(archive, small_study):
    change(small_study, 10)
    add(small_study, archive, 0)
    edit(archive / catalogue.NAME, '"verdict":"not met"', '"verdict":"met"')
    add(small_study, archive, 1)
    assert verdicts(archive) == ["Not met"] * 2


def test_adding_a_run_reads_and_remembers_no_more_for_many_runs_or_many_records(tmp_path, archive, monkeypatch):
    text = spec(BINARY + analysis("accuracy", 'by = "id"') + criterion(more="at_least = 0.5\neach_group = true"))
    read, counts = [], []
    monkeypatch.setattr(disk, "digest_of", lambda path, real=disk.digest_of: read.append(path) or real(path))
    monkeypatch.setattr(manifest, "read_results", lambda folder: pytest.fail("old results were parsed again"))
    for day in range(8):
        read.clear()
        add(write(tmp_path / "study", text, rows(20, first=day) + rows(20, first=day).partition("\n")[2]), archive, day)
        counts.append(len(read))
    assert counts[-1] == counts[4]
    assert len(json.loads(next(archive.glob("2*/results.json")).read_text())["records"]) > 300
    assert (archive / catalogue.NAME).stat().st_size < 8 * 3000


@pytest.mark.parametrize(
    ("before", "now", "said"),
    [
        ({"a": 2000}, {"a": 24}, ["a.csv has shrunk from 2,000 rows to 24"]),
        ({"a": 100}, {"a": 90}, ["from 100 rows to 90"]),
        ({"a": 100}, {"a": 91}, []),
        ({"march": 100}, {"april": 50}, ["april.csv has shrunk from 100 rows to 50"]),
        ({"a": 50, "b": 50}, {"c": 100}, []),
        ({"a": 900, "b": 50}, {"a": 990, "b": 4}, ["b.csv has shrunk from 50 rows to 4"]),
        (
            {"a": 60, "b": 40},
            {"a": 60},
            ['"main" has shrunk from 100 rows to 60', "b.csv has shrunk from 40 rows to 0"],
        ),
    ],
)
def test_an_input_that_shrinks_by_a_tenth_is_said_even_when_quiet(tmp_path, archive, before, now, said):
    for sizes in (before, now):
        shutil.rmtree(tmp_path / "study", ignore_errors=True)
        files = {f"{name}_csv": rows(size, 5000 * place) for place, (name, size) in enumerate(sizes.items())}
        study = write(tmp_path / "study", spec(path="*.csv"), **files)
        done = invoke("run", study, "--out", tmp_path / "run", "--format", "json", "--archive", archive, "--quiet")
    lines = done.stderr.splitlines()
    assert (done.exit_code, len(lines), all(map(str.__contains__, lines, said))) == (0, len(said), True), lines


def test_counts_that_shrink_are_noticed_and_stay_marked_until_the_data_change(archive, small_study):
    add(small_study, archive, 0)
    small_study.with_name("data.csv").write_text(FDA_TABLE.replace("168", "68"))
    assert "from 220 subjects to 120" in add(small_study, archive, 1)[0]
    add(small_study, archive, 2)
    assert all(part in overview(archive)[0] for part in ("from 220 subjects to 120", "Nothing has changed"))
    change(small_study, 44)
    assert (add(small_study, archive, 3), "No study needs attention" in page(archive)) == ([], True)


@pytest.mark.parametrize(
    ("title", "number", "studies"), [("Another", "", 2), ("A study", "", 2), ("A study", 'id = "V-1"', 1)]
)
def test_specs_of_one_name_are_one_study_only_if_title_and_id_say_so(tmp_path, archive, title, number, studies):
    add(write(tmp_path / "north", spec(study=number), rows(100)), archive)
    warnings = add(write(tmp_path / "south", spec(study=number).replace("A study", title), rows(50)), archive)
    assert (len(overview(archive)), bool(warnings)) == (studies, studies == 1)
    (archive / catalogue.NAME).unlink()  # as in an archive of the first release
    add(tmp_path / "south/study.toml", archive)
    assert (len(overview(archive)), title in page(archive), "A study" in page(archive)) == (studies, True, True)


def test_a_study_keeps_its_history_when_it_is_retitled_moved_or_run_with_others(tmp_path, archive, small_study):
    add(small_study, archive)
    edit(small_study, "A study", "A better title")
    add(small_study, archive, name="north-study")
    assert "Its title was “A study”" in overview(archive)[0]
    add(small_study.parent.rename(tmp_path / "moved") / "study.toml", archive)
    assert (len(overview(archive)), len(verdicts(archive))) == (1, 3)


def test_the_index_leads_with_what_needs_attention_and_says_what_changed(tmp_path, archive):
    """FDA's table has 44 of 51, with a Wilson lower limit of 74.3%. By the same formula, 30 of 37 has 65.8%."""
    text = spec(BINARY + criterion(more='check = "lower"\nat_least = 0.7'), 'count = "n"')
    steady, failing, silent = (write(tmp_path / name, text.replace("A study", name), FDA_TABLE) for name in "ABC")
    for day in (0, 7, 14):
        add(silent, archive, day)
    add(failing, archive, 28)
    add(steady, archive, 28)
    assert "No study needs attention" in page(archive)
    change(failing, 30)
    edit(steady, "0.7", "0.6")
    add(failing, archive, 35)
    add(steady, archive, 35)
    first, second, third = overview(archive)
    assert "2 of 3 studies need attention" in page(archive)
    assert first.startswith("B 2026-04-06 · Open this run Criteria not met Sensitivity of x (lower limit) is 65.8%.")
    assert "No longer met: Sensitivity of x (lower limit), 74.3% → 65.8%. Subjects: 220 → 206." in first
    assert "Overdue No run for 21 days; it used to run every 7 days." in second
    assert all(part in third for part in ("Criteria met", "Goal changed", "≥ 70% to", "The spec has been edited"))


def test_the_index_says_when_a_result_rests_on_a_window(tmp_path, archive):
    text = spec(BINARY + analysis("accuracy", 'window = { column = "day", days = 30 }') + criterion())
    add(write(tmp_path / "study", text, "x,truth,day\n1,1,2026-01-05\n0,1,2026-03-02\n0,0,2026-03-02\n"), archive)
    assert "Sensitivity of x, last 30 days is 0.0%." in overview(archive)[0]


def test_the_index_shows_results_that_are_infinite_or_cannot_be_estimated(tmp_path, archive):
    text = spec(BINARY + criterion("lr_positive", "at_least = 5") + criterion(more="at_least = 0.5"))
    for day, data in enumerate([rows(10), "x,truth\n0,0\n1,0\n", rows(12), rows(14), rows(16)]):
        add(write(tmp_path / "study", text, data), archive, day)
    assert (verdicts(archive), "infinity" in page(archive)) == (["Met"] * 3 + ["Not met", "Met"], True)


def test_what_the_first_release_left_in_an_archive_is_pointed_out_and_kept(archive, small_study):
    leftover = write(archive / ".fourfold-new", None, index_html="half").parent
    assert (str(leftover) in add(small_study, archive)[0], contents(leftover)) == (True, {"index.html": b"half"})


def test_runs_at_the_same_time_share_an_archive_and_a_run_folder(tmp_path, archive, small_study):
    def run(number):
        options = "--format", "json", "--archive", archive, "--data", f"main={tmp_path / f'{number}.csv'}"
        return command("run", small_study, "--out", tmp_path / "latest", *options).returncode

    for number in range(3):
        (tmp_path / f"{number}.csv").write_text(FDA_TABLE.replace("44", str(50 + number)))
    with ThreadPoolExecutor(4) as pool:
        codes = list(pool.map(run, [0, 1, 2, 2]))
    folders = list(archive.glob("2*"))
    assert (codes, len(folders), verdicts(archive)) == ([0] * 4, 3, ["Met"] * 4)
    assert [invoke("verify", folder).exit_code for folder in [*folders, tmp_path / "latest"]] == [0] * 4
