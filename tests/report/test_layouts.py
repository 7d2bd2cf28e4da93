"""The three layouts, `omit` and `show`. No choice hides a criterion, a caution or a subject who was left out."""

import re
from typing import get_args

import pytest

import fourfold
from fourfold.api import Job, execute
from fourfold.report.parts import cautions
from fourfold.spec.narrative import Narrative
from fourfold.spec.report import Part
from rendering import body, rendered, tables, text_of
from support import BINARY, FDA_TABLE, ROOT, analysis, cohort, criterion, every_kind, refusal, score, spec, write

LAYOUTS = ("stard", "dossier", "brief")


def page_of(done, **options):
    return rendered(done, "html", **options).files["report.html"].decode()


def headings(page):
    return [re.sub(r"^(\d|Appendix \w) ", "", text_of(one)) for one in body(page).xpath(".//h2")]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    rules = "exclude = { reason = 'Too young', column = 'age', below = 25 }\n"
    rules += "screened_out = { reason = 'Declined', count = 9 }"
    analyses = analysis("accuracy", "by = 'site'") + analysis("roc") + analysis("predictive_values", "prevalence = 0.1")
    criteria = criterion(more="at_least = 0.99\nlabel = 'Hard goal'") + criterion(
        "auc", "above = 0.5\nlabel = 'Easy goal'", "roc"
    )
    narrative = "[narrative]\n" + "".join(f"{key} = 'About {key}.'\n" for key in Narrative.model_fields)
    text = spec(
        score("a", more="cutoff = 10.5\nprespecified = false")
        + "[covariates.site]\n"
        + analyses
        + criteria
        + narrative,
        rules,
    )
    frame = cohort(50).assign(a=lambda frame: frame["a"].mask(frame["age"] > 70))
    return execute(Job(write(tmp_path_factory.mktemp("study"), text, frame)))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "omit", [(), *((part,) for part in get_args(Part)), get_args(Part)], ids=lambda parts: "-".join(parts[:2])
)
def test_no_choice_hides_what_matters_or_breaks_a_link(study, layout, omit):
    page = page_of(study, layout=layout, omit=omit)
    text = text_of(body(page))
    always = [
        "Hard goal",
        "Easy goal",
        "1 of the 2 acceptance criteria was not met",
        "eclined (9)",
        "oo young (",
        "est result missing (",
    ]
    written = [f"About {key}." for key in Narrative.model_fields]
    said = [
        caution.replace("subjects", "samples") if layout == "brief" else caution
        for caution in cautions.texts(study.study)
    ]
    assert len(said) > 2
    assert [words for words in (*always, *written, *said) if words not in text] == []
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r' id="([^"]+)"', page))
    assert not re.search(r"(Table|Figure)s? 0\b", text)


@pytest.mark.parametrize("part", get_args(Part))
def test_each_part_can_be_left_out(study, part):
    assert len(page_of(study, omit=(part,))) < len(page_of(study))


def test_a_dossier_has_its_order_and_none_of_a_papers_apparatus(study):
    panel = fourfold.run(ROOT / "specs/respiratory-panel.toml").to_html()
    assert headings(panel)[:3] == ["Summary of claims", "Analytical performance", "Clinical performance"]
    assert headings(panel).index("Methods") < headings(panel).index("Provenance")
    apparatus = r"STARD|Not reported|Swets|customary|nomogram|Test of homogeneity|strong evidence|told little"
    assert re.findall(apparatus, text_of(body(page_of(study, layout="dossier", draft=True)))) == []
    assert len(set(re.findall(apparatus, text_of(body(page_of(study)))))) >= 5


def test_a_brief_has_the_table_the_discordant_samples_and_one_signature():
    """The data file has 20 positives and 20 negatives, and the kit misses SIM-32."""
    page = fourfold.run(ROOT / "specs/kit-verification.toml").to_html()
    order = [
        "Purpose",
        "Materials and methods",
        "Results",
        "Acceptance criteria",
        "Discordant samples",
        "Cautions",
        "Conclusion",
    ]
    assert headings(page) == order
    fourfold_table, _, listing = tables(page)
    assert [row[:4] for row in fourfold_table[2]] == [
        ["Positive", "19", "0", "19"],
        ["Negative", "1", "20", "21"],
        ["Total", "20", "20", "40"],
    ]
    assert listing[2] == [["New kit negative, comparator positive", "1", "SIM-32"]]
    assert [text_of(one) for one in body(page).xpath(".//table[@class='signatures']//tbody//th")] == [
        "Laboratory director"
    ]


@pytest.mark.parametrize("layout", LAYOUTS[1:])
def test_every_kind_stands_in_every_layout(tmp_path, layout):
    done = execute(Job(write(tmp_path, every_kind(bootstrap=20) + f"[report]\nlayout = '{layout}'", cohort())))
    output = rendered(done, "html,pdf,docx", "typst")
    assert output.warnings == []
    assert output.files["report.html"].count(b'<h3 id="analysis-') == len(done.loaded.spec.analyses)


def test_show_picks_the_statistics_but_not_the_records_or_the_criteria(tmp_path):
    text = spec(
        BINARY + analysis("accuracy", "show = ['youden', 'ppv']") + criterion("kappa", "at_least = 0.1"), "count = 'n'"
    )
    results = fourfold.run(write(tmp_path, text, FDA_TABLE))
    rows = next(rows for caption, _, rows, _ in tables(results.to_html()) if "Accuracy of x" in caption)
    assert [row[4] for row in rows] == [
        "Sensitivity",
        "Specificity",
        "Positive predictive value",
        "Cohen’s kappa",
        "Youden index",
    ]
    assert re.findall("likelihood ratio|odds ratio|Woolf", text_of(body(results.to_html()))) == []
    assert "lr_positive" in set(results.to_frame()["statistic"])


def test_show_drops_the_columns_of_other_kinds(tmp_path):
    text = spec(score("a") + analysis("roc", "show = 'auc'"), bootstrap=0)
    assert "Separation</th>" not in fourfold.run(write(tmp_path, text, cohort())).to_html()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (analysis("accuracy", "show = 'pvv'"), 'Did you mean "ppv"'),
        (analysis("accuracy", "show = 'auc'"), "this analysis does not give"),
        ("[report]\nomit = 'cautions'", "checklist"),
        ("[report]\nlayout = 'dosier'", "dossier"),
        ("[report]\ncolour = 'red; x'", "six hexadecimal digits"),
    ],
)
def test_a_wrong_choice_is_refused_with_the_right_ones(tmp_path, text, message):
    assert message in refusal(tmp_path, spec(BINARY + text), FDA_TABLE)


def test_the_colour_reaches_the_page_and_the_figures(study):
    page = page_of(study, colour="#5b1a63")
    assert ("color: #5b1a63" in page, 'stroke="#5b1a63"' in page, "#0b4a85" in page) == (True, True, False)
