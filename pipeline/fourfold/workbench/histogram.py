"""A column's numbers in bars, to set a cutoff beside."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fourfold.report.drawing.scales import Scale, Ticks, padded
from fourfold.stats.estimate import Floats

_WIDTH, _BARS = 400, 30
# Concentrations often have a few values that dwarf the rest.
_SKEW_FOR_A_LOG_SCALE = 20


@dataclass(frozen=True)
class Histogram:
    """For each group, its size and each bar's share of the tallest. Places run from 0 to `width`."""

    groups: dict[str, tuple[int, list[float]]]
    ticks: Ticks
    cutoff: float | None
    is_logarithmic: bool
    width: int = _WIDTH


def histogram(values: Floats, groups: Mapping[str, Floats], cutoff: object) -> Histogram | None:
    """`groups` gives the weight of each row in each."""
    known = np.abs(values) < 1e150
    if not known.any():
        return None
    cutoffs = [float(cutoff)] if isinstance(cutoff, int | float) and abs(cutoff) < 1e150 else []
    low, high = min([values[known].min(), *cutoffs]), max([values[known].max(), *cutoffs])
    log = bool(low > 0 and high > _SKEW_FOR_A_LOG_SCALE * np.median(values[known]))
    scale = Scale(*padded(low, high, 0.01, log=log), 0, _WIDTH, log)
    edges, bars = (np.geomspace if log else np.linspace)(scale.low, scale.high, _BARS + 1), {}
    for name, weights in groups.items():
        counts = np.histogram(values[known], edges, weights=weights[known])[0]
        if counts.any():
            bars[name] = int(counts.sum()), (counts / counts.max()).tolist()
    return Histogram(bars, scale.ticks(), scale.nearest(cutoffs[0]) if cutoffs else None, log)
