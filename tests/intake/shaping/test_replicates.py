"""Replicates and visits. The data are made up, and expected values are worked by hand."""

import math

import pytest

from preparing import cautions, intake, scores, statuses
from support import BINARY, analysis, refusal, results, score, spec

LEVEL = score(more="cutoff = 4\nbelow_range = 'ND'\ninvalid = 'INV'")
WELLS = {"a": "1 2 9", "b": "ND 6 8", "c": "ND ND INV", "d": "INV INV", "e": "3 7", "f": "NA NA", "g": "ND 6"}
PLATE = "id = 'id'\nlong = { test = 'target', value = 'ct' }\n"
CALL = """
[derived.x]
above_range = "U"
cases = [{ when = "N <= 35", then = 1 }, { when = "IC > 35", then = "INV" }]
otherwise = 0
"""


def wells(samples):
    return "id,truth,x\n" + "".join(f"{name},1,{x}\n" for name, values in samples.items() for x in values.split())


def plate(*rows):
    """Each row is a sample, a well, and its N and IC; a dash leaves that target's row out."""
    lines = ["id,well,target,ct,truth"]
    for name, well, *cts in map(str.split, rows):
        lines += [f"{name},{well},{target},{ct},1" for target, ct in zip(["N", "IC"], cts, strict=True) if ct != "-"]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("repeats", "expected"),
    [
        ("mean", [4, 7, -math.inf, None, 5, None, 6]),
        ("median", [2, 6, -math.inf, None, 5, None, -math.inf]),
        ("min", [1, -math.inf, -math.inf, None, 3, None, -math.inf]),
        ("max", [9, 8, -math.inf, None, 7, None, 6]),
    ],
)
def test_a_summary_is_of_the_valid_values(tmp_path, repeats, expected):
    found = intake(tmp_path, spec(LEVEL, f"id = 'id'\nrepeats = '{repeats}'"), wells(WELLS))
    assert (scores(found), statuses(found)[3], statuses(found)[5]) == (expected, "x", ".")
    assert "4 samples had both" in cautions(found, "repeats-disagree")


@pytest.mark.parametrize(("repeats", "expected"), [("any", "++-x+.+"), ("all", "---x-.-"), ("majority", "-+-xx.x")])
def test_replicates_vote_and_leave_no_score(tmp_path, repeats, expected):
    text = spec(LEVEL, f"id = 'id'\nrepeats = '{repeats}'")
    assert statuses(intake(tmp_path, text, wells(WELLS))) == expected
    assert {record["analysis"] for record in results(tmp_path, text, wells(WELLS))["records"]} == {"accuracy"}


def test_a_vote_is_indeterminate_if_the_unclear_replicates_would_decide_it(tmp_path):
    text = spec(BINARY + "indeterminate = 'E'\nindeterminate_as = 'exclude'\nrepeats = 'majority'", "id = 'id'")
    assert statuses(intake(tmp_path, text, wells({"a": "1 1 E", "b": "1 0 E", "c": "E E"}))) == "+??"


def test_the_median_of_grades_is_a_grade(tmp_path):
    grade = "[tests.x]\ntype = 'ordinal'\ndirection = 'higher'\nlevels = ['L', 'M', 'H']\ncutoff = 'M'\n"
    found = intake(tmp_path, spec(grade, "id = 'id'\nrepeats = 'median'"), wells({"a": "L H H", "b": "L H", "c": "L"}))
    assert statuses(found) == "+x-"


def test_the_reference_and_covariates_must_agree_unless_the_reference_has_its_own_rule(tmp_path):
    dataset, data = "id = 'id'\nrepeats = 'mean'", "id,truth,x,age\n1,1,3,40\n1,0,5,\n"
    assert 'both "0" and "1"' in refusal(tmp_path, spec(LEVEL, dataset), data).replace('"1" and "0"', '"0" and "1"')
    own = "[reference]\ncolumn = 'truth'\npositive = 1\nnegative = 0\nrepeats = 'any'\n"
    text = spec(LEVEL + "[covariates.age]\ntype = 'continuous'", dataset, reference=own)
    assert statuses(intake(tmp_path, text, data), None) == "+"
    assert '"41"' in refusal(tmp_path, text, data + "1,0,5,41\n")


