"""Workbooks: choosing sheets, and reading their values."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from fourfold.common import limits
from fourfold.common.text import fold, hint, listed, quote
from fourfold.errors import Problems, refusal
from fourfold.intake.readers.header import Header, Wanted, check_size, find_header
from fourfold.intake.readers.markup import EPOCH_1900, Cell, Markup, SheetMarkup
from fourfold.intake.readers.ods import ods_markup
from fourfold.intake.readers.packed import unpack
from fourfold.intake.readers.parsed import Parsed
from fourfold.intake.readers.rows import Body, NoRows, text_table, transposed
from fourfold.intake.readers.sheet_cautions import sheet_cautions, uncalculated
from fourfold.intake.readers.typed import shown_text
from fourfold.intake.readers.xlsx import xlsx_markup
from fourfold.intake.table import NO_VALUE, TextTable
from fourfold.results.cohort_summary import FileReading
from fourfold.results.record import Caution
from fourfold.spec.datasets import EVERY_SHEET, Source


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
        LookupError,
        ElementTree.ParseError,
    )
    try:
        yield
    except BaseException as error:
        # The reader's own crashes on a damaged file arrive as a class that cannot be imported.
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise refusal(file, f"this workbook cannot be read ({error})", mend) from None


def _markup(content: bytes, file: str) -> Markup:
    if not content.startswith(b"PK"):
        from fourfold.intake.readers.xls import xls_markup

        return xls_markup(content)
    parts = unpack(content, file)
    if "content.xml" in parts:
        return ods_markup(content, parts, file)
    if "xl/workbook.xml" in parts:
        return xlsx_markup(content, parts)
    if "xl/workbook.bin" in parts:
        return Markup("XLSX", content, EPOCH_1900, {})
    raise refusal(file, "this is a ZIP archive or a document, not a workbook", "Unpack it, and name the file of data.")


class Workbook:
    def __init__(self, content: bytes, file: str) -> None:
        self.file = file
        with _damage_refused(file):
            self._markup = _markup(content, file)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(self._markup.content))
            self.names = [sheet.name for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self._sheets: dict[str, CalamineSheet] = {}
        self._bodies = Parsed()

    def _markup_of(self, name: str) -> SheetMarkup:
        return self._markup.sheets.get(name) or SheetMarkup()

    def _rows(self, name: str, most: int | None = None) -> tuple[list[list[str]], list[tuple[Cell, Cell]]]:
        """The cells and the merged ranges. A cell that is merged downwards holds its value in each of its rows."""
        markup = self._markup_of(name)
        with _damage_refused(self.file):
            if name not in self._sheets:
                self._sheets[name] = self._book.get_sheet_by_name(name)
            sheet = self._sheets[name]
            rows = [[shown_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False, nrows=most)]
        for row, column in markup.errors:
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = NO_VALUE
        merged = sheet.merged_cell_ranges or markup.merged
        for (top, left), (bottom, _) in merged:
            for cells in rows[top + 1 : bottom + 1]:
                cells[left : left + 1] = rows[top][left : left + 1]
        return rows, merged

    def header(self, name: str, source: Source, wanted: Wanted) -> Header:
        rows, merged = self._rows(name, max(source.header_row, default=limits.HEADER_SEARCH_ROWS))
        headings = [(first, last) for first, last in merged if first[0] + 1 in source.header_row[:-1]]
        for (top, left), (bottom, right) in headings:
            for cells in rows[top : bottom + 1]:
                cells[left : right + 1] = cells[left : left + 1] * len(cells[left : right + 1])
        return find_header(
            rows, wanted, source.header_row, fill=not any(first[1] < last[1] for first, last in headings)
        )

    def _body(self, name: str, header: Header) -> Body:
        rows = self._rows(name)[0][header.number :]
        cells = [pa.chunked_array([column]) for column in transposed(rows, len(header.cells))]
        return Body(cells, np.arange(len(rows), dtype=np.int32) + header.number + 1)

    def table(self, name: str, header: Header, source: Source, wanted: Wanted) -> TextTable:
        markup, place = self._markup_of(name), f"{self.file}, sheet {quote(name)}"
        check_size(place, *markup.extent, limits.SHEET_CELLS)
        if not "".join(header.cells).strip():
            raise refusal(place, "there is no row of column names", "Check the sheet, and header_row if it is set.")
        body = self._bodies.once((name, header.number, len(header.cells)), lambda: self._body(name, header))
        reading = FileReading(self.file, self._markup.form, 0, sheet=name, header_row=header.number)
        table = text_table(reading, source, header, body, wanted)
        columns = {column: at[0] for column, at in wanted.positions(header.cells).items()}
        problems = tuple(uncalculated(table, markup, columns)) if wanted.names else ()
        cautions = tuple(sheet_cautions(table, markup, columns))
        return replace(
            table, problems=table.problems + problems, cautions=table.cautions + cautions, epoch=self._markup.epoch
        )

    def named(self, stated: Sequence[str]) -> list[str]:
        by_fold = {fold(name): name for name in self.names}
        for name in stated:
            if fold(name) not in by_fold:
                raise refusal(self.file, f"there is no sheet {quote(name)}", hint(name, self.names))
        return [name if name in self.names else by_fold[fold(name)] for name in stated]


def _only_sheet(book: Workbook, headers: Mapping[str, Header], wanted: Wanted) -> str:
    complete = [name for name, header in headers.items() if header.complete]
    if len(complete) > 1 and wanted.names:
        found = f"the sheets {listed(map(quote, complete), most=8)} each have the study's columns"
        mend = f'Say which one holds the data, as in sheet = {quote(complete[0])}, or stack them all with sheet = "*".'
        raise refusal(book.file, found, mend)
    name = max(headers, key=lambda name: headers[name].fit, default=None)
    if name is None or not "".join(headers[name].cells).strip():
        raise refusal(book.file, "no sheet has a row of column names", "Check the file, and header_row if it is set.")
    return name


def _every_sheet(book: Workbook, headers: Mapping[str, Header], source: Source, wanted: Wanted) -> list[TextTable]:
    """A sheet with at least half of the columns is meant to be data, so the rest are asked for, and it is not lost."""
    tables, passed_over = [], []
    for name, header in headers.items():
        found = wanted.required & wanted.positions(header.cells).keys()
        if header.complete or (found and 2 * len(found) >= len(wanted.required)):
            with suppress(NoRows):
                tables.append(book.table(name, header, source, wanted))
        elif "".join(header.cells).strip():
            passed_over.append(name)
    if not tables:
        name = _only_sheet(book, headers, Wanted())
        return [book.table(name, headers[name], source, wanted)]
    if passed_over:
        names = listed(map(quote, passed_over), most=8)
        message = f"In {book.file}, these sheets lack the study’s columns and were not read: {names}."
        caution = Caution("unused-rows", f"{message} Listing the others under sheet settles this.")
        tables[0] = replace(tables[0], cautions=(*tables[0].cautions, caution))
    return tables


def read_workbook(book: Workbook, source: Source, wanted: Wanted) -> list[TextTable]:
    if source.sheet and EVERY_SHEET not in source.sheet:
        problems, tables = Problems(), []
        for name in book.named(source.sheet):
            with problems.gathering():
                tables.append(book.table(name, book.header(name, source, wanted), source, wanted))
        problems.raise_if_any()
        return tables
    headers = {name: book.header(name, source, wanted) for name in book.names}
    if source.sheet:
        return _every_sheet(book, headers, source, wanted)
    name = _only_sheet(book, headers, wanted)
    return [book.table(name, headers[name], source, wanted)]
