"""The document's blocks as Word's paragraphs, tables and pictures."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from docx.shared import Mm, Twips
from lxml import etree

from fourfold.writers.blocks import Block, Contents, Heading, Items, PageBreak, Paragraph, Picture, Table
from fourfold.writers.word import styles, tables
from fourfold.writers.word.markup import FIELD_END, GREEN, RED, Text, field_start, paragraph, text_run

_STYLE_OF_CLASS = {
    "verdict": "Verdict",
    "kind": "Subtitle",
    "question": "Question",
    "note": "Table Note",
    "assumptions": "Assumptions",
    "references": "Bibliography",
}
_FIGURE_WIDTH = Twips(468 * 20)


def _gap(points: int) -> str:
    """Word has no room around a table, and joins two that touch."""
    return f'<w:p><w:pPr><w:spacing w:before="0" w:after="0" w:line="{20 * points}" w:lineRule="exact"/></w:pPr></w:p>'


@dataclass
class Body:
    """`pictures` holds each figure's PNG, by its number. `width` is that of the text, in twentieths of a point."""

    document: Any
    text: Text
    styles: Mapping[str, str]
    pictures: Mapping[int, bytes]
    colour: str
    width: int
    _new_page: bool = False
    _pictures_placed: int = 0

    def _paragraph(self, style: str, content: str, *, keep: bool = False, more: str = "") -> str:
        new_page, self._new_page = self._new_page, False
        return paragraph(self.styles[style], content, keep=keep, new_page=new_page, more=more)

    def _text(self, block: Paragraph, style: str = "Normal", more: str = "") -> str:
        style = next((_STYLE_OF_CLASS[name] for name in block.classes if name in _STYLE_OF_CLASS), style)
        if style == "Verdict":
            edge, fill = (GREEN, "E9F5EF") if "met" in block.classes else (RED, "FDEEE7")
            more += f"<w:pBdr>{styles.border('left', 4, edge, 6)}</w:pBdr>"
            more += f'<w:shd w:val="clear" w:color="auto" w:fill="{fill}"/>'
        keep = bool({"lead", "lead-in"} & set(block.classes))
        return self._paragraph(style, self.text.runs(block.runs, block.classes), keep=keep, more=more)

    def _heading(self, block: Heading) -> str:
        """Our numbers are text, so a company's style must add none of its own."""
        style = f"heading {block.level}" if block.level else "Title"
        if "contents" in block.classes and block.level == 1:
            style = "TOC Heading"
        number = text_run(f"{block.number}\u2002" if block.number else "")
        content = self.text.bookmark(block.anchor, number + self.text.runs(block.runs, block.classes))
        return self._paragraph(style, content, more='<w:numPr><w:ilvl w:val="0"/><w:numId w:val="0"/></w:numPr>')

    def _items(self, block: Items, depth: int) -> str:
        number = styles.new_list(self.document, numbered=block.numbered, start=block.start, depth=depth)
        joined, parts = f'<w:numPr><w:ilvl w:val="0"/><w:numId w:val="{number}"/></w:numPr>', []
        for first, *rest in block.items:
            if isinstance(first, Paragraph):
                parts.append(self._text(first, "List Paragraph", joined))
            parts.append(self.as_xml(rest if isinstance(first, Paragraph) else [first, *rest], depth + 1))
        return "".join(parts)

    def _caption(self, block: Table | Picture) -> str:
        if not (block.caption or block.anchor):
            return ""
        content = self.text.caption(block.anchor, block.number, block.caption, self.colour)
        return self._paragraph("caption", content, keep=isinstance(block, Table))

    def _table(self, block: Table) -> str:
        above = _gap(60 if "title-page" in block.classes else 4) if "signatures" in block.classes else ""
        opening = self._caption(block) or (self._paragraph("Table Note", "") if self._new_page else above)
        return (
            opening
            + tables.as_xml(block, self.text, self.styles, self.width)
            + "".join(map(self._text, block.notes))
            + _gap(5)
        )

    def _picture(self, block: Picture) -> str:
        if not (content := self.pictures[block.drawing] if block.drawing else block.content):
            return ""
        inline = self.document.part.new_pic_inline(io.BytesIO(content))
        extent = inline.extent
        scale = (
            min(_FIGURE_WIDTH, Twips(self.width)) / extent.cx
            if block.drawing
            else min(Mm(70) / extent.cx, Mm(22) / extent.cy)
        )
        inline = self.document.part.new_pic_inline(io.BytesIO(content), width=round(extent.cx * scale))
        inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
        self._pictures_placed += 1
        inline.docPr.set("id", str(5000 + self._pictures_placed))
        inline.docPr.set("name", block.number or "Logo")
        inline.docPr.set("descr", block.alt)
        drawing = f"<w:r><w:drawing>{etree.tostring(inline, encoding='unicode')}</w:drawing></w:r>"
        return self._paragraph("Figure" if block.drawing else "Normal", drawing) + self._caption(block)

    def _contents(self, block: Contents) -> str:
        lines: list[str] = []
        for entry in block.entries:
            instruction = (
                'TOC \\o "1-2" \\h \\z'
                if entry.level
                else f'TOC \\h \\z \\c "{"Figure" if entry.anchor.startswith("figure") else "Table"}"'
            )
            name = text_run(f"{entry.number}\u2002" if entry.number else "") + self.text.runs(entry.runs)
            line = self.text.link(entry.anchor, name + text_run("\t") + self.text.page_of(entry.anchor))
            line = (
                (field_start(instruction) if not lines else "")
                + line
                + (FIELD_END if entry is block.entries[-1] else "")
            )
            lines.append(self._paragraph(f"toc {entry.level}" if entry.level else "table of figures", line))
        return "".join(lines)

    def as_xml(self, blocks: Sequence[Block], depth: int = 0) -> str:
        parts = []
        for block in blocks:
            match block:
                case Paragraph():
                    parts.append(self._text(block, "List Paragraph" if depth else "Normal"))
                case Heading():
                    parts.append(self._heading(block))
                case Items():
                    parts.append(self._items(block, depth))
                case Table():
                    parts.append(self._table(block))
                case Picture():
                    parts.append(self._picture(block))
                case Contents():
                    parts.append(self._contents(block))
                case PageBreak():
                    self._new_page = bool(parts)
        return "".join(parts)
