"""The tables, figures and sections that templates lay out."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fourfold.report import formatting
from fourfold.results.record import EXACT, Record

if TYPE_CHECKING:
    from fourfold.report.figures.canvas import Canvas

_INFINITE = "A denominator is zero, so the estimate has no finite value."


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


Entry = Cell | Record | str | int | None


def p_cell(record: Record | None, *, adjusted: bool = False) -> Cell:
    p = None if record is None else record.p_adjusted if adjusted else record.p_value
    if record is None or p is None:
        return Cell("–", record.note if record else None)
    is_test = formatting.scale_of(record) == "test"
    note = record.note if is_test else None
    if EXACT.items() <= (record.at or {}).items():
        note = "Fisher’s exact test, because an expected count is below 5."
    return Cell(formatting.p_value(p), note, {"p": p})


def share_cell(count: int, total: int) -> Cell:
    return Cell(
        formatting.fraction(count, total),
        numbers={"n": count, "estimate": count / total if total else None},
        percent=True,
    )


@dataclass
class Row:
    """With no cells after the first, a row heads the rows below it."""

    cells: list[Cell]
    total: bool = False


@dataclass
class Table:
    """`widths` are percentages; the columns that it does not reach share what is left."""

    caption: str
    headers: Sequence[str]
    widths: Sequence[float] = (34,)
    confidence: float | None = None
    remarks: list[str] = field(default_factory=list)
    wordy: Sequence[int] = (0,)
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    has_intervals: bool = False
    number: int = 0

    def cell(self, entry: Entry) -> Cell:
        if isinstance(entry, Record):
            parts = ("numerator", "denominator", "estimate", "lower", "upper")
            infinite = entry.value is not None and math.isinf(entry.value)
            note = " ".join(filter(None, [_INFINITE if infinite else None, entry.note])) or None
            self.has_intervals |= entry.lower is not None and entry.sides == 2
            text, is_share = (
                formatting.estimate(entry, self.confidence),
                bool(formatting.unit(formatting.scale_of(entry))),
            )
            return Cell(text, note, {part: getattr(entry, part) for part in parts}, is_share)
        if isinstance(entry, int):
            return Cell(f"{entry:,}", numbers={"estimate": entry})
        return entry if isinstance(entry, Cell) else Cell("–" if entry is None else entry)

    def add(self, *entries: Entry, total: bool = False) -> None:
        cells = [self.cell(entry) for entry in entries]
        self.notes += [note for note in dict.fromkeys(cell.note for cell in cells) if note and note not in self.notes]
        self.rows.append(Row(cells, total))

    def band(self, label: str) -> None:
        self.rows.append(Row([Cell(label)]))

    def mark(self, note: str) -> str:
        rounds, letter = divmod(self.notes.index(note), 26)
        return chr(ord("a") + letter) * (rounds + 1)

    @property
    def column_widths(self) -> list[float]:
        given = list(self.widths[: len(self.headers) - 1])
        rest = len(self.headers) - len(given)
        return given + [round((100 - sum(given)) / rest, 2)] * rest

    @property
    def legend(self) -> str:
        intervals = self.has_intervals and self.confidence
        level = (
            [f"In parentheses: two-sided {formatting.stated_percent(intervals)} confidence intervals (CI)."]
            if intervals
            else []
        )
        return " ".join([*level, *self.remarks])

    @property
    def anchor(self) -> str:
        return f"table-{self.number}"


@dataclass
class Figure:
    """`explanation` says how to read it, and `alt` stands in for it. It is drawn only when needed."""

    caption: str
    explanation: str
    alt: str
    draw: Callable[[], "Canvas"]
    number: int = 0

    @property
    def anchor(self) -> str:
        return f"figure-{self.number}"


@dataclass
class Section:
    """One analysis. Its `further` tables go to an appendix, and its `facts` to its template's prose.

    `alerts` are findings that the summary must give even though it shows this analysis as a table.
    """

    figures: list[Figure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    further: list[Table] = field(default_factory=list)
    conclusions: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    facts: dict[str, object] = field(default_factory=dict)
