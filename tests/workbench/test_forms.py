"""What the controls do, and what the forms show. Counts are those of the rows typed here."""

import json
import re
import tomllib
from types import SimpleNamespace

import pandas as pd
import pyreadstat
import pytest
from lxml import html

import fourfold
from fourfold.drafting.draft import save_draft
from fourfold.sources.inputs import Inputs
from fourfold.spec.narrative import Narrative
from fourfold.workbench import changes, pages
from fourfold.workbench.bench import Preview, State
from fourfold.workbench.forms import Forms
from fourfold.workbench.spec_text import SpecText
from fourfold.workbench.surveyor import Surveyor
from support import BINARY, ROOT, record, spec, table, write

DATA = """Sample,Site,Age,Gold,Kit,Level,Line
s1,A,30,yes,POS,9.5,strong
s2,A,45,yes,pos ,7.25,faint
s3,B,70,yes,odd,ND,faint
s4,B,25,no,NEG,1.5,none
s5,A,52,no,NEG,2.5,none
s6,B,66,no,POS,8.5,strong
"""
KIT = ("tests", "kit")


class Page:
    def __init__(self, path):
        self.path, self.inputs, self.surveyor = path, Inputs(path.parent), Surveyor()

    def do(self, action, path=(), **more):
        change = changes.Change(revision=1, do=action, path=path, **more)
        text = changes.apply(change, self.text, self.inputs, lambda spec: self.surveyor.survey(spec, self.inputs))
        self.path.write_text(text, "utf-8")
        return tomllib.loads(text)

    @property
    def text(self):
        return self.path.read_text("utf-8")

    @property
    def forms(self):
        return Forms(spec := SpecText(self.text), self.surveyor.survey(spec, self.inputs))

    @property
    def results(self):
        return fourfold.run(self.path).to_dict()

    def panels(self, problems=()):
        bench = SimpleNamespace(inputs=self.inputs, file=SimpleNamespace(name=self.path.name))
        return html.fromstring(
            pages.panels(bench, State(self.text, 1, preview=Preview(problems=problems)), self.surveyor)
        )


def values(card):
    return [(one.text, one.rows, one.meaning) for one in card.values]


@pytest.fixture
def page(tmp_path):
    """With the kit as its only test, and one value left to sort."""
    (tmp_path / "data.csv").write_text(DATA)
    page = Page(save_draft(tmp_path / "data.csv", None, None, None)[0])
    for column in ("Level", "Line"):
        page.do("test", item=column)
    return page


@pytest.mark.parametrize(
    ("meaning", "counts"),
    [
        ("positive", [3, 1, 0, 2]),
        ("negative", [2, 1, 1, 2]),
        *((other, [2, 1, 0, 2]) for other in ("indeterminate", "invalid", "missing")),
    ],
)
def test_a_sorted_value_counts_as_the_form_shows_it(page, meaning, counts):
    assert values(page.forms.tests[0]) == [("NEG", 2, "negative"), ("odd", 1, ""), ("POS", 3, "positive")]
    page.do("sort", KIT, item="odd", value="indeterminate")
    page.do("sort", KIT, item="odd", value=meaning)
    assert (values(page.forms.tests[0])[1], table(page.results)) == (("odd", 1, meaning), counts)


def test_a_measurement_gets_a_direction_a_cutoff_and_a_histogram(page):
    page.do("test", item="Kit")
    page.do("group", item="Site", checked=True)
    page.do("test", item="Level", checked=True)
    assert ("tests", "level", "direction") in page.forms.marks
    page.do("set", ("tests", "level", "direction"), value="higher")
    found = page.do("set", ("tests", "level", "cutoff"), value="5.5", typed="number")
    assert sorted((one["kind"], one["by"]) for one in found["analyses"]) == [("accuracy", ["site"]), ("roc", ["site"])]
    assert table(page.results) == [2, 1, 1, 2]
    (card,) = page.forms.tests
    assert values(card) == [("ND", 1, "below_range")]
    drawn = card.histogram
    bars = {name: [at for at, height in enumerate(heights) if height] for name, (_, heights) in drawn.groups.items()}
    assert (drawn.cutoff, bars) == (pytest.approx(200), {"positive": [21, 29], "negative": [0, 3, 26]})  # of 30 bars
    assert [one["kind"] for one in page.do("set", ("tests", "level", "cutoff"))["analyses"]] == ["roc"]


