"""A table as it is set: count, estimate and interval in columns of their own, with their figures aligned."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, takewhile
from typing import TYPE_CHECKING

from fourfold.report.model import widths
from fourfold.report.model.cell import Cell
from fourfold.report.model.widths import PADDING, Need, width
from fourfold.report.typeface import LINE_WIDTH, SMALL_SIZE, TABLE_SIZE, count_lines, width_of
from fourfold.report.wording import Column

if TYPE_CHECKING:
    from fourfold.report.model.table import Table

# What stands before the place where figures are aligned: a fraction's stroke, an interval's "to", or the point.
_LEAD = re.compile(r"[\d,]+(?=/)|\S+(?= to \S+$)|(?:p )?[−+<>=≥≤ ]*\d[\d,]*")
_LONGEST_TAIL, _INDENT, _LEAST_STUB, _ROOMY_STUB = 48, 9, 62, 96
# A table or a group of up to so many rows stays on one page; a longer one keeps so many together at each end.
WHOLE, _AT_EACH_END, _TALLEST_WHOLE = 12, 3, 260


@dataclass(frozen=True)
class Slot:
    """A cell as it is set. `pad` is the room after it, in ems, that aligns it with the others."""

    lines: Sequence[str]
    mark: str = ""
    span: int = 1
    style: str = ""
    pad: float = 0

    @property
    def text(self) -> str:
        return " ".join(self.lines)


@dataclass(frozen=True)
class Line:
    """`style` may hold band, total, inset, and keep, which keeps it on the page of the next."""

    slots: list[Slot]
    style: str


@dataclass(frozen=True)
class Grid:
    spanners: list[Slot]
    headers: list[Slot]
    lines: list[Line]
    points: list[float]
    legend: str

    @property
    def widths(self) -> list[float]:
        """In percent."""
        return [round(100 * one / LINE_WIDTH, 2) for one in self.points]

    @property
    def is_whole(self) -> bool:
        return len(self.lines) <= WHOLE and self.height <= _TALLEST_WHOLE

    def _height_of(self, slots: Sequence[Slot], *, bold: bool) -> float:
        lines, start = 1, 0
        for slot in slots:
            room = sum(self.points[start : start + slot.span]) - PADDING + 0.5
            lines = max(lines, sum(count_lines(line, max(room, 5), TABLE_SIZE, bold) for line in slot.lines))
            start += slot.span
        return lines * 1.2 * TABLE_SIZE + 3.6

    @property
    def height(self) -> float:
        """Of its head and body, in points."""
        head = sum(self._height_of(slots, bold=True) for slots in (self.spanners, self.headers) if slots)
        return head + sum(self._height_of(line.slots, bold=False) for line in self.lines)


@dataclass
class _Set:
    """One column of the table, which may become several: their heads, and the slots of each row."""

    spanner: str | None
    headers: list[Slot]
    rows: list[list[Slot]]
    needs: list[Need]


def _mark_width(slot: Slot) -> float:
    return width_of(slot.mark, SMALL_SIZE) + 1 if slot.mark else 0


def _aligned(slots: Sequence[Slot]) -> tuple[list[Slot], float]:
    """With the width that the figures then take. Other text stays flush right."""
    ends = {}
    for index, slot in enumerate(slots):
        if len(slot.lines) == 1 and (lead := _LEAD.match(slot.text)):
            is_bold = "met" in slot.style or "missed" in slot.style
            head, tail = (width(part, bold=is_bold) for part in (lead[0], slot.text[lead.end() :]))
            if tail <= _LONGEST_TAIL or " to " in slot.text[lead.end() :][:4]:
                ends[index] = head, tail + _mark_width(slot)
    head, tail = (max(sizes) for sizes in zip((0.0, 0.0), *ends.values(), strict=True))
    pads = {index: round((tail - own) / TABLE_SIZE, 2) for index, (_, own) in ends.items()}
    return [
        replace(slot, pad=pads[index]) if pads.get(index) else slot for index, slot in enumerate(slots)
    ], head + tail


def _of_figures(header: str, slots: Sequence[Slot]) -> tuple[list[Slot], Need]:
    aligned, unbroken = _aligned(slots)
    stacked = [width(line) + _mark_width(slot) for slot in slots if len(slot.lines) > 1 for line in slot.lines]
    texts = [slot.text + 2 * slot.mark for slot in slots if len(slot.lines) == 1]
    return aligned, widths.need_of(header, max([unbroken, *stacked]), texts)


def _whole(column: Column, cells: Sequence[Cell], marks: Mapping[str, str], *, wordy: bool, stacked: bool) -> _Set:
    style = " ".join(filter(None, ["words" if wordy else "", "apart" if column.apart else ""]))
    slots = [
        Slot(
            cell.phrases if stacked and cell.parts else [cell.text],
            marks.get(cell.note or "", ""),
            1,
            f"{style} {cell.style}".strip(),
        )
        for cell in cells
    ]
    if wordy:
        # The digits of a digest are wider than those of the text.
        texts = [
            slot.text + 2 * slot.mark + ("m" * 11 if "digest" in slot.style else "")
            for slot in slots
            if "across" not in slot.style
        ]
        need = Need(*(size + _INDENT for size in widths.need_of(column.label, 0, texts)))
    else:
        slots, need = _of_figures(column.label, slots)
    return _Set(column.spanner, [Slot([column.label], style=style)], [[slot] for slot in slots], [need])


def _headings(table: "Table", cells: Sequence[Cell], *, with_fractions: bool) -> dict[str, str]:
    """Of the parts that this column has, by their names in `Parts`."""
    parts = [cell.parts for cell in cells if cell.parts]
    kinds = {one.kind for one in parts if one.kind}
    kind = next(iter(kinds)) if len(kinds) == 1 else None
    is_fraction = any("/" in one.count for one in parts)
    words = table.say.terms(
        "part_headings", kind=kind, is_fraction=is_fraction, is_share=all(one.point.endswith("%") for one in parts)
    )
    given = {
        "count": any(one.count for one in parts) and (with_fractions or not is_fraction),
        "point": bool(parts),
        "limits" if kind else "interval": bool(kinds),
    }
    return {name: words["limits" if name == "interval" else name] for name, is_given in given.items() if is_given}


def _split(
    column: Column, cells: Sequence[Cell], marks: Mapping[str, str], headings: dict[str, str], *, spanned: bool
) -> _Set:
    """With `spanned`, the column's label stands over its parts; otherwise it heads the estimate."""
    headings = headings if spanned else headings | {"point": column.label}
    rows = [[Slot([cell.text], marks.get(cell.note or "", ""), len(headings), cell.style)] for cell in cells]
    across = widths.need_of(
        "", 0, [row[0].text + 2 * row[0].mark for row, cell in zip(rows, cells, strict=True) if not cell.parts]
    )
    parted, columns, needs = [(index, cell) for index, cell in enumerate(cells) if cell.parts], [], []
    for name, heading in headings.items():
        slots = [
            Slot([getattr(cell.parts, name)], rows[index][0].mark if name == "point" else "", 1, cell.style)
            for index, cell in parted
        ]
        aligned, need = _of_figures(heading, slots)
        columns.append(aligned)
        needs.append(need)
    for (index, _), *slots in zip(parted, *columns, strict=True):
        rows[index] = list(slots)
    headers = [Slot([heading]) for heading in headings.values()]
    return _Set(column.label if spanned else column.spanner, headers, rows, widths.widened(needs, across))


