"""The examples render without a warning, and the PDF holds what it should when read back."""

import json
import re
import subprocess
import sys

import openpyxl
import pypdf
import pytest
from PIL import Image

import fourfold
from pdf_reading import bookmarks, letters, page_texts
from support import BINARY, FDA_TABLE, ROOT, cohort, contents, criterion, score, spec, write

EXAMPLES = sorted((ROOT / "specs").glob("*.toml"))


@pytest.fixture(scope="module")
def showcase(tmp_path_factory):
    out = tmp_path_factory.mktemp("showcase") / "run"
    fourfold.run(ROOT / "specs/antigen-showcase.toml", out=out, formats="html,pdf,xlsx,svg,png")
    return out


def assert_well_set(path):
    """One page of summary, nothing under 9 pt, and no text in the 20 mm margins."""
    marks = bookmarks(path)
    assert (marks["Summary"], marks["Contents"]) in [(2, 2), (2, 3)]
    assert [letter for letter in letters(path) if letter[1] < 8.95 or letter[2] < 20][:5] == []


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_renders_without_a_warning(example, tmp_path):
    assert fourfold.run(example, out=tmp_path / "run").verdict in (None, "met")
    assert json.loads((tmp_path / "run/manifest.json").read_text())["warnings"] == []
    assert_well_set(tmp_path / "run/report.pdf")
    assert "Licence" in (text := example.read_text("utf-8")) or "SIMULATED" in text or "made up" in text


def test_the_showcases_data_come_from_its_script(tmp_path):
    subprocess.run([sys.executable, ROOT / "specs/simulate_antigen_study.py", tmp_path], check=True)
    assert len(made := contents(tmp_path)) == 2
    assert made.items() <= contents(ROOT / "specs/data").items()


def test_it_is_pdf_a_with_every_font_embedded(showcase):
    reader = pypdf.PdfReader(showcase / "report.pdf")
    catalogue = reader.trailer["/Root"]
    assert re.search(rb'part="2".*conformance="U"', catalogue["/Metadata"].get_data(), re.DOTALL)
    assert ("/OutputIntents" in catalogue, reader.is_encrypted, dict(reader.attachments)) == (True, False, {})
    assert reader.metadata.creation_date.date().isoformat() == "2026-04-20"
    fonts = [font.get_object() for page in reader.pages for font in page["/Resources"]["/Font"].values()]
    assert fonts
    for font in fonts:
        assert "Fourfold" in font["/BaseFont"]
        assert "/FontFile2" in font["/DescendantFonts"][0].get_object()["/FontDescriptor"]


def test_pages_are_numbered_and_say_that_the_data_are_simulated(showcase):
    pages = page_texts(showcase / "report.pdf")
    assert all(
        f"Page {number} of {len(pages)}" in text and "Simulated data" in text for number, text in enumerate(pages, 1)
    )
    assert "data in this report are simulated" in pages[0]


def test_contents_and_checklist_point_to_the_right_pages(showcase):
    pages, marks = page_texts(showcase / "report.pdf"), bookmarks(showcase / "report.pdf")
    assert all(title in pages[page - 1] for title, page in marks.items())
    checklist = " ".join(pages[marks["Appendix B STARD 2015 checklist"] - 1 :])
    rows = dict(
        re.findall(
            r"\b(\d+[ab]?) [A-Z][^.\d]+? (?:Generated|Written by the author|Not applicable\.[^\d]+) (\d+)", checklist
        )
    )
    assert (len(rows), "Not reported" in checklist) == (34, False)
    for item, words in {
        "6": "Eligibility.",
        "13b": "Blinding of reference assessors.",
        "19": "Potentially eligible",
        "23": "Table 4. Test results",
        "30": "Funding.",
    }.items():
        assert words in pages[int(rows[item]) - 1]


