"""Quantiles, tail areas and roots."""

import math
from collections.abc import Callable
from dataclasses import replace

from scipy import special

from fourfold.stats.estimate import Estimate

ANY = (-math.inf, math.inf)
UNIT = (0.0, 1.0)
SIGNED_UNIT = (-1.0, 1.0)


def normal_quantile(probability: float) -> float:
    return float(special.ndtri(probability))


def z_for(confidence: float, sides: int = 2) -> float:
    return -normal_quantile((1 - confidence) / sides)


def t_for(confidence: float, df: float | None, sides: int = 2) -> float:
    """Student's quantile; with no `df`, the normal one."""
    if df is None:
        return z_for(confidence, sides)
    return -float(special.stdtrit(df, (1 - confidence) / sides))


def clip(value: float, bounds: tuple[float, float] = UNIT) -> float:
    return min(max(float(value), bounds[0]), bounds[1])


def quotient(top: float, bottom: float) -> float:
    """A ratio of non-negative numbers that are not both zero."""
    return float(top / bottom) if bottom else math.inf


def z_test(z: float, method: str, sides: int = 2) -> Estimate:
    """A normal test; one-sided, it is against large z."""
    p = 2 * special.ndtr(-abs(z)) if sides == 2 else special.ndtr(-z)
    return Estimate(test_statistic=float(z), p_value=float(p), p_sides=sides, method=method)


def chi_square_test(statistic: float, df: int, method: str) -> Estimate:
    statistic = max(float(statistic), 0.0)
    p = float(special.chdtrc(df, statistic))
    return Estimate(test_statistic=statistic, p_value=p, p_sides=2, df=df, method=method)


def referred_to_t(test: Estimate, df: int | None) -> Estimate:
    """A z test, or a chi-square test on one degree of freedom, with its p-value from t on `df`."""
    if df is None or test.test_statistic is None:
        return test
    t = math.sqrt(test.test_statistic) if test.df == 1 else test.test_statistic
    p = special.stdtr(df, -t) if test.p_sides == 1 else 2 * special.stdtr(df, -abs(t))
    return replace(test, test_statistic=t, p_value=float(p), df=df)


def wald(
    value: float, se: float, confidence: float, method: str, bounds: tuple[float, float] = ANY, df: int | None = None
) -> Estimate:
    """value ± z·se, or with `df` value ± t·se, clipped to the statistic's range."""
    reach = t_for(confidence, df) * se
    limits = clip(value - reach, bounds), clip(value + reach, bounds)
    return Estimate(clip(value, bounds), se=float(se)).within(*limits, method, confidence)


def log_wald(value: float, se_of_log: float, confidence: float, method: str) -> Estimate:
    factor = math.exp(min(z_for(confidence) * se_of_log, 700))
    return Estimate(float(value), se=float(se_of_log)).within(value / factor, value * factor, method, confidence)


def logit_wald(value: float, se: float, confidence: float, method: str, df: int | None = None) -> Estimate:
    """The Wald interval of a probability strictly between 0 and 1, taken on the logit scale."""
    centre, reach = float(special.logit(value)), t_for(confidence, df) * se / (value * (1 - value))
    limits = float(special.expit(centre - reach)), float(special.expit(centre + reach))
    return Estimate(float(value), se=float(se)).within(*limits, method, confidence)


def edge(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """The point between `inside` and `outside` at which `holds` stops being true.

    Bisection, because it never evaluates the ends, where score statistics are 0/0.
    """
    for _ in range(70):
        middle = (inside + outside) / 2
        if middle in (inside, outside):
            break
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return (inside + outside) / 2
