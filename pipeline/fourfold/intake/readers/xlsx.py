"""XLSX: what the reader of values does not tell."""

import re
from collections.abc import Mapping
from xml.etree import ElementTree

from fourfold.common import limits
from fourfold.intake.readers.markup import EPOCH_1900, EPOCH_1904, Cell, Markup, SheetMarkup
from fourfold.intake.readers.packed import pack

_CELL_START = rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>'
_FILLED_CELL = re.compile(_CELL_START)
_WHOLE_CELL = re.compile(_CELL_START + rb".*?</(?:\w+:)?c>", re.DOTALL)
_FORMULA_CELL = re.compile(_CELL_START + rb"\s*<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>\s*)?<(?:\w+:)?v>([^<]*)<")
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\b(?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_DIMENSION = re.compile(rb"<(?:\w+:)?dimension\b[^>]*/>")
_ERROR_CELL = re.compile(rb'(<c [^>]*?)t="e"')
_BARE_FORMULA = re.compile(rb'<c (r="\w+")(?![^>]*t="str")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_UNCALCULATED = rb'<c \1 t="str"><v>(a formula that was never calculated)</v></c>'
_HEAD_COLUMNS = 1_000


def _cell(letters: bytes, digits: bytes) -> Cell:
    column = sum((letter - ord("@")) * 26**power for power, letter in enumerate(reversed(letters)))
    return int(digits) - 1, column - 1


def _extent(sheet: bytes) -> tuple[int, int]:
    rows, last = 0, b""
    for cell in _FILLED_CELL.finditer(sheet):
        rows, last = max(rows, int(cell[2])), max(last, cell[1].rjust(3, b"@"))
    return rows, _cell(last, b"1")[1] + 1


def _head_only(sheet: bytes) -> bytes:
    def kept(cell: re.Match[bytes]) -> bytes:
        row, column = _cell(cell[1], cell[2])
        return cell[0] if row < limits.HEADER_SEARCH_ROWS and column < _HEAD_COLUMNS else b""

    return _WHOLE_CELL.sub(kept, _DIMENSION.sub(b"", sheet))


def _with_errors_as_text(sheet: bytes) -> bytes:
    """The reader gives an empty cell for #DIV/0!, and for a formula that was never calculated. Have it give text."""
    return _ERROR_CELL.sub(rb'\1t="str"', _BARE_FORMULA.sub(_UNCALCULATED, sheet))


def _sheet_paths(parts: Mapping[str, bytes]) -> dict[str, str]:
    """Where each sheet is in the archive, by its name."""
    relations = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    stored = {path.lower().replace("\\", "/"): path for path in parts}
    paths = {}
    for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind(".//{*}sheet"):
        relation = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = "xl/" + targets.get(relation, "").removeprefix("/").removeprefix("xl/")
        if target.lower() in stored:
            paths[sheet.get("name", "")] = stored[target.lower()]
    return paths


def xlsx_markup(content: bytes, parts: Mapping[str, bytes]) -> Markup:
    settings = parts["xl/workbook.xml"]
    to_be_calculated = re.search(rb'fullCalcOnLoad="(1|true)"', settings)
    sheets, changed = {}, dict(parts)
    for name, path in _sheet_paths(parts).items():
        xml = parts[path]
        sheet = sheets[name] = SheetMarkup(_extent(xml))
        if b"hidden=" in xml:
            sheet.hidden_rows = [int(number) - 1 for number in _HIDDEN_ROW.findall(xml)]
        if to_be_calculated and re.search(rb"[<:]f[ >]", xml):
            sheet.formulas = {_cell(*place): value in (b"0", b"0.0") for *place, value in _FORMULA_CELL.findall(xml)}
        changed[path] = _head_only(xml) if sheet.is_too_large else _with_errors_as_text(xml)
    epoch = EPOCH_1904 if re.search(rb'date1904="(1|true)"', settings) else EPOCH_1900
    return Markup("XLSX", content if changed == parts else pack(changed), epoch, sheets)
