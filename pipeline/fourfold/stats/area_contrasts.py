"""Differences between areas under ROC curves (DeLong, DeLong and Clarke-Pearson 1988; Obuchowski 1997 for clusters)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from fourfold.stats import auc, homogeneity
from fourfold.stats.estimate import NOT_FOR_CLUSTERS, Estimate, Floats, not_estimable
from fourfold.stats.numerics import SIGNED_UNIT, referred_to_t, wald, z_test
from fourfold.stats.tally import SMALL_GROUP, Tally


def _difference(value: float, variance: float | None, confidence: float, method: str, df: int | None) -> Estimate:
    if variance is None:
        return Estimate(value, note=auc.SINGLE_SUBJECT)
    se = math.sqrt(variance) if variance > 1e-18 else 0.0
    result = wald(value, se, confidence, method, SIGNED_UNIT, df)
    if se or not value:
        return result.tested(referred_to_t(z_test(value / se if se else 0, method), df))
    return replace(result, se=None).noted("Nor is there a p-value.")


def _covariance(tallies: Sequence[Tally], *, clustered: bool) -> Floats | None:
    influences = [auc.influence(tally, tally.clustering) for tally in tallies if tally.clustering]
    assert tallies[0].clustering
    return auc.covariance(influences, tallies[0].clustering, clustered=clustered)


def paired(first: Tally, second: Tally, confidence: float, *, clustered: bool) -> Estimate:
    """The first area less the second, on the same subjects. Both tallies hold their rows."""
    if why := first.lacking or second.lacking:
        return not_estimable(why)
    value, matrix = auc.area(first) - auc.area(second), _covariance([first, second], clustered=clustered)
    variance = None if matrix is None else float(matrix[0, 0] + matrix[1, 1] - 2 * matrix[0, 1])
    if clustered:
        return _difference(value, variance, confidence, "obuchowski-t", first.cluster_df)
    if first.is_lopsided:
        df = min(first.n_cases, first.n_controls) - 1
        return _difference(value, variance, confidence, "delong-paired; small-group-t", df)
    return _difference(value, variance, confidence, "delong-paired", None)


def unpaired(first: Tally, second: Tally, confidence: float) -> Estimate:
    """The first area less the second, on different subjects."""
    if why := first.lacking or second.lacking:
        return not_estimable(why)
    value, one, other = auc.area(first) - auc.area(second), auc.variance(first), auc.variance(second)
    variance = None if one is None or other is None else one + other
    fewest = min(*first.units, *second.units)
    if first.clustering or second.clustering:
        return _difference(value, variance, confidence, "delong-unpaired; obuchowski-t", fewest - 1)
    if first.is_lopsided or second.is_lopsided or fewest < SMALL_GROUP:
        return _difference(value, variance, confidence, "delong-unpaired; small-group-t", fewest - 1)
    return _difference(value, variance, confidence, "delong-unpaired", None)


def paired_homogeneity(tallies: Sequence[Tally], *, clustered: bool) -> Estimate:
    """DeLong's chi-square that three or more areas on the same subjects are equal."""
    if why := next((tally.lacking for tally in tallies if tally.lacking), None):
        return not_estimable(why)
    if clustered:
        return not_estimable(NOT_FOR_CLUSTERS)
    if (matrix := _covariance(tallies, clustered=False)) is None:
        return not_estimable("The test needs at least two subjects in each reference group, for every test.")
    areas = np.array([auc.area(tally) for tally in tallies])
    test = homogeneity.equal_estimates_test(areas, matrix, "auc-homogeneity")
    if test.df is None or test.test_statistic is None or not tallies[0].is_lopsided:
        return test
    # The covariance rests on the smaller group, so the statistic is Hotelling's T² on that many subjects.
    fewest = min(tallies[0].n_cases, tallies[0].n_controls)
    if fewest <= len(tallies):
        return not_estimable("The test needs more subjects in each reference group than there are tests.")
    f = test.test_statistic * (fewest - test.df) / (test.df * (fewest - 1))
    return replace(test, p_value=float(special.fdtrc(test.df, fewest - test.df, f))).by("small-group-f")