def _columns(table: "Table") -> list[list[Cell]]:
    rows = [row for group in table.groups for row in group.rows]
    columns = [[row.cells[index] for row in rows] for index in range(len(table.columns))]
    # The name of a test of the rows above runs on across the blank cells beside it.
    is_open = [row.total and len(row.cells) > 2 and not row.cells[1].text for row in rows]
    return [
        [replace(cell, style="across") if runs_on else cell for cell, runs_on in zip(columns[0], is_open, strict=True)],
        *columns[1:],
    ]


def _run_on(slots: list[Slot]) -> list[Slot]:
    if "across" not in slots[0].style:
        return slots
    blank = list(takewhile(lambda slot: not slot.text, slots[1:]))
    return [replace(slots[0], span=1 + sum(slot.span for slot in blank), style="words"), *slots[1 + len(blank) :]]


def _set_columns(table: "Table", *, split: bool, with_fractions: bool = True, stacked: bool = False) -> list[_Set]:
    cells, marks, wordy = _columns(table), table.marks, table.wordy
    headings = [
        _headings(table, own, with_fractions=with_fractions) if split and any(cell.parts for cell in own) else {}
        for own in cells
    ]
    several, sets = sum(len(own) > 1 for own in headings) > 1, []
    for index, column in enumerate(table.columns):
        if len(headings[index]) > 1:
            is_tally = list(headings[index]) == ["count", "point"]
            sets.append(
                _split(
                    column, cells[index], marks, headings[index], spanned=(several or is_tally) and not column.spanner
                )
            )
        else:
            own = [
                replace(cell, text=cell.parts.point) if cell.parts and headings[index] else cell
                for cell in cells[index]
            ]
            sets.append(_whole(column, own, marks, wordy=index in wordy, stacked=stacked))
    return sets


