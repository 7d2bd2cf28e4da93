"""Replacing fourfold's own files in a folder, all or none, while everything else there stays where it is.

A journal is written first, and then each new file under a temporary name. The swap moves every old file aside and then
every new one in, so old and new never stand together. Until the last is in, the work can be undone: by this run after
an error, and by the next after a kill. An old file is deleted only if its digest shows that it is still as we wrote it.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from fourfold.errors import MachineError
from fourfold.runs import disk
from fourfold.runs.journal import STAGING, SWAPPING, TEMPORARY, Change, Journal, is_interrupted, read_journal
from fourfold.sources.inputs import sha256

# A file's bytes, or the files of a whole new folder.
Content = bytes | Mapping[str, bytes]


@dataclass(frozen=True)
class _Step:
    """A change, with its place and the temporary names of its new and its old file."""

    change: Change
    place: Path
    new: Path
    old: Path


def _inner_folders(step: _Step) -> list[Path]:
    """Those of a new folder, outermost first."""
    return sorted({step.new / parent for name in step.change.inside for parent in Path(name).parents})


class Replacement:
    def __init__(self, folder: Path, journal: Journal, notices: list[str]) -> None:
        self._folder, self._journal, self._notices = folder, journal, notices
        self._made: list[Path] = []
        self._steps = [
            _Step(change, folder / change.name, *(journal.temporary(folder, number, end) for end in ("new", "old")))
            for number, change in enumerate(journal.changes)
        ]

    def stage(self, contents: Mapping[str, Content]) -> None:
        disk.write_file(self._folder / STAGING, self._journal.model_dump_json().encode())
        disk.sync_folder(self._folder)
        for step in self._steps:
            content = contents.get(step.change.name)
            if isinstance(content, bytes):
                disk.make_folders(step.new.parent, self._made)
                disk.write_file(step.new, content)
            elif content:
                for inner in _inner_folders(step):
                    inner.mkdir()
                for name, file in content.items():
                    disk.write_file(step.new / name, file)
                for inner in _inner_folders(step):
                    disk.sync_folder(inner)
        self._sync()

    def swap(self) -> None:
        with disk.writing_to(self._folder):
            disk.move(self._folder / STAGING, self._folder / SWAPPING)
            disk.sync_folder(self._folder)
            for step in self._steps:
                if step.change.old and disk.is_plain_file(step.place):
                    self._move_aside(step)
            for step in self._steps:
                if step.change.adds:
                    disk.move(step.new, step.place)

    def is_swapped(self) -> bool:
        return (self._folder / SWAPPING).exists() and not self._steps[-1].new.exists()

    def undo(self) -> None:
        """Each step can be taken twice, so a kill in here does no harm either."""
        if (self._folder / SWAPPING).exists():
            for step in reversed(self._steps):
                self._take_out(step)
            for step in self._steps:
                if step.old.exists() and not os.path.lexists(step.place):
                    disk.move(step.old, step.place)
            disk.move(self._folder / SWAPPING, self._folder / STAGING)
        self.tidy()
        disk.take_back_folders(self._made, self._notices)

    def tidy(self) -> None:
        """It raises nothing: by now the outputs are whole, and what cannot be cleared away is reported."""
        with self._reporting(f"{self._folder} could not be flushed to the disk"):
            self._sync()
        for step in self._steps:
            with self._reporting(f"The temporary {step.new} could not be removed"):
                self._discard_new(step)
            with self._reporting(f"The earlier {step.change.name}, now {step.old}, could not be removed"):
                self._discard_old(step)
        for name in (STAGING, SWAPPING):
            with self._reporting(f"{self._folder / name} could not be removed"):
                disk.remove_file(self._folder / name)

    def _sync(self) -> None:
        for parent in {step.place.parent for step in self._steps}:
            if parent.is_dir():
                disk.sync_folder(parent)

    def _move_aside(self, step: _Step) -> None:
        try:
            disk.move(step.place, step.old)
        except OSError as error:
            if not disk.may_be_in_use(error, step.place):
                raise
            raise MachineError(
                f"{step.place} is open in another program, or is locked. "
                f"Nothing was replaced: close {step.place.name} and run again."
            ) from None

    def _take_out(self, step: _Step) -> None:
        if not step.change.adds or step.new.exists() or not step.place.exists():
            return
        if step.change.old and not step.old.exists() and self._holds(step.place, step.change.old):
            return  # the old file, which never left
        if step.change.inside or self._holds(step.place, step.change.new):
            disk.move(step.place, step.new)
        else:
            self._keep_as_edited(step.place, step)

    def _discard_new(self, step: _Step) -> None:
        if step.new.is_dir():
            for name in step.change.inside:
                disk.remove_file(step.new / name)
            for inner in reversed(_inner_folders(step)):
                if inner.exists():
                    inner.rmdir()
        else:
            disk.remove_file(step.new)

    def _discard_old(self, step: _Step) -> None:
        # Judged only now that it is out of reach, so that a save during the run is not lost.
        if self._holds(step.old, step.change.old):
            disk.remove_file(step.old)
        elif step.old.exists():
            self._keep_as_edited(step.old, step)

    @staticmethod
    def _holds(path: Path, digest: str | None) -> bool:
        return disk.is_plain_file(path) and disk.digest_of(path) == digest

    def _keep_as_edited(self, path: Path, step: _Step) -> None:
        """Someone has changed our file since, perhaps by signing it: those bytes are theirs."""
        stem = f"{step.place.stem}.edited-{disk.digest_of(path)[:8]}"
        kept, numbers = step.place.with_stem(stem), count(2)
        while os.path.lexists(kept):
            kept = step.place.with_stem(f"{stem}-{next(numbers)}")
        disk.move(path, kept)
        name = kept.relative_to(self._folder).as_posix()
        self._notices.append(f"{step.change.name} had been changed since it was written, and is kept as {name}.")

    @contextmanager
    def _reporting(self, failure: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._notices.append(f"{failure}: {disk.reason(error)}.")


def settle(folder: Path, notices: list[str]) -> None:
    """Bring a replacement that was interrupted to an end, so that the folder holds one run's files again."""
    for path in (folder / SWAPPING, folder / STAGING):
        if path.exists():
            replacement = Replacement(folder, read_journal(path), notices)
            if replacement.is_swapped():
                replacement.tidy()
            else:
                replacement.undo()
            notices.append(f"An earlier run was interrupted while it wrote to {folder}.")
    if is_interrupted(folder):
        raise MachineError(f"{folder} cannot be written. Allow writing there, or choose another folder.")


