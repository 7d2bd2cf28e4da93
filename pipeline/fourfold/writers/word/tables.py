"""Tables as Word's own, with header rows that repeat."""

from collections.abc import Mapping

from fourfold.writers.blocks import Cell, Row, Table
from fourfold.writers.word.markup import Text, paragraph, twips
from fourfold.writers.word.styles import TABLE, border

_SIZE, _MARGIN = 9.5, 0.35


def _borders(table: Table, row: Row, cell: Cell, *, ends_head: bool) -> str:
    if "signatures" in table.classes:
        return border("bottom", 0.5, "777777")
    above = border("top", 0.25, "B9BFC7") if "total" in row.classes else ""
    beside = border("left", 0.5, "8A9099") if "apart" in cell.classes else ""
    below = border("bottom", 0.5, "1A1A1A" if ends_head else "8A9099") if ends_head or cell.align == "center" else ""
    return above + beside + below


def _row(table: Table, row: Row, widths: list[int], text: Text, style: str, *, keep: bool) -> str:
    in_head, cells, start = any(row is one for one in table.head), [], 0
    is_signed = "signatures" in table.classes and not in_head
    for cell in row.cells:
        borders = _borders(table, row, cell, ends_head=in_head and row is table.head[-1])
        properties = [
            f'<w:tcW w:w="{sum(widths[start : start + cell.span])}" w:type="dxa"/>',
            f'<w:gridSpan w:val="{cell.span}"/>' if cell.span > 1 else "",
            f"<w:tcBorders>{borders}</w:tcBorders>" if borders else "",
            '<w:shd w:val="clear" w:color="auto" w:fill="EEF2F6"/>'
            if "band" in row.classes or "core" in cell.classes
            else "",
            # A company's typeface may be wider than ours, and then the words give way, not the figures.
            "<w:noWrap/>" if cell.align == "right" and not in_head and cell.span == 1 else "",
            '<w:vAlign w:val="bottom"/>' if in_head or is_signed else "",
        ]
        is_inset = "words" in cell.classes if start else "inset" in row.classes
        indents = f'<w:ind w:left="{twips(0.9 * _SIZE * is_inset)}" w:right="{twips((cell.pad - _MARGIN) * _SIZE)}"/>'
        content = text.runs(cell.runs, cell.classes, bold=in_head or "band" in row.classes)
        body = paragraph(style, content, keep=keep, more=f'{indents}<w:jc w:val="{cell.align}"/>')
        cells.append(f"<w:tc><w:tcPr>{''.join(properties)}</w:tcPr>{body}</w:tc>")
        start += cell.span
    is_long = any(len(run.text) > 1500 for cell in row.cells for run in cell.runs)
    flags = [
        "" if is_long else "<w:cantSplit/>",
        '<w:trHeight w:val="620"/>' if is_signed else "",
        "<w:tblHeader/>" if in_head else "",
    ]
    return f"<w:tr><w:trPr>{''.join(flags)}</w:trPr>{''.join(cells)}</w:tr>"


def as_xml(table: Table, text: Text, styles: Mapping[str, str], width: int) -> str:
    widths = [round(share * width) for share in table.widths]
    is_plain = bool({"signatures", "facts"} & set(table.classes))
    properties = [
        f'<w:tblStyle w:val="{styles[TABLE]}"/><w:tblW w:w="5000" w:type="pct"/>',
        '<w:tblBorders><w:top w:val="nil"/><w:bottom w:val="nil"/></w:tblBorders>' if is_plain else "",
        f'<w:tblLayout w:type="autofit"/><w:tblLook w:val="{"0620" if table.head else "0600"}"/>',
    ]
    rows = [_row(table, row, widths, text, styles["Table Text"], keep=True) for row in table.head]
    for row in table.body:
        is_last = row is table.body[-1]
        keep = bool(table.notes) if is_last else "keep" in row.classes or is_plain
        rows.append(_row(table, row, widths, text, styles["Table Text"], keep=keep))
    columns = "".join(f'<w:gridCol w:w="{one}"/>' for one in widths)
    return f"<w:tbl><w:tblPr>{''.join(properties)}</w:tblPr><w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}</w:tbl>"