def _needs(sets: Sequence[_Set]) -> list[Need]:
    needs = []
    for spanner, run in groupby(sets, lambda one: one.spanner):
        own = [need for one in run for need in one.needs]
        needs += widths.widened(own, widths.need_of(spanner, 0, [])) if spanner else own
    return needs


def _fits(sets: Sequence[_Set], least_stub: float) -> bool:
    stub, *others = _needs(sets)
    return max(stub.least, min(stub.comfortable, least_stub)) + sum(need.least for need in others) <= LINE_WIDTH


def _kept(count: int) -> list[bool]:
    """For each of some rows, whether it stays with the next."""
    return [
        index < count - 1 and (count <= WHOLE or not _AT_EACH_END - 1 <= index < count - _AT_EACH_END)
        for index in range(count)
    ]


def _lines(table: "Table", sets: Sequence[_Set]) -> list[Line]:
    lines, across, index = list[Line](), sum(len(one.headers) for one in sets), 0
    for group in (group for group in table.groups if group.rows):
        own = [] if group.label is None else [([Slot([group.label], span=across)], "band")]
        for row in group.rows:
            style = ["total" if row.total else "", "" if group.label is None else "inset"]
            own.append((_run_on([slot for one in sets for slot in one.rows[index]]), " ".join(style)))
            index += 1
        lines += [
            Line(slots, f"{style} {'keep' if kept else ''}")
            for (slots, style), kept in zip(own, _kept(len(own)), strict=True)
        ]
    ends = [
        " keep" if kept and "keep" not in line.style else ""
        for line, kept in zip(lines, _kept(len(lines)), strict=True)
    ]
    return [Line(line.slots, " ".join((line.style + end).split())) for line, end in zip(lines, ends, strict=True)]


def _points(table: "Table", sets: Sequence[_Set]) -> list[float]:
    wordy = table.wordy
    return widths.shared_out(_needs(sets), [index in wordy for index, one in enumerate(sets) for _ in one.headers])


def lay_out(table: "Table") -> Grid:
    """In the fullest form that fits: in parts; in parts, less fractions; or each interval under its estimate."""
    sets, legend = _set_columns(table, split=True), " ".join(table.remarks)
    if not _fits(sets, _ROOMY_STUB) and table.has_counts:
        sets = _set_columns(table, split=True, with_fractions=False)
    if not _fits(sets, _LEAST_STUB):
        sets, legend = _set_columns(table, split=False, stacked=True), table.legend
    spanners = []
    for label, run in groupby(sets, lambda one: one.spanner) if any(one.spanner for one in sets) else ():
        heads = [header for one in run for header in one.headers]
        spanners.append(Slot([label or ""], span=len(heads), style="apart" if "apart" in heads[0].style else ""))
    headers = [header for one in sets for header in one.headers]
    return Grid(spanners, headers, _lines(table, sets), _points(table, sets), legend)


def whole_cell_widths(table: "Table") -> list[float]:
    return [round(100 * one / LINE_WIDTH, 2) for one in _points(table, _set_columns(table, split=False))]
