"""report.docx, read back as XML. The orders of elements are those of ECMA-376, part 1, annex A.1."""

import io
import re
import zipfile

import docx
import pytest
from docx.shared import Mm, RGBColor
from lxml import etree
from PIL import Image

import fourfold
from fourfold.api import Job, execute
from rendering import W, rendered, tables, word_paragraphs, word_part, word_text, written
from support import BINARY, FDA_TABLE, ROOT, refusal, spec, write

ORDERS = {
    "pPr": "pStyle keepNext keepLines pageBreakBefore framePr widowControl numPr suppressLineNumbers pBdr "
    "shd tabs spacing ind contextualSpacing jc outlineLvl rPr sectPr",
    "rPr": "rStyle rFonts b bCs i iCs caps color spacing kern sz szCs u vertAlign lang",
    "tblPr": "tblStyle tblW jc tblInd tblBorders shd tblLayout tblCellMar tblLook",
    "tcPr": "tcW gridSpan vMerge tcBorders shd noWrap tcMar vAlign",
    "tcBorders": "top left bottom right",
    "tbl": "tblPr tblGrid tr",
    "numbering": "abstractNum num",
    "style": "name aliases basedOn next link uiPriority semiHidden unhideWhenUsed qFormat rsid pPr rPr tblPr",
}


def local(element):
    return etree.QName(element).localname


def values(root, tag, attribute="val"):
    return [one.get(W + attribute) for one in root.iter(W + tag)]


def assert_word_would_open(path, *, is_all_ours=True):
    with zipfile.ZipFile(path) as package:
        names = package.namelist()
        parts = {name: etree.fromstring(package.read(name)) for name in names if name.endswith((".xml", ".rels"))}
    document, styles = parts["word/document.xml"], parts["word/styles.xml"]
    for root in parts.values() if is_all_ours else [document]:
        for tag, order in ORDERS.items():
            for element in root.iter(W + tag):
                places = [order.split().index(local(child)) for child in element]
                assert places == sorted(places), etree.tostring(element)[-400:]
    identifiers = values(styles, "style", "styleId")
    assert len(identifiers) == len(set(identifiers))
    assert {*values(document, "pStyle"), *values(document, "tblStyle")} <= set(identifiers)
    assert set(values(document, "numId")) - {"0"} <= set(values(parts["word/numbering.xml"], "num", "numId"))
    marks, starts = values(document, "bookmarkStart", "name"), values(document, "bookmarkStart", "id")
    assert (len(set(marks)), sorted(set(starts))) == (len(marks), sorted(values(document, "bookmarkEnd", "id")))
    targets = re.findall(r"REF (\w+)", " ".join(one.text for one in document.iter(f"{W}instrText")))
    assert {*targets, *filter(None, values(document, "hyperlink", "anchor"))} <= set(marks)
    kinds = values(document, "fldChar", "fldCharType")
    assert kinds.count("begin") == kinds.count("separate") == kinds.count("end")
    relations = {one.get("Id"): one for one in parts["word/_rels/document.xml.rels"]}
    assert set(document.xpath("//@*[local-name()='embed']")) <= set(relations)
    assert all(
        one.get("TargetMode") or f"word/{one.get('Target')}" in names or ".." in one.get("Target")
        for one in relations.values()
    )
    for table in document.iter(f"{W}tbl"):
        columns = len(table.find(f"{W}tblGrid"))
        for row in table.iter(f"{W}tr"):
            assert sum(int(next(iter(values(cell, "gridSpan")), 1)) for cell in row.iter(f"{W}tc")) == columns
        assert local(table.getnext()) == "p"
    assert all(local(cell[-1]) == "p" for cell in document.iter(f"{W}tc"))
    assert local(document[0][-1]) == "sectPr"


@pytest.fixture(scope="module", params=["antigen-showcase", "respiratory-panel", "kit-verification"])
def example(request, tmp_path_factory):
    done = execute(Job(ROOT / f"specs/{request.param}.toml"))
    return done, written(tmp_path_factory.mktemp("word"), done, "html,docx")


def test_each_layout_is_a_sound_package_whose_bytes_repeat(example):
    done, out = example
    assert_word_would_open(out / "report.docx")
    assert rendered(done, "docx").files["report.docx"] == (out / "report.docx").read_bytes()
    assert {one.date_time[0] for one in zipfile.ZipFile(out / "report.docx").infolist()} == {1980}


