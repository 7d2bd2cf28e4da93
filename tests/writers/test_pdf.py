"""The examples render without a warning, and either engine’s PDF holds what it should when read back."""

import io
import re
import subprocess
import sys
from functools import cache

import openpyxl
import pypdf
import pytest
from PIL import Image

import fourfold
from fourfold.api import Job, execute
from pdf_reading import bookmarks, letters, page_texts, places_of
from rendering import ENGINES, body, rendered, tables, text_of, word_text, written
from support import BINARY, FDA_TABLE, ROOT, cohort, contents, criterion, quick_among, score, spec, write

EXAMPLES = sorted((ROOT / "specs").glob("*.toml"))


@pytest.fixture(scope="module", params=ENGINES)
def engine(request):
    return request.param


@cache
def showcase_study():
    return execute(Job(ROOT / "specs/antigen-showcase.toml"))


@pytest.fixture(scope="module")
def showcase(tmp_path_factory, engine):
    return written(tmp_path_factory.mktemp("showcase"), showcase_study(), "html,pdf,xlsx,svg,png", engine)


def assert_well_set(path):
    """One page of summary, or a brief of three; nothing under 9 pt; and no text in the 20 mm margins."""
    marks = bookmarks(path)
    if "Materials and methods" in marks:
        assert len(pypdf.PdfReader(path).pages) <= 3
    else:
        assert (marks.get("Summary") or marks["Summary of claims"], marks["Contents"]) in [(2, 2), (2, 3)]
    assert [letter for letter in letters(path) if letter[1] < 8.95 or letter[2] < 20][:5] == []


def assert_tables_that_run_on_say_so(page, pages):
    """A page says so just if it has the end of a table whose caption is on an earlier one."""
    count = 0
    for caption, _, rows, _ in tables(page):
        if not (number := re.match(r"Table \d+", caption)):
            continue
        start = max(index for index, text in enumerate(pages) if squeezed(caption) in squeezed(text))
        rest = squeezed(pages[start]).split(squeezed(caption))[-1]
        ends_there = re.search("[a-z]{0,2}".join(re.escape(squeezed(cell)) for cell in rows[-1] if cell), rest)
        says_so = f"{number[0]} (continued)" in "".join(pages[start + 1 : start + 2])
        assert says_so or ends_there, caption
        assert f"{number[0]} (continued)" not in pages[start]
        assert len(rows) > 5 or not says_so, caption
        count += says_so
    return count


def squeezed(text):
    return re.sub(r"[\s\u200b]", "", text)


def numbers_in(text):
    return set(re.findall(r"−?\d[\d,]*\.\d+|\d[\d,]*/[\d,]*\d", text))


@pytest.mark.parametrize(
    "example", quick_among(EXAMPLES, ["antigen-showcase", "kit-verification"], lambda path: path.stem)
)
def test_an_example_is_well_set_and_has_the_same_figures_in_every_format(example, tmp_path):
    done = execute(Job(example))
    assert done.results.verdict in (None, "met")
    assert "Licence" in (text := example.read_text("utf-8")) or "SIMULATED" in text or "made up" in text
    made = {"weasyprint": rendered(done, "html,pdf", "weasyprint"), "typst": rendered(done, "pdf,docx", "typst")}
    page = made["weasyprint"].files["report.html"].decode()
    on_screen, lengths = numbers_in(text_of(body(page))), []
    assert len(on_screen) > 10
    for engine, output in made.items():
        assert output.warnings == []
        (path := tmp_path / f"{engine}.pdf").write_bytes(output.files["report.pdf"])
        assert_well_set(path)
        pages = page_texts(path)
        printed = squeezed("".join(pages))
        assert [one for one in on_screen if one not in printed] == []
        assert_tables_that_run_on_say_so(page, pages)
        lengths.append(len(pages))
    assert abs(lengths[0] - lengths[1]) <= 1
    (tmp_path / "report.docx").write_bytes(made["typst"].files["report.docx"])
    assert numbers_in(text_of(body(re.sub("<svg.*?</svg>", "", page)))) <= numbers_in(
        word_text(tmp_path / "report.docx")
    )


