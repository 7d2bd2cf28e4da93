"""Codes taken for measurements, and rules that match nothing. The data are made up."""

import pytest

from preparing import cautions, intake
from support import BINARY, score, spec


def column(values):
    return "truth,x\n" + "".join(f"1,{value}\n" for value in values.split())


@pytest.mark.parametrize(
    ("direction", "values", "phrase"),
    [
        ("higher", "5200 180 0 -100 -100 77000", "-100 in 2 rows"),
        ("higher", "1.2 3.4 0.5 -1 -1", "-1 in 2 rows"),
        ("higher", "12 45 88 130 999 999", "999 in 2 rows"),
        ("higher", "-1.2 0.4 2.5 -999", "-999 in 1 row"),
        ("lower", "18.2 25.1 39.5 0 0.0", "above_range = 0 to [tests.x]"),
        ("higher", "18.2 25.1 39.5 0 0 0", None),
        ("lower", "0 0 0 1 2 3 10", None),
        ("higher", "-2 -1 -1 0 1 2 3", None),
        ("higher", "-9 -9 -7.5 -12.1 3", None),
        ("higher", "80 92 95 99 99", None),
        ("higher", "120 999 999 5400", None),
    ],
)
def test_a_code_is_told_from_a_measurement(tmp_path, direction, values, phrase):
    said = cautions(intake(tmp_path, spec(score(direction=direction)), column(values)), "suspect-code")
    assert phrase in said if phrase else said == ""


@pytest.mark.parametrize(
    ("body", "dataset", "is_suspect"),
    [
        ("[covariates.age]\ntype = 'continuous'", "", True),
        ("[derived.months]\nformula = 'age * 12'", "", True),
        ("", "exclude = { reason = 'Child', column = 'age', below = 18 }", True),
        ("", "exclude = { reason = 'Child', when = 'age < 18' }", True),
        ("", "exclude = { reason = 'No age', when = 'age = -9' }", False),
        ("[covariates.age]\ntype = 'continuous'", "missing = -9", False),
    ],
)
def test_codes_are_sought_wherever_numbers_are_read(tmp_path, body, dataset, is_suspect):
    found = intake(tmp_path, spec(BINARY + body, dataset), "truth,x,age\n1,1,34\n1,1,-9\n0,0,51\n0,0,-9\n")
    assert ("“age” has -9 in 2 rows" in cautions(found, "suspect-code")) == is_suspect


@pytest.mark.parametrize(
    ("rule", "phrase"),
    [
        ("column = 'status', equals = ['Withdrawn', 'withdrew']", "for “Withdrawn” in the column “status”"),
        ("when = \"status = 'Withdrawn'\"", "The values seen are “Enrolled” and “Withdrew”"),
        ("when = 'status = 1'", "looks for “1”"),
        ("when = \"status = 'withdrew '\", per_row = true", None),
        ("column = 'status', equals = 'Withdrew', per_row = true", None),
    ],
)
def test_a_value_that_occurs_nowhere_is_a_caution(tmp_path, rule, phrase):
    text = spec(dataset=f"id = 'id'\nrepeats = 'first'\nexclude = {{ reason = 'Left', {rule} }}")
    data = "id,truth,x,status\n1,1,1,Enrolled\n2,0,0,Enrolled\n" + (
        "2,0,0,Withdrew\n" if not phrase else "3,0,0,Withdrew\n"
    )
    said = cautions(intake(tmp_path, text, data), "rule-unused")
    assert phrase in said if phrase else said == ""


def test_that_caution_never_lists_identifiers(tmp_path):
    text = spec(dataset="id = 'id'\nexclude = { reason = 'Control', column = 'id', equals = 'NTC' }")
    said = cautions(intake(tmp_path, text, "id,truth,x\nSmith,1,1\n"), "rule-unused")
    assert "NTC" in said and "Smith" not in said
