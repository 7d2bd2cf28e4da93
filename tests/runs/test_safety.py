"""Nothing of the user's is harmed in a run folder."""

import errno
import os
import shlex
import shutil
import subprocess
import sys

import pytest

import fourfold
from disks import failure, invoke, posix, prepared, unprivileged, watching
from fourfold.audit.verify import verify
from support import COMMAND, FDA_TABLE, contents, write


def facts(*paths):
    return [(one.st_ino, one.st_mode, one.st_uid, one.st_gid) for one in map(os.lstat, paths)]


@posix
def test_a_rerun_touches_nothing_but_its_own_files(tmp_path, small_study):
    rerun = prepared(small_study, out := tmp_path / "run", ["figures/one.svg"])
    rerun()
    ours = {out / name for name in contents(out)}
    (out / "private").mkdir(0o700)
    (out / "empty").mkdir()
    (out / "link").symlink_to("nowhere")
    for name in ("private/key", "figures/mine.svg", "notes.txt"):
        (out / name).write_text("mine")
    if os.geteuid() == 0:
        os.chown(out, 1234, 1234)
    theirs, touched = [out, *(set(out.rglob("*")) - ours)], set()
    before = facts(*theirs)
    with watching(tmp_path, lambda event, *paths: touched.update(paths)):
        assert rerun() == []
    assert {path for path in touched if not path.name.startswith(".fourfold-")} == ours
    assert (facts(*theirs), set(out.rglob("*"))) == (before, {*theirs[1:], *ours})


@posix
def test_a_note_in_a_read_only_folder_keeps_its_newest_version(tmp_path, small_study):
    rerun = prepared(small_study, out := tmp_path / "runs/run")
    rerun()
    signed = write(out / "signed", None, note_txt="one", withdrawn_txt="x").parent
    signed.chmod(0o555)
    assert unprivileged("run", small_study, "--out", out, "--format", "json").returncode == 0
    signed.chmod(0o755)
    for path in list(signed.iterdir()):
        path.unlink()
    (signed / "note.txt").write_text("two")
    rerun()
    assert (contents(signed), list(out.parent.iterdir())) == ({"note.txt": b"two"}, [out])


@posix
def test_a_read_only_run_folder_is_not_overwritten_and_blocks_no_later_run(tmp_path, small_study):
    rerun = prepared(small_study, out := tmp_path / "run")
    rerun()
    before = contents(out)
    out.chmod(0o555)
    done = unprivileged("run", small_study, "--out", out, "--format", "json")
    out.chmod(0o755)
    assert (done.returncode, "Allow writing there" in done.stderr, contents(out)) == (1, True, before)
    assert rerun() == []


@pytest.mark.skipif(sys.platform != "linux", reason="needs a mount namespace")
def test_drives_mounted_at_and_inside_the_run_folder_keep_their_files(tmp_path, small_study):
    isolated, out = ["unshare", "--map-root-user", "--mount", "sh", "-ec"], tmp_path / "run"
    out.mkdir()
    mount = "mount -t tmpfs none run"
    if not shutil.which("unshare") or subprocess.run([*isolated, mount], cwd=tmp_path, check=False).returncode:
        pytest.skip("this user may not mount a drive")
    run = shlex.join([COMMAND, "run", str(small_study), "--out", "run", "--format", "svg", "--quiet"])
    script = f"""{mount}; mkdir run/drive run/figures; {mount}/drive; {mount}/figures
        echo mine > run/drive/scan; {run}; cat run/drive/scan; ls run/figures"""
    done = subprocess.run([*isolated, script], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout.startswith("mine\nfigure-01")) == (0, True), done.stderr


@pytest.mark.parametrize("folder_survived", [True, False])
def test_what_the_first_release_left_is_pointed_out_and_neither_used_nor_deleted(
    tmp_path, small_study, folder_survived
):
    rerun = prepared(small_study, out := tmp_path / "run")
    if folder_survived:
        rerun()
        write(out, None, note_txt="two")
    hidden = [write(tmp_path / f".run.fourfold-{state}", None, note_txt="one").parent for state in ("old", "new")]
    said = invoke("run", small_study, "--out", out, "--format", "json", "--quiet").stderr
    assert [(str(folder) in said, contents(folder)) for folder in hidden] == [(True, {"note.txt": b"one"})] * 2
    assert contents(out).get("note.txt") == (b"two" if folder_survived else None)


def test_the_users_files_stay_and_our_stale_ones_go(tmp_path, small_study):
    prepared(small_study, out := tmp_path / "run", ["report.html", "figures/one.svg"])()
    (out / "figures/mine.svg").write_text("mine")
    (out / "report.html").write_text("signed")
    with pytest.warns(UserWarning, match="report.html had been changed"):
        fourfold.run(small_study, out=out, formats="json")
    kept = {name: content for name, content in contents(out).items() if content in (b"mine", b"signed")}
    assert (sorted(kept.values()), len(contents(out))) == ([b"mine", b"signed"], 6)


