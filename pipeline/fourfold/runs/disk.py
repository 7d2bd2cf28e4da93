"""Single steps on the disk, with the patience that Windows and network drives need."""

import errno
import hashlib
import os
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fourfold.errors import MachineError

_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EXDEV)
# In seconds. A virus scanner or an indexer lets go of a file in about this time.
_PAUSES = (0.05, 0.15, 0.3, 0.5, 1.0)
_LONGEST_WINDOWS_PATH = 259


def _advice(error: OSError) -> str:
    length = max(len(str(name or "")) for name in (error.filename, error.filename2))
    if error.errno in (errno.ENOENT, errno.ENAMETOOLONG) and length > _LONGEST_WINDOWS_PATH:
        return (
            f"A path there has {length} characters, and Windows allows {_LONGEST_WINDOWS_PATH}: "
            "choose a folder with a shorter path."
        )
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return "Allow writing there, or choose another folder."
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "Free some space, and run again."
    return "Check the drive, and run again."


def reason(error: OSError) -> str:
    return error.strerror or str(error)


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = folder
        if isinstance(error.filename, str | Path) and Path(error.filename).parent.is_relative_to(folder):
            place = Path(error.filename).parent
        raise MachineError(f"{place} cannot be written: {reason(error)}. {_advice(error)}") from None


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def write_file(path: Path, content: bytes) -> None:
    """Only ever a new file."""
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in _UNSUPPORTED:  # some network drives cannot do this
                raise
        finally:
            os.close(descriptor)


def may_be_in_use(error: OSError, path: Path) -> bool:
    """Windows reports a file that another program holds as it does a lack of permission."""
    return error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY) and os.access(path.parent, os.W_OK)


def _patiently(step: Callable[[], object], path: Path) -> None:
    for pause in _PAUSES:
        try:
            step()
            return
        except OSError as error:
            if not may_be_in_use(error, path):
                raise
        time.sleep(pause)
    step()


def move(source: Path, target: Path) -> None:
    """Never over another file."""
    if os.path.lexists(target):
        raise FileExistsError(errno.EEXIST, f"{target.name} is in the way", str(target))
    _patiently(lambda: source.rename(target), source)


def replace_file(source: Path, target: Path) -> None:
    """In one step, so that a reader finds either the old file or the new."""
    _patiently(lambda: source.replace(target), target)


def make_writable(path: Path) -> None:
    mode = path.stat().st_mode
    if not mode & stat.S_IWUSR:
        path.chmod(mode | stat.S_IWUSR)


def remove_file(path: Path) -> None:
    def remove() -> None:
        try:
            path.unlink()
        except PermissionError:  # Windows will not delete a read-only file
            make_writable(path)
            path.unlink()

    if path.exists():
        _patiently(remove, path)


def make_folders(folder: Path, made: list[Path]) -> None:
    """Adds those that it makes to `made`, outermost first, so that a run that fails can take them back."""
    for path in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
        try:
            path.mkdir()
            made.append(path)
        except FileExistsError:  # another run may just have made it
            if not path.is_dir():
                raise


def take_back_folders(made: list[Path], notices: list[str]) -> None:
    for path in reversed(made):
        try:
            if not any(path.iterdir()):
                path.rmdir()
        except OSError as error:
            notices.append(f"The empty folder {path} could not be removed: {reason(error)}.")