def test_grades_are_put_in_order(page):
    page.do("test", item="Kit")
    page.do("test", item="Line", checked=True)
    line = ("tests", "line")
    page.do("type", line, value="binary")
    assert page.do("type", line, value="ordinal")["tests"]["line"]["levels"] == ["faint", "none", "strong"]
    page.do("lower", line, item="none")
    page.do("set", (*line, "direction"), value="higher")
    page.do("set", (*line, "cutoff"), value="faint")
    assert table(page.results) == [3, 1, 0, 2]


def test_a_test_that_becomes_the_reference_changes_places_with_it(page):
    found = page.do("reference", value="Kit")
    assert (found["reference"]["column"], list(found["tests"])) == ("Kit", ["gold"])
    page.do("sort", ("reference",), item="odd", value="indeterminate")
    assert table(page.results) == [2, 0, 1, 2]


def test_a_criterion_is_typed_in_percent_and_follows_its_test_and_reference(page):
    page.do("sort", KIT, item="odd", value="negative")
    fields = {"statistic": "accuracy/sensitivity", "test": "kit", "check": "estimate", "relation": "at_least"}
    assert page.do("criterion", fields=fields | {"goal": "66.6 %"})["criteria"][0]["at_least"] == 0.666
    assert (page.forms.value(("criteria", 0, "at_least"), "percent"), page.results["verdict"]) == ("66.6", "met")
    page.do("set", ("criteria", 0, "at_least"), value="66.7", typed="percent")
    page.do("set", ("reference", "kind"), value="comparator")
    assert [(one["record"]["statistic"], one["met"]) for one in page.results["criteria"]] == [("ppa", False)]
    assert "criteria" not in page.do("test", item="Kit")


def test_numbers_are_cut_into_subgroups(page):
    page.do("sort", KIT, item="odd", value="negative")
    page.do("group", item="Age", checked=True)
    assert page.do("set", ("covariates", "age", "bins"), value="40, 60", typed="numbers")["covariates"]["age"][
        "bins"
    ] == [40, 60]
    assert [one["estimate"] for one in page.results["records"] if one["statistic"] == "tp"] == [2, 1, 1, 0]
    assert "by" not in page.do("describe", item="Age")["analyses"][0]


def test_what_is_not_a_number_is_left_to_the_specs_own_check(page):
    page.do("test", item="Level", checked=True)
    page.do("set", ("tests", "level", "cutoff"), value="5,5", typed="number")
    with pytest.raises(fourfold.InputError, match='"5,5" is not a number'):
        fourfold.run(page.path)


def test_a_passage_keeps_its_other_keys_and_every_passage_has_a_field(page):
    page.path.write_text(page.text + "[narrative]\nseverity = { covariate = 'site' }\n")
    page.do("passage", ("narrative", "severity"), item="text", value="Mild.\nMostly.")
    page.do("passage", ("narrative", "funding"), item="text", value="Ours.")
    page.do("passage", ("narrative", "funding"), item="text")
    found = page.do("passage", ("narrative", "protocol"), item="not_applicable", value="There is none.")
    severity = {"covariate": "site", "text": "Mild.\nMostly."}
    assert found["narrative"] == {"severity": severity, "protocol": {"not_applicable": "There is none."}}
    assert sorted(page.panels().xpath("//textarea/@id")) == sorted(f"text-{key}" for key in Narrative.model_fields)


@pytest.mark.parametrize("name", ["four-viruses", "kit-verification", "monitoring", "prostate", "respiratory-clinical"])
def test_each_proposal_is_shown_until_it_is_confirmed(tmp_path, name):
    page = Page(save_draft(ROOT / f"specs/data/{name}.csv", tmp_path / "draft.toml", None, None)[0])
    if page.forms.spec.get("reference", "column") == "":
        page.do("reference", value="Current method")
    assert "# CONFIRM" in page.text
    for button in page.panels().xpath("//button[@data-do='confirm']"):
        page.do("confirm", json.loads(button.get("data-path")))
    assert ("# CONFIRM" in page.text, page.panels().xpath("//*[@class='proposed']")) == (False, [])


