"""Finding the row that names the columns."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from fourfold import limits
from fourfold.errors import refusal
from fourfold.text import fold

Row = Sequence[str]


@dataclass(frozen=True)
class Wanted:
    """The columns to look for, each with the names that it may have in the file; with none, every column is taken.

    `results` holds the declared tokens of the result columns, and `measured` those that also hold numbers: that is
    how a subject's row is told from a footnote.
    """

    names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    required: frozenset[str] = frozenset()
    needs_one_more: bool = False
    results: Mapping[str, frozenset[str]] = field(default_factory=dict)
    measured: frozenset[str] = frozenset()
    identifier: str | None = None
    count: str | None = None
    words: frozenset[str] = frozenset()

    def positions(self, cells: Row) -> dict[str, list[int]]:
        """Where each wanted column is among these cells."""
        places: dict[str, list[int]] = {}
        for position, cell in enumerate(cells):
            if cell:
                places.setdefault(fold(cell), []).append(position)
        if not self.names:
            return {" ".join(cells[found[0]].split()): found for key, found in places.items() if key}
        first = {name: next((places[fold(one)] for one in aliases if fold(one) in places), None)
                 for name, aliases in self.names.items()}  # fmt: skip
        return {name: found for name, found in first.items() if found}


@dataclass(frozen=True)
class Header:
    """A candidate header. `number` counts from 1; of two candidates, the one with the greater `fit` is likelier."""

    number: int
    cells: Row
    complete: bool
    fit: tuple[int, ...]


def _filled(cells: Row) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _numbers(cells: Row) -> int:
    return sum(bool(re.fullmatch(r"[-+\d.,\s]*\d", cell.strip())) for cell in cells)


def _guess(rows: Sequence[Row]) -> Header:
    """With no spec to go by: the first row of words that is as wide as the rows below it."""
    widths = Counter(_filled(cells) for cells in rows if _filled(cells) > 1)
    usual = max(widths, key=lambda width: widths[width] * width, default=1)
    for number, cells in enumerate(rows, 1):
        numbers = _numbers(cells)
        narrower = _filled(cells) < usual and any(
            _filled(row) >= usual and not _numbers(row) for row in rows[number : number + 20]
        )
        if _filled(cells) - numbers >= max(usual - 1, min(usual, 2)) and numbers <= usual / 4 and not narrower:
            alike = sum(len(row) == len(cells) and _filled(row) > 0 for row in rows[number:])
            return Header(number, cells, True, (_filled(cells) > 1, alike, _filled(cells)))
    return Header(1, rows[0] if rows else [], False, (-1,))


def find_header(rows: Iterable[Row], wanted: Wanted, stated: int | None) -> Header:
    """The first row that holds the required columns; failing that, the one that comes closest."""
    if not wanted.names and stated is None:
        return _guess(list(islice(rows, limits.HEADER_SEARCH_ROWS)))
    best = Header(stated or 1, [], False, (-1,))
    for number, cells in islice(enumerate(rows, 1), (stated or 1) - 1, stated or limits.HEADER_SEARCH_ROWS):
        found = wanted.positions(cells).keys()
        complete = wanted.required <= found and len(found) >= len(wanted.required) + wanted.needs_one_more
        candidate = Header(number, cells, complete, (complete, len(found), _filled(cells)))
        if complete:
            return candidate
        best = max(best, candidate, key=lambda header: header.fit)
    return best


def check_size(file: str, rows: int, columns: int, most_cells: int = limits.FILE_CELLS) -> None:
    sizes = (rows, limits.ROWS, "rows"), (columns, limits.COLUMNS, "columns"), (rows * columns, most_cells, "cells")
    for size, limit, what in sizes:
        if size > limit:
            mend = "Delete the rows and columns that the study does not need, stray cells far from the data included."
            raise refusal(file, f"it has {size:,} {what}, and the limit is {limit:,}", mend)
