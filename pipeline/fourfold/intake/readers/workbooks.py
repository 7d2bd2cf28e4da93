"""XLSX, XLS and ODS."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from fourfold import limits
from fourfold.errors import refusal
from fourfold.intake.readers.header import Wanted, check_size, find_header
from fourfold.intake.readers.rows import Body, text_table, transposed
from fourfold.intake.readers.typed import cell_text
from fourfold.intake.table import TextTable
from fourfold.results.cohort_summary import FileReading
from fourfold.spec.datasets import Source
from fourfold.text import fold, hint, listed, quote

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_WORKSHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_ERROR_CELL = re.compile(rb'(<c [^>]*?)t="e"')
_BARE_FORMULA = re.compile(rb'<c (r="\w+")(?![^>]*t="str")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_UNCALCULATED = rb'<c \1 t="str"><v>(a formula that was never calculated)</v></c>'
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ /][^>]*)?>")
_ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,18})"')


@contextmanager
def _damage_refused(file: str) -> Iterator[None]:
    mend = "Open it in a spreadsheet, remove any password, and save it again as XLSX or CSV."
    damage = (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        RuntimeError,
        OSError,
        ValueError,
    )
    try:
        yield
    except BaseException as error:
        # The reader's own crashes on a damaged file arrive as a class that cannot be imported.
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise refusal(file, f"this workbook cannot be read ({error})", mend) from None


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    rows, last = 0, b""
    for cell in _FILLED_CELL.finditer(sheet):
        rows, last = max(rows, int(cell[2])), max(last, cell[1].rjust(3, b"@"))
    return rows, sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(last)))


def _ods_extent(content: bytes) -> tuple[int, int]:
    rows = columns = row = column = 0
    for part in _ODS_PART.finditer(content):
        times = int(repeat[1]) if (repeat := _ODS_REPEAT.search(part[0])) else 1
        if part[1] == b"table":
            row = 0
        elif part[1] == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value-type" in part[0]:
                rows, columns = max(rows, row), max(columns, column)
    return rows, columns


def _check_packed(content: bytes, file: str) -> str:
    """The format of a zipped workbook. Its size is checked first, as the reader would lay out every empty cell."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked, most = sum(entry.file_size for entry in archive.infolist()), limits.UNPACKED_WORKBOOK_BYTES
        if unpacked > most:
            found = f"the workbook unpacks to {unpacked // 2**20:,} MB, and the limit is {most // 2**20:,} MB"
            raise refusal(file, found, "Save the sheet of data as CSV.")
        for name in archive.namelist():
            if name == "content.xml" or _WORKSHEET.fullmatch(name):
                extent = _ods_extent if name == "content.xml" else _xlsx_extent
                check_size(file, *extent(archive.read(name)), limits.SHEET_CELLS)
        return "ODS" if "content.xml" in archive.namelist() else "XLSX"


def _with_errors_as_text(content: bytes) -> bytes:
    """The reader gives an empty cell for #DIV/0!, and for a formula that was never calculated. Have it give text."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheets = {name: archive.read(name) for name in archive.namelist() if _WORKSHEET.fullmatch(name)}
        changed = {
            name: _ERROR_CELL.sub(rb'\1t="str"', _BARE_FORMULA.sub(_UNCALCULATED, xml)) for name, xml in sheets.items()
        }
        if changed == sheets:
            return content
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, changed.get(name) or archive.read(name))
    return packed.getvalue()


def _shown(value: object) -> str:
    """A spreadsheet shows and exports 3.3/3 as 1.1, though it stores 1.0999999999999999."""
    if isinstance(value, float) and (short := float(f"{value:.15g}")) == float(f"{value:.12g}") and abs(value) < 1e12:
        return cell_text(short)
    return cell_text(value)


def _rows(sheet: CalamineSheet, most: int | None = None) -> list[list[str]]:
    """A cell that is merged downwards holds its value in each of its rows."""
    rows = [[_shown(value) for value in row] for row in sheet.to_python(skip_empty_area=False, nrows=most)]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[left : left + 1] = rows[top][left : left + 1]
    return rows


def read_workbook(content: bytes, file: str, source: Source, wanted: Wanted) -> TextTable:
    with _damage_refused(file):
        form = _check_packed(content, file) if content.startswith(b"PK") else "XLS"
        book = CalamineWorkbook.from_filelike(io.BytesIO(_with_errors_as_text(content) if form == "XLSX" else content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if source.sheet is not None:
            if not (named := [name for name in names if fold(name) == fold(source.sheet)]):
                raise refusal(file, f"there is no sheet {quote(source.sheet)}", hint(source.sheet, names))
            names = named
        sheets = {name: book.get_sheet_by_name(name) for name in names}
        searched = source.header_row or limits.HEADER_SEARCH_ROWS
        heads = {name: _rows(sheet, searched) for name, sheet in sheets.items()}
    headers = {name: find_header(head, wanted, source.header_row) for name, head in heads.items()}
    complete = [name for name, header in headers.items() if header.complete]
    if len(complete) > 1 and wanted.names:
        found = f"the sheets {listed(map(quote, complete), most=8)} each have the study's columns"
        raise refusal(file, found, f"Say which one holds the data, as in sheet = {quote(complete[0])}.")
    name = max(headers, key=lambda name: headers[name].fit, default=None)
    if name is None or not "".join(headers[name].cells).strip():
        raise refusal(file, "no sheet has a row of column names", "Check the file, and header_row if it is set.")
    header = headers[name]
    with _damage_refused(file):
        rows = _rows(sheets[name])[header.number :]
    columns = [pa.chunked_array([column]) for column in transposed(rows, len(header.cells))]
    body = Body(columns, np.arange(len(rows), dtype=np.int32) + header.number + 1)
    return text_table(FileReading(file, form, 0, sheet=name, header_row=header.number), source, header, body, wanted)
