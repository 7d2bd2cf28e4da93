"""The templates own the report's wording and order, and a laboratory's own stand in front of them."""

import io
import re
import shutil
from dataclasses import replace
from functools import partial

import openpyxl
import pypdf
import pytest

import fourfold
from fourfold.api import Job, execute
from fourfold.report import typeface
from fourfold.writers.render import render
from pdf_reading import page_texts
from rendering import ENGINES, rendered, word_text, written
from support import BINARY, EVERY_KIND, FDA_TABLE, ROOT, cohort, criterion, every_kind, spec, visible_text, write


def house_style(folder, name, text):
    (folder / "house" / name).parent.mkdir(parents=True)
    (folder / "house" / name).write_text(text)
    return write(folder, spec(BINARY + "[report]\ntemplates = 'house'"), FDA_TABLE)


def test_a_house_template_overrides_ours_by_name_and_can_extend_it(tmp_path):
    path = house_style(
        tmp_path,
        "analyses/accuracy.html",
        '{% extends "fourfold/analyses/accuracy.html" %}{% block question %}Ours?{% endblock %}',
    )
    assert "Ours?" in fourfold.run(path).to_html()


@pytest.mark.parametrize(
    "template",
    [
        "{{ spec.__class__.__mro__ }}",
        "{{ spec.parse_file('data.csv') }}",
        "{% include '../pyproject.toml' %}",
        "{% if %}",
        "{{ nothing }}",
        "{{ doc.items.clear() }}",
        "{{ doc.analyses[0].view.kind.compute.np }}",
        "{{ doc.analyses[0].view.kind.options.parse_file('data.csv') }}",
        "{{ doc.flow_figures[0].draw() }}",
    ],
)
def test_a_house_template_is_sandboxed_and_its_faults_are_the_users_to_mend(tmp_path, template):
    with pytest.raises(fourfold.InputError, match=r"sections/title\.html, line 1"):
        fourfold.run(house_style(tmp_path, "sections/title.html", template), out=tmp_path / "run", formats="html")
    assert not (tmp_path / "run").exists()


def test_the_pdf_reads_nothing_from_the_disk(tmp_path):
    path = house_style(tmp_path, "sections/title.html", f'<img src="{(tmp_path / "data.csv").as_uri()}" alt="">')
    with pytest.warns(UserWarning, match="disallowed protocol"):
        fourfold.run(path, out=tmp_path / "run", formats="pdf")


def test_one_sentence_can_be_reworded_and_reaches_the_summary_the_section_and_the_pdf(tmp_path):
    template = "{% extends 'fourfold/analyses/accuracy.html' %}{% block finding %}Befund: {{ super() }}{% endblock %}"
    fourfold.run(house_style(tmp_path, "analyses/accuracy.html", template), out=tmp_path / "run", formats="html,pdf")
    assert (tmp_path / "run/report.html").read_text("utf-8").count("Befund: The sensitivity of x was") == 2
    assert " ".join(page_texts(tmp_path / "run/report.pdf")).count("Befund:") == 2


def test_a_file_of_wording_needs_only_the_blocks_that_it_changes(tmp_path):
    path = house_style(tmp_path, "wording/participants.html", "{% block flow_caption %}Ablauf{% endblock %}")
    page = fourfold.run(path).to_html()
    assert ("Figure 1.</b> Ablauf." in page, "The study included" in page) == (True, True)


def test_a_fault_in_a_block_of_wording_is_placed(tmp_path):
    path = house_style(tmp_path, "wording/participants.html", "\n{% block flow_caption %}{{ nothing }}{% endblock %}")
    with pytest.raises(fourfold.InputError, match=r"wording/participants\.html, line 2"):
        fourfold.run(path).to_html()


def test_numbers_contents_and_the_workbook_follow_the_order_of_the_templates(tmp_path):
    parts = "".join(
        f"{{% include 'sections/{name}.html' %}}" for name in ("contents", "appendices", "results", "methods")
    )
    path = house_style(
        tmp_path, "report.html", f"{{% extends 'fourfold/report.html' %}}{{% block body %}}{parts}{{% endblock %}}"
    )
    fourfold.run(path, out=tmp_path / "run", formats="html,xlsx")
    page = (tmp_path / "run/report.html").read_text("utf-8")
    captions = re.findall(r"<b>Table (\d+)\.</b> ([^<]+)", page)
    assert [int(number) for number, _ in captions] == list(range(1, len(captions) + 1))
    assert captions[0][1] == "Further statistics of x"
    assert re.findall(r'<h2 id="(\w+)"><span class="number">(\d)<', page) == [("results", "1"), ("methods", "2")]
    assert 'href="#summary"' not in page
    contents = openpyxl.load_workbook(io.BytesIO((tmp_path / "run/tables.xlsx").read_bytes()))["Contents"]
    assert [row[1] for row in contents.iter_rows(min_row=2, values_only=True)][:-1] == [text for _, text in captions]


RELEASED = ROOT / "tests/fixtures/templates-1.0"


