"""What a spreadsheet may have hidden, failed to compute or changed, in the rows and columns that were read."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow.compute as pc

from fourfold.common.text import counted, quote
from fourfold.errors import Problem
from fourfold.intake.readers.markup import SheetMarkup
from fourfold.intake.table import TextTable, rows_named
from fourfold.results.record import Caution

_DATE_CELL = r"^\d{4}-\d\d-\d\d"
_TYPED_DATE = r"^\s*(\d\d?)[./-](\d\d?)[./-]\d\d(\d\d)?\b"
_MONTHS = 12


def _among_rows_read(table: TextTable, rows: list[int]) -> list[int]:
    return [int(number) for number in np.intersect1d(table.numbers, np.array(rows, dtype=int) + 1)]


def uncalculated(table: TextTable, markup: SheetMarkup, columns: Mapping[str, int]) -> Iterator[Problem]:
    """Programs that write formulas leave 0 for their values, and ask the spreadsheet to calculate them on opening."""
    for name, at in columns.items():
        holds_zero = {row: zero for (row, column), zero in markup.formulas.items() if column == at}
        numbers = _among_rows_read(table, list(holds_zero))
        if numbers and all(holds_zero.values()):
            yield Problem(
                f"{table.place}, column {quote(table.titles[name])}, {rows_named(numbers)}",
                "these formulas were never calculated, and all hold 0",
                "Open the workbook in a spreadsheet, recalculate it, and save it.",
            )


def _swapped_dates(table: TextTable, name: str) -> int:
    """How many date cells may have their day and month swapped.

    A spreadsheet set to the other order takes what it can for a date, wrongly, and leaves the rest as text.
    """
    cells = table.columns[name]
    dates = cells.filter(pc.match_substring_regex(cells, _DATE_CELL)).to_pylist()
    if not dates or any(int(date[8:10]) > _MONTHS for date in dates):
        return 0
    if not pc.any(pc.match_substring_regex(cells, _TYPED_DATE)).as_py():
        return 0
    return sum(date[5:7] != date[8:10] for date in dates)


def sheet_cautions(table: TextTable, markup: SheetMarkup, columns: Mapping[str, int]) -> Iterator[Caution]:
    if hidden := _among_rows_read(table, markup.hidden_rows):
        were, they = ("was", "it is") if len(hidden) == 1 else ("were", "they are")
        message = f"In {table.place}, {counted(len(hidden), 'hidden row')} {were} read like any other"
        mend = f"If {they} not part of the study, add a rule to exclude."
        yield Caution("hidden-rows", f"{message} ({rows_named(hidden)}). {mend}")
    for name, at in columns.items():
        where = f"In {table.place}, column {quote(table.titles[name])}"
        if errors := _among_rows_read(table, [row for row, column in markup.errors if column == at]):
            message = f"{where} has an error such as #DIV/0! in {counted(len(errors), 'cell')} ({rows_named(errors)})."
            they, them = ("It was", "it as a failed run") if len(errors) == 1 else ("They were", "them as failed runs")
            mend = f"To count {them}, save the file as XLSX and list the error under invalid."
            yield Caution("error-cells", f"{message} {they} taken as missing. {mend}")
        if swapped := _swapped_dates(table, name):
            message = (
                f"{where} has dates typed as text beside {counted(swapped, 'date cell')} with a day of 12 or less, "
                "so the spreadsheet has probably swapped their day and month."
            )
            yield Caution("mixed-dates", f"{message} Retype them as 2026-01-31; date_order settles only the text.")
