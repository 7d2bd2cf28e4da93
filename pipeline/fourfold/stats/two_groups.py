"""Contrasts of two independent proportions. Counts are in the order hits 1, misses 1, hits 2, misses 2."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from fourfold.common.notes import FEW_FOR_KAPPA
from fourfold.stats import proportions
from fourfold.stats.cells import Cells, delta_se
from fourfold.stats.estimate import Estimate, Floats, Region, not_estimable
from fourfold.stats.numerics import SIGNED_UNIT, clip, edge, log_wald, quotient, wald, z_for
from fourfold.stats.tally import SMALL_GROUP

EMPTY_GROUP = "One of the two groups has no subjects."
ZERO_OVER_ZERO = "The ratio is zero divided by zero."
_LOG_RANGE = 60.0
_FEWEST_FOR_KAPPA = 3
_GROUPS = ((0, 1), (2, 3))


def difference_of(counts: Any) -> Any:
    return counts[0] / (counts[0] + counts[1]) - counts[2] / (counts[2] + counts[3])


def log_ratio_of(counts: Any) -> Any:
    return np.log(counts[0] / (counts[0] + counts[1])) - np.log(counts[2] / (counts[2] + counts[3]))


def _log_odds_ratio_of(counts: Any) -> Any:
    return np.log(counts[0] * counts[3]) - np.log(counts[1] * counts[2])


def _sizes(counts: Floats) -> tuple[float, float, float, float]:
    x1, misses1, x2, misses2 = map(float, counts)
    return x1, x1 + misses1, x2, x2 + misses2


def _region(design: str, counts: Floats) -> Region:
    x1, n1, x2, n2 = _sizes(counts)
    return Region(design, (n1, n2), (x1 / n1 + 1 - x2 / n2) / 2)


def hybrid_limits(
    first: tuple[float, float], second: tuple[float, float], confidence: float, correlation: float = 0
) -> tuple[float, float]:
    """Newcombe's (1998) limits for a difference, from the Wilson limits of two (hits, total) pairs."""
    p1, p2 = first[0] / first[1], second[0] / second[1]
    (low1, high1), (low2, high2) = proportions.limits(*first, confidence), proportions.limits(*second, confidence)

    def reach(a: float, b: float) -> float:
        return math.sqrt(max(a * a - 2 * correlation * a * b + b * b, 0))

    lower, upper = p1 - p2 - reach(p1 - low1, high2 - p2), p1 - p2 + reach(high1 - p1, p2 - low2)
    return clip(lower, SIGNED_UNIT), clip(upper, SIGNED_UNIT)


def _miettinen_nurminen_limits(counts: Floats, confidence: float) -> tuple[float, float]:
    x1, n1, x2, n2 = _sizes(counts)
    observed, total, z = x1 / n1 - x2 / n2, n1 + n2, z_for(confidence)

    def plausible(delta: float) -> bool:
        def likelihood_rises(p2: float) -> bool:
            p1 = clip(p2 + delta, (1e-300, 1 - 1e-16))
            return x1 / p1 - (n1 - x1) / (1 - p1) + x2 / p2 - (n2 - x2) / (1 - p2) > 0

        # The closed form, a cubic, loses half its digits at the zero cells where it is needed most.
        p2 = edge(likelihood_rises, max(0.0, -delta), min(1.0, 1 - delta))
        p1 = clip(p2 + delta)
        variance = (p1 * (1 - p1) / n1 + p2 * (1 - p2) / n2) * total / max(total - 1, 1e-9)
        return (observed - delta) ** 2 <= z * z * variance

    return edge(plausible, observed, -1), edge(plausible, observed, 1)