def test_the_showcases_data_come_from_its_script(tmp_path):
    subprocess.run([sys.executable, ROOT / "specs/simulate_antigen_study.py", tmp_path], check=True)
    assert len(made := contents(tmp_path)) == 2
    assert made.items() <= contents(ROOT / "specs/data").items()


def test_it_is_pdf_a_with_every_font_embedded(showcase, engine):
    reader = pypdf.PdfReader(showcase / "report.pdf")
    catalogue = reader.trailer["/Root"]
    level = re.search(rb'part(?:="|>)(\d).*conformance(?:="|>)(\w)', catalogue["/Metadata"].get_data(), re.DOTALL)
    assert level.groups() == (b"2", b"A" if engine == "typst" else b"U")
    assert ("/OutputIntents" in catalogue, reader.is_encrypted, dict(reader.attachments)) == (True, False, {})
    assert reader.metadata.creation_date.date().isoformat() == "2026-04-20"
    fonts = [font.get_object() for page in reader.pages for font in page["/Resources"]["/Font"].values()]
    assert fonts
    for font in fonts:
        assert re.search("Fourfold|SourceSans3|DejaVuSansMono", font["/BaseFont"])
        assert "/FontFile2" in font["/DescendantFonts"][0].get_object()["/FontDescriptor"]


def test_the_bytes_repeat_and_provenance_names_the_engine(showcase, engine):
    assert rendered(showcase_study(), "pdf", engine).files["report.pdf"] == (showcase / "report.pdf").read_bytes()
    assert f"typeset by {engine}." in " ".join(page_texts(showcase / "report.pdf")).lower()


def test_typsts_is_tagged_with_alt_text():
    reader = pypdf.PdfReader(io.BytesIO(rendered(showcase_study(), "pdf", "typst").files["report.pdf"]))

    def within(node):
        children = node.get("/K", [])
        children = [one.get_object() for one in (children if isinstance(children, list) else [children])]
        return [node, *(one for child in children if isinstance(child, dict) for one in within(child))]

    tags = within(reader.trailer["/Root"]["/StructTreeRoot"])
    assert {"/H1", "/H2", "/P", "/Table", "/TH", "/L"} <= {tag.get("/S") for tag in tags}
    alts = [tag["/Alt"] for tag in tags if tag.get("/S") == "/Figure"]
    assert (len(alts), alts[1][:39]) == (7, "Flow diagram. Potentially eligible: 761")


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
        "23": "Table 4. All results",
        "30": "Funding.",
    }.items():
        assert words in pages[int(rows[item]) - 1]


def test_the_summary_and_the_workbook_hold_the_figures_of_the_results(showcase):
    summary = page_texts(showcase / "report.pdf")[1]
    rows = openpyxl.load_workbook(showcase / "tables.xlsx")["Table 1"].iter_rows(min_row=4, values_only=True)
    for row, statistic in zip(rows, ("sensitivity", "specificity"), strict=False):
        one = next(record for record in showcase_study().results.records if record.statistic == statistic)
        limits = f"{100 * one.lower:.1f} to {100 * one.upper:.1f}"
        assert f"{one.numerator}/{one.denominator} {one.estimate:.1%} {limits}" in summary
        assert row[5:] == pytest.approx([one.numerator, one.denominator, one.estimate, one.lower, one.upper], rel=1e-14)


def test_each_figure_comes_as_svg_and_300_dpi_png(showcase):
    drawings, pictures = (sorted((showcase / "figures").glob(f"*.{kind}")) for kind in ("svg", "png"))
    assert [path.stem for path in drawings] == [path.stem for path in pictures] != []
    with Image.open(pictures[0]) as picture:
        assert (round(picture.info["dpi"][0]), picture.width) == (300, 1950)


def test_letter_paper_a_logo_a_watermark_and_whole_fonts(tmp_path, engine):
    Image.new("RGB", (300, 100), "navy").save(tmp_path / "logo.png")
    options = "[report]\npaper = 'letter'\nlogo = 'logo.png'\ndraft = true\nwhole_fonts = true\n"
    output = rendered(execute(Job(write(tmp_path, spec(BINARY + options, 'count = "n"'), FDA_TABLE))), "pdf", engine)
    (path := tmp_path / "report.pdf").write_bytes(output.files["report.pdf"])
    reader = pypdf.PdfReader(path)
    assert (list(reader.pages[0].mediabox), len(reader.pages[0].images)) == ([0, 0, 612, 792], 1)
    assert all("DRAFT" in text for text in page_texts(path))
    if engine == "typst":
        assert ["For whole_fonts, use WeasyPrint" in warning for warning in output.warnings] == [True]
    else:
        assert path.stat().st_size > 600_000


