"""The templates own the report's wording and order, and a laboratory's own stand in front of them."""

import io
import re
import shutil

import openpyxl
import pytest

import fourfold
from pdf_reading import page_texts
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
    assert (tmp_path / "run/report.html").read_text("utf-8").count("Befund: For x, sensitivity is") == 2
    assert " ".join(page_texts(tmp_path / "run/report.pdf")).count("Befund:") == 2


def test_a_file_of_wording_needs_only_the_blocks_that_it_changes(tmp_path):
    path = house_style(tmp_path, "wording/participants.html", "{% block flow_caption %}Ablauf{% endblock %}")
    page = fourfold.run(path).to_html()
    assert ("Figure 1.</b> Ablauf." in page, "The data hold" in page) == (True, True)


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


@pytest.mark.parametrize("replaced", ["analyses", "sections", "."])
def test_the_templates_of_release_1_0_still_serve_as_a_house_style(tmp_path, replaced):
    """They say the same as today's, but for sentences added since, which this study does not need."""
    kinds = [kind for kind in EVERY_KIND if (ROOT / f"tests/fixtures/templates-1.0/analyses/{kind}.html").exists()]
    text = every_kind(kinds) + criterion(more="test = 'a'\nat_least = 0.5") + "[narrative]\nfunding = 'None.'\n"
    ours = fourfold.run(write(tmp_path / "ours", text, cohort())).to_html()
    shutil.copytree(ROOT / "tests/fixtures/templates-1.0" / replaced, tmp_path / "house" / replaced)
    path = write(tmp_path, text + "[report]\ntemplates = 'house'", cohort())
    fourfold.run(path, out=tmp_path / "run", formats="html,pdf" if replaced == "." else "html")
    theirs = (tmp_path / "run/report.html").read_text("utf-8")

    def up_to_provenance(page):
        words = visible_text(page[page.index('id="summary"') : page.index('id="provenance"')])
        return words.split()

    assert up_to_provenance(theirs) == up_to_provenance(ours)
    assert theirs.count("<svg") == ours.count("<svg") > 10
    assert replaced != "." or "Empirical curve" in " ".join(page_texts(tmp_path / "run/report.pdf"))
