"""The note on a conventional interval where its real coverage was measured to be low (docs/coverage.md)."""

import json
import math
from functools import cache
from pathlib import Path

from fourfold.stats.estimate import Estimate

SIZES = (20, 50, 100, 200, 500)
ENOUGH = 0.93
# Written by benchmarks/coverage.py: for each interval, balance and band of accuracy, the sizes at which it falls short.
LOW_REGIONS = Path(__file__).with_name("low_coverage.json")
NOTE = (
    "Near this sample size and level of accuracy, 95% intervals of this kind "
    "hold the true value less than 93% of the time."
)
_BAND_TOPS = (0.825, 0.96)
# Halfway between the measured shares of cases, 10% and 50%, on the logit scale.
_UNEQUAL_BELOW = 0.25


@cache
def _low_regions() -> dict[str, dict[str, list[list[int]]]]:
    return dict(json.loads(LOW_REGIONS.read_bytes()))


def noted(estimate: Estimate) -> Estimate:
    """With the note, if the nearest measured cell falls short."""
    region = estimate.region
    if region is None or estimate.lower is None or (size := sum(region.sizes)) >= 1.5 * SIZES[-1]:
        return estimate
    balance = "unequal" if min(region.sizes) < _UNEQUAL_BELOW * size else "equal"
    band = sum(max(region.accuracy, 1 - region.accuracy) > top for top in _BAND_TOPS)
    nearest = min(SIZES, key=lambda measured: abs(math.log(measured / size)))
    if nearest in _low_regions()[region.design][balance][band]:
        return estimate.noted(NOTE)
    return estimate
