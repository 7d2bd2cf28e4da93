"""Clustered proportions, against their textbook formulas in SciPy and the rule that a hit never lowers a limit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from fourfold.stats.cells import Cells

METHODS = ["wilson", "wilson-cc", "clopper-pearson", "agresti-coull", "jeffreys", "arcsine"]
clusters = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 3)).filter(any), min_size=2, max_size=30)
# Forty clusters of four, with ordinary scatter.
ORDINARY = np.array([[4, 0]] * 16 + [[3, 1]] * 10 + [[2, 2]] * 8 + [[1, 3]] * 4 + [[0, 4]] * 2, dtype=float)


def proportion(table, method, **options):
    table = np.array(table, dtype=float)
    return Cells(table.sum(axis=0), table).proportion(0.95, method, of="", **options)


def share_and_effective_size(table):
    hits, sizes = table[:, 0], table.sum(axis=1)
    share = hits.sum() / sizes.sum()
    variance = len(table) / (len(table) - 1) * np.sum((hits - share * sizes) ** 2) / sizes.sum() ** 2
    return share, share * (1 - share) / variance


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=25)
@given(clusters)
def test_turning_a_miss_into_a_hit_never_lowers_a_limit(method, table):
    before = proportion(table, method)
    for index, (hits, misses) in enumerate(table):
        if misses:
            after = proportion([*table[:index], (hits + 1, misses - 1), *table[index + 1 :]], method)
            assert after.lower >= before.lower - 1e-12
            assert after.upper >= before.upper - 1e-12


def test_wilsons_interval_takes_t_at_the_effective_size():
    (share, size), t = share_and_effective_size(ORDINARY), stats.t.ppf(0.975, 39)
    expected = sorted(np.roots([1 + t * t / size, -2 * share - t * t / size, share**2]))
    found = proportion(ORDINARY, "wilson")
    assert [found.lower, found.upper] == approx(expected)


def test_the_exact_interval_is_korn_and_graubards():
    share, size = share_and_effective_size(ORDINARY)
    size *= (stats.t.ppf(0.975, 159) / stats.t.ppf(0.975, 39)) ** 2
    hits, misses = share * size, (1 - share) * size
    found = proportion(ORDINARY, "clopper-pearson")
    assert (found.lower, found.upper) == approx(stats.beta.ppf([0.025, 0.975], [hits, hits + 1], [misses + 1, misses]))


@pytest.mark.parametrize("method", ["wilson", "clopper-pearson"])
@given(clusters.filter(lambda table: any(hits for hits, _ in table)))
def test_the_test_of_a_goal_agrees_with_the_lower_limit(method, table):
    assert proportion(table, method, goal=proportion(table, method).lower).p_value == approx(0.025, rel=1e-5)