def difference(counts: Floats, confidence: float, method: str) -> Estimate:
    """p1 − p2, by `miettinen-nurminen` (1985), `newcombe` or `wald`."""
    x1, n1, x2, n2 = _sizes(counts)
    if not (n1 and n2):
        return not_estimable(EMPTY_GROUP)
    # In one division, so that a difference of exactly 0.1 meets a goal of 0.1.
    value = (x1 * n2 - x2 * n1) / (n1 * n2)
    if method == "wald":
        return wald(value, delta_se(difference_of, counts), confidence, "wald", SIGNED_UNIT)
    if method == "newcombe":
        limits = hybrid_limits((x1, n1), (x2, n2), confidence)
        return Estimate(value, region=_region("youden", counts)).within(*limits, "newcombe-hybrid", confidence)
    return Estimate(value).within(*_miettinen_nurminen_limits(counts, confidence), method, confidence)


def clustered_difference(cells: Cells, estimate: Callable[[Floats], Estimate]) -> Estimate:
    return cells.infer(difference_of, estimate, _GROUPS)


def youden(rates: Cells, confidence: float) -> Estimate:
    """Sensitivity less the false-positive rate, with Newcombe's (1998) hybrid score interval."""
    return clustered_difference(rates, lambda counts: difference(counts, confidence, "newcombe"))


def _koopman_limits(counts: Floats, confidence: float) -> tuple[float, float]:
    x1, n1, x2, n2 = _sizes(counts)
    z = z_for(confidence)

    def score(log_ratio: float) -> float:
        ratio = math.exp(log_ratio)
        b, c = n1 * ratio + x1 + n2 + x2 * ratio, x1 + x2
        p2 = clip(2 * c / (b + math.sqrt(max(b * b - 4 * (n1 + n2) * ratio * c, 0))))
        p1 = clip(ratio * p2)
        variance = p1 * (1 - p1) / n1 + ratio**2 * p2 * (1 - p2) / n2
        return (x1 / n1 - ratio * x2 / n2) / math.sqrt(variance) if variance else 0.0

    lower = math.exp(edge(lambda at: score(at) <= z, _LOG_RANGE, -_LOG_RANGE)) if x1 else 0.0
    upper = math.exp(edge(lambda at: score(at) >= -z, -_LOG_RANGE, _LOG_RANGE)) if x2 else math.inf
    return lower, upper


def _mover_limits(counts: Floats, confidence: float) -> tuple[float, float]:
    """Recovered on the log scale from each proportion's exact limits (Zou and Donner 2008). No hit count is zero."""
    x1, n1, x2, n2 = _sizes(counts)
    with np.errstate(divide="ignore"):
        down1, up1 = np.log(np.array(proportions.limits(x1, n1, confidence, "clopper-pearson")) * n1 / x1)
        down2, up2 = np.log(np.array(proportions.limits(x2, n2, confidence, "clopper-pearson")) * n2 / x2)
    reach = np.array([-math.hypot(down1, up2), math.hypot(up1, down2)])
    lower, upper = x1 * n2 / (x2 * n1) * np.exp(np.where(np.abs(reach) < _LOG_RANGE, reach, reach * np.inf))
    return float(lower), float(upper)


def is_uneven(counts: Floats) -> bool:
    """Whether one group is over twice the other, which makes a sparse count in the smaller one misleading."""
    _, n1, _, n2 = _sizes(counts)
    return max(n1, n2) > 2 * min(n1, n2)


def _log_interval_holds(counts: Floats) -> bool:
    """It fails in a small group, and in the smaller of two uneven ones when few misses are expected there."""
    x1, n1, x2, n2 = _sizes(counts)
    expected_misses = min(n1, n2) * (1 - (x1 + x2) / (n1 + n2))
    return min(n1, n2) > SMALL_GROUP and not (is_uneven(counts) and expected_misses < 5)


def ratio(counts: Floats, confidence: float, method: str = "log", *, sparse: bool = False) -> Estimate:
    """p1 / p2, with the `log` interval (Simel 1991) or Koopman's (1984) `score`, which any zero count needs.

    Where the log interval falls short, or the caller finds the table `sparse`, one built from exact limits replaces it.
    """
    x1, n1, x2, n2 = _sizes(counts)
    if not (n1 and n2):
        return not_estimable(EMPTY_GROUP)
    if not (x1 or x2):
        return not_estimable(ZERO_OVER_ZERO)
    value = quotient(x1 * n2, x2 * n1)
    if method == "log" and x1 and x2:
        result = log_wald(value, delta_se(log_ratio_of, counts), confidence, "log")
        if _log_interval_holds(counts) and not sparse:
            return result
        return Estimate(value, se=result.se).within(*_mover_limits(counts, confidence), "ratio-mover", confidence)
    result = Estimate(value).within(*_koopman_limits(counts, confidence), "koopman", confidence)
    return result if method == "score" else result.noted("A count is zero, so the score interval is used.")


