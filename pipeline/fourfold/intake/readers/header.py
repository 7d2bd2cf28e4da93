"""Finding the row that names the columns."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from fourfold.common import limits
from fourfold.common.text import fold
from fourfold.errors import refusal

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
    units: frozenset[str] = frozenset()
    skips_unnamed: bool = False

    @cached_property
    def _folded(self) -> dict[str, list[str]]:
        return {name: list(map(fold, aliases)) for name, aliases in self.names.items()}

    def positions(self, cells: Row) -> dict[str, list[int]]:
        """Where each wanted column is among these cells."""
        places: dict[str, list[int]] = {}
        for position, cell in enumerate(cells):
            if cell:
                places.setdefault(fold(cell), []).append(position)
        if not self.names:
            return {" ".join(cells[found[0]].split()): found for key, found in places.items() if key}
        positions = {}
        for name, aliases in self._folded.items():
            if present := [alias for alias in aliases if alias in places]:
                positions[name] = places[present[0]]
        return positions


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


def _filled_right(cells: Row, above: Row, below: Row) -> list[str]:
    """A heading reaches over the empty cells to its right, while there is a name below and no new heading above."""
    filled = list(cells)
    for at in range(1, len(filled)):
        if not filled[at].strip() and below[at].strip() and below[at - 1].strip() and above[at] == above[at - 1]:
            filled[at] = filled[at - 1]
    return filled


def _joined_names(rows: Sequence[Row], *, fill: bool) -> list[str]:
    """The names in several rows as one row. A heading that is merged downwards counts once."""
    width = max(map(len, rows))
    levels = [[*row, *[""] * (width - len(row))] for row in rows]
    names = [""] * width
    for level, cells in enumerate(levels):
        if fill and level + 1 < len(levels):
            cells = _filled_right(cells, names, levels[-1])
        for at, cell in enumerate(cells):
            if level == 0 or cell != levels[level - 1][at]:
                names[at] = f"{names[at]} {cell}".strip()
    return names


def _candidate(number: int, cells: Row, wanted: Wanted) -> Header:
    found = wanted.positions(cells).keys()
    complete = wanted.required <= found and len(found) >= len(wanted.required) + wanted.needs_one_more
    return Header(number, cells, complete, (complete, len(found), _filled(cells)))


def find_header(rows: Iterable[Row], wanted: Wanted, stated: Sequence[int], *, fill: bool = True) -> Header:
    """The first row that holds the required columns; failing that, the one that comes closest.

    `fill` is for files that do not say which headings are merged.
    """
    if stated:
        head = list(islice(rows, stated[-1]))
        if len(head) < stated[-1]:
            return Header(stated[-1], [], False, (-1,))
        named = [head[number - 1] for number in stated]
        return _candidate(stated[-1], named[0] if len(named) == 1 else _joined_names(named, fill=fill), wanted)
    if not wanted.names:
        return _guess(list(islice(rows, limits.HEADER_SEARCH_ROWS)))
    best = Header(1, [], False, (-1,))
    for number, cells in enumerate(islice(rows, limits.HEADER_SEARCH_ROWS), 1):
        candidate = _candidate(number, cells, wanted)
        if candidate.complete:
            return candidate
        best = max(best, candidate, key=lambda header: header.fit)
    return best


def check_size(file: str, rows: int, columns: int, most_cells: int = limits.FILE_CELLS) -> None:
    sizes = (rows, limits.ROWS, "rows"), (columns, limits.COLUMNS, "columns"), (rows * columns, most_cells, "cells")
    for size, limit, what in sizes:
        if size > limit:
            mend = "Delete the rows and columns that the study does not need, stray cells far from the data included."
            raise refusal(file, f"it has {size:,} {what}, and the limit is {limit:,}", mend)
