"""What the report says, and that the user's text stays text."""

import csv
import json
import re
from html import unescape
from xml.etree import ElementTree

import openpyxl
import pytest

import fourfold
from fourfold.api import Job, execute
from fourfold.report.parts import citations, participants
from fourfold.spec.narrative import Narrative
from pdf_reading import letters, page_texts
from rendering import W, tidy, word_part, word_text, written
from support import (
    BINARY,
    FDA_TABLE,
    ROOT,
    analysis,
    cohort,
    contents,
    criterion,
    quick_among,
    record,
    results,
    score,
    spec,
    write,
)


def page(folder, text, data=FDA_TABLE, **files):
    return fourfold.run(write(folder, text, data, **files)).to_html()


def words(html):
    return " ".join(unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", html, flags=re.DOTALL)).split())


NASTY = [
    "$x^2$ Ωμέγα Привет",
    "=1+1 <script>alert(1)</script>",
    "../{{ 7*7 }} \"x' &amp; ]]>",
    "W" * 300,
    '#read("a") @b *c* <d> \\ ] //',
]


@pytest.mark.parametrize("text", quick_among(NASTY, ["1", "4"], lambda text: str(NASTY.index(text))))
def test_the_users_text_stays_text_everywhere(tmp_path, text):
    quoted, frame = json.dumps(text, ensure_ascii=False), cohort(40)
    file = re.sub(r'[/"*\\]', "", text)[:100] + ".csv"
    frame = frame.assign(
        site=frame["site"].replace("A", text),
        id=[f"{text}{number}" for number in range(40)],
        grade=frame["grade"].replace("mid", text),
    )
    frame = frame.assign(**{text: frame["a"]})
    named = f"label = {quoted}\nunit = {quoted}\ndescription = {quoted}\n"
    study = f"""[study]
title = {quoted}
id = {quoted}
sponsor = {quoted}
authors = {quoted}
[statistics]
bootstrap = 20
[datasets.{quoted}]
path = {json.dumps(file, ensure_ascii=False)}
id = 'id'
exclude = {{ reason = {quoted}, column = 'age', below = 25 }}
[reference]
column = 'truth'
positive = 1
negative = 0
{named}
[tests.{quoted}]
type = 'continuous'
direction = 'higher'
cutoff = 10.5
{named}
[tests.grade]
type = 'ordinal'
direction = 'higher'
levels = ['low', {quoted}, 'high']
cutoff = {quoted}
[covariates.site]
label = {quoted}
[[analyses]]
kind = 'accuracy'
id = {quoted}
title = {quoted}
by = 'site'
{analysis("cutpoints")}{analysis("compare")}
[[criteria]]
label = {quoted}
analysis = {quoted}
test = 'grade'
statistic = 'sensitivity'
at_least = 0.1
[narrative]
funding = {quoted}
protocol = {{ not_applicable = {quoted} }}
[report]
signatures = {quoted}
listing = ['discordant', 'excluded']"""
    path, out = write(tmp_path / "in", study), tmp_path / "deep/er/run"
    frame.to_csv(path.with_name(file), index=False)
    fourfold.run(path, out=out)
    html = (out / "report.html").read_text("utf-8")
    other = written(tmp_path / "in/other", execute(Job(path)), "pdf,docx", "typst")
    for pdf in (out / "report.pdf", other / "report.pdf"):
        assert [letter for letter in letters(pdf) if letter[2] < 20][:5] == []
        assert text[:12].replace(" ", "") in page_texts(pdf)[0].replace(" ", "").replace("\u200b", "")
    assert word_text(other / "report.docx").count(tidy(text)) > 20
    assert {tuple(one.text.split()[:1]) for one in word_part(other / "report.docx").iter(f"{W}instrText")} == {
        ("TOC",),
        ("SEQ",),
        ("REF",),
        ("PAGEREF",),
    }
    assert "<script" not in html
    assert words(html).count(text) > 20
    assert all(name.startswith(("in/", "deep/er/run/")) for name in contents(tmp_path))
    labels = [node.text for svg in (out / "figures").iterdir() for node in ElementTree.parse(svg).iter() if node.text]
    assert any(label.startswith(text[:5]) for label in labels)
    assert {
        cell.data_type
        for sheet in openpyxl.load_workbook(out / "tables.xlsx")
        for row in sheet.iter_rows()
        for cell in row
    } == {"s", "n"}
    assert not any(
        cell.startswith("=")
        for row in csv.reader((out / "results.csv").read_text("utf-8-sig").splitlines())
        for cell in row
    )


def test_markdown_is_set_but_fetches_nothing_and_may_come_from_a_file(tmp_path):
    text = "# Aim\n**bold** <b>raw</b> ![p](https://example.org/p.png) [bad](javascript:alert(1)) [file](file:///x)"
    html = page(tmp_path, spec(BINARY + "[narrative]\nbackground = { file = 'text.md' }"), text_md=text)
    assert all(part in html for part in ("<h4>Aim</h4>", "<strong>bold</strong>", "&lt;b&gt;raw"))
    assert re.findall(r'<img|href="(?:javascript|file)', html) == []


def test_gaps_are_shown_and_never_filled_in(tmp_path):
    gaps = "Not reported: background; objectives.", "The sampling is not stated."
    draft, text = (words(page(tmp_path, spec(BINARY + f"[report]\ndraft = {on}"))) for on in ("true", "false"))
    assert [(gap in draft, gap in text) for gap in gaps] == [(True, False)] * 2
    assert "Objectives and hypotheses Not reported" in text
    assert re.findall(r"(?i)compliant|validated|consecutive series", text.split("STARD 2015 checklist Where")[0]) == []


def test_every_narrative_key_reaches_the_report(tmp_path):
    text = words(
        page(
            tmp_path,
            spec(BINARY + "[narrative]\n" + "".join(f"{key} = 'About {key}.'\n" for key in Narrative.model_fields)),
        )
    )
    assert [key for key in Narrative.model_fields if f"About {key}." not in text] == []


def test_no_identifier_is_written_unless_a_listing_is_asked_for(tmp_path):
    for report, shown in (("", False), ("[report]\nlisting = 'discordant'", True)):
        fourfold.run(
            write(tmp_path, spec(BINARY + report, "id = 'id'"), "id,x,truth\nQ77,1,0\nQ78,1,1\n"),
            out=tmp_path / "run",
            formats="html,svg",
        )
        files = b"".join(contents(tmp_path / "run").values())
        assert (b"Q77" in files, b"Q78" in files) == (shown, False)


@pytest.mark.parametrize(("example", "kind"), [("study-plan", "Planning report"), ("serosurvey", "Prevalence survey")])
def test_a_plan_or_a_survey_reads_as_what_it_is(example, kind):
    text = words(fourfold.run(ROOT / f"specs/{example}.toml").to_html())
    assert kind in text
    assert re.findall("STARD|Not reported|Flow of|Index test", text) == []


def test_the_flow_diagram_adds_up():
    study = execute(Job(ROOT / "specs/antigen-showcase.toml")).study
    stages, branches = participants.flow_layout(study, study.results.flow.datasets[0], "rapid")
    assert stages[0].line[1] == 720 + 41
    for stage, following in zip(stages, stages[1:], strict=False):  # noqa: RUF007
        assert stage.line[1] == following.line[1] + sum(count for _, count in stage.leaving[:1])
    assert stages[-1].line[1] == sum(branch.top[0][1] for branch in branches)
    for branch in branches:
        assert branch.top[0][1] == sum(count for _, count in [*branch.aside, *branch.bottom[1:]])


def test_every_citation_is_listed_and_every_listed_work_can_be_cited():
    wording = "".join(path.read_text("utf-8") for path in (ROOT / "templates").rglob("*.html"))
    assert set(re.findall(r"[\w)”] \[([a-z-]+)\]", wording)) - {"covariates", "narrative"} == set(citations.WORKS)


def test_the_methods_say_what_ran_and_nothing_else(tmp_path):
    text = words(page(tmp_path, spec(BINARY + analysis("accuracy", "interval = 'clopper-pearson'"), 'count = "n"')))
    assert ("exact binomial intervals" in text, "Clopper CJ" in text, "Wilson" in text, "DeLong" in text) == (
        True,
        True,
        False,
        False,
    )


# By hand: x finds 43 of 50 and clears 27 of 29, and y 41 and 18.
PAIRS = "x,y,truth,n\n1,1,1,40\n1,0,1,3\n0,1,1,1\n0,0,1,6\n1,1,0,2\n0,1,0,9\n0,0,0,18\n"


@pytest.mark.parametrize(
    ("goals", "sentence"),
    [
        ([], "Sensitivity was 86.0% for x and 82.0% for y, a difference of 4.0 percentage points (95% CI"),
        ([], "Specificity was 93.1% for x and 62.1% for y, a difference of 31.0 percentage points"),
        ([], "it does not show that there is no difference"),
        (["check = 'lower'\nabove = -0.1"], "In sensitivity, x was non-inferior to y"),
        (["check = 'lower'\nabove = -0.05"], "Non-inferiority of x to y in sensitivity was not shown"),
        (["check = 'lower'\nabove = -0.15", "check = 'upper'\nbelow = 0.15"], "In sensitivity, x was equivalent to y"),
        (
            ["check = 'lower'\nabove = -0.1", "check = 'upper'\nbelow = 0.1"],
            "Equivalence of x to y in sensitivity was not shown",
        ),
    ],
)
def test_comparisons_name_their_direction_and_their_claim(tmp_path, goals, sentence):
    criteria = "".join(criterion("sensitivity_difference", goal, "compare") for goal in goals)
    text = words(
        page(tmp_path, spec(BINARY + BINARY.replace(".x", ".y") + analysis("compare") + criteria, 'count = "n"'), PAIRS)
    )
    assert sentence in text
    assert ("mark the margins" in text) == bool(goals)


def test_results_beyond_the_range_are_drawn_as_such(tmp_path):
    html = page(tmp_path, spec(score(more="below_range = 'ND'")), "x,truth\nND,0\n1,0\n2,1\n3,1\n>9,1\n")
    assert (">below<" in html, ">above<" in html) == (True, True)


def test_no_figure_takes_a_third_of_a_page_however_many_tests_are_compared(tmp_path):
    frame = cohort().assign(**{f"t{number}": cohort(seed=number)["a"] for number in range(12)})
    html = page(
        tmp_path,
        spec("".join(score(f"t{number}") for number in range(12)) + analysis("compare") + analysis("roc")),
        frame,
    )
    heights = [float(height) for height in re.findall(r'<svg [^>]*height="([\d.]+)pt"', html)]
    assert len(heights) > 6
    assert max(heights) < 240


@pytest.mark.parametrize("design", ["paired", "unpaired"])
def test_the_two_estimates_beside_a_difference_are_those_of_the_tests_themselves(tmp_path, design):
    """With no result missing, `accuracy` and `roc` give them by other code."""
    frame = cohort(120)
    if design == "unpaired":
        frame = frame.assign(a=frame["a"].mask(frame["site"] == "A"), b=frame["b"].mask(frame["site"] == "B"))
    tests = score("a", more="cutoff = 10.5") + score("b", more="cutoff = 10.5")
    text = spec(
        tests + analysis("accuracy") + analysis("roc") + analysis("compare", f"design = '{design}'"), bootstrap=0
    )
    found = results(tmp_path, text, frame)
    compared = {one["at"]["of"]: one["points"]["estimate"] for one in found["curves"] if one["kind"] == "compared"}
    assert len(compared) == 3
    for name, pair in compared.items():
        own = [record(found, name.removesuffix("_difference"), test=test)["estimate"] for test in "ab"]
        assert pair == pytest.approx(own, rel=1e-12)
        assert pair[0] - pair[1] == pytest.approx(record(found, name)["estimate"], rel=1e-9)
