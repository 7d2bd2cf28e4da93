"""Statistics of counts, against SciPy, statsmodels and brute force."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from statsmodels.stats import contingency_tables, inter_rater, multitest, proportion

from fourfold.stats import homogeneity, paired, planning, proportions, two_groups
from fourfold.stats.cells import Cells

counts = st.integers(0, 60)
tables = st.tuples(counts, counts, counts, counts).map(lambda cells: np.array(cells, dtype=float))
filled_tables = tables.map(lambda cells: cells + 1)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("wilson", "wilson"),
        ("clopper-pearson", "beta"),
        ("agresti-coull", "agresti_coull"),
        ("jeffreys", "jeffreys"),
        ("wald", "normal"),
    ],
)
@given(st.integers(1, 200), st.integers(1, 200), st.sampled_from([0.8, 0.95, 0.99]))
def test_proportion_limits_match_statsmodels(ours, theirs, hits, misses, level):
    expected = proportion.proportion_confint(hits, hits + misses, 1 - level, theirs)
    assert proportions.limits(hits, hits + misses, level, ours) == approx(expected, abs=1e-9)


@given(counts, counts)
def test_corrected_wilson_limits_match_scipy(hits, misses):
    assume(hits + misses)
    assert proportions.limits(hits, hits + misses, 0.95, "wilson-cc") == approx(
        tuple(stats.binomtest(hits, hits + misses).proportion_ci(method="wilsoncc"))
    )


@given(filled_tables)
def test_two_group_intervals_match_statsmodels(cells):
    a, b, c, d = cells
    assume(min(a + b, c + d) > max(10, (a + b + c + d) / 3))
    for result, compare, method in [
        (two_groups.difference(cells, 0.95, "newcombe"), "diff", "newcomb"),
        (two_groups.ratio(cells, 0.95), "ratio", "log"),
        (two_groups.ratio(cells, 0.95, "score"), "ratio", "score"),
        (two_groups.odds_ratio(Cells(cells), 0.95), "odds-ratio", "logit"),
    ]:
        expected = proportion.confint_proportions_2indep(a, a + b, c, c + d, method, compare, correction=False)
        assert (result.lower, result.upper) == approx(expected, rel=1e-6)


def test_a_ratio_in_a_small_group_is_recovered_from_exact_limits():
    """Expected: Zou and Donner's formula on SciPy's limits."""
    (low1, high1), (low2, high2) = (np.log(stats.binomtest(*one).proportion_ci()) for one in ((4, 5), (9, 90)))
    below, above = (
        math.hypot(math.log(0.8) - low1, high2 - math.log(0.1)),
        math.hypot(high1 - math.log(0.8), math.log(0.1) - low2),
    )
    result = two_groups.ratio(np.array([4.0, 1, 9, 81]), 0.95)
    assert (result.lower, result.upper) == approx((8 / math.exp(below), 8 * math.exp(above)))


def test_score_intervals_at_zero_cells_match_newcombes_table():
    # Newcombe, Stat Med 1998;17:873, Table II, method 6 (Miettinen and Nurminen).
    for cells, expected in [
        ([0, 10, 0, 20], (-0.1658, 0.2844)),
        ([10, 0, 0, 20], (0.7156, 1)),
        ([5, 51, 0, 29], (-0.0326, 0.1933)),
    ]:
        result = two_groups.difference(np.array(cells, dtype=float), 0.95, "miettinen-nurminen")
        assert (result.lower, result.upper) == approx(expected, abs=5e-5)


@given(tables, st.integers(0, 3))
def test_odds_ratio_with_a_zero_cell_matches_scipy(cells, empty):
    cells = cells + 1
    cells[empty] = 0
    result = two_groups.odds_ratio(Cells(cells), 0.95)
    expected = stats.contingency.odds_ratio(cells.astype(int).reshape(2, 2)).confidence_interval()
    assert (result.lower, result.upper) == approx(tuple(expected), rel=1e-6)


@given(filled_tables)
def test_kappa_matches_statsmodels(cells):
    result, expected = two_groups.kappa(Cells(cells), 0.95), inter_rater.cohens_kappa(cells.reshape(2, 2))
    assert (result.estimate, result.se) == approx((expected.kappa, expected.std_kappa))


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(1, 6)), min_size=2, max_size=5))
def test_fishers_test_matches_listing_every_table(rows):
    sizes, hits = [a + b for a, b in rows], sum(a for a, _ in rows)
    ways = [
        math.prod(map(math.comb, sizes, one))
        for one in itertools.product(*(range(n + 1) for n in sizes))
        if sum(one) == hits
    ]
    observed = math.prod(math.comb(a + b, a) for a, b in rows)
    expected = sum(way for way in ways if way <= observed) / sum(ways)
    assert homogeneity.exact_test(np.array(rows, dtype=float), None).p_value == approx(expected)


def test_fishers_test_on_large_counts_matches_scipy():
    cells = np.array([[16712, 1197142], [39000, 2878421]])
    assert homogeneity.exact_test(cells.astype(float), None).p_value == approx(
        stats.fisher_exact(cells).pvalue, rel=1e-5
    )


def test_cochrans_q_matches_statsmodels():
    hit = (np.random.default_rng(1).random((40, 4)) < [0.5, 0.6, 0.7, 0.8]).astype(float)
    assert homogeneity.cochran_q(hit, np.ones(40)).p_value == approx(contingency_tables.cochrans_q(hit).pvalue)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8))
def test_holm_matches_statsmodels(p_values):
    assert homogeneity.holm(p_values) == approx(multitest.multipletests(p_values, method="holm")[1])


@pytest.mark.parametrize("exact", [True, False])
@given(filled_tables)
def test_mcnemar_matches_statsmodels(exact, cells):
    assert paired.mcnemar(cells, exact=exact).p_value == approx(
        contingency_tables.mcnemar(cells.reshape(2, 2), exact, False).pvalue
    )


@pytest.mark.parametrize(
    "method", ["wilson", "wilson-cc", "clopper-pearson", "agresti-coull", "jeffreys", "arcsine", "wald"]
)
@pytest.mark.parametrize("bound", [0.3, 0.85])
def test_exact_power_matches_summing_over_every_outcome(method, bound):
    def by_summing(n):
        lowers = [proportions.interval(hits, n, 0.95, method).lower for hits in range(n + 1)]
        return sum(
            stats.binom.pmf(hits, n, 0.93) for hits, lower in enumerate(lowers) if lower is not None and lower >= bound
        )

    sizes = np.array([1, 2, 5, 20, 21, 74, 150])
    assert planning.Bound(bound, 0.95, method, 2).power(0.93, sizes) == approx(
        [by_summing(n) for n in sizes], abs=1e-12
    )