def test_a_logo_that_names_a_file_does_not_bring_it_in(tmp_path, engine):
    Image.new("RGB", (30, 10), "navy").save(tmp_path / "other.png")
    logo = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="30">'
    logo += f'<image href="{tmp_path}/other.png" width="9" height="9"/></svg>'
    path = write(tmp_path, spec(BINARY + "[report]\nlogo = 'logo.svg'"), FDA_TABLE, logo_svg=logo)
    output = rendered(execute(Job(path)), "pdf", engine)
    assert len(pypdf.PdfReader(io.BytesIO(output.files["report.pdf"])).pages[0].images) == 0


def test_a_character_that_no_font_has_gives_a_warning(tmp_path, engine):
    done = execute(Job(write(tmp_path, spec(BINARY + 'label = "a\\U0010FFF0"'), FDA_TABLE)))
    assert re.match(r"No font .* U\+10FFF0", rendered(done, "pdf", engine).warnings[0])


def test_right_to_left_text_in_a_figure_is_set_from_the_right(tmp_path, engine):
    frame = cohort().assign(site=lambda frame: frame["site"].replace("A", "אבג"))
    text = spec(score("a", more="cutoff = 10.5") + "[[analyses]]\nkind = 'accuracy'\nby = 'site'")
    path = written(tmp_path / "run", execute(Job(write(tmp_path, text, frame))), "pdf", engine) / "report.pdf"
    first, last = (places_of(path, letter) for letter in "אג")
    assert len(first) == len(last) >= 2  # in the table and in the figure
    assert all(right > left for right, left in zip(first, last, strict=True))


def many_tests(count, sites, label="Assay {} with a name long enough to wrap"):
    frame = cohort(600).assign(site=[f"Site {number * sites // 600}" for number in range(600)])
    frame = frame.assign(**{f"t{number}": frame["abc"[number % 3]] + number / 20 for number in range(count)})
    tests = "".join(score(f"t{one}", more=f"cutoff = 10.5\nlabel = '{label.format(one)}'") for one in range(count))
    analyses = (
        f"[[analyses]]\nkind = 'accuracy'\n{'by = ' + repr('site') if sites else ''}\n[[analyses]]\nkind = 'roc'\n"
    )
    criteria = "".join(
        criterion(more=f"test = 't{one}'\nat_least = 0.7\neach_group = {str(one < 2 and sites > 0).lower()}")
        for one in range(count)
    )
    return spec(tests + analyses + criteria + "[report]\npaper = 'letter'", bootstrap=0), frame


AWKWARD = {
    "one subject": (spec(BINARY + criterion()), "x,truth\n1,1\n"),
    "no cases": (spec(BINARY + criterion()), "x,truth\n1,0\n0,0\n0,0\n"),
    "30 tests": many_tests(30, 0),
    "100 sites": many_tests(1, 100),
    "long labels": many_tests(3, 2, "Assay {} " + "of a quite immoderately long description " * 4),
}


@pytest.mark.parametrize("name", quick_among(AWKWARD, ["one subject", "no cases"]))
def test_an_awkward_study_holds_its_shape(tmp_path, name, engine):
    out = written(tmp_path / "run", execute(Job(write(tmp_path, *AWKWARD[name]))), "html,pdf", engine)
    assert_well_set(out / "report.pdf")
    pages = page_texts(out / "report.pdf")
    running_on = assert_tables_that_run_on_say_so((out / "report.html").read_text("utf-8"), pages)
    assert len(pages) < 45
    assert running_on or name != "100 sites"


def test_the_report_does_not_grow_with_the_subjects(tmp_path):
    def size(subjects):
        path = write(
            tmp_path / str(subjects), spec(score("a", more="cutoff = 10.5"), bootstrap=0), cohort(subjects, decimals=4)
        )
        return len(fourfold.run(path).to_html())

    assert size(100_000) < 1.1 * size(2000)
