"""The note that a replacement keeps in its folder, from which the next run can tell fourfold's files from all else."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from pydantic import ValidationError

from fourfold.errors import refusal
from fourfold.runs.manifest import InnerPath, Stored

# Its name says how far the work had come: new files were being written aside, or were being swapped in.
STAGING, SWAPPING = ".fourfold-staging", ".fourfold-swapping"
TEMPORARY = ".fourfold-*.[no][el][wd]"


class Change(Stored):
    """The digests of what was written under `name` before, and of what takes its place; None if nothing.

    A new folder has no digest of its own, and `inside` lists its files.
    """

    name: InnerPath
    old: str | None = None
    new: str | None = None
    inside: tuple[InnerPath, ...] = ()

    @property
    def adds(self) -> bool:
        return bool(self.new or self.inside)


class Journal(Stored):
    """`mark` sets this replacement's temporary names apart."""

    mark: int
    changes: tuple[Change, ...]

    @classmethod
    def of(cls, changes: Iterable[Change]) -> "Journal":
        return cls(mark=secrets.randbelow(16**4), changes=tuple(changes))

    def temporary(self, folder: Path, number: int, ending: str) -> Path:
        """Beside the file itself, and so on the same drive. It is short, because Windows limits a path's length."""
        return (folder / self.changes[number].name).with_name(f".fourfold-{self.mark:04x}{number:x}.{ending}")


def is_interrupted(folder: Path) -> bool:
    return any(os.path.lexists(folder / name) for name in (STAGING, SWAPPING))


def read_journal(path: Path) -> Journal:
    try:
        return Journal.model_validate_json(path.read_bytes())
    except ValidationError:
        if path.name == STAGING:  # cut short, and so nothing had been written after it
            return Journal.of([])
        raise refusal(
            str(path),
            "this note of an interrupted run is damaged",
            "Take what you need from this folder, and run into another.",
        ) from None
