"""Expected texts are worked by hand."""

import math

import pytest

from fourfold.report import formatting
from fourfold.report.parts import verdicts
from fourfold.results.criteria import Outcome
from fourfold.results.record import Record


@pytest.mark.parametrize(
    ("value", "scale", "text"),
    [
        (13 / 16, "percent", "81.3"),
        (1 - 0.1875000000000001, "percent", "81.3"),
        (1, "percent", "100.0"),
        (0.99996, "percent", "99.996"),
        (0.0002, "percent", "0.02"),
        (0, "percent", "0.0"),
        (-0.0004, "points", "−0.04"),
        (0.9999, "index", "0.9999"),
        (0.1235, "index", "0.124"),
        (1.0004, "ratio", "1.0004"),
        (1649.2, "ratio", "1,649"),
        (0.02481, "ratio", "0.0248"),
        (math.inf, "ratio", "infinity"),
        (0.036, "value", "0.036"),
        (1234567, "count", "1,234,567"),
    ],
)
def test_numbers(value, scale, text):
    assert formatting.number(value, scale) == text


@pytest.mark.parametrize(
    ("p", "text"),
    [(1e-30, "p < 0.001"), (0.001, "p = 0.001"), (0.04996, "p = 0.04996"), (0.9995, "p > 0.999"), (1, "p = 1.000")],
)
def test_p_values(p, text):
    assert formatting.p_value(p) == text


def test_a_proportion_is_a_fraction_a_percent_and_an_interval():
    record = Record(
        "a",
        "sensitivity",
        estimate=44 / 51,
        lower=0.74278,
        upper=0.93189,
        numerator=44,
        denominator=51,
        confidence=0.95,
        sides=2,
    )
    assert formatting.estimate(record, 0.95) == "44/51, 86.3% (74.3 to 93.2)"
    assert formatting.estimate(record, 0.9) == "44/51, 86.3% (95% CI 74.3 to 93.2)"


def test_a_result_never_looks_as_if_it_met_a_goal_that_it_missed():
    assert (
        verdicts.result(Outcome(1, None, "lower", "at_least", 0.743, 0.74278, False, None, Record("a", "sensitivity")))
        == "74.28%"
    )
