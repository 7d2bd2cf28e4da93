"""The one table model: a stub, columns under spanners, groups of rows, totals, and footnotes on cells."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby

from fourfold.report import formatting
from fourfold.report.model import widths
from fourfold.report.wording import Column, Head, Wording
from fourfold.results.record import EXACT, Record


@dataclass(frozen=True)
class Cell:
    """`numbers` are what a spreadsheet gets in place of the text; `percent` says that they are shares."""

    text: str
    note: str | None = None
    numbers: Mapping[str, float | str | None] | None = None
    percent: bool = False
    style: str = ""

    @property
    def phrases(self) -> list[str]:
        """The pieces of a figure that should each stay on one line."""
        return re.split(r" (?=\(|through )", self.text)


@dataclass(frozen=True)
class PValue:
    """An entry that shows a record's p-value in place of its estimate."""

    record: Record | None
    adjusted: bool = False


Entry = Cell | Record | PValue | str | int | None
NOTHING = Cell("–")


def share_cell(count: int, total: int) -> Cell:
    share = count / total if total else None
    return Cell(formatting.fraction(count, total), numbers={"n": count, "estimate": share}, percent=True)


@dataclass(frozen=True)
class Row:
    """Its first cell is the stub, which names it."""

    cells: list[Cell]
    total: bool = False


@dataclass
class RowGroup:
    label: str | None
    rows: list[Row] = field(default_factory=list)


@dataclass(eq=False)
class Table:
    """The first column is the stub's. `confidence` is the level that goes without saying in its cells."""

    caption: str
    columns: list[Column]
    remarks: list[str]
    say: Wording
    confidence: float | None = None
    groups: list[RowGroup] = field(default_factory=lambda: [RowGroup(None)])
    notes: list[str] = field(default_factory=list)
    has_intervals: bool = False
    number: int = 0

    @classmethod
    def headed(cls, head: Head, say: Wording, confidence: float | None = None) -> "Table":
        return cls(head.caption, head.columns, head.remarks, say, confidence)

    def _estimate_cell(self, record: Record) -> Cell:
        self.has_intervals |= record.lower is not None and record.sides == 2
        notes = [record.note]
        if record.value is not None and math.isinf(record.value):
            notes.insert(0, self.say("infinite_note"))
        return Cell(
            formatting.estimate(record, self.confidence),
            " ".join(filter(None, notes)) or None,
            {part: getattr(record, part) for part in ("numerator", "denominator", "estimate", "lower", "upper")},
            percent=bool(formatting.unit(formatting.scale_of(record))),
        )

    def _p_cell(self, record: Record, p: float | None) -> Cell:
        if p is None:
            return Cell(NOTHING.text, record.note)
        note = None
        if EXACT.items() <= (record.at or {}).items():
            note = self.say("exact_test_note")
        elif formatting.scale_of(record) == "test":  # any other record's note stands beside its estimate
            note = record.note
        return Cell(formatting.p_value(p), note, {"p": p})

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
        row = Row([self.cell(entry) for entry in entries], total)
        for cell in row.cells:
            if cell.note and cell.note not in self.notes:
                self.notes.append(cell.note)
        self.groups[-1].rows.append(row)

    def start_group(self, label: str) -> None:
        self.groups.append(RowGroup(label))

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
        """In percent, from what the columns hold."""
        rows, wordy, needs = [row for group in self.groups for row in group.rows], self.wordy, []
        for index, column in enumerate(self.columns):
            cells = [row.cells[index] for row in rows]
            if index in wordy:
                needs.append(widths.of_words(column.label, [cell.text for cell in cells]))
            else:
                needs.append(widths.of_figures(column.label, [cell.phrases for cell in cells]))
        return widths.shared_out(needs)

    def mark(self, note: str) -> str:
        """The note's letter: a to z, then aa, bb and so on."""
        rounds, letter = divmod(self.notes.index(note), 26)
        return chr(ord("a") + letter) * (rounds + 1)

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