def clustered_ratio(cells: Cells, confidence: float, method: str = "log") -> Estimate:
    return cells.infer(log_ratio_of, lambda counts: ratio(counts, confidence, method), _GROUPS)


def _exact_lower_odds_ratio(a: float, b: float, c: float, d: float, tail: float) -> float:
    """The conditional lower limit when b or c is zero, so that the table seen is the most extreme possible."""
    # At the limit the extreme table holds `tail` of the probability, so far-off tables add nothing.
    steps = np.arange(min(a, d, 5000))
    log_weight = np.cumsum(np.log((a - steps) * (d - steps)) - np.log((b + steps + 1) * (c + steps + 1)))

    def plausible(log_odds: float) -> bool:
        return bool(special.logsumexp(log_weight - (steps + 1) * log_odds) <= math.log(1 / tail - 1))

    return math.exp(edge(plausible, _LOG_RANGE, -_LOG_RANGE))


def odds_ratio(cells: Cells, confidence: float) -> Estimate:
    """The cross-product ratio with Woolf's (1955) interval; with a zero cell, the exact conditional interval."""

    def estimate(counts: Floats) -> Estimate:
        a, b, c, d = map(float, counts)
        if not (a * d or b * c):
            return not_estimable(ZERO_OVER_ZERO)
        value, tail = quotient(a * d, b * c), (1 - confidence) / 2
        if a * b * c * d:
            return log_wald(value, math.sqrt(sum(1 / counts)), confidence, "woolf")
        if value:
            bounds = _exact_lower_odds_ratio(a, b, c, d, tail), math.inf
        else:
            bounds = 0.0, 1 / _exact_lower_odds_ratio(b, a, d, c, tail)
        result = Estimate(value).within(*bounds, "exact-conditional", confidence)
        return result.noted("A count is zero, so the exact conditional interval is used.")

    return cells.infer(_log_odds_ratio_of, estimate, _GROUPS)


def _kappa_of(counts: Any) -> Any:
    a, b, c, d = counts
    return 2 * (a * d - b * c) / ((a + b) * (b + d) + (a + c) * (c + d))


def kappa(cells: Cells, confidence: float) -> Estimate:
    """Cohen's kappa. The delta method gives the standard error of Fleiss, Cohen and Everitt (1969)."""

    def estimate(counts: Floats) -> Estimate:
        a, b, c, d = counts
        if not (b or c or a * d):
            return not_estimable("Kappa needs both positive and negative results.")
        result = wald(float(_kappa_of(counts)), delta_se(_kappa_of, counts), confidence, "kappa", SIGNED_UNIT)
        if result.lower is None:
            return result
        if min(cells.counts[[0, 2]].sum(), cells.counts[[1, 3]].sum()) < _FEWEST_FOR_KAPPA:
            return result.without_interval(FEW_FOR_KAPPA)
        return replace(result, region=_region("kappa", counts[[0, 2, 1, 3]]))

    return cells.infer(_kappa_of, estimate, samples=[(0, 2), (1, 3)], splits=[(0, 2), (3, 1)])


def number_needed(risk_difference: Estimate) -> Estimate:
    """1 / |difference|. Its limits are the reciprocals, unless the difference's interval holds zero (Altman 1998)."""
    lower, upper = risk_difference.lower, risk_difference.upper
    if lower is not None and upper is not None and lower <= 0 <= upper:
        why = "The interval of the risk difference includes zero, so the number needed has no finite interval."
        risk_difference = replace(risk_difference.without_interval(why), method=None)
    return risk_difference.mapped(lambda value: quotient(1, abs(value)))
