"""The styles that the report uses, by Word's names for them. A company's template keeps any that it has."""

import re
from typing import Any

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.parts.numbering import NumberingPart

from fourfold.writers.word.markup import elements, look, twips

TABLE = "Fourfold Table"
# It is on every machine that has Word, and about as wide as the PDF's type.
_FONT = "Calibri"


def _spacing(before: float, after: float, line: float = 0) -> str:
    height = f' w:line="{twips(line)}" w:lineRule="atLeast"' if line else ""
    return f'<w:spacing w:before="{twips(before)}" w:after="{twips(after)}"{height}/>'


def border(side: str, points: float, colour: str, gap: int = 0) -> str:
    return f'<w:{side} w:val="single" w:sz="{round(8 * points)}" w:space="{gap}" w:color="{colour}"/>'


def _paragraph_styles(colour: str, width: int, *, compact: bool) -> dict[str, tuple[str, str]]:
    """Each one's properties of paragraph and of text."""
    keep, small, tabular = "<w:keepNext/><w:keepLines/>", look(colour="444444", size=9), look(size=9.5)
    to_edge = f'<w:tabs><w:tab w:val="right" w:pos="{width}"/></w:tabs>'
    listed = f'<w:tabs><w:tab w:val="right" w:leader="dot" w:pos="{width}"/></w:tabs>'
    sizes = (12, 10.5, 10.5) if compact else (15, 12, 10.5)
    headings = {
        f"heading {level}": (
            keep
            + _spacing(size * (0.8 if level == 3 or compact else 1.1), size * 0.3, size * 1.2)
            + f'<w:outlineLvl w:val="{level - 1}"/>',
            look(bold=True, colour=colour, size=size),
        )
        for level, size in enumerate(sizes, 1)
    }
    return headings | {
        "Normal": ("<w:widowControl/>" + _spacing(0, 5.8, 13.85), look(font=_FONT, colour="1A1A1A", size=10.5)),
        "Title": (
            keep + (_spacing(4, 5) if compact else _spacing(12, 17)),
            look(bold=True, colour=colour, size=16 if compact else 24),
        ),
        "Subtitle": (
            f"<w:pBdr>{border('bottom', 1.5, colour, 4)}</w:pBdr>" + _spacing(0 if compact else 62, 6),
            look(caps=True, colour=colour),
        ),
        "TOC Heading": (keep + _spacing(8, 4), look(bold=True, colour=colour, size=15)),
        "toc 1": (listed + _spacing(1, 0, 11), look(bold=True, size=9)),
        "toc 2": (listed + _spacing(0, 0, 11) + '<w:ind w:left="228"/>', look(size=9)),
        "table of figures": (listed + _spacing(0, 0, 11), look(size=9)),
        "caption": ("<w:keepLines/>" + _spacing(6, 3.3, 11.4), tabular),
        "header": (to_edge + _spacing(0, 0, 10.8), look(colour="555555", size=9)),
        "footer": (to_edge + _spacing(0, 0, 10.8), look(colour="555555", size=9)),
        "List Paragraph": (_spacing(0, 2), ""),
        "Bibliography": (_spacing(0, 1, 11.4), tabular),
        "Table Text": (_spacing(1.6, 1.6, 11.4), look(size=9)),
        "Table Note": ("<w:keepLines/>" + _spacing(2.3, 0, 10.8), small),
        "Figure": (keep + _spacing(8, 0) + '<w:jc w:val="center"/>', ""),
        "Question": (keep, look(italic=True)),
        "Assumptions": (_spacing(6, 5.8, 11.4), look(colour="444444", size=9.5)),
        "Verdict": ("<w:keepLines/>" + _spacing(4, 8, 22) + '<w:ind w:left="180"/>', look(bold=True, size=13)),
    }


def _table_style(identifier: str) -> str:
    rules = border("top", 1, "1A1A1A") + border("bottom", 1, "1A1A1A")
    margins = '<w:left w:w="66" w:type="dxa"/><w:right w:w="66" w:type="dxa"/>'
    return (
        f'<w:style w:type="table" w:customStyle="1" w:styleId="{identifier}"><w:name w:val="{TABLE}"/>'
        f"<w:tblPr><w:tblBorders>{rules}</w:tblBorders><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr></w:style>"
    )


def install(document: Any, colour: str, width: int, *, compact: bool) -> dict[str, str]:
    """Adds those that are lacking, and returns the identifier of each, which differs with Word's language."""
    root, wanted = document.styles.element, _paragraph_styles(colour, width, compact=compact)
    present = {(one.get(qn("w:type")), (one.name_val or "").lower()): one.styleId for one in root.style_lst}
    taken, identifiers = set(present.values()), dict[str, str]()
    for name in dict.fromkeys(["Normal", *wanted, TABLE]):
        if (key := ("table" if name == TABLE else "paragraph", name.lower())) in present:
            identifiers[name] = present[key]
            continue
        identifier = re.sub(" ", "", name.title()).replace("Toc", "TOC")
        identifiers[name] = identifier = identifier + "Fourfold" * (identifier in taken)
        if name == TABLE:
            root.extend(elements(_table_style(identifier)))
            continue
        is_default = ' w:default="1"' if name == "Normal" else ""
        based = "" if name == "Normal" else f'<w:basedOn w:val="{identifiers["Normal"]}"/>'
        based += (
            f'<w:next w:val="{identifiers["Normal"]}"/>' if name.startswith(("heading", "Title", "caption")) else ""
        )
        properties = f"<w:qFormat/><w:pPr>{wanted[name][0]}</w:pPr>{wanted[name][1]}"
        root.extend(
            elements(
                f'<w:style w:type="paragraph"{is_default} w:styleId="{identifier}">'
                f'<w:name w:val="{name}"/>{based}{properties}</w:style>'
            )
        )
    return identifiers


def _numbering(document: Any) -> Any:
    if not any(relation.reltype == RELATIONSHIP_TYPE.NUMBERING for relation in document.part.rels.values()):
        empty = parse_xml(f"<w:numbering {nsdecls('w')}/>")
        part = NumberingPart(PackURI("/word/numbering.xml"), CONTENT_TYPE.WML_NUMBERING, empty, document.part.package)
        document.part.relate_to(part, RELATIONSHIP_TYPE.NUMBERING)
    return document.part.numbering_part.element


def new_list(document: Any, *, numbered: bool, start: int, depth: int) -> int:
    """The number by which paragraphs join it."""
    root = _numbering(document)
    abstract = 1 + max(map(int, root.xpath("w:abstractNum/@w:abstractNumId")), default=0)
    sign = (
        '<w:numFmt w:val="decimal"/><w:lvlText w:val="%1."/>'
        if numbered
        else '<w:numFmt w:val="bullet"/><w:lvlText w:val="•"/>'
    )
    hang = 360 if numbered else 220
    (definition,) = elements(
        f'<w:abstractNum w:abstractNumId="{abstract}"><w:lvl w:ilvl="0"><w:start w:val="{start}"/>{sign}'
        '<w:lvlJc w:val="left"/>'
        f'<w:pPr><w:ind w:left="{hang + 60 + 300 * depth}" w:hanging="{hang}"/></w:pPr></w:lvl></w:abstractNum>'
    )
    root.insert(len(root.xpath("w:numPicBullet|w:abstractNum")), definition)
    return int(root.add_num(abstract).numId)
