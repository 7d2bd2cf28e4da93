"""The one door through which a run reads files, so that the bytes hashed are the bytes analysed."""

import glob
import hashlib
import os
import stat
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Literal

from fourfold.common import limits
from fourfold.common.text import nearest, quote
from fourfold.errors import refusal
from fourfold.sources.fence import Fence

Role = Literal["spec", "data", "narrative", "logo", "template"]
_MOST_BYTES = {"spec": limits.SPEC_BYTES, "data": limits.FILE_BYTES}


@dataclass(frozen=True)
class InputFile:
    """`name` is how reports refer to it, and does not depend on where the study is kept. A DataFrame has no path."""

    name: str
    role: Role
    pattern: str
    path: Path | None
    size: int
    sha256: str


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def printable(name: str) -> str:
    """A file name that can be written as UTF-8, even if the file system holds it in another encoding."""
    return os.fsencode(name).decode("utf-8", "replace")


def read_file(path: Path, name: str, most_bytes: int) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise refusal(name, "this is not a file", 'Name a file, or several with a pattern such as "data/*.csv".')
        if status.st_size > most_bytes:
            found = f"at {status.st_size / 2**20:,.0f} MB the file is over the limit of {most_bytes // 2**20:,} MB"
            raise refusal(name, found, "Check that it is the right file. Data can be split, or saved as Parquet.")
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        close = nearest(path.name, [entry.name for entry in path.parent.glob("*")]) if "\0" not in name else None
        mend = f"It was looked for in {path.parent}."
        if close:
            mend = f"Did you mean {quote(close)}? {mend}"
        raise refusal(name, "there is no such file", mend) from None
    except OSError as error:
        mend = "Close any program that has it open, and check that you may read it."
        raise refusal(name, f"the file cannot be read ({error.strerror})", mend) from None


class Inputs:
    """Reads files relative to the spec's folder, and remembers the hash of each."""

    def __init__(self, folder: Path, fence: Fence | None = None) -> None:
        self.folder, self._fence = folder, fence
        self.files: list[InputFile] = []
        self._held: dict[Path, bytes] = {}

    def hold(self, name: str, content: bytes) -> Path:
        """Has a file that is only in memory, such as a spec given as a dictionary, read as if it were in the folder."""
        self._held[self.folder / name] = content
        return self.folder / name

    def _require(self, path: Path, pattern: str) -> None:
        if self._fence:
            self._fence.require(path, pattern)

    def matches(self, pattern: str) -> list[tuple[str, Path]]:
        """The name and path of each file that the pattern stands for."""
        names = [written := pattern.replace("\\", "/")]
        if self._fence:
            self._fence.require_before_looking(self.folder / written, pattern)
        if searched := self.folder_searched_by(pattern):
            start, rest = self._split(written)
            self._require(searched, pattern)
            found = glob.glob(glob.escape(start) + rest, root_dir=self.folder, recursive=True)  # noqa: PTH207 (Path.glob is relative only)
            # Excel keeps a lock file named ~$… beside an open workbook.
            names = [
                name for name in found if (self.folder / name).is_file() and not PurePath(name).name.startswith("~$")
            ]
        for name in names:
            self._require(self.folder / name, pattern)
        return [
            (printable(path.name if path.is_absolute() else path.as_posix()), self.folder / path)
            for path in sorted(map(PurePath, names), key=PurePath.as_posix)
        ]

    def folder_searched_by(self, pattern: str) -> Path | None:
        """None if it is the name of one file."""
        written = pattern.replace("\\", "/")
        if not any(sign in written for sign in "*?[") or os.path.exists(self.folder / written):  # noqa: PTH110
            return None
        return self.folder / self._split(written)[0]

    def _split(self, pattern: str) -> tuple[str, str]:
        """A folder that exists, which is meant as it is written even with [ in its name; and the rest."""
        for end in reversed([at + 1 for at, sign in enumerate(pattern) if sign == "/"]):
            if os.path.isdir(self.folder / pattern[:end]):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
                return pattern[:end], pattern[end:]
        return "", pattern

    def read(self, name: str, path: Path, role: Role, pattern: str) -> bytes:
        if path in self._held:
            content = self._held[path]
            self.remember(InputFile(name, role, pattern, None, len(content), sha256(content)))
            return content
        self._require(path, pattern)
        content = read_file(path, name, _MOST_BYTES.get(role, limits.ASSET_BYTES))
        self.remember(InputFile(name, role, pattern, path.resolve(), len(content), sha256(content)))
        return content

    def sha256_of(self, path: Path) -> str:
        """Of a file that has been read."""
        resolved = path.resolve()
        return next(file.sha256 for file in reversed(self.files) if file.path == resolved)

    def read_one(self, pattern: str, role: Role) -> bytes:
        found = self.matches(pattern)
        if len(found) != 1:
            raise refusal(pattern, f"this matches {len(found)} files", "Name exactly one file.")
        return self.read(*found[0], role, pattern)

    def remember(self, file: InputFile) -> None:
        if file.path and any(seen.path == file.path and seen.sha256 != file.sha256 for seen in self.files):
            raise refusal(file.name, "the file changed while it was being read", "Run again once it is complete.")
        if file not in self.files:
            self.files.append(file)
