"""Writing runs without starting a process, and watching or hindering each change that they make to the disk."""

import datetime
import errno
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from fourfold.api import Job, execute, write
from fourfold.cli.commands import app
from support import COMMAND

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals, file modes or resource limits")
MONDAY = datetime.datetime(2026, 3, 2, 6, tzinfo=datetime.UTC)
_PATHS_IN_EVENT = {"os.rename": 2, "os.link": 2, "os.mkdir": 1, "os.remove": 1, "os.rmdir": 1, "os.chmod": 1, "open": 1}
_watchers = []


def _on_event(event, arguments):
    if not _watchers or event not in _PATHS_IN_EVENT or isinstance(arguments[0], int):
        return
    if event == "open" and not arguments[2] & (os.O_WRONLY | os.O_RDWR):
        return
    folder, watcher = _watchers.pop()  # so that it does not watch itself
    try:
        paths = [Path(os.fsdecode(path)) for path in arguments[: _PATHS_IN_EVENT[event]]]
        if paths[0].is_relative_to(folder):
            watcher(event, *paths)
    finally:
        _watchers.append((folder, watcher))


sys.addaudithook(_on_event)


@contextmanager
def watching(folder, watcher):
    """`watcher(event, *paths)` is called before each change under the folder, and stops it by raising."""
    _watchers.append((folder, watcher))
    try:
        yield
    finally:
        _watchers.pop()


def failure(number, path=None):
    return OSError(number, os.strerror(number), path and str(path))


def like_windows(*open_files):
    """What Microsoft documents for MoveFile, DeleteFile and MAX_PATH."""

    def watcher(event, path, target=None):
        if max(len(str(path)), len(str(target))) > 259:
            raise failure(errno.ENOENT, target or path)
        if event in ("os.rename", "os.remove", "open") and {path, target} & set(open_files):
            raise failure(errno.EACCES, path)
        if event == "os.rename" and target.exists():
            raise failure(errno.EEXIST, path)
        if event in ("os.remove", "open") and path.exists() and not path.stat().st_mode & 0o200:
            raise failure(errno.EACCES, path)

    return watcher


def prepared(spec, out, figures=(), **options):
    """A function that writes the study's run, as if on a given day, and returns the warnings."""
    job = Job(spec, out, ["json"], **options)
    done = execute(job)
    done = replace(done, files={**done.files, **dict.fromkeys(figures, done.files["results.csv"])})

    def write_it(day=None):
        time = datetime.datetime.now(datetime.UTC) if day is None else MONDAY + datetime.timedelta(days=day)
        return write(job, replace(done, origin=replace(done.origin, time=time))).notices

    return write_it


def invoke(*arguments):
    """The command line, in this process."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def unprivileged(*arguments):
    """The installed command. Root ignores file modes, so it gives up that power."""
    if os.geteuid() == 0 and not shutil.which("setpriv"):
        pytest.skip("root needs setpriv to be bound by file modes")
    prefix = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []
    return subprocess.run([*prefix, COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False)


def words(page):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.DOTALL).split())
