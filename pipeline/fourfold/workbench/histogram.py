"""A column's numbers in bars, to set a cutoff beside. Places are shares of the picture's width and height."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fourfold.intake.table import Mask
from fourfold.report import formatting
from fourfold.stats.estimate import Floats

_BARS = 30
# Concentrations often have a few values that dwarf the rest.
_SKEW_FOR_A_LOG_SCALE = 20


@dataclass(frozen=True)
class Histogram:
    """For each group, its size and the height of each bar."""

    groups: dict[str, tuple[int, list[float]]]
    ticks: list[tuple[float, str]]
    cutoff: float | None
    is_logarithmic: bool


def histogram(values: Floats, groups: Mapping[str, Mask], cutoff: object) -> Histogram | None:
    known = np.isfinite(values)
    if not known.any():
        return None
    cutoffs = [float(cutoff)] if isinstance(cutoff, int | float) and np.isfinite(cutoff) else []
    low, high = min([values[known].min(), *cutoffs]), max([values[known].max(), *cutoffs])
    is_logarithmic = bool(low > 0 and high > _SKEW_FOR_A_LOG_SCALE * np.median(values[known]))
    scale, back = (np.log, np.exp) if is_logarithmic else (np.positive, np.positive)
    start, width = scale(low), (scale(high) - scale(low)) or 1.0
    bars = {}
    for name, rows in groups.items():
        places = ((scale(values[known & rows]) - start) / width).clip(0, 1)
        counts = np.histogram(places, _BARS, (0, 1))[0]
        bars[name] = int(counts.sum()), (counts / max(counts.max(), 1)).tolist()
    ticks = [float(f"{back(start + share * width):.2g}") for share in np.linspace(0.05, 0.95, 5)]
    ticks = [tick for tick in dict.fromkeys(ticks) if low <= tick <= high]
    ticks = ticks if len(ticks) > 2 else [float(low), float(high)]
    return Histogram(
        {name: one for name, one in bars.items() if one[0]},
        [(float((scale(tick) - start) / width), formatting.plain(tick)) for tick in ticks],
        float((scale(cutoffs[0]) - start) / width) if cutoffs else None,
        is_logarithmic,
    )