def test_a_formula_reads_the_means_unless_its_test_has_repeats_of_its_own(tmp_path):
    data = plate("s A1 30 25", "s A2 U 25", "s A3 U 25", "t B1 U U", "t B2 U 25", "t B3 U U")
    body = CALL + BINARY + "invalid = 'INV'\n"
    of_means = intake(tmp_path, spec(body, PLATE + "repeats = 'mean'"), data)
    by_well = intake(tmp_path, spec(body + "repeats = 'majority'", PLATE + "repeats = 'mean'"), data)
    assert (statuses(of_means), statuses(by_well)) == ("+-", "--")
    assert [found.summary.derived[0].per_row for found in (of_means, by_well)] == [False, True]
    assert "1 sample had both" in cautions(of_means, "repeats-disagree")


def test_wells_are_paired_by_order_only_when_that_is_safe(tmp_path):
    body = CALL + BINARY + "invalid = 'INV'\nrepeats = 'first-valid'\n"
    data = plate("s A1 - 25", "s A2 U U", "s A3 20 U")
    assert 'replicate = "Well"' in refusal(tmp_path, spec(body, PLATE), data)
    assert statuses(intake(tmp_path, spec(body, PLATE.replace(" }", ", replicate = 'well' }")), data)) == "+"
    assert statuses(intake(tmp_path, spec(body, PLATE), plate("s A1 U U", "s A2 U -"))) == "x"


def test_a_rule_per_row_drops_the_whole_well(tmp_path):
    rule = "exclude = { reason = 'Control failed', when = 'IC > 35', above_range = 'U', per_row = true }"
    text = spec(score(more="column = 'N'"), PLATE + f"repeats = 'mean'\n{rule}")
    found = intake(tmp_path, text, plate("s A1 20 25", "s A2 39 U", "s A3 22 25", "t B1 30 U", "t B2 30 38"))
    assert (scores(found), found.flow.excluded) == ([21], {"Control failed": 1})
    assert found.summary.files[0].set_aside == {"Control failed": 2}


def test_a_limit_on_replicates_is_about_their_summary(tmp_path):
    rule = "exclude = { reason = 'Weak control', column = 'IC', above = 30 }"
    text = spec(score(more="column = 'N'"), PLATE + f"repeats = 'mean'\n{rule}")
    assert scores(intake(tmp_path, text, plate("s A1 20 28", "s A2 22 31", "t B1 30 29", "t B2 30 38"))) == [21]


VISITS = """id,age,fever,truth,x
1,34,,,
1,,no,,1
1,,yes,0,0
2,58,yes,1,INV
2,,,1,1
3,41,no,,1
3,,yes,0,
"""


def test_first_complete_takes_one_visit_and_what_was_recorded_once(tmp_path):
    body = BINARY + "invalid = 'INV'\n[covariates.age]\ntype = 'continuous'\n[covariates.fever]\n"
    found = intake(tmp_path, spec(body, "id = 'id'\nrepeats = 'first-complete'"), VISITS)
    age, fever = found.cohort.covariates.values()
    assert (statuses(found), statuses(found, None)) == ("-++", "-+.")
    assert (age.value.tolist(), [(*fever.labels, None)[level] for level in fever.level]) == (
        [34, 58, 41],
        ["yes", None, "no"],
    )
    assert found.cohort.tests["x"].first_attempt.tolist() == [1, 3, 1]  # the invalid rate is of first attempts


def test_first_complete_computes_a_formula_for_each_row_and_rules_read_the_chosen_one(tmp_path):
    dataset = "id = 'id'\nrepeats = 'first-complete'\nexclude = { reason = 'Treated', column = 'treated', equals = 1 }"
    data = "id,truth,a,b,treated\n1,1,8,0,1\n1,1,6,2,0\n2,1,,1,0\n2,1,4,4,1\n"
    found = intake(tmp_path, spec(score() + "[derived.x]\nformula = 'a / b'\n" + analysis("roc"), dataset), data)
    assert (scores(found), found.flow.excluded) == ([3], {"Treated": 1})


def test_visits_in_two_files_are_never_paired_by_their_order(tmp_path):
    text = spec(dataset="id = 'id'\nrepeats = 'first-complete'\njoin = { path = 'pcr.csv' }")
    assert statuses(intake(tmp_path, text, "id,x\n1,\n1,0\n", pcr_csv="id,truth\n1,1\n")) == "-"
    assert "repeated in two files" in refusal(tmp_path, text, "id,x\n1,\n1,0\n", pcr_csv="id,truth\n1,1\n1,0\n")
