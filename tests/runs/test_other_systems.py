"""Windows, macOS and network drives, by simulating what each is documented to do."""

import errno
import os
import stat
import threading

import pytest
from filelock import FileLock

import fourfold
from disks import failure, invoke, like_windows, posix, prepared, watching
from fourfold.audit.verify import verify
from fourfold.runs import disk, locks
from support import FDA_TABLE, contents


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(disk, "_PAUSES", (0,) * len(disk._PAUSES))


@pytest.fixture
def rerun(tmp_path, small_study):
    prepared(small_study, tmp_path / "run", ["report.pdf"], archive=tmp_path / "archive")()
    small_study.with_name("data.csv").write_text(FDA_TABLE.replace("44", "45"))
    return prepared(small_study, tmp_path / "run", ["report.pdf"], archive=tmp_path / "archive")


@pytest.mark.parametrize("name", ["run/report.pdf", "run/manifest.json", "archive/index.html"])
def test_a_file_that_is_open_stops_the_run_with_nothing_replaced(tmp_path, rerun, name):
    before, held = contents(tmp_path), tmp_path / name
    with watching(tmp_path, like_windows(held)), pytest.raises(fourfold.MachineError) as caught:
        rerun()
    assert (f"close {held.name} and run again" in str(caught.value), contents(tmp_path)) == (True, before)


def test_a_file_that_is_soon_closed_is_waited_for(tmp_path, rerun):
    refusals = [errno.EACCES] * 3

    def scanner(event, path, target=None):
        if path == tmp_path / "run/report.pdf" and refusals:
            raise failure(refusals.pop())

    with watching(tmp_path, scanner):
        assert rerun() == []
    assert (refusals, verify(tmp_path / "run").differences) == ([], [])


def test_read_only_files_block_nothing(tmp_path, rerun):
    (note := tmp_path / "run/note.txt").write_text("mine")
    for name in contents(tmp_path):
        (tmp_path / name).chmod(0o444)
    with watching(tmp_path, like_windows(note)):
        assert rerun() == []
    assert verify(tmp_path / "run").differences == ["note.txt has been added."]
    assert (note.stat().st_mode & stat.S_IWUSR, len(list(tmp_path.glob("archive/2*")))) == (0, 2)


def test_staging_needs_no_longer_path_than_the_outputs_themselves(tmp_path, small_study):
    figure, spec = f"figures/{'f' * 56}.svg", small_study.rename(small_study.with_stem("s" * 100))
    out, archive, lengths = tmp_path / "run", tmp_path / "archive", {"run": [0], "archive": [0]}

    def measure(event, *paths):
        for top, *inner in (path.relative_to(tmp_path).parts for path in paths):
            lengths[top].append(len("/".join(inner)))

    with watching(tmp_path, measure):
        for _ in range(2):
            prepared(spec, out, [figure], archive=archive, keep_inputs=True)()
    assert max(lengths["run"]) == len(figure)
    assert max(lengths["archive"]) < max(map(len, contents(archive))) == 112


def test_a_path_that_is_too_long_is_explained(tmp_path, small_study):
    out = tmp_path / ("x" * (250 - len(str(tmp_path))))
    with watching(tmp_path, like_windows()), pytest.raises(fourfold.MachineError, match="Windows allows 259"):
        prepared(small_study, out)()
    assert not out.exists()


@pytest.mark.parametrize("place", ["run", "archive"])
def test_a_lock_that_is_held_is_named_and_given_up_on(tmp_path, small_study, rerun, monkeypatch, caplog, place):
    monkeypatch.setenv("FOURFOLD_LOCK_SECONDS", "0.3")
    before, folder = contents(tmp_path), tmp_path / place
    with locks.on_run_folder(folder, []) if place == "run" else FileLock(folder / locks.LOCK_FILE):
        done = invoke(
            "run", small_study, "--out", tmp_path / "run", "--archive", tmp_path / "archive", "--format", "json"
        )
    assert (done.exit_code, f"Gave up waiting for {folder}" in done.stderr, contents(tmp_path)) == (1, True, before)
    assert f"Waiting for another run that holds the lock on {folder}" in caplog.text


def test_a_run_goes_on_when_the_one_before_it_fails_and_removes_the_folder(tmp_path, small_study, monkeypatch):
    waiting, run = threading.Event(), threading.Thread(target=prepared(small_study, out := tmp_path / "run"))
    monkeypatch.setattr(locks.time, "sleep", lambda _: waiting.set())
    with pytest.raises(KeyboardInterrupt), locks.on_run_folder(out, []):
        run.start()
        assert waiting.wait(60)
        raise KeyboardInterrupt
    run.join()
    assert verify(out).differences == []


def test_a_time_to_wait_that_is_no_number_is_refused(tmp_path, small_study, monkeypatch):
    monkeypatch.setenv("FOURFOLD_LOCK_SECONDS", "soon")
    with pytest.raises(fourfold.InputError, match="not a number of seconds"):
        prepared(small_study, tmp_path / "run")()


@posix
def test_where_a_folder_cannot_be_locked_a_lock_file_does_the_work(tmp_path, rerun, monkeypatch):
    import fcntl

    def only_files(descriptor, operation, flock=fcntl.flock):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise failure(errno.EBADF)
        flock(descriptor, operation)

    monkeypatch.setattr(fcntl, "flock", only_files)
    monkeypatch.setenv("FOURFOLD_LOCK_SECONDS", "0")
    with locks.on_run_folder(tmp_path / "run", []), pytest.raises(fourfold.MachineError, match="Gave up"):
        rerun()
    assert (rerun(), verify(tmp_path / "run").differences) == ([], [])


def test_what_desktops_leave_is_no_difference_and_no_damage(tmp_path, rerun):
    litter = [".DS_Store", "._results.json", "Thumbs.db", "desktop.ini", "~$tables.xlsx", ".~lock.results.csv#"]
    folders = [tmp_path / "run", *tmp_path.glob("archive/2*")]
    for folder in folders:
        (folder / "figures").mkdir()
        for name in litter:
            (folder / name).touch()
            (folder / "figures" / name).touch()
    assert rerun() == []
    assert verify(tmp_path / "run").differences == []
    assert verify(folders[1]).differences == ["The input data.csv has changed since the run."]
