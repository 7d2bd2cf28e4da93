"""WordprocessingML for text and fields. Word insists on the order of properties, so each is written in one place."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from fourfold.writers.blocks import Run

GREEN, RED = "00573F", "A12A00"
_NAMESPACES = nsdecls("w", "r") + ' xmlns:v="urn:schemas-microsoft-com:vml"'


def twips(points: float) -> int:
    return round(20 * points)


def elements(xml: str) -> list[Any]:
    return list(parse_xml(f"<w:body {_NAMESPACES}>{xml}</w:body>"))


def look(
    *,
    style: str = "",
    font: str = "",
    bold: bool = False,
    italic: bool = False,
    caps: bool = False,
    colour: str = "",
    size: float = 0,
    underline: bool = False,
    raised: bool = False,
) -> str:
    parts = [
        f'<w:rStyle w:val="{escape(style)}"/>' if style else "",
        f'<w:rFonts w:ascii="{font}" w:hAnsi="{font}" w:cs="{font}"/>' if font else "",
        "<w:b/>" if bold else "",
        "<w:i/>" if italic else "",
        "<w:caps/>" if caps else "",
        f'<w:color w:val="{colour}"/>' if colour else "",
        f'<w:sz w:val="{round(2 * size)}"/>' if size else "",
        '<w:u w:val="single"/>' if underline else "",
        '<w:vertAlign w:val="superscript"/>' if raised else "",
    ]
    return f"<w:rPr>{''.join(parts)}</w:rPr>" if any(parts) else ""


def text_run(text: str, properties: str = "") -> str:
    opening = '<w:t xml:space="preserve">'
    body = escape(text, quote=False).replace("\n", f"</w:t><w:br/>{opening}").replace("\t", f"</w:t><w:tab/>{opening}")
    return f"<w:r>{properties}{opening}{body}</w:t></w:r>" if text else ""


def _field_mark(kind: str, properties: str = "") -> str:
    return f'<w:r>{properties}<w:fldChar w:fldCharType="{kind}"/></w:r>'


def field_start(instruction: str, properties: str = "") -> str:
    code = (
        f'<w:r>{properties}<w:instrText xml:space="preserve"> {escape(instruction, quote=False)} </w:instrText></w:r>'
    )
    return _field_mark("begin", properties) + code + _field_mark("separate", properties)


FIELD_END = _field_mark("end")


def filled_field(instruction: str, result: str, properties: str = "") -> str:
    return field_start(instruction, properties) + text_run(result, properties) + _field_mark("end", properties)


def paragraph(style: str, content: str, *, keep: bool = False, new_page: bool = False, more: str = "") -> str:
    """`more` holds the properties that come after these, from numbering on."""
    flags = ("<w:keepNext/>" if keep else "") + ("<w:pageBreakBefore/>" if new_page else "")
    return f'<w:p><w:pPr><w:pStyle w:val="{escape(style)}"/>{flags}{more}</w:pPr>{content}</w:p>'


@dataclass
class Text:
    """Runs as XML, with their bookmarks and cross-references.

    `pages` has the page of each anchor. `numbered` holds the anchors of the tables and figures.
    """

    part: Any
    pages: Mapping[str, int]
    numbered: set[str]
    _names: dict[str, int] = field(default_factory=dict)

    def _id(self, anchor: str) -> int:
        return self._names.setdefault(anchor, len(self._names) + 1000)

    def name_of(self, anchor: str) -> str:
        """Word hides a bookmark whose name begins so."""
        return f"_Ref{self._id(anchor):09}"

    def bookmark(self, anchor: str, content: str) -> str:
        if not anchor:
            return content
        start = f'<w:bookmarkStart w:id="{self._id(anchor)}" w:name="{self.name_of(anchor)}"/>'
        return f'{start}{content}<w:bookmarkEnd w:id="{self._id(anchor)}"/>'

    def page_of(self, anchor: str) -> str:
        return filled_field(f"PAGEREF {self.name_of(anchor)} \\h", str(self.pages[anchor]))

    def link(self, anchor: str, content: str) -> str:
        return f'<w:hyperlink w:anchor="{self.name_of(anchor)}">{content}</w:hyperlink>'

    def caption(self, anchor: str, number: str, runs: Sequence[Run], colour: str) -> str:
        """One bookmark holds "Table 3", and another the number alone."""
        if not number:
            return self.bookmark(anchor, "") + self.runs(runs)
        (word, _, count), strong = number.partition(" "), look(bold=True, colour=colour)
        counted = self.bookmark(anchor and f"{anchor} number", filled_field(f"SEQ {word} \\* ARABIC", count, strong))
        return self.bookmark(anchor, text_run(f"{word} ", strong) + counted) + text_run(". ", strong) + self.runs(runs)

    def _run(self, run: Run, bold: bool, colour: str) -> str:
        anchor, is_outside = run.link[1:], run.link and not run.link.startswith("#")
        font = "Consolas" if run.code else ""
        properties = look(
            font=font,
            bold=bold or run.bold,
            italic=run.italic or run.raised,
            colour=colour,
            underline=bool(is_outside),
            raised=run.raised,
        )
        if run.is_page:
            return self.page_of(anchor)
        if is_outside:
            relation = self.part.relate_to(run.link, RELATIONSHIP_TYPE.HYPERLINK, is_external=True)
            return f'<w:hyperlink r:id="{relation}">{text_run(run.text, properties)}</w:hyperlink>'
        if anchor in self.numbered and re.fullmatch(r"((Table|Figure)\s)?\d+", run.text):
            name = self.name_of(f"{anchor} number" if run.text.isdecimal() else anchor)
            return filled_field(f"REF {name} \\h \\* MERGEFORMAT", run.text, properties)
        plain = self.bookmark(run.anchor, text_run(run.text, properties))
        return self.link(anchor, plain) if anchor else plain

    def runs(self, runs: Sequence[Run], classes: Sequence[str] = (), *, bold: bool = False) -> str:
        colour = GREEN if "met" in classes else RED if {"missed", "notice", "warning"} & set(classes) else ""
        return "".join(self._run(run, bold or bool(colour), colour) for run in runs)
