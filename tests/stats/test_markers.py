"""Statistics of scores, against brute force on the subjects themselves, SciPy and statsmodels."""

from fractions import Fraction

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from fourfold.stats import auc, cutoffs, models, regression
from fourfold.stats.bootstrap import Bootstrap
from fourfold.stats.curves import Curves
from fourfold.stats.tally import Sample, Tally

groups = st.lists(st.integers(0, 9), min_size=2, max_size=25).map(np.array)


def tally(cases, controls):
    values = np.unique(np.concatenate([cases, controls]))[::-1].astype(float)
    return Tally(values, *(np.array([np.sum(group == value) for value in values]) for group in (cases, controls)))


def sample(values):
    return Sample.of(np.asarray(values, dtype=float), np.ones(len(values), dtype=int))


@given(groups, groups)
def test_area_and_its_variance_match_comparing_every_pair(cases, controls):
    wins = (cases[:, None] > controls) + (cases[:, None] == controls) / 2
    counted = tally(cases, controls)
    assert auc.area(counted) == approx(wins.mean())
    assert Curves.of(counted.corners()).area()[0] == approx(wins.mean())
    assert auc.variance(counted) == approx(
        wins.mean(1).var(ddof=1) / len(cases) + wins.mean(0).var(ddof=1) / len(controls)
    )
    if len(counted.values) > 1:
        expected = stats.mannwhitneyu(cases, controls, False, "greater", method="asymptotic").pvalue
        assert auc.above_chance(counted).p_value == approx(expected)


@given(groups, groups, st.sampled_from([(0.8, 1), (0, 1), (0.35, 0.6)]))
def test_partial_area_matches_numerical_integration(cases, controls, span):
    counted, grid = tally(cases, controls), 1 - span[0] - (np.arange(20000) + 0.5) / 20000 * (span[1] - span[0])
    heights = np.interp(grid, counted.fp / len(controls), counted.tp / len(cases))
    assert Curves.of(counted.corners()).partial_area(*span)[0] == approx(heights.mean() * (span[1] - span[0]), abs=1e-4)


def test_a_reading_at_a_vertical_step_takes_its_top():
    # By hand: at two of ten controls positive the curve rises from 1/4 to 3/4.
    counted = tally(np.array([20, 10, 9, 0]), np.array([12, 11, *range(1, 9)]))
    assert Curves.of(counted).sensitivity_at(np.array([0.8]))[0, 0] == 0.75


def best_by_brute_force(cases, controls, merit):
    def shares(cutoff):
        return Fraction(int(np.sum(cases >= cutoff)), len(cases)), Fraction(
            int(np.sum(controls < cutoff)), len(controls)
        )

    return max(
        np.unique(np.concatenate([cases, controls])), key=lambda cutoff: (merit(*shares(cutoff)), *shares(cutoff))
    )


RULES = [
    (cutoffs.Rule(cutoffs.youden()), lambda se, sp: se + sp),
    (cutoffs.Rule(cutoffs.closest_topleft()), lambda se, sp: -((1 - se) ** 2) - (1 - sp) ** 2),
    (cutoffs.Rule(cutoffs.equal()), lambda se, sp: -abs(se - sp)),
    (cutoffs.Rule(cutoffs.least_cost(3, 0.1)), lambda se, sp: 3 * se + 9 * sp),
    (cutoffs.Rule(cutoffs.min_sensitivity(0.7), True), lambda se, sp: sp if se >= Fraction(7, 10) else -1),
]


@pytest.mark.parametrize(("rule", "merit"), RULES)
@given(groups, groups)
def test_chosen_cutoffs_match_trying_each_in_exact_arithmetic(rule, merit, cases, controls):
    counted = tally(cases, controls)
    assert counted.values[cutoffs.choose(counted, rule).tied[0] - 1] == best_by_brute_force(cases, controls, merit)
    seen = Bootstrap(5, 1, []).run(
        counted, {"choice": cutoffs.resampled_choice(counted, rule), "tp": lambda one: one.tp, "fp": lambda one: one.fp}
    )
    for choice, tp, fp in zip(seen["choice"], seen["tp"], seen["fp"], strict=True):
        drawn = (np.repeat(counted.values, np.diff(counts)) for counts in (tp, fp))
        assert counted.values[int(choice[0]) - 1] == best_by_brute_force(*drawn, merit)


