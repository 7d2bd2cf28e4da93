"""XLS: what the reader of values does not tell."""

import io
import struct

import xlrd

from fourfold.intake.readers.markup import EPOCH_1900, EPOCH_1904, Markup, SheetMarkup

# xlrd does not check what it reads, so damage arrives as any of these.
_DAMAGE = (
    xlrd.XLRDError,
    xlrd.compdoc.CompDocError,
    struct.error,
    AssertionError,
    AttributeError,
    TypeError,
    OverflowError,
)


def xls_markup(content: bytes) -> Markup:
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
            logfile=io.StringIO(),
        )
    except _DAMAGE as error:
        raise ValueError(str(error) or "it is damaged") from None
    sheets = {}
    for sheet in book.sheets():
        errors = [
            (row, column)
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        ]
        hidden = [row for row, about in sheet.rowinfo_map.items() if about.hidden]
        sheets[sheet.name] = SheetMarkup(hidden_rows=hidden, errors=errors)
    return Markup("XLS", content, EPOCH_1904 if book.datemode else EPOCH_1900, sheets)