def test_an_output_that_is_signed_during_the_run_is_kept_beside_earlier_ones(tmp_path, small_study):
    rerun = prepared(small_study, out := tmp_path / "run", ["report.pdf"])
    rerun()

    def sign(event, path, target=None):
        if event == "os.rename" and path.name == "report.pdf":
            path.write_text("signed")

    with watching(out, sign):
        rerun()
        rerun()
    assert [path.read_text() for path in out.glob("report.edited-*.pdf")] == ["signed"] * 2


def test_a_file_that_is_saved_under_a_new_outputs_name_during_the_run_stops_it(tmp_path, small_study):
    prepared(small_study, out := tmp_path / "run")()
    before = contents(out)
    with watching(out, lambda *_: (out / "report.pdf").write_text("mine")), pytest.raises(fourfold.MachineError):
        prepared(small_study, out, ["report.pdf"])()
    assert contents(out) == before | {"report.pdf": b"mine"}


@pytest.mark.parametrize("name", ["results.csv", "manifest.json", "Spec.toml", "figures", "results.json/note"])
def test_a_file_that_we_did_not_write_is_never_overwritten(tmp_path, small_study, name):
    (path := tmp_path / "run" / name).parent.mkdir(parents=True)
    path.write_text("mine")
    with pytest.raises(fourfold.InputError, match=name.split("/")[0]):
        prepared(small_study, tmp_path / "run", ["figures/one.svg"])()
    assert contents(tmp_path / "run") == {name: b"mine"}


@posix
def test_nothing_is_deleted_through_a_link(tmp_path, small_study):
    prepared(small_study, out := tmp_path / "run", ["figures/one.svg"])()
    (out / "figures").rename(tmp_path / "paper")
    (out / "figures").symlink_to(tmp_path / "paper")
    prepared(small_study, out)()
    assert list(contents(tmp_path / "paper")) == ["one.svg"]


def test_our_own_copy_of_the_spec_is_safe_once_it_is_an_input(tmp_path, small_study):
    fourfold.run(small_study, out=tmp_path / "run", formats="json")
    with pytest.raises(fourfold.InputError, match="is an input"):
        fourfold.run(
            tmp_path / "run/spec.toml", {"main": small_study.with_name("data.csv")}, tmp_path / "run", formats="json"
        )


def test_a_failure_to_clean_up_is_said_each_time_and_blocks_nothing(tmp_path, small_study):
    rerun = prepared(small_study, out := tmp_path / "run")
    rerun()

    def keep_old_files(event, path, target=None):
        if event == "os.remove" and path.suffix == ".old":
            raise failure(errno.EIO)

    with watching(out, keep_old_files):
        assert sum("could not be removed" in warning for warning in rerun()) == 4
    assert sum("could not remove" in warning for warning in rerun()) == 4
    assert all(difference.endswith(".old has been added.") for difference in verify(out).differences)


def test_the_working_folder_is_not_a_run_folder(small_study, monkeypatch):
    monkeypatch.chdir(small_study.parent)
    done = invoke("run", small_study, "--out", ".")
    assert (done.exit_code, "a folder of its own" in done.stderr) == (2, True)


@pytest.mark.parametrize("title", ["A study", "Another study"])
def test_a_spec_of_the_same_name_does_not_take_over_the_default_folder(tmp_path, small_study, monkeypatch, title):
    monkeypatch.chdir(tmp_path)
    other = write(tmp_path / "other", small_study.read_text().replace("A study", title), FDA_TABLE)
    invoke("run", small_study, "--format", "json")
    before, refused = contents(tmp_path / "output"), invoke("run", other, "--format", "json")
    assert (refused.exit_code, str(small_study) in refused.stderr, contents(tmp_path / "output")) == (2, True, before)
    asked = invoke("run", other, "--format", "json", "--out", "output/study", "--quiet")
    assert (asked.exit_code, "held another study" in asked.stderr) == (0, True)


def test_a_study_keeps_its_default_folder_when_it_is_retitled_or_moved(tmp_path, small_study, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runs = [invoke("run", small_study, "--format", "json")]
    small_study.write_text(small_study.read_text().replace("A study", "A better title"))
    runs.append(invoke("run", small_study, "--format", "json"))
    runs.append(invoke("run", small_study.parent.rename(tmp_path / "moved") / "study.toml", "--format", "json"))
    assert [(done.exit_code, done.stderr) for done in runs] == [(0, "")] * 3
