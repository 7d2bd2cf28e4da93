"""tables.xlsx: each table of the report on a sheet of its own, with real numbers, and every record on the last."""

import datetime
import io
import math
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from fourfold.report import formatting
from fourfold.report.document import Document
from fourfold.report.model.cell import Cell
from fourfold.report.model.table import Table
from fourfold.results.export import COLUMNS, flat_row

_SHARES = ("estimate", "lower", "upper", "se")
# Under the caption, a gap and the header.
_FIRST_ROW = 3


def _numbers(cell: Cell) -> dict[str, float | str]:
    return {part: value for part, value in (cell.numbers or {}).items() if value is not None}


class _Book:
    def __init__(self, file: io.BytesIO) -> None:
        self.book = xlsxwriter.Workbook(file, {"in_memory": True})
        self.bold = self.book.add_format({"bold": True})
        self.header = self.book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom"})
        self.percent = self.book.add_format({"num_format": "0.0%"})

    def put(self, sheet: Any, row: int, column: int, value: float | str | None, style: Any = None) -> None:
        """Text is always written as text, so that none can become a formula or a link."""
        if isinstance(value, float) and math.isinf(value):
            value = formatting.number(value, "value")
        if isinstance(value, str):
            sheet.write_string(row, column, value[:32_000], style)
        elif value is not None:
            sheet.write_number(row, column, value, style)

    def rows(
        self, name: str, headers: Sequence[str], rows: Sequence[Sequence[float | str | None]], width: float
    ) -> None:
        sheet = self.book.add_worksheet(name)
        sheet.set_column(0, len(headers), width)
        sheet.freeze_panes(1, 0)
        for row, values in enumerate([headers, *rows]):
            for column, value in enumerate(values):
                self.put(sheet, row, column, value, None if row else self.header)

    def _column(self, sheet: Any, table: Table, index: int, first: int) -> int:
        """A column of estimates becomes one for each of its numbers. Returns how many columns that is."""
        column, rows = table.columns[index], dict(enumerate(table.rows, _FIRST_ROW))
        cells = {at: row.cells[index] for at, row in rows.items() if index < len(row.cells)}
        names = dict.fromkeys(name for cell in cells.values() for name in cell.numbers or ())
        parts = [name for name in names if any(name in _numbers(cell) for cell in cells.values())] or [""]
        for offset, part in enumerate(parts):
            header = [column.spanner, column.label, part if len(parts) > 1 else None]
            self.put(sheet, _FIRST_ROW - 1, first + offset, ": ".join(filter(None, header)), self.header)
        for at, cell in cells.items():
            if not _numbers(cell):
                self.put(sheet, at, first, cell.text, self.bold if len(rows[at].cells) == 1 else None)
            for part, value in _numbers(cell).items():
                style = self.percent if cell.percent and part in _SHARES else None
                self.put(sheet, at, first + parts.index(part), value, style)
        sheet.set_column(first, first + len(parts) - 1, 42 if index in table.wordy else 14)
        return len(parts)

    def table(self, table: Table) -> None:
        sheet, first, rows = self.book.add_worksheet(f"Table {table.number}"), 0, table.rows
        self.put(sheet, 0, 0, f"Table {table.number}. {table.caption}", self.bold)
        for index in range(len(table.columns)):
            first += self._column(sheet, table, index, first)
        notes = [table.legend_by("intervals_legend_in_workbook")]
        for note in table.notes:
            stubs = [row.cells[0].text for row in rows if any(cell.note == note for cell in row.cells)]
            notes.append(f"{'; '.join(dict.fromkeys(stubs))}: {note}")
        for at, note in enumerate(filter(None, notes), _FIRST_ROW + len(rows) + 1):
            self.put(sheet, at, 0, note)


def to_xlsx(document: Document) -> bytes:
    file, study = io.BytesIO(), document.spec.study
    book = _Book(file)
    created = datetime.datetime.combine(study.date or datetime.date(2000, 1, 1), datetime.time())
    book.book.set_properties({"title": "".join(filter(str.isprintable, study.title))[:250], "created": created})
    book.rows(
        "Contents",
        ["Sheet", study.title],
        [
            *([f"Table {table.number}", table.caption] for table in document.tables),
            ["All results", "Every record, unrounded"],
        ],
        60,
    )
    for table in document.tables:
        book.table(table)
    book.rows("All results", COLUMNS, [flat_row(record) for record in document.results.records], 16)
    book.book.close()
    return file.getvalue()
