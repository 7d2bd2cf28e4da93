"""`association`, where the known-answer studies do not reach. Expected values are worked by hand unless said."""

from pytest import approx

from support import (
    BINARY,
    analysis,
    criterion,
    record,
    results,
    spec,
)


def test_number_needed_has_no_interval_when_the_difference_may_be_zero(tmp_path):
    found = record(
        results(
            tmp_path, spec(BINARY + analysis("association"), 'count = "n"'), "x,truth,n\n1,1,5\n1,0,5\n0,1,4\n0,0,6\n"
        ),
        "number_needed",
    )
    assert (found["estimate"], found["lower"], "includes zero" in found["note"]) == (approx(10), None, True)


def test_a_difference_exactly_on_its_goal_meets_it(tmp_path):
    text = spec(
        BINARY + analysis("association") + criterion("risk_difference", "at_least = 0.1", "association"), 'count = "n"'
    )
    assert results(tmp_path, text, "x,truth,n\n1,1,45\n1,0,5\n0,1,40\n0,0,10\n")["verdict"] == "met"


def test_a_risk_reduction_exactly_on_its_goal_meets_it(tmp_path):
    text = spec(
        BINARY + analysis("association") + criterion("relative_risk_reduction", "at_least = 0.2", "association"),
        'count = "n"',
    )
    assert results(tmp_path, text, "x,truth,n\n1,1,40\n1,0,60\n0,1,50\n0,0,50\n")["verdict"] == "met"