def _change(name: str, old: str | None, content: Content) -> Change:
    if isinstance(content, bytes):
        return Change(name=name, old=old, new=sha256(content))
    return Change(name=name, inside=tuple(content))


@contextmanager
def replacing(
    folder: Path, earlier: Mapping[str, str], contents: Mapping[str, Content], notices: list[str]
) -> Iterator[Replacement]:
    """Stage `contents`, for the block to swap in. If the block fails, even after the swap, all is put back.

    `earlier` holds the digests of the files to be replaced or withdrawn. The last of `contents` goes in last.
    """
    withdrawn = [Change(name=name, old=digest) for name, digest in earlier.items() if name not in contents]
    written = [_change(name, earlier.get(name), content) for name, content in contents.items()]
    for parent in sorted({(folder / name).parent for name in (*earlier, *contents)}):
        for stray in sorted(parent.glob(TEMPORARY)):
            notices.append(f"An earlier run could not remove {stray}. Look at it, and then delete it.")
    replacement = Replacement(folder, Journal.of([*withdrawn, *written]), notices)
    try:
        with disk.writing_to(folder):
            replacement.stage(contents)
        yield replacement
    except BaseException:
        try:
            replacement.undo()
        except OSError as error:
            notices.append(
                f"The earlier files in {folder} could not be put back: {disk.reason(error)}. "
                "None is lost, and the next run completes the replacement."
            )
        raise
    replacement.tidy()
