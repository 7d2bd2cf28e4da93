"""Two routes to one number must agree."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from support import EVERY_KIND, KEY, MARKERS, analysis, cohort, every_kind, results, score, spec

quick = settings(max_examples=4)
seeds = st.integers(0, 1000)
NUMBERS = ("estimate", "lower", "upper", "se", "p_value")


def floats(values):
    return [np.nan if value is None else float(value) for value in values]


def run(text, frame):
    with tempfile.TemporaryDirectory() as folder:
        found = results(Path(folder), text, frame)
    return found["records"], found["curves"]


@pytest.mark.parametrize("dataset", ["", 'cluster = "patient"'])
@quick
@given(seeds)
def test_row_order_changes_nothing(dataset, seed):
    frame, text = cohort(seed=seed), every_kind(by="site", dataset=dataset)
    (first, curves), (second, shuffled_curves) = run(text, frame), run(text, frame.sample(frac=1, random_state=seed))
    assert second == [approx_record(one) for one in first]
    assert len(curves) == len(shuffled_curves)


def approx_record(one):
    return one | {
        name: approx(one[name], rel=1e-9, abs=1e-12)
        for name in (*NUMBERS, "test_statistic", "p_adjusted")
        if isinstance(one[name], float)
    }


@quick
@given(seeds)
def test_count_rows_equal_expanded_rows(seed):
    frame = cohort(40, seed).assign(n=np.random.default_rng(seed).integers(0, 4, 40))
    counted = run(every_kind(by="site", dataset='count = "n"'), frame)[0]
    assert run(every_kind(by="site"), frame.loc[frame.index.repeat(frame["n"])])[0] == [
        approx_record(one) for one in counted
    ]


def marker_study(direction, cutoff):
    kinds = "".join(
        analysis(kind, EVERY_KIND[kind].replace(', "grade"', "").replace('transform = "log"', ""))
        for kind in ("accuracy", "roc", "cutpoints", "attainability")
    )
    return spec(score("a", direction, f"cutoff = {cutoff}") + kinds.replace(' "bilogistic",', ""))


def compare_but_for_cutoffs(first, second, carry):
    assert len(first) == len(second) > 50
    for one, other in zip(first, second, strict=True):
        expected = [one[name] for name in NUMBERS]
        if one["statistic"].startswith("cutoff") and one["estimate"] is not None:
            expected[:3] = [
                carry(one["estimate"]),
                *(sorted(map(carry, expected[1:3])) if one["lower"] is not None else [None, None]),
            ]
        assert floats(other[name] for name in NUMBERS) == approx(floats(expected), rel=1e-7, nan_ok=True), one


@quick
@given(seeds)
def test_negating_a_marker_with_its_direction_negates_only_the_cutoffs(seed):
    frame = cohort(seed=seed)
    compare_but_for_cutoffs(
        run(marker_study("higher", 10.5), frame)[0],
        run(marker_study("lower", -10.5), frame.assign(a=-frame["a"]))[0],
        lambda value: -value,
    )


@quick
@given(seeds)
def test_a_monotone_transform_leaves_rank_statistics_alone(seed):
    def by_rank(records):
        modelled = {"binormal", "logistic", "smoothed"}
        return [
            one
            for one in records
            if not modelled & set((one["at"] or {}).values()) and one["statistic"] not in ("margin", "cutoff_midpoint")
        ]

    frame = cohort(seed=seed)
    cubed = run(marker_study("higher", 10.5**3), frame.assign(a=frame["a"] ** 3))[0]
    compare_but_for_cutoffs(
        by_rank(run(marker_study("higher", 10.5), frame)[0]), by_rank(cubed), lambda value: value**3
    )


def test_the_bootstrap_follows_the_seed_and_not_the_other_analyses():
    def of_roc(text):
        return [one for one in run(text, cohort())[0] if one["analysis"] == "roc"]

    assert of_roc(every_kind(["roc"])) == of_roc(every_kind(["cutpoints", "roc"]))
    assert of_roc(every_kind(["roc"])) != of_roc(every_kind(["roc"]).replace("[statistics]", "[statistics]\nseed = 2"))


@pytest.mark.parametrize("options", ["", "exact = true\ninterval = 'newcombe'", "joint = true\ninterval = 'wald'"])
@pytest.mark.parametrize(
    ("design", "dataset"),
    [("paired", ""), ("unpaired", ""), ("paired", 'cluster = "patient"'), ("unpaired", 'cluster = "patient"')],
)
@quick
@given(seeds, st.sampled_from([12, 60]))
def test_swapping_two_tests_negates_differences_inverts_ratios_and_keeps_p_values(options, design, dataset, seed, size):
    frame = cohort(size, seed)
    if design == "unpaired":
        frame = frame.assign(a=frame["a"].where(frame["site"] == "A"), b=frame["b"].where(frame["site"] == "B"))
    forward, backward = (
        [
            one
            for one in run(
                spec(MARKERS + analysis("compare", f"tests = {tests}\ndesign = '{design}'\n{options}"), dataset), frame
            )[0]
            if one["statistic"] != "pairs"
        ]
        for tests in (["a", "b"], ["b", "a"])
    )
    assert len(forward) == 12

    def mirrored(statistic, value):
        return (
            value
            if value is None
            else -value
            if statistic.endswith("difference")
            else 1 / float(value)
            if value
            else np.inf
        )

    for one, other in zip(forward, backward, strict=True):
        expected = [mirrored(one["statistic"], one[name]) for name in ("estimate", "upper", "lower")] + [
            one["p_value"],
            one["p_adjusted"],
        ]
        obtained = [other[name] for name in ("estimate", "lower", "upper", "p_value", "p_adjusted")]
        assert floats(obtained) == approx(floats(expected), rel=1e-6, abs=1e-9, nan_ok=True), [
            one[part] for part in KEY
        ]


def test_a_derived_marker_whose_values_seldom_repeat_is_that_of_the_file():
    frame = cohort(5000, decimals=6)
    frame.loc[1, "a"], frame.loc[3, "a"] = frame.loc[0, "a"], np.nan
    derived = spec(score("x", more="cutoff = 10.5") + '[derived.x]\nformula = "a + 0"\n', bootstrap=0)
    assert run(derived, frame) == run(spec(score("x", more="cutoff = 10.5"), bootstrap=0), frame.assign(x=frame["a"]))