def test_the_summary_and_the_workbook_hold_the_figures_of_results_json(showcase):
    records, summary = (
        json.loads((showcase / "results.json").read_text("utf-8"))["records"],
        page_texts(showcase / "report.pdf")[1],
    )
    row = next(openpyxl.load_workbook(showcase / "tables.xlsx")["Table 2"].iter_rows(min_row=4, values_only=True))
    for index, statistic in enumerate(("sensitivity", "specificity")):
        one = next(record for record in records if record["statistic"] == statistic)
        assert (
            f"{one['numerator']}/{one['denominator']}, {one['estimate']:.1%} "
            f"({100 * one['lower']:.1f} to {100 * one['upper']:.1f})"
        ) in summary
        assert row[1 + 5 * index : 6 + 5 * index] == pytest.approx(
            [one[part] for part in ("numerator", "denominator", "estimate", "lower", "upper")], rel=1e-14
        )


def test_each_figure_comes_as_svg_and_300_dpi_png(showcase):
    drawings, pictures = (sorted((showcase / "figures").glob(f"*.{kind}")) for kind in ("svg", "png"))
    assert [path.stem for path in drawings] == [path.stem for path in pictures] != []
    with Image.open(pictures[0]) as picture:
        assert (round(picture.info["dpi"][0]), picture.width) == (300, 1950)


def test_letter_paper_a_logo_a_watermark_and_whole_fonts(tmp_path):
    Image.new("RGB", (300, 100), "navy").save(tmp_path / "logo.png")
    text = spec(
        BINARY + "[report]\npaper = 'letter'\nlogo = 'logo.png'\ndraft = true\nwhole_fonts = true\n", 'count = "n"'
    )
    fourfold.run(write(tmp_path, text, FDA_TABLE), out=tmp_path / "run", formats="pdf")
    reader = pypdf.PdfReader(tmp_path / "run/report.pdf")
    assert (list(reader.pages[0].mediabox), len(reader.pages[0].images)) == ([0, 0, 612, 792], 1)
    assert all("DRAFT" in text for text in page_texts(tmp_path / "run/report.pdf"))
    assert (tmp_path / "run/report.pdf").stat().st_size > 600_000


def test_a_character_that_no_font_has_gives_a_warning(tmp_path):
    with pytest.warns(UserWarning, match=r"No font .* U\+10FFF0"):
        fourfold.run(
            write(tmp_path, spec(BINARY + 'label = "a\\U0010FFF0"'), FDA_TABLE), out=tmp_path / "run", formats="pdf"
        )


def test_it_holds_its_shape_with_12_tests_30_sites_and_many_criteria(tmp_path):
    frame = cohort(600).assign(site=lambda frame: [f"Site {number // 20}" for number in range(600)])
    frame = frame.assign(**{f"t{number}": frame["abc"[number % 3]] + number / 20 for number in range(12)})
    tests = "".join(
        score(f"t{number}", more=f"cutoff = 10.5\nlabel = 'Assay {number} with a name long enough to wrap'")
        for number in range(12)
    )
    analyses = "[[analyses]]\nkind = 'accuracy'\nby = 'site'\n[[analyses]]\nkind = 'roc'\n"
    criteria = "".join(
        criterion(more=f"test = 't{number}'\nat_least = 0.7\neach_group = {str(number < 2).lower()}")
        for number in range(12)
    )
    fourfold.run(write(tmp_path, spec(tests + analyses + criteria), frame), out=tmp_path / "run", formats="pdf")
    assert_well_set(tmp_path / "run/report.pdf")
    assert len(page_texts(tmp_path / "run/report.pdf")) < 45


def test_the_report_does_not_grow_with_the_subjects(tmp_path):
    def size(subjects):
        path = write(
            tmp_path / str(subjects), spec(score("a", more="cutoff = 10.5"), bootstrap=0), cohort(subjects, decimals=4)
        )
        return len(fourfold.run(path).to_html())

    assert size(100_000) < 1.1 * size(2000)
