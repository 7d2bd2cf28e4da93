"""A kill, a full disk or a failing drive at any step leaves whole outputs, or says that it did not."""

import errno
import os
import shutil
import signal
import subprocess
from itertools import count

import pytest

import fourfold
from disks import failure, invoke, posix, prepared, watching
from fourfold.runs.journal import STAGING, is_interrupted
from support import COMMAND, FDA_TABLE, command, contents, write

KILLER = """
import os, signal, sys
def hook(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("results.csv"):
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(hook)
"""


@pytest.fixture
def lab(tmp_path):
    return tmp_path / "lab"


@pytest.fixture
def rerun(lab, small_study, monkeypatch):
    """After one run, beside a note of the user's. It has new data, and withdraws one figure and adds another."""
    monkeypatch.setattr(os, "fsync", lambda _: None)  # no power is cut here, and there are hundreds of runs
    options = {"archive": lab / "archive", "keep_inputs": True}
    prepared(small_study, lab / "run", ["figures/old.svg"], **options)(0)
    (lab / "run/notes.txt").write_text("mine")
    small_study.with_name("data.csv").write_text(FDA_TABLE.replace("44", "45"))
    return prepared(small_study, lab / "run", ["figures/new.svg"], **options)


def restore(state, lab):
    shutil.rmtree(lab)
    shutil.copytree(state, lab)


def states_during(work, lab, store):
    """A copy of the folder before each change to it: every state in which a kill could leave it."""
    states = []
    with watching(lab, lambda *_: states.append(shutil.copytree(lab, store / str(len(states))))):
        work()
    return states


def outputs(lab):
    """Without what holds the time of a check, or comes and goes with a lock."""
    return {
        name: content for name, content in contents(lab).items() if not name.endswith(("-catalogue", ".fourfold-lock"))
    }


def test_after_a_kill_at_any_step_the_outputs_are_whole_or_verify_says_so(tmp_path, lab, rerun):
    old = contents(lab / "run")
    states, new = states_during(lambda: rerun(1), lab, tmp_path / "states"), contents(lab / "run")
    archived = {path.name: contents(path) for path in lab.glob("archive/2*")}
    assert len(states) > 30
    for state in states:
        restore(state, lab)
        if contents(lab / "run") not in (old, new):
            done = invoke("verify", lab / "run", "--quiet")
            assert (done.exit_code, "interrupted" in done.stderr) == (3, True)
        rerun(1)
        assert contents(lab / "run") == new
        assert {path.name: contents(path) for path in lab.glob("archive/2*")} == archived
        hidden = {path.name for path in lab.glob("archive/**/.*")}
        assert hidden <= {".fourfold-archive", ".fourfold-catalogue", ".fourfold-lock"}
        assert len(list(lab.glob("archive/inputs/*"))) == 2


def test_a_second_kill_during_the_repair_does_no_harm(tmp_path, lab, rerun):
    states, new = states_during(lambda: rerun(1), lab, tmp_path / "first"), contents(lab / "run")
    half_done = next(state for state in states if (state / "run/figures/new.svg").exists())
    restore(half_done, lab)
    for state in states_during(lambda: rerun(1), lab, tmp_path / "second")[:20]:
        restore(state, lab)
        assert not any("had been changed" in warning for warning in rerun(1))
        assert contents(lab / "run") == new


def test_a_journal_that_was_cut_short_blocks_nothing(lab, rerun):
    (lab / "run" / STAGING).write_text('{"mark": 1, "chan')
    assert ("was interrupted" in rerun(1)[0], is_interrupted(lab / "run")) == (True, False)


def test_what_the_user_saves_after_a_kill_survives_the_repair(tmp_path, lab, rerun):
    for state in states_during(lambda: rerun(1), lab, tmp_path / "states")[::2]:
        restore(state, lab)
        (lab / "run/results.csv").write_text("signed")
        rerun(1)
        assert [path.read_text() for path in lab.glob("run/results.edited-*")] == ["signed"]


@pytest.mark.parametrize("lasting", [False, True], ids=["once", "from then on"])
def test_an_error_at_any_step_leaves_no_archive_entry_and_the_old_outputs(tmp_path, lab, rerun, lasting):
    start, before, failures = shutil.copytree(lab, tmp_path / "start"), outputs(lab), 0
    for fatal in count():
        restore(start, lab)
        steps = count()

        def fail(event, *paths, fatal=fatal, steps=steps):
            step = next(steps)
            if step == fatal or (lasting and step > fatal):
                raise failure(errno.ENOSPC)

        try:
            with watching(lab, fail):
                warnings = rerun(1)
        except fourfold.MachineError as error:
            failures += 1
            assert "No space left" in str(error)
            assert len(list(lab.glob("archive/2*"))) == 1
            assert outputs(lab) == before or (lasting and is_interrupted(lab / "run"))
            rerun(2)
            assert [path.name[:10] for path in sorted(lab.glob("archive/2*"))] == ["2026-03-02", "2026-03-04"]
        else:
            if any("could not be removed" in warning for warning in warnings):
                break  # only the cleaning up is left
            assert fatal < 100
    assert failures > 25


@posix
def test_a_real_kill_releases_the_locks_and_the_next_run_completes_the_work(tmp_path, lab, small_study, rerun):
    write(tmp_path / "hook", None, sitecustomize_py=KILLER)
    arguments = "run", small_study, "--out", lab / "run", "--archive", lab / "archive", "--format", "json"
    assert command(*arguments, env={"PYTHONPATH": str(tmp_path / "hook")}).returncode == -signal.SIGKILL
    assert "interrupted" in invoke("verify", lab / "run").stderr
    assert invoke("diff", lab / "run", lab / "run").exit_code == 2
    assert "was interrupted" in invoke(*arguments).stderr
    assert invoke("verify", lab / "run").stdout.splitlines()[::2] == [
        "notes.txt has been added.",
        "1 difference found.",
    ]


@posix
def test_a_write_that_stops_half_way_leaves_nothing(tmp_path, small_study):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    done = command("run", small_study, "--out", tmp_path / "new/run", "--format", "json", preexec_fn=limit)
    assert (done.returncode, os.strerror(errno.EFBIG) in done.stderr, (tmp_path / "new").exists()) == (1, True, False)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")  # noqa: PTH110
def test_a_full_log_does_not_turn_an_archived_run_into_a_fault(lab, small_study):
    arguments = "run", small_study, "--out", lab / "run", "--archive", lab / "archive", "--format", "json"
    with open("/dev/full", "w") as log:  # noqa: PTH123
        done = subprocess.run([COMMAND, *arguments], stdout=log, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, "could not be printed" in done.stderr, len(list(lab.glob("archive/2*")))) == (0, True, 1)