def test_counts_are_of_subjects_where_a_row_stands_for_several(small_study):
    assert values(Page(small_study).forms.tests[0]) == [("0", 7 + 168, "negative"), ("1", 44 + 1, "positive")]


def test_a_problem_shows_its_rows(tmp_path):
    page = Page(write(tmp_path, spec(), "id,x,truth\n" + "a,1,1\n" + "b,?,0\n" * 7))
    with pytest.raises(fourfold.InputError) as caught:
        fourfold.run(page.path)
    rows = page.panels(caught.value.problems).xpath("//*[@id='problems']//tbody/tr")
    assert [(row[0].text, row.findtext(".//mark")) for row in rows] == [(str(number), "?") for number in range(3, 8)]


def test_the_rows_shown_are_those_that_a_run_takes(tmp_path):
    """Without the spec, the first row would pass for the names, and the last for a footnote."""
    data = "Export,of,Monday\nx,truth,site\n1,1,a\n0,0,b\nnot run for want of a sample,0,c\n"
    page = Page(write(tmp_path, spec(BINARY + "invalid = 'not run for want of a sample'"), data))
    (row,) = page.panels().xpath("//table[@class='data']/tbody/tr[last()]")
    assert [cell.text for cell in row] == ["5", "not run for want of a sample", "0", "c"]
    assert [one.rows for one in page.forms.tests[0].values] == [1, 1, 1]


def test_values_are_found_in_stacks_joins_long_files_and_labelled_codes(tmp_path):
    dataset = "id = 'id'\nlong = { test = 'target', value = 'result' }\njoin = [{ path = 'gold.sav' }]"
    files = {"p1_csv": "id,target,result\na,x,1\na,y,0\n", "p2_csv": "ID,Result,Target\nb,0,x\nc,1,x\n"}
    page = Page(write(tmp_path, spec(dataset=dataset, path="p?.csv"), **files))
    gold = pd.DataFrame({"id": list("abc"), "truth": [1, 0, 0]})
    pyreadstat.write_sav(gold, str(tmp_path / "gold.sav"), variable_value_labels={"truth": {1: "Ill", 0: "Well"}})
    assert values(page.forms.tests[0]) == [("0", 1, "negative"), ("1", 2, "positive")]
    assert values(page.forms.references[0]) == [("0", 2, "negative"), ("1", 1, "positive")]
    assert record(page.results, "fp")["estimate"] == 1


@pytest.mark.parametrize("example", sorted((ROOT / "specs").glob("*.toml")), ids=lambda path: path.stem)
def test_the_forms_of_an_example_leave_nothing_to_sort_and_label_every_control(example):
    panels = Page(example).panels()
    ids, labelled = panels.xpath("//@id"), set(panels.xpath("//label/@for"))
    assert (panels.xpath("//*[@class='unsorted']"), len(ids)) == ([], len(set(ids)))
    controls = panels.xpath("//input[@type!='hidden']|//select|//textarea")
    assert [one for one in controls if one.get("id") not in labelled and not one.xpath("ancestor::label")] == []
    assert len(controls) > 26


@pytest.mark.parametrize("wrong", ["3", "[]", "[1, [2]]", "{ a = { b = 1 } }", "true", "nan"])
def test_the_forms_stand_whatever_a_key_holds(tmp_path, wrong):
    text = spec(BINARY + "type = 'continuous'\ncutoff = 1\n[[criteria]]\nstatistic = 'a'\ntest = 'x'\nabove = 1\n")
    for line in re.finditer(r"(?m)(?<== ).*$", text):
        page = Page(write(tmp_path, text[: line.start()] + wrong + text[line.end() :], "x,truth\n1,1\n"))
        assert page.panels().xpath("//*[@id='step-report']")