def test_it_has_words_own_styles_tables_captions_and_pictures(example):
    _, out = example
    document, page = docx.Document(out / "report.docx"), (out / "report.html").read_text("utf-8")
    captions = [one for one in document.paragraphs if one.style.name == "Caption" and "SEQ Table" in one._p.xml]
    assert [word_paragraphs(one._p)[0] for one in captions] == [
        one[0] for one in tables(page) if one[0].startswith("Table")
    ]
    assert {"Title", "Heading 1", "Normal"} <= {one.style.name for one in document.paragraphs}
    assert all(table.rows[0]._tr.xpath("w:trPr/w:tblHeader") for table in document.tables[1:])
    assert len(document.inline_shapes) == page.count("<svg")
    for shape in document.inline_shapes:
        image = document.part.related_parts[shape._inline.graphic.graphicData.pic.blipFill.blip.embed].image
        assert (len(shape._inline.docPr.get("descr")) > 20, round(image.px_width / shape.width.inches)) == (True, 300)
    footer = document.sections[0].footer.part.element
    assert re.fullmatch(r"Simulated data Page 1 of \d+", word_paragraphs(footer)[0])
    assert [one.text.strip() for one in footer.iter(f"{W}instrText")] == ["PAGE", "NUMPAGES"]


def test_contents_and_cross_references_are_fields_that_are_filled_in(tmp_path):
    fourfold.run(ROOT / "specs/antigen-showcase.toml", out=tmp_path / "run", formats="docx")
    root = word_part(tmp_path / "run/report.docx")
    lines, codes = word_paragraphs(root), [one.text.strip() for one in root.iter(f"{W}instrText")]
    assert [code for code in codes if code.startswith("TOC")] == [
        'TOC \\o "1-2" \\h \\z',
        'TOC \\h \\z \\c "Table"',
        'TOC \\h \\z \\c "Figure"',
    ]
    assert ("Summary 2" in lines, "Table 2 Acceptance criteria 2" in lines) == (True, True)
    assert sum(code.startswith("REF ") for code in codes) > 15
    assert any("Their flow is in Figure 2" in line for line in lines)


def company_template(folder, *, bare=False):
    template = docx.Document()
    template.add_paragraph("Text of the template")
    template.styles["Heading 1"].font.color.rgb = RGBColor(1, 2, 3)
    template.styles["Heading 1"].element.styleId = "berschrift1"  # as a German Word has it
    template.sections[0].header.paragraphs[0].text = "Company header"
    template.sections[0].footer.paragraphs[0].text = "Company footer"
    template.sections[0].left_margin = Mm(40)
    for style in template.styles.element.xpath("w:style") if bare else ():
        style.getparent().remove(style)
    for key in [key for key, one in template.part.rels.items() if bare and one.reltype.endswith("numbering")]:
        del template.part.rels[key]
    template.save(folder / "company.docx")


@pytest.mark.parametrize("bare", [False, True])
def test_a_companys_template_gives_its_styles_and_margins_and_what_it_lacks_is_ours(tmp_path, bare):
    company_template(tmp_path, bare=bare)
    Image.new("RGB", (300, 100), "navy").save(tmp_path / "logo.jpg")
    options = "[report]\nword_template = 'company.docx'\ndraft = true\nlogo = 'logo.jpg'\ncolour = '#5b1a63'"
    fourfold.run(write(tmp_path, spec(BINARY + options), FDA_TABLE), out=tmp_path / "run", formats="docx")
    assert_word_would_open(path := tmp_path / "run/report.docx", is_all_ours=False)
    document = docx.Document(path)
    section, summary = document.sections[0], next(one for one in document.paragraphs if one.text == "Summary")
    assert (summary.style.name, str(summary.style.font.color.rgb)) == ("Heading 1", "5B1A63" if bare else "010203")
    assert [one.text for one in section.footer.paragraphs] == ["Company footer", "Draft"]
    assert (section.header.paragraphs[0].text, 'string="DRAFT"' in section.header.part.element.xml) == (
        "Company header",
        True,
    )
    assert (round(section.left_margin.mm), "Text of the template" in word_text(path)) == (40, False)
    assert (
        max(shape.width for shape in document.inline_shapes)
        <= section.page_width - section.left_margin - section.right_margin
    )


def zipped(**files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as package:
        for name, text in files.items():
            package.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    "content", [b"", b"\xd0\xcf\x11\xe0 an old .doc", zipped(mimetype="text")], ids=["empty", "doc", "zip"]
)
def test_a_template_that_is_no_docx_is_refused(tmp_path, content):
    message = refusal(tmp_path, spec(BINARY + "[report]\nword_template = 'our.docx'"), FDA_TABLE, our_docx=content)
    assert "our.docx: this is not a .docx file" in message
