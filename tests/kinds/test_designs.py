"""Criteria and clusters, whatever the kind. Expected values are worked by hand."""

import pytest
from pytest import approx

from support import (
    BINARY,
    analysis,
    codes,
    criterion,
    record,
    results,
    spec,
)


def test_an_interval_of_zero_width_meets_no_criterion(tmp_path):
    text = spec(BINARY + analysis("accuracy", "interval = 'wald'") + criterion(more="check = 'lower'\nat_least = 0.1"))
    found = results(tmp_path, text, "x,truth\n1,1\n1,1\n0,0\n1,0\n")
    assert (found["verdict"], "degenerate-interval" in codes(found)) == ("not met", True)


@pytest.mark.parametrize(
    ("relation", "verdict"), [("at_least", "met"), ("above", "not met"), ("at_most", "met"), ("below", "not met")]
)
@pytest.mark.parametrize(("statistic", "goal"), [("sensitivity", 0.9), ("youden", 0.7), ("lr_positive", 4.5)])
def test_a_value_exactly_on_its_goal(tmp_path, relation, verdict, statistic, goal):
    text = spec(BINARY + criterion(statistic, f"{relation} = {goal}"), 'count = "n"')
    assert results(tmp_path, text, "x,truth,n\n1,1,9\n0,1,1\n1,0,2\n0,0,8\n")["verdict"] == verdict


def test_each_group_passes_over_the_missing_group(tmp_path):
    text = spec(BINARY + analysis("accuracy", "by = 'site'") + criterion(more="each_group = true\nat_least = 0.6"))
    found = results(tmp_path, text, "x,truth,site\n1,1,A\n1,1,B\n0,1,\n")
    assert ([one["record"]["group"] for one in found["criteria"]], found["verdict"]) == (
        [None, {"site": "A"}, {"site": "B"}],
        "met",
    )


def clustered(tmp_path, cases):
    controls = "".join(f"c{number},{int(number < 10)},0,1\n" for number in range(200))
    return results(tmp_path, spec(dataset="cluster = 'patient'\ncount = 'n'"), f"patient,x,truth,n\n{cases}{controls}")


def test_four_clusters_of_cases_at_100_percent_count_as_four_cases_in_every_statistic(tmp_path):
    many, single = (clustered(tmp_path, "".join(f"{patient},1,1,{size}\n" for patient in range(4))) for size in (20, 1))
    for name in ("sensitivity", "lr_positive", "lr_negative", "youden"):
        assert [record(many, name)[end] for end in ("lower", "upper")] == approx(
            [record(single, name)[end] for end in ("lower", "upper")], rel=0.01
        )


def test_cases_from_one_cluster_give_no_interval_in_any_statistic(tmp_path):
    found = clustered(tmp_path, "p,1,1,76\np,0,1,4\n")
    assert {
        record(found, name)["lower"]
        for name in ("sensitivity", "lr_negative", "youden", "diagnostic_odds_ratio", "kappa")
    } == {None}
