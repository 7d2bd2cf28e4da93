"""The package: its page, header and footer, its properties, and bytes that repeat."""

import datetime
import io
import zipfile
from collections.abc import Mapping
from html import escape
from typing import Any

import docx
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.shared import Mm

from fourfold.spec.report import ReportOptions
from fourfold.writers import reading, typesetting
from fourfold.writers.blocks import Paper, Picture, Table, every_block
from fourfold.writers.word import styles
from fourfold.writers.word.body import Body
from fourfold.writers.word.markup import RED, Text, elements, filled_field, look, paragraph, text_run

_PAPERS = {"A4": (Mm(210), Mm(297)), "letter": (Mm(215.9), Mm(279.4))}
_WATERMARK = (
    '<w:r><w:pict><v:shapetype id="_x0000_t136" coordsize="21600,21600" adj="10800" '
    'path="m0,0l21600,0m0,21600l21600,21600e">'
    '<v:path textpathok="t"/><v:textpath on="t" fitshape="t"/></v:shapetype>'
    '<v:shape id="PowerPlusWaterMarkObject{}" type="#_x0000_t136" fillcolor="#ebebeb" stroked="f" '
    'style="position:absolute;'
    "width:380pt;height:120pt;rotation:325;z-index:-1;mso-position-horizontal:center;mso-position-vertical:center;"
    'mso-position-horizontal-relative:margin;mso-position-vertical-relative:margin">'
    '<v:textpath style="font-family:Calibri;font-size:1pt" string="{}"/></v:shape></w:pict></w:r>'
)
# The settings that Word's schema puts after updateFields.
_LATER_SETTINGS = (
    "hdrShapeDefaults",
    "footnotePr",
    "endnotePr",
    "compat",
    "docVars",
    "rsids",
    "mathPr",
    "themeFontLang",
    "clrSchemeMapping",
    "shapeDefaults",
    "decimalSymbol",
    "listSeparator",
)


def _blank(paper: str) -> Any:
    """python-docx's own, less its styles, its thumbnail and its claim to be of an old Word."""
    document = docx.Document()
    for style in document.styles.element.xpath("w:style[not(@w:default) or @w:type='paragraph']"):
        style.getparent().remove(style)
    document.part.numbering_part.element.clear()
    for owner in (document.part, document.part.package):
        for key in [
            key
            for key, one in owner.rels.items()
            if one.reltype.endswith(("thumbnail", "stylesWithEffects", "customXml"))
        ]:
            del owner.rels[key]
    for setting in document.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(next(name for name in setting.attrib if name.endswith("}val")), "15")
    for zoom in document.settings.element.xpath("w:zoom"):
        zoom.getparent().remove(zoom)
    _set_page(document.sections[0], paper)
    document.sections[0].different_first_page_header_footer = True
    return document


def _set_page(section: Any, paper: str) -> None:
    section.page_width, section.page_height = _PAPERS[paper]
    section.top_margin, section.bottom_margin, section.left_margin, section.right_margin = (
        Mm(31),
        Mm(27),
        Mm(22),
        Mm(22),
    )
    section.header_distance = section.footer_distance = Mm(20.5)
    section.gutter = 0


def _emptied(template: bytes, paper: str) -> Any:
    """Its last section stays, with the header and footer that it has or inherits."""
    document = docx.Document(io.BytesIO(template))
    body = document.element.body
    last = body.get_or_add_sectPr()
    for earlier in reversed(body.xpath("w:p//w:sectPr/w:headerReference|w:p//w:sectPr/w:footerReference")):
        if not any(own.tag == earlier.tag and own.type_ == earlier.type_ for own in last):
            last.insert(0, earlier)
    body.clear_content()
    for key in [
        key
        for key, one in document.part.rels.items()
        if one.reltype in (RELATIONSHIP_TYPE.IMAGE, RELATIONSHIP_TYPE.HYPERLINK)
    ]:
        del document.part.rels[key]
    section = document.sections[0]
    if None in (section.page_width, section.left_margin, section.right_margin):
        _set_page(section, paper)
    return document


