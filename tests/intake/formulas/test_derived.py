"""Derived columns, rules and subsets in a study. The data are made up, and expected values are worked by hand."""

import math

import pytest

from preparing import cautions, intake, scores, statuses
from support import BINARY, analysis, refusal, score, spec

CALL = """
[derived.x]
above_range = "Undetermined"
cases = [{ when = "target <= 35", then = 1 }, { when = "control > 35", then = "INV" }]
otherwise = 0
"""


def derived(formula, more="", test=""):
    return score(more=test) + f'[derived.x]\nformula = "{formula}"\n{more}\n'


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-a^2 + 2^-1", -8.5),
        ("2^a^2 / 4 / 2", 64),
        ("a - 1 - 1 + 2 * a", 7),
        ("round(a - 0.5) + round(1.005 * a / 3, 2)", 4.01),
        ("log10(1000) * log(a)", 3 * math.log(3)),
        ("days(onset, swab) + days(date('2026-03-01'), max(onset, swab))", 4),
        ("sum(a > 1, onset < swab, a = 4, [Level [U/L]] = 7)", 3),
        ("min + min(min, 1)", 6),
    ],
)
def test_operators_and_functions(tmp_path, formula, expected):
    data = "truth,a,onset,swab,level [u/l],min\n1,3,27 Feb 2026,2026-03-02,7,5\n"
    assert scores(intake(tmp_path, spec(derived(formula)), data)) == [pytest.approx(expected)]


def test_a_difference_that_equals_the_cutoff_is_at_the_cutoff(tmp_path):
    data = "truth,a,b\n1,25.3,25.1\n1,1000.3,1000.1\n1,0.3,0.1\n1,0.3,0.11\n"
    assert statuses(intake(tmp_path, spec(derived("a - b", test="cutoff = 0.2")), data)) == "+++-"


def test_what_has_no_value_is_missing_and_counted(tmp_path):
    text = spec(derived("(a - b) / c", "above_range = ['Undetermined', '']", "cutoff = 5"), "missing = [-9]")
    found = intake(tmp_path, text, "truth,a,b,c\n1,,25,1\n1,25,Undetermined,1\n1,30,20,0\n1,-9,1,1\n1,1,10,1\n")
    assert statuses(found) == "+...-"  # the last is −9 by arithmetic, and no code
    assert (found.summary.derived[0].no_value, "for 2 subjects" in cautions(found, "no-value")) == (2, True)


@pytest.mark.parametrize(
    ("formula", "cells", "expected"),
    [
        ("a * 2", "<0.5", "-"),
        ("min(a, b)", ">40,45", "+"),
        ("max(a, b)", "<0.5,0.3", "-"),
        ("min(a, b)", "<5,0.3", "-"),
    ],
)
def test_a_limit_keeps_what_is_known_of_it(tmp_path, formula, cells, expected):
    text = spec(derived(formula, test="cutoff = 1") + analysis("accuracy"))
    assert statuses(intake(tmp_path, text, f"truth,a,b\n1,{cells}\n")) == expected


def test_cases_decide_in_order_and_are_shown_by_count(tmp_path):
    data = "truth,target,control\n1,20,\n1,Undetermined,Undetermined\n0,Undetermined,25\n0,,25\n0,38,\n1,21,25\n"
    found = intake(tmp_path, spec(BINARY + "invalid = 'INV'\n" + CALL), data)
    (shown,) = [column.meanings for column in found.summary.columns if column.role == "derived"]
    assert statuses(found) == "+x-..+"
    assert {one.meaning: one.rows for one in shown} == {"1": 2, "INV": 1, "0": 1, "missing": 2}


def test_a_derived_column_serves_as_tokens_groups_dates_and_counts(tmp_path):
    tables = """
[derived]
x = { formula = "first(repeat, original)" }
old = { formula = "age >= 65" }
seen = { formula = "min(onset, swab)" }
n = { formula = "men + women" }
[covariates]
old = {}
seen = { type = "date", period = "month" }
"""
    data = "truth,original,repeat,age,onset,swab,men,women\n"
    data += "1,INV,1,70,2026-02-27,2026-03-01,1,2\n0,0,,30,,2026-03-05,4,0\n"
    found = intake(tmp_path, spec(BINARY + tables, "count = 'n'"), data)
    groups = {name: one.labels for name, one in found.cohort.covariates.items()}
    assert (statuses(found), found.cohort.weight.tolist()) == ("+-", [3, 4])
    assert groups == {"old": ("FALSE", "TRUE"), "seen": ("2026-02", "2026-03")}


