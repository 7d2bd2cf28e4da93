"""Tests of several groups, against SciPy, statsmodels and shuffling the subjects themselves."""

import numpy as np
from pytest import approx
from scipy import stats
from statsmodels.stats.contingency_tables import Table

from fourfold.stats import area_homogeneity, fisher, homogeneity
from fourfold.stats.tally import Tally

SEED = np.random.SeedSequence(1)


def test_a_sampled_exact_test_is_near_the_enumerated_one(monkeypatch):
    table = np.array([[20, 1], [14, 4], [31, 2], [8, 3], [17, 0], [25, 5], [11, 1]], dtype=float)
    enumerated = fisher.test(table, SEED)
    monkeypatch.setattr(fisher, "_MOST_PARTIAL_TABLES", 10)
    sampled = fisher.test(table, SEED)
    assert (enumerated.method, sampled.method) == ("fisher", "fisher-sampled")
    assert sampled.p_value == approx(enumerated.p_value, abs=0.01)


def test_the_trend_matches_statsmodels():
    table, scores = np.array([[30, 2], [25, 4], [0, 0], [28, 9]], dtype=float), np.array([0.0, 1, 2, 5])
    linear = Table(table, shift_zeros=False).test_ordinal_association(scores, np.array([1, 0]))
    # statsmodels divides by n − 1 where Armitage divides by n.
    assert homogeneity.trend_test(table, scores).test_statistic == approx(linear.zscore**2 * 98 / 97)


def statistic_by_pairs(cases, controls):
    wins = [(one[:, None] > other) + (one[:, None] == other) / 2 for one, other in zip(cases, controls, strict=True)]
    areas, (n1, n0) = np.array([one.mean() for one in wins]), np.array([one.shape for one in wins]).T
    of_cases, of_controls = (sum(np.sum((one.mean(axis) - one.mean()) ** 2) for one in wins) for axis in (1, 0))
    weight = 1 / (of_cases / sum(n1 - 1) / n1 + of_controls / sum(n0 - 1) / n0)
    return np.sum(weight * (areas - np.average(areas, weights=weight)) ** 2)


def test_small_groups_are_tested_as_shuffling_their_subjects_would():
    random = np.random.default_rng(7)
    cases = [random.normal(shift, size=size).round(1) for shift, size in ((1.2, 25), (0.4, 4), (1.5, 3), (1, 1))]
    controls = [random.normal(size=size).round(1) for size in (30, 12, 9, 6)]
    tallies = []
    for sides in zip(cases, controls, strict=True):
        values = np.unique(np.concatenate(sides))[::-1]
        tallies.append(Tally(values, *((side[:, None] == values).sum(axis=0) for side in sides)))

    def shuffled(groups):
        return np.split(random.permutation(np.concatenate(groups)), np.cumsum([len(one) for one in groups])[:-1])

    observed = statistic_by_pairs(cases, controls)
    expected = np.mean([statistic_by_pairs(shuffled(cases), shuffled(controls)) >= observed for _ in range(1500)])
    found = area_homogeneity.test(tallies, SEED)
    assert found.test_statistic == approx(observed)
    assert found.p_value == approx(expected, abs=4 * stats.bernoulli.std(expected) / 400**0.5)
