"""`accuracy`, where the known-answer studies do not reach. Expected values are worked by hand unless said."""

import pytest

from support import (
    FDA_TABLE,
    codes,
    record,
    results,
    spec,
)


@pytest.mark.parametrize(("unverified", "warned"), [("1,,2\n0,,90\n", True), ("1,,5\n0,,19\n", False)])
def test_accuracy_warns_only_when_verification_depends_on_the_result(tmp_path, unverified, warned):
    assert (
        "partial-verification" in codes(results(tmp_path, spec(dataset='count = "n"'), FDA_TABLE + unverified))
    ) == warned


@pytest.mark.parametrize(("found", "missed", "cautioned"), [(49, 1, True), (40, 10, False), (490, 10, False)])
def test_the_report_cautions_where_coverage_was_measured_to_be_low(tmp_path, found, missed, cautioned):
    outcome = results(tmp_path, spec(dataset='count = "n"'), f"x,truth,n\n1,1,{found}\n0,1,{missed}\n1,0,50\n0,0,150\n")
    assert ("low-coverage" in codes(outcome), "93%" in (record(outcome, "sensitivity")["note"] or "")) == (
        cautioned,
        cautioned,
    )
