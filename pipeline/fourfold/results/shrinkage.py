"""Inputs that have lost a tenth or more between two runs, as an export does when it is cut short."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from fourfold.results.history import DatasetSize, Summary


@dataclass(frozen=True)
class Shrinkage:
    """Of the rows in some `files` of a dataset; with no files, of the whole dataset's rows or subjects."""

    dataset: str
    files: tuple[str, ...]
    unit: Literal["row", "subject"]
    before: int
    now: int

    @property
    def is_notable(self) -> bool:
        return self.before > 0 and 10 * self.now <= 9 * self.before


def _by_file(name: str, before: DatasetSize, now: DatasetSize) -> Iterator[Shrinkage]:
    for file, rows in before.rows.items():
        if file in now.rows:
            yield Shrinkage(name, (file,), "row", rows, now.rows[file])
    # An export may get a new name each time, so files that have come make up for those that have gone.
    gone = {file: rows for file, rows in before.rows.items() if file not in now.rows}
    come = {file: rows for file, rows in now.rows.items() if file not in before.rows}
    yield Shrinkage(name, tuple(come or gone), "row", sum(gone.values()), sum(come.values()))


def _of_dataset(name: str, before: DatasetSize, now: DatasetSize) -> list[Shrinkage]:
    found = [one for one in _by_file(name, before, now) if one.is_notable]
    whole = Shrinkage(name, (), "row", sum(before.rows.values()), sum(now.rows.values()))
    if whole.is_notable and not any((one.before, one.now) == (whole.before, whole.now) for one in found):
        found.insert(0, whole)
    subjects = Shrinkage(name, (), "subject", before.subjects, now.subjects)
    if subjects.is_notable and not whole.is_notable:
        found.insert(0, subjects)
    return found


def shrinkages(before: Summary, now: Summary) -> list[Shrinkage]:
    earlier = dict(before.datasets)
    if len(earlier) == len(now.datasets) == 1:  # then it is the same dataset, even if it has been renamed
        earlier = dict(zip(now.datasets, earlier.values(), strict=True))
    return [
        one for name, size in now.datasets.items() if name in earlier for one in _of_dataset(name, earlier[name], size)
    ]
