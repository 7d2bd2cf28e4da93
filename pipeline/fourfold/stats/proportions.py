"""Intervals and tests for one proportion (Newcombe 1998; Brown, Cai and DasGupta 2001)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fourfold.stats.estimate import Estimate, Floats, Region
from fourfold.stats.numerics import z_for, z_test


def lower_limit(hits: ArrayLike, total: ArrayLike, confidence: float, method: str, sides: int = 2) -> Floats:
    """The lower limit, over arrays of counts. It is exactly 0 at 0/n."""
    x, n = np.asarray(hits, dtype=float), np.asarray(total, dtype=float)
    z, tail, p = z_for(confidence, sides), (1 - confidence) / sides, x / n
    match method:
        case "wilson" | "wilson-cc":
            p = np.maximum(p - 0.5 / n, 0) if method == "wilson-cc" else p
            limit = (p + z**2 / (2 * n) - z * np.sqrt(p * (1 - p) / n + z**2 / (4 * n**2))) / (1 + z**2 / n)
        case "clopper-pearson":
            limit = special.betaincinv(np.maximum(x, 1e-9), n - x + 1, tail)
        case "jeffreys":
            limit = special.betaincinv(x + 0.5, n - x + 0.5, tail)
        case "agresti-coull":
            centre = (x + z**2 / 2) / (n + z**2)
            limit = centre - z * np.sqrt(centre * (1 - centre) / (n + z**2))
        case "arcsine":
            limit = np.sin(np.maximum(np.arcsin(np.sqrt(p)) - z / (2 * np.sqrt(n)), 0)) ** 2
        case "wald":
            limit = p - z * np.sqrt(p * (1 - p) / n)
        case _:
            raise ValueError(f"unknown interval {method!r}")
    return np.where(x == 0, 0.0, np.clip(limit, 0, 1))


def limits(hits: float, total: float, confidence: float, method: str = "wilson") -> tuple[float, float]:
    """Both limits. Every method treats hits and misses alike, so the upper limit is the misses' lower one."""
    lower, of_misses = lower_limit([hits, max(total - hits, 0)], total, confidence, method)
    return float(lower), float(1 - of_misses)


def interval(hits: float, total: float, confidence: float, method: str, sides: int = 2) -> Estimate:
    """The proportion with its interval, or with its lower bound when one-sided. `total` may be an effective size."""
    share = Estimate(hits / total)
    if method == "wilson":
        share = Estimate(hits / total, region=Region("wilson", (total / 2, total / 2), hits / total))
    if sides == 2:
        return share.within(*limits(hits, total, confidence, method), method, confidence)
    if method == "wald" and hits == 0:
        return share.within(0, 0, method, confidence, sides)
    return share.within(float(lower_limit(hits, total, confidence, method, sides)), 1, method, confidence, sides)


def size_for_limit(share: float, limit: float, quantile: float) -> float:
    """The sample size at which Wilson's interval for `share` ends at `limit`."""
    return quantile**2 * limit * (1 - limit) / (share - limit) ** 2


def equivalent_size(share: Estimate) -> float:
    """The size of the simple sample whose Wilson interval would just hold this interval of a proportion."""
    assert share.estimate is not None and share.confidence is not None
    ends = [end for end in (share.lower, share.upper) if end is not None and 0 < end < 1 and end != share.estimate]
    return min((size_for_limit(share.estimate, end, z_for(share.confidence)) for end in ends), default=1.0)


def at_least(hits: ArrayLike, total: ArrayLike, chance: float) -> Floats:
    """The binomial probability of `hits` or more."""
    x, n = np.asarray(hits, dtype=float), np.asarray(total, dtype=float)
    tail = special.betainc(np.maximum(x, 1e-9), np.maximum(n - x + 1, 1), chance)
    return np.where(x <= 0, 1.0, np.where(x > n, 0.0, tail))


def above_goal(hits: float, total: float, goal: float, *, exact: bool) -> Estimate:
    """The one-sided test that the proportion exceeds `goal`: exact binomial, or the score test."""
    if exact:
        return Estimate(p_value=float(at_least(hits, total, goal)), p_sides=1, method="binomial-goal")
    return z_test((hits / total - goal) / math.sqrt(goal * (1 - goal) / total), "score-goal", sides=1)
