"""Two tests on the same subjects. Counts are in the order both, first only, second only, neither."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fourfold.stats import proportions
from fourfold.stats.cells import Smooth, delta_se
from fourfold.stats.estimate import Estimate, Floats, not_estimable
from fourfold.stats.numerics import SIGNED_UNIT, chi_square_test, edge, log_wald, wald, z_for, z_test
from fourfold.stats.two_groups import hybrid_limits

NO_PAIRS = "No subject in this group has both results."
# A discordant cell with fewer subjects than this is nearly empty.
SPARSE = 2


def difference_of(counts: Any) -> Any:
    return (counts[1] - counts[2]) / counts.sum()


def ratio_of(counts: Any) -> Any:
    return (counts[0] + counts[1]) / (counts[0] + counts[2])


def likelihood_ratios_of(counts: Any) -> Any:
    """The first test's positive likelihood ratio over the second's, from the cases' counts and then the controls'."""
    return ratio_of(counts[:4]) / ratio_of(counts[4:])


def _tango_limits(gained: float, lost: float, total: float, confidence: float) -> tuple[float, float]:
    observed, z = (gained - lost) / total, z_for(confidence)

    def plausible(delta: float) -> bool:
        b = (2 * total - gained + lost) * delta - gained - lost
        share_lost = (math.sqrt(max(b * b + 8 * total * lost * delta * (1 - delta), 0)) - b) / (4 * total)
        return total * (observed - delta) ** 2 <= z * z * (2 * share_lost + delta * (1 - delta))

    return edge(plausible, observed, -1), edge(plausible, observed, 1)


def _corrected_phi(both: float, gained: float, lost: float, neither: float) -> float:
    margins = (both + gained) * (lost + neither) * (both + lost) * (gained + neither)
    cross = both * neither - gained * lost
    cross = max(cross - (both + gained + lost + neither) / 2, 0) if cross > 0 else cross
    return cross / math.sqrt(margins) if margins else 0.0


def difference(counts: Floats, confidence: float, method: str) -> Estimate:
    """First minus second, by `tango` (1998), `newcombe` (1998, method 10) or `wald`."""
    both, gained, lost, neither = map(float, counts)
    total = both + gained + lost + neither
    if not total:
        return not_estimable(NO_PAIRS)
    value = (gained - lost) / total
    if method == "wald":
        return wald(value, delta_se(difference_of, counts), confidence, "wald", SIGNED_UNIT)
    if method == "newcombe":
        phi = _corrected_phi(both, gained, lost, neither)
        bounds = hybrid_limits((both + gained, total), (both + lost, total), confidence, phi)
        return Estimate(value).within(*bounds, "newcombe-paired", confidence)
    return Estimate(value).within(*_tango_limits(gained, lost, total, confidence), "tango", confidence)


def mcnemar(counts: Floats, *, exact: bool) -> Estimate:
    """McNemar's (1947) test without continuity correction, or its binomial form. No discordant pairs give p = 1."""
    gained, lost = float(counts[1]), float(counts[2])
    if exact:
        tail = float(proportions.at_least(max(gained, lost), gained + lost, 0.5))
        return Estimate(p_value=min(2 * tail, 1.0), p_sides=2, method="mcnemar-exact")
    return chi_square_test((gained - lost) ** 2 / (gained + lost) if gained + lost else 0, 1, "mcnemar")


def log_of(ratio: Smooth) -> Callable[[Any], Any]:
    return lambda counts: np.log(ratio(counts))


def _padded(counts: Floats, discordant: Sequence[int]) -> Floats:
    """The counts, with a quarter added to the discordant cells if one of them is empty or nearly so."""
    padded = counts.copy()
    if discordant and counts[list(discordant)].min() < SPARSE:
        padded[list(discordant)] += 0.25
    return padded


def ratio(of: Smooth, counts: Floats, confidence: float, method: str, discordant: Sequence[int] = ()) -> Estimate:
    """Any ratio of the counts, with the delta-method interval and z test on the log scale.

    For proportions that is Cheng and Macaluso's (1997) interval; for predictive values, Moskowitz and Pepe's (2006).
    Sparse `discordant` cells understate the variance, so they are padded for the interval and the test.
    """
    with np.errstate(all="ignore"):
        value = float(of(counts))
    if math.isnan(value):
        return not_estimable("The ratio is undefined, because counts in it are zero.")
    if value in (0, math.inf):
        return Estimate(value, note="A count is zero, so the ratio has no interval or test on the log scale.")
    padded = _padded(counts, discordant)
    if (padded != counts).any():
        method = f"{method}; padded"
    result = with_log_test(log_wald(float(of(padded)), delta_se(log_of(of), padded), confidence, method))
    return replace(result, estimate=value)


def with_log_test(result: Estimate) -> Estimate:
    """Add the z test that a ratio is 1, where it has a standard error."""
    if not (result.se and result.estimate):
        return result
    return result.tested(z_test(math.log(result.estimate) / result.se, "log-z"))


def predictive_values_of(counts: Any) -> tuple[Any, Any]:
    """From six counts: both, first only and second only among those rightly called, then among those wrongly called."""
    first, second = counts[0] + counts[1], counts[0] + counts[2]
    return first / (first + counts[3] + counts[4]), second / (second + counts[3] + counts[5])


def predictive_difference_of(counts: Any) -> Any:
    first, second = predictive_values_of(counts)
    return first - second


def predictive_ratio_of(counts: Any) -> Any:
    first, second = predictive_values_of(counts)
    return first / second


def predictive_difference(counts: Floats, confidence: float) -> Estimate:
    """The difference of predictive values, with Kosinski's (2013) weighted generalized score test."""
    called_first, called_second = counts[[0, 1, 3, 4]].sum(), counts[[0, 2, 3, 5]].sum()
    if not (called_first and called_second):
        return not_estimable("One of the tests never gives this result.")
    value, called = float(predictive_difference_of(counts)), called_first + called_second
    pooled = (2 * counts[0] + counts[1] + counts[2]) / called
    shared = (counts[0] * (1 - pooled) ** 2 + counts[3] * pooled**2) / called
    variance = (pooled * (1 - pooled) - 2 * shared) * (1 / called_first + 1 / called_second)
    test = chi_square_test(value**2 / variance if value else 0, 1, "kosinski")
    padded = _padded(counts, (1, 2, 4, 5))
    method = "delta; padded" if (padded != counts).any() else "delta"
    se = delta_se(predictive_difference_of, padded)
    return wald(value, se, confidence, method, SIGNED_UNIT).tested(test)
