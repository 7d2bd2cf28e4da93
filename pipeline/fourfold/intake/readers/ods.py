"""ODS: what the reader of values does not tell."""

import datetime
import html
import re
from collections.abc import Mapping

from fourfold.common import limits
from fourfold.intake.readers.header import check_size
from fourfold.intake.readers.markup import EPOCH_1900, Markup, SheetMarkup
from fourfold.intake.readers.packed import pack

_SHEET = re.compile(rb"<table:table\s(?![^>]*/>).*?</table:table>", re.DOTALL)
_NAME = re.compile(rb"""table:name=(["'])(.*?)\1""")
_PART = re.compile(
    rb"<table:(table-row|table-cell|covered-table-cell)([ /][^>]*)?>"
    rb"(?P<error_text>\s*<text:p>(?:#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)|Err:\d+)<)?"
)
_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,18})"')
_SPAN = re.compile(rb'number-(rows|columns)-spanned="(\d{1,9})"')
_HIDDEN = re.compile(rb'visibility="(collapse|filter)"')
_NULL_DATE = re.compile(rb'<table:null-date\b[^>]*date-value="(\d{4}-\d\d-\d\d)')
_LONGEST_RUN = 100


def _is_error(cell: re.Match[bytes]) -> bool:
    return b'value-type="error"' in cell[0] or (cell["error_text"] is not None and b"table:formula" in cell[0])


def _markup(xml: bytes) -> SheetMarkup:
    sheet, rows, column, hidden = SheetMarkup(), range(0), 0, False
    for part in _PART.finditer(xml):
        times = int(repeat[1]) if (repeat := _REPEAT.search(part[0])) else 1
        if part[1] == b"table-row":
            rows, column, hidden = range(rows.stop, rows.stop + times), 0, bool(_HIDDEN.search(part[0]))
            continue
        columns, column = range(column, column + times), column + times
        if b"value-type" in part[0]:
            sheet.extent = max(sheet.extent[0], rows.stop), max(sheet.extent[1], column)
        if sheet.is_too_large:
            continue
        if hidden and b"value-type" in part[0]:
            sheet.hidden_rows += rows
            hidden = False
        if _is_error(part) and len(rows) * len(columns) <= limits.SHEET_CELLS:
            sheet.errors += [(row, at) for row in rows for at in columns]
        if spans := dict(_SPAN.findall(part[0])):
            last = rows.start + int(spans.get(b"rows", 1)) - 1, columns.start + int(spans.get(b"columns", 1)) - 1
            sheet.merged.append(((rows.start, columns.start), last))
    return sheet


def _without_long_runs(xml: bytes) -> bytes:
    return _REPEAT.sub(lambda run: run[0].replace(run[1], b"1") if int(run[1]) > _LONGEST_RUN else run[0], xml)


def ods_markup(content: bytes, parts: Mapping[str, bytes], file: str) -> Markup:
    xml, sheets = parts["content.xml"], {}

    def made_safe(table: re.Match[bytes]) -> bytes:
        name = _NAME.search(table[0])
        sheet = sheets[html.unescape(name[2].decode()) if name else ""] = _markup(table[0])
        if not sheet.is_too_large:
            return table[0]
        shortened = _without_long_runs(table[0])
        check_size(file, *_markup(shortened).extent, limits.SHEET_CELLS)
        return shortened

    safe = _SHEET.sub(made_safe, xml)
    if not sheets:  # a sheet that is never closed would be laid out all the same
        check_size(file, *_markup(xml).extent, limits.SHEET_CELLS)
    stated = _NULL_DATE.search(xml)
    epoch = datetime.date.fromisoformat(stated[1].decode()).toordinal() if stated else EPOCH_1900
    return Markup("ODS", content if safe == xml else pack({**parts, "content.xml": safe}), epoch, sheets)