@pytest.mark.parametrize(
    "replaced", ["analyses", "sections", "macros.html", "analysis.html", "page.html", "styles", "."]
)
def test_the_templates_of_release_1_0_still_serve_as_a_house_style(tmp_path, replaced):
    """They give every table and figure that today's do, but for the summary's picture, and every figure in them."""
    kinds = [kind for kind in EVERY_KIND if (RELEASED / f"analyses/{kind}.html").exists()]
    text = (
        every_kind(kinds, bootstrap=20)
        + criterion(more="test = 'a'\nat_least = 0.5")
        + "[narrative]\nfunding = 'None.'\n"
    )
    (tmp_path / "house").mkdir()
    copy = partial(shutil.copytree, dirs_exist_ok=True) if (RELEASED / replaced).is_dir() else shutil.copy
    copy(RELEASED / replaced, tmp_path / "house" / replaced)
    done = execute(Job(write(tmp_path, text + "[report]\ntemplates = 'house'", cohort())))
    ours = render(replace(done.loaded, templates={}), done.results, ["html"]).files["report.html"].decode()
    theirs = render(done.loaded, done.results, ["html"]).files["report.html"].decode()

    def captions(page):
        return set(re.findall(r"<b>(?:Table|Figure) \d+\.</b> ([^<]+)", page))

    assert [one[:29] for one in captions(ours) - captions(theirs)] in ([], ["Estimates against their goals"])
    assert len(captions(theirs)) > 40
    assert set(re.findall(r"\d+\.\d+", visible_text(ours))) <= set(re.findall(r"\d+\.\d+", visible_text(theirs)))
    for engine in ENGINES if replaced == "." else ():
        printed = written(tmp_path / engine, done, "pdf,docx" if engine == "typst" else "pdf", engine)
        assert "Empirical curve" in " ".join(page_texts(printed / "report.pdf"))


def test_a_font_beside_the_house_css_is_embedded_and_is_an_input(tmp_path):
    css = '@font-face { font-family: House; src: url("face.ttf") } h1 { font-family: House; font-weight: normal }'
    path = house_style(tmp_path, "styles/house.css", css)
    shutil.copy(typeface.file("DejaVuSerif.ttf"), tmp_path / "house/styles/face.ttf")
    found = fourfold.run(path, out=tmp_path / "run", formats="html,pdf").to_dict()
    assert "url(data:font/ttf;base64," in (tmp_path / "run/report.html").read_text("utf-8")
    fonts = pypdf.PdfReader(tmp_path / "run/report.pdf").pages[0]["/Resources"]["/Font"].values()
    assert any("House" in font.get_object()["/BaseFont"] for font in fonts)
    assert "house/styles/face.ttf" in [one["name"] for one in found["provenance"]["inputs"]]


@pytest.mark.parametrize(("url", "message"), [("face.ttf", "no such file"), ("../../face.ttf", "outside the folder")])
def test_a_font_that_is_missing_or_elsewhere_is_refused(tmp_path, url, message):
    (tmp_path / "face.ttf").write_bytes(b"")
    with pytest.raises(fourfold.InputError, match=message):
        fourfold.run(house_style(tmp_path, "styles/house.css", f"@font-face {{ src: url({url}) }}"))


@pytest.mark.parametrize("more", ["", "{# a comment #}{% if true %} p { color: teal } {% endif %}"])
def test_css_may_have_an_id_after_a_brace(tmp_path, more):
    page = fourfold.run(house_style(tmp_path, "styles/house.css", "@media print{#title{color:navy}}" + more)).to_html()
    assert ("#title{color:navy}}" in page, "teal" in page, "a comment" in page) == (True, bool(more), False)


def test_a_colour_that_pdf_a_forbids_gives_a_warning(tmp_path):
    path = house_style(tmp_path, "styles/house.css", "h1 { color: device-cmyk(0 1 1 0) }")
    with pytest.warns(UserWarning, match=r"device-cmyk\(0 1 1 0\), so the PDF is not valid PDF/A"):
        fourfold.run(path, out=tmp_path / "run", formats="pdf")


def test_typst_says_that_it_does_not_apply_house_css(tmp_path):
    done = execute(Job(house_style(tmp_path, "styles/house.css", "h1 { color: navy }")))
    assert "Typst does not apply the house CSS" in rendered(done, "pdf", "typst").warnings[0]


def test_a_house_templates_own_markup_reaches_typst_and_word(tmp_path):
    markup = (
        "<blockquote>Quoted <u>words</u></blockquote><dl><dt>Term<dd>Meaning</dl><a href='#nowhere'>Dangling</a>"
        "<table><tr><td>Ragged<td colspan=2>wide<tr><td>row</table><ol start=4><li>Outer<ul><li>Inner</ul></ol>"
    )
    out = written(
        tmp_path / "run", execute(Job(house_style(tmp_path, "sections/discussion.html", markup))), "pdf,docx", "typst"
    )
    for text in (" ".join(page_texts(out / "report.pdf")), word_text(out / "report.docx")):
        assert re.search(r"Quoted words .*Term .*Meaning .*Dangling .*Ragged wide .*row .*Outer .*Inner", text)