@pytest.mark.parametrize(
    ("formula", "test", "phrases"),
    [
        ("a + [Totl PSA]", "", ['Did you mean "Total PSA"?', "a + [Totl PSA]\n        ^"]),
        ("[Total PSA] + 1", "", ["row 3", '"haemolysed" is not a number', "above_range", "[derived.x]"]),
        ("day - a", "", ["days(from, to)"]),
        ("a * 100", "range = [0, 150]", ["row 3", 'as computed for "x"', "outside the range"]),
    ],
)
def test_an_error_in_the_data_names_the_row_and_the_formula(tmp_path, formula, test, phrases):
    data = "truth,a,Total PSA,day\n1,1,2,2026-03-01\n0,2,haemolysed,2026-03-02\n"
    message = refusal(tmp_path, spec(derived(formula, test=test)), data)
    assert [phrase for phrase in phrases if phrase not in message] == [], message


def test_when_keeps_the_unknown_and_unless_does_not(tmp_path):
    rules = """exclude = [
  { reason = "Child or late", when = "age < 18 or day > date('2026-03-01')" },
  { reason = "Elsewhere", unless = "ward in ('ICU', 'ED') and consent" },
]"""
    rows = ["12,,ICU,1", ",2026-03-02,ICU,1", ",2026-03-01,icu,yes", "40,,,1", "40,,Clinic,", "40,,ED,0"]
    found = intake(
        tmp_path, spec(dataset=rules), "truth,x,age,day,ward,consent\n" + "".join(f"1,1,{row}\n" for row in rows)
    )
    assert (found.flow.excluded, found.flow.eligible) == ({"Child or late": 2, "Elsewhere": 3}, 1)


def test_whom_any_rule_excludes_causes_no_error_but_nobody_is_excluded_by_an_error(tmp_path):
    rules = "exclude = [{ reason = 'Weak', unless = 'x > 1' }, { reason = 'Control', column = 'kind', equals = 'NTC' }]"
    late = rules.replace("unless = 'x > 1'", "when = 'x < 1'")
    data = "truth,kind,a\n1,sample,2\n,NTC,none\n"
    assert intake(tmp_path, spec(derived("a * 2"), late), data).flow.excluded == {"Weak": 0, "Control": 1}
    assert '"2S" is not a number' in refusal(tmp_path, spec(derived("a * 2"), rules), "truth,kind,a\n1,s,2\n1,s,2S\n")


def test_a_condition_reads_a_tests_column_as_the_test_does(tmp_path):
    body = score(direction="lower", more="cutoff = 35\nabove_range = 0\ninvalid = 'INV'\nunit = 'cycles'")
    text = spec(body + analysis("accuracy", "where = 'x < 25'\nsubset = 'High load'"))
    outside = intake(tmp_path, text, "truth,x\n1,20 cycles\n1,0\n1,INV\n").cohort.outside["accuracy"]
    assert {reason: rows.tolist() for reason, rows in outside.items()} == {
        "Outside the subset “High load”": [False, True, False],
        "Not known to be in “High load”": [False, False, True],
    }


def test_an_empty_subset_is_refused_with_the_values_seen(tmp_path):
    text = spec(BINARY + analysis("accuracy", "where = \"site = 'Nort'\""))
    assert "The values seen are “North” and “South”" in refusal(tmp_path, text, "truth,x,site\n1,1,North\n0,0,South\n")


def test_a_derived_column_that_hides_a_files_is_a_caution(tmp_path):
    found = intake(tmp_path, spec(derived("a + 1")), "truth,a,x\n1,1,9\n")
    assert (scores(found), "was not read" in cautions(found, "replaced-column")) == ([2], True)


def test_the_deepest_formula_allowed_is_computed(tmp_path):
    chain = "".join(f"[derived.d{number + 1}]\nformula = 'first(d{number}, d{number})'\n" for number in range(24))
    assert scores(intake(tmp_path, spec(derived("d24") + chain), "truth,d0\n1,7\n")) == [7]
    assert scores(intake(tmp_path, spec(derived("abs(" * 50 + "a" + ")" * 50)), "truth,a\n1,-7\n")) == [7]


def test_an_identifier_in_a_formula_is_still_text(tmp_path):
    text = spec(dataset="id = 'id'\nexclude = { reason = 'Withdrew', when = \"id in ('007', 8)\" }")
    found = intake(tmp_path, text, "id,truth,x\n007,1,1\n7,1,0\n08,1,0\n")
    assert (statuses(found), "looks for “8”" in cautions(found, "rule-unused")) == ("--", True)


def test_first_passes_categories_on_as_they_are_written(tmp_path):
    text = spec(BINARY + "[derived.lot]\nformula = 'first(a, b)'\n[covariates.lot]")
    assert intake(tmp_path, text, "truth,x,a,b\n1,1,1.1,\n1,1,,1.10\n").cohort.covariates["lot"].labels == (
        "1.1",
        "1.10",
    )


def test_among_measured_values_alone_missing_still_spreads_and_noise_still_goes(tmp_path):
    found = intake(
        tmp_path, spec(derived("a^0 + 1^b + (a + 0.2 = 0.3)")), "truth,a,b\n1,0.1,2\n1,,2\n1,0.2,\n1,0.2,2\n"
    )
    assert scores(found) == [3, None, None, 2]
