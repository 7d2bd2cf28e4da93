"""Tests that several groups share one value or follow no trend, and Holm's adjustment."""

from collections.abc import Sequence

import numpy as np

from fourfold.common.notes import SMALL_EXPECTED
from fourfold.stats import fisher
from fourfold.stats.estimate import Estimate, Floats, not_estimable
from fourfold.stats.numerics import chi_square_test

TOO_FEW_GROUPS = "The test needs at least two groups with data."
_NO_VARIATION = "Every subject has the same outcome, so no difference can show."


def _expected(table: Floats) -> Floats:
    return np.asarray(np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum())


def is_sparse(table: Floats) -> bool:
    """Whether rows of hits and misses have an expected count under 5, so that the exact test must speak for them."""
    table = table[table.any(axis=1)]
    return len(table) > 1 and bool(_expected(table).min() < 5)


def pearson_test(table: Floats) -> Estimate:
    """Pearson's uncorrected chi-square on rows of hits and misses. Empty rows are ignored."""
    table = table[table.any(axis=1)]
    if len(table) < 2:
        return not_estimable(TOO_FEW_GROUPS)
    if not table.sum(axis=0).all():
        return chi_square_test(0, len(table) - 1, "pearson").noted(_NO_VARIATION)
    expected = _expected(table)
    result = chi_square_test(np.sum((table - expected) ** 2 / expected), len(table) - 1, "pearson")
    return result.noted(SMALL_EXPECTED if is_sparse(table) else None)


def exact_test(table: Floats, seed: np.random.SeedSequence) -> Estimate:
    """Fisher's test on rows of hits and misses. Empty rows are ignored."""
    table = table[table.any(axis=1)]
    if len(table) < 2:
        return not_estimable(TOO_FEW_GROUPS)
    return fisher.test(table, seed)


def trend_test(table: Floats, scores: Floats) -> Estimate:
    """The Cochran–Armitage chi-square for a linear trend in the share of hits over `scores` (Armitage 1955)."""
    hits, sizes = table[:, 0], table.sum(axis=1)
    if np.count_nonzero(sizes) < 2:
        return not_estimable("The test needs at least two periods with data.")
    if not table.sum(axis=0).all():
        return chi_square_test(0, 1, "cochran-armitage").noted(_NO_VARIATION)
    share, centred = hits.sum() / sizes.sum(), scores - np.average(scores, weights=sizes)
    statistic = (hits @ centred) ** 2 / (share * (1 - share) * (sizes @ centred**2))
    return chi_square_test(statistic, 1, "cochran-armitage")


def equal_estimates_test(values: Floats, covariance: Floats, method: str) -> Estimate:
    """The Wald chi-square that all values are equal, on as many degrees of freedom as their contrasts have."""
    if len(values) < 2:
        return not_estimable(TOO_FEW_GROUPS)
    contrast = np.diff(np.eye(len(values)), axis=0)
    gaps, spread = contrast @ values, contrast @ covariance @ contrast.T
    scales, axes = np.linalg.eigh(spread)
    varies = scales > 1e-10 * max(float(covariance.max()), 1e-300)
    along = axes.T @ gaps
    if not varies.any() or np.abs(along[~varies]).sum() > 1e-9:
        return not_estimable("A difference between the estimates has no variance, so the test is undefined.")
    return chi_square_test(np.sum(along[varies] ** 2 / scales[varies]), int(varies.sum()), method)


def cochran_q(hit: Floats, weight: Floats) -> Estimate:
    """Cochran's (1950) Q for a matrix of subjects by tests."""
    if not weight.sum():
        return not_estimable("No subject has a result from every test.")
    tests, by_test, by_subject = hit.shape[1], weight @ hit, hit.sum(axis=1)
    discord = weight @ (by_subject * (tests - by_subject))
    statistic = tests * (tests - 1) * np.sum((by_test - by_test.mean()) ** 2) / discord if discord else 0
    return chi_square_test(statistic, tests - 1, "cochran-q")


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's (1979) step-down adjustment."""
    order = np.argsort(p_values, kind="stable")
    stepped = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return [float(p) for p in np.minimum(stepped, 1)[np.argsort(order)]]