def _fill_margins(document: Any, paper: Paper, names: Mapping[str, str], pages: int) -> None:
    """A template's own header and footer stay. Only what must be on every page is added to them."""
    section, foot = document.sections[0], text_run(paper.foot, look(colour=RED))
    numbers = text_run("\tPage ") + filled_field("PAGE", "1") + text_run(" of ") + filled_field("NUMPAGES", str(pages))
    pairs = [(section.header, section.footer, text_run(f"{paper.running}\t{paper.mark}"))]
    if section.different_first_page_header_footer:
        pairs.append((section.first_page_header, section.first_page_footer, ""))
    if document.settings.odd_and_even_pages_header_footer:
        pairs.append((section.even_page_header, section.even_page_footer, pairs[0][2]))
    for index, (header, footer, running) in enumerate(pairs):
        watermark = _WATERMARK.format(index, escape(paper.watermark)) if paper.watermark else ""
        for margin, style, always, usual in ((header, "header", watermark, running), (footer, "footer", foot, numbers)):
            margin.is_linked_to_previous = False
            root = margin.part.element
            if not root.xpath(".//w:t|.//w:drawing|.//w:pict|.//w:fldSimple|.//w:fldChar"):
                root[:] = elements(paragraph(names[style], always + usual))
            elif always:
                root.extend(elements(paragraph(names[style], always)))


def _ask_to_renew_fields(document: Any) -> None:
    """Word breaks pages in its own way, so it is asked to correct the page numbers on opening."""
    settings = document.settings.element
    if not settings.xpath("w:updateFields"):
        later = (index for index, one in enumerate(settings) if str(one.tag).rpartition("}")[2] in _LATER_SETTINGS)
        settings.insert(next(later, len(settings)), *elements('<w:updateFields w:val="true"/>'))


def _saved(document: Any, paper: Paper) -> bytes:
    facts = document.core_properties
    facts.title, facts.author, facts.subject = (
        text[:255] for text in (paper.title, "; ".join(paper.authors), paper.description)
    )
    facts.comments, facts.last_modified_by, facts.revision = "", "fourfold", 1
    facts.created = facts.modified = datetime.datetime.fromisoformat(paper.date or "2000-01-01")
    stamped, timeless = io.BytesIO(), io.BytesIO()
    document.save(stamped)
    with zipfile.ZipFile(stamped) as source, zipfile.ZipFile(timeless, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return timeless.getvalue()


def to_docx(
    page: str,
    drawings: Mapping[int, str],
    pictures: Mapping[int, bytes],
    options: ReportOptions,
    template: bytes | None,
) -> tuple[bytes, list[str]]:
    """With its warnings. The page numbers that it is filled with are those of Typst's layout."""
    paper, laid_out = reading.read(page), reading.read(page)
    warnings = typesetting.drop_unusable_pictures(paper)
    typesetting.drop_unusable_pictures(laid_out)
    pages = typesetting.pages_of_anchors(laid_out, drawings, options)
    for block in every_block(paper.blocks):
        if isinstance(block, Picture) and block.content:  # Word takes no SVG, and not every JPEG
            (block.content,) = typesetting.to_pngs([block.content])
    document = _emptied(template, options.paper) if template else _blank(options.paper)
    section, colour = document.sections[0], options.colour[1:].upper()
    width = round((section.page_width - section.left_margin - section.right_margin) / 635)
    names = styles.install(document, colour, width, compact=paper.compact)
    numbered = {one.anchor for one in every_block(paper.blocks) if isinstance(one, Table | Picture) and one.number}
    body = Body(document, Text(document.part, pages, numbered), names, pictures, colour, width)
    document.element.body[:-1] = elements(body.as_xml(paper.blocks))
    _fill_margins(document, paper, names, pages[""])
    if "PAGEREF" in "".join(document.element.xpath("//w:instrText/text()")):
        _ask_to_renew_fields(document)
    return _saved(document, paper), warnings
