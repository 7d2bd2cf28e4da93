"""Intervals for readings from an ROC curve: a sensitivity at a stated specificity, and a partial area."""

import numpy as np

from fourfold.stats import proportions
from fourfold.stats.bootstrap import method_of, percentiles
from fourfold.stats.clusters import for_few_clusters
from fourfold.stats.estimate import Estimate, Floats
from fourfold.stats.numerics import logit_wald
from fourfold.stats.tally import Tally

FEWEST_BEYOND = 4


def can_be_placed(low: float, high: float, subjects: int) -> bool:
    """Whether enough of the subjects who set the threshold are expected on each side of a point, or reach a range."""
    return round(min(1 - low, high) * subjects, 7) >= FEWEST_BEYOND


def _wilson_limits(tally: Tally, share: float, size: float, confidence: float) -> tuple[float, float]:
    if tally.cluster_df is not None:
        size *= for_few_clusters(confidence, 2, tally.cluster_df)
    return proportions.limits(share * size, size, confidence)


def reading_limits(tally: Tally, value: float, resampled: Floats, size: int, confidence: float) -> tuple[float, float]:
    """Percentile limits, never narrower than Wilson's on `size`, which would hold even if the threshold were known."""
    lower, upper = percentiles(tally, resampled, confidence)
    wilson_lower, wilson_upper = _wilson_limits(tally, value, size, confidence)
    return min(float(lower), wilson_lower), max(float(upper), wilson_upper)


def reading(tally: Tally, value: float, resampled: Floats, size: int, confidence: float) -> Estimate:
    """A sensitivity at a stated specificity, from `size` independent cases; or the reverse."""
    limits = reading_limits(tally, value, resampled, size, confidence)
    return Estimate(value).within(*limits, f"{method_of(tally)}; wilson-floor", confidence)


def partial_area(tally: Tally, value: float, resampled: Floats, width: float, size: int, confidence: float) -> Estimate:
    """The area over a range of that `width`, taken as a mean sensitivity on the logit scale, with t.

    Its standard error is the replicates' standard deviation. Where that is zero, the interval is Wilson's on `size`.
    """
    share, se = min(value / width, 1.0), float(np.std(resampled, ddof=1)) / width
    if se < 1e-9 or not 1e-9 < share < 1 - 1e-9:
        lower, upper = _wilson_limits(tally, share, size, confidence)
    else:
        if tally.cluster_df is not None:
            se *= (1 + 1 / tally.cluster_df) ** 0.5
        on_logit = logit_wald(share, se, confidence, "", min(tally.units) - 1)
        lower, upper = on_logit.lower or 0, on_logit.upper or 1
    if tally.clustering is not None:
        # As for any clustered proportion, no limit passes that of a perfect result in the same clusters.
        at_perfection = _wilson_limits(tally, 1, size, confidence)[0]
        lower, upper = min(lower, at_perfection), max(upper, 1 - at_perfection)
    method = "bootstrap-logit" if tally.clustering is None else "cluster-bootstrap-logit"
    return Estimate(value).within(lower * width, upper * width, method, confidence)
