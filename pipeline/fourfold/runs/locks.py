"""One writer at a time in a folder. The system releases a lock when its holder dies."""

import logging
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fourfold.common.text import quote
from fourfold.errors import MachineError, refusal
from fourfold.runs import disk

LOCK_FILE = ".fourfold-lock"
_VARIABLE, _USUAL_SECONDS = "FOURFOLD_LOCK_SECONDS", 120
_SILENT_SECONDS, _PAUSE = 5, 0.05


def _most_seconds() -> float:
    given = os.environ.get(_VARIABLE) or str(_USUAL_SECONDS)
    try:
        seconds = float(given)
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise refusal(_VARIABLE, f"{quote(given)} is not a number of seconds", "Give one such as 600, or unset it.")
    return seconds


def _wait_for(folder: Path, acquire: Callable[[], bool]) -> None:
    most, started, said = _most_seconds(), time.monotonic(), False
    while not acquire():
        waited = time.monotonic() - started
        if waited >= most:
            raise MachineError(
                f"Gave up waiting for {folder}: another run still holds its lock after {most:g} seconds. "
                f"Let that run finish or stop it, and run again. {_VARIABLE} sets how long to wait."
            )
        if waited >= min(_SILENT_SECONDS, most / 2) and not said:
            logging.getLogger("fourfold").warning(
                "Waiting for another run that holds the lock on %s, for at most %g seconds.", folder, most
            )
            said = True
        time.sleep(_PAUSE)


@contextmanager
def by_lock_file(folder: Path) -> Iterator[None]:
    """For a folder that machines of different systems may share."""
    from filelock import FileLock, Timeout

    path = folder / LOCK_FILE
    lock = FileLock(path)

    def acquire() -> bool:
        try:
            lock.acquire(blocking=False)
        except Timeout:
            return False
        return True

    with disk.writing_to(folder):
        if path.exists():
            disk.make_writable(path)
        _wait_for(folder, acquire)
    try:
        yield
    finally:
        lock.release()


def _lock_the_folder_itself(folder: Path, held: ExitStack, made: list[Path]) -> bool:
    """False where the system or the drive has no such lock."""
    if sys.platform == "win32":
        return False
    import fcntl

    supported = True

    def acquire() -> bool:
        nonlocal supported
        disk.make_folders(folder, made)
        with ExitStack() as attempt:
            try:
                descriptor = os.open(folder, os.O_RDONLY)
                attempt.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                still_there = os.path.samestat(os.fstat(descriptor), folder.stat())
            except (BlockingIOError, FileNotFoundError):  # a first run that fails removes the folder that it made
                return False
            except OSError:  # NFS, for one, locks only what is open for writing
                supported = False
                return True
            if still_there:
                held.push(attempt.pop_all())
            return still_there

    _wait_for(folder, acquire)
    return supported


@contextmanager
def on_run_folder(folder: Path, notices: list[str]) -> Iterator[None]:
    """Makes the folder if need be. Where it can, it leaves no lock file among the outputs."""
    made: list[Path] = []
    with ExitStack() as held:
        try:
            with disk.writing_to(folder):
                if not _lock_the_folder_itself(folder, held, made):
                    disk.make_folders(folder, made)
                    held.enter_context(by_lock_file(folder))
            yield
        except BaseException:
            disk.take_back_folders(made, notices)
            raise