@pytest.mark.parametrize("copies", [1, 400], ids=["drawing subjects", "drawing counts"])
def test_the_bootstrap_matches_resampling_subjects_one_replicate_at_a_time(copies):
    random = np.random.default_rng(3)
    cases, controls = (np.repeat(np.round(random.normal(shift, size=30), 1), copies) for shift in (1, 0))
    counted, areas, left_out = tally(cases, controls), [], []
    for _ in range(400):
        picks = [random.integers(len(cases), size=len(cases)) for _ in range(2)]
        again = tally(cases[picks[0]], controls[picks[1]])
        areas.append(auc.area(again))
        cutoff = again.values[len(again.values) - np.argmax((again.tp - again.fp)[::-1]) - 1]
        left_out.append(np.mean(np.delete(cases, picks[0]) >= cutoff))
    ours = Bootstrap(4000, 1, []).run(
        counted, {"area": Curves.area, "choice": cutoffs.resampled_choice(counted, RULES[0][0])}
    )
    assert len(ours["area"]) == 4000
    assert ours["area"].std() == approx(np.std(areas), rel=0.12)
    assert np.nanmean(cutoffs.Choices.of(ours["choice"]).left_out[:, 0]) == approx(
        np.mean(left_out), abs=4 * np.std(left_out) / 20
    )


@pytest.mark.parametrize(("shift", "spread"), [(1, 1), (1, 3), (2, 0.3), (-0.2, 2)])
def test_model_cutoffs_match_a_fine_search(shift, spread):
    random, grid = np.random.default_rng(5), np.linspace(-8, 8, 32001)
    cases, controls = random.normal(shift, spread, 60), random.normal(size=50)
    normal = [stats.norm(group.mean(), group.std(ddof=1)).cdf(grid) for group in (controls, cases)]
    assert models.Binormal(sample(cases), sample(controls)).best_cutoff().cutoff == approx(
        grid[np.argmax(normal[0] - normal[1])], abs=1e-3
    )
    widths = [0.9 * min(group.std(ddof=1), stats.iqr(group) / 1.34) * len(group) ** -0.2 for group in (controls, cases)]
    smooth = [
        stats.norm.cdf(grid[:, None], group, width).mean(1)
        for group, width in zip((controls, cases), widths, strict=True)
    ]
    assert models.smoothed_cutoff(sample(cases), sample(controls)).cutoff == approx(
        grid[np.argmax(smooth[0] - smooth[1])], abs=1e-3
    )


@pytest.mark.parametrize(("link", "tolerance"), [("logit", 0.07), ("linear", 1e-9)])
def test_cluster_robust_errors_match_refitting_statsmodels_without_each_cluster(link, tolerance):
    """Ours takes one scoring step in place of each refit, which is exact only for the linear model."""
    random = np.random.default_rng(2)
    cluster, x = np.arange(120) // 3, random.integers(0, 4, 40).repeat(3).astype(float)
    y = (x / 2 + random.normal(size=40)[cluster] + random.normal(size=120) > 1).astype(float)
    design, family = sm.add_constant(x), sm.families.Binomial() if link == "logit" else sm.families.Gaussian()
    whole, *others = (
        sm.GLM(y[cluster != one], design[cluster != one], family).fit().params[1] for one in range(-1, 40)
    )
    ours = regression.fit(design, y, np.ones(120, dtype=int), link, cluster).contrast(np.array([0, 1]), 0.95)
    assert (ours.estimate, ours.df) == approx((whole, 39))
    assert ours.se == approx(np.sqrt(39 / 40 * np.sum((others - whole) ** 2)), rel=tolerance)


def test_with_one_goal_at_a_half_and_many_controls_the_margin_has_students_limits():
    """Expected: the cutoff for 50% sensitivity is the cases' mean, whose t interval and test are SciPy's."""
    cases = np.array([0.3, 1.9, 0.8, 2.4, 1.1, -0.2])
    controls = Sample.of(np.array([-1.0, 1.0]), np.array([10**12, 10**12]))
    model, expected = models.Binormal(sample(cases), controls), stats.ttest_1samp(cases, 0)
    found = model.with_inverted_test(model.margin(0.5, 0.5, 0.95), 0.5, 0.5)
    assert (found.lower, found.upper) == approx(tuple(expected.confidence_interval()), rel=1e-5)
    assert found.p_value == approx(expected.pvalue / 2, rel=1e-4)


@pytest.mark.parametrize("outcome", [[0, 0, 0, 1, 1, 1], [0, 0, 1, 0, 1, 1]], ids=["complete", "quasi-complete"])
def test_separation_gives_no_estimate(outcome):
    x = [1, 2, 3, 4, 5, 6] if outcome[2] == 0 else [1, 2, 3, 3, 5, 6]
    with pytest.raises(models.NotEstimable, match="separated"):
        regression.fit(
            sm.add_constant(np.array(x, dtype=float)), np.array(outcome, dtype=float), np.ones(6, dtype=int), "logit"
        )
