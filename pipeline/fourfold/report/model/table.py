"""The one table model: a stub, columns under spanners, groups of rows, totals, and footnotes on cells."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby

from fourfold.report import formatting
from fourfold.report.model.cell import NOTHING, Cell, Parts
from fourfold.report.model.grid import Grid, lay_out, whole_cell_widths
from fourfold.report.wording import Column, Head, Wording
from fourfold.results.record import EXACT, Record


@dataclass(frozen=True)
class PValue:
    """An entry that shows a record's p-value in place of its estimate."""

    record: Record | None
    adjusted: bool = False


Entry = Cell | Record | PValue | str | int | None


@dataclass(frozen=True)
class Row:
    """Its first cell is the stub, which names it."""

    cells: list[Cell]
    total: bool = False


@dataclass
class RowGroup:
    label: str | None
    rows: list[Row] = field(default_factory=list)


def _parts(record: Record) -> Parts | None:
    if record.estimate is None:
        return None
    counts, point = formatting.counts(record), formatting.point(record)
    if (interval := formatting.interval(record)) is None or record.confidence is None:
        return Parts(counts, point)
    return Parts(counts, point, interval, formatting.limits(record), (record.confidence, record.sides or 2))


@dataclass(eq=False)
class Table:
    """The first column is the stub's. `confidence` is the level that goes without saying in its cells.

    It `has_counts` if its fractions follow from other columns, and so can be spared for want of room.
    """

    caption: str
    columns: list[Column]
    remarks: list[str]
    say: Wording
    confidence: float | None = None
    groups: list[RowGroup] = field(default_factory=lambda: [RowGroup(None)])
    has_intervals: bool = False
    has_counts: bool = False
    number: int = 0

    @classmethod
    def headed(cls, head: Head, say: Wording, confidence: float | None = None) -> "Table":
        return cls(head.caption, head.columns, head.remarks, say, confidence)

    def _estimate_cell(self, record: Record) -> Cell:
        self.has_intervals |= record.lower is not None and record.sides == 2
        notes = [formatting.note(record)]
        if record.value is not None and math.isinf(record.value):
            notes.insert(0, self.say("infinite_note"))
        return Cell(
            formatting.estimate(record, self.confidence),
            " ".join(filter(None, notes)) or None,
            {part: getattr(record, part) for part in ("numerator", "denominator", "estimate", "lower", "upper")},
            percent=bool(formatting.unit(formatting.scale_of(record))),
            parts=_parts(record),
            statistic=record.statistic,
        )

    def _p_cell(self, record: Record, p: float | None) -> Cell:
        if p is None:
            return Cell(NOTHING.text, formatting.note(record), statistic=record.statistic)
        note = None
        if EXACT.items() <= (record.at or {}).items():
            note = self.say("exact_test_note")
        elif formatting.scale_of(record) == "test":  # any other record's note stands beside its estimate
            note = formatting.note(record)
        return Cell(formatting.p_value(p), note, {"p": p}, statistic=record.statistic)

    def cell(self, entry: Entry) -> Cell:
        match entry:
            case Cell():
                return entry
            case Record():
                return self._estimate_cell(entry)
            case PValue(Record() as record, adjusted):
                return self._p_cell(record, record.p_adjusted if adjusted else record.p_value)
            case int():
                return Cell(f"{entry:,}", numbers={"estimate": entry})
            case str():
                return Cell(entry)
        return NOTHING

    def add(self, *entries: Entry, total: bool = False) -> None:
        self.groups[-1].rows.append(Row([self.cell(entry) for entry in entries], total))

    def start_group(self, label: str | None) -> None:
        self.groups.append(RowGroup(label))

    def keep_to(self, is_shown: Callable[[str], bool]) -> None:
        """Drops each column, and then each row, that gives statistics of which none is to be shown."""

        def stays(cells: list[Cell]) -> bool:
            statistics = [cell.statistic for cell in cells if cell.statistic]
            return not statistics or any(map(is_shown, statistics))

        rows = [row for group in self.groups for row in group.rows]
        kept = [index for index in range(len(self.columns)) if stays([row.cells[index] for row in rows])]
        self.columns = [self.columns[index] for index in kept]
        for group in self.groups:
            group.rows = [
                Row([row.cells[index] for index in kept], row.total) for row in group.rows if stays(row.cells)
            ]
        self.groups = [group for group in self.groups if group.rows]

    @property
    def notes(self) -> list[str]:
        cells = (cell for group in self.groups for row in group.rows for cell in row.cells)
        return list(dict.fromkeys(cell.note for cell in cells if cell.note))

    @property
    def is_empty(self) -> bool:
        return not any(group.rows for group in self.groups)

    @property
    def rows(self) -> list[Row]:
        """Every line of the body. A group's label is a row of one cell."""
        lines = []
        for group in self.groups:
            if group.label is not None:
                lines.append(Row([Cell(group.label)]))
            lines += group.rows
        return lines

    @property
    def headers(self) -> list[str]:
        return [column.label for column in self.columns]

    @property
    def spanners(self) -> list[tuple[str | None, int]]:
        """Across the table, each spanner or gap with its number of columns; nothing if there is no spanner."""
        if not any(column.spanner for column in self.columns):
            return []
        return [(label, len(list(run))) for label, run in groupby(column.spanner for column in self.columns)]

    @property
    def wordy(self) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.wordy or index == 0]

    @property
    def column_widths(self) -> list[float]:
        """In percent, for the macros of release 1.0, which set each cell whole."""
        return whole_cell_widths(self)

    @property
    def grid(self) -> Grid:
        return lay_out(self)

    @property
    def marks(self) -> dict[str, str]:
        """Each note's letter: a to z, then aa, bb and so on."""
        return {note: chr(ord("a") + index % 26) * (index // 26 + 1) for index, note in enumerate(self.notes)}

    def mark(self, note: str) -> str:
        return self.marks[note]

    def legend_by(self, block: str) -> str:
        """The remarks, after the words of `block` on the intervals if there are any."""
        if self.has_intervals and self.confidence:
            return " ".join([self.say(block, confidence=self.confidence), *self.remarks])
        return " ".join(self.remarks)

    @property
    def legend(self) -> str:
        return self.legend_by("intervals_legend")

    @property
    def anchor(self) -> str:
        return f"table-{self.number}"
