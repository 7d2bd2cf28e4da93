"""`attainability`: whether any cutoff can reach both goals."""

from fourfold.kinds.attainability.options import Attainability
from fourfold.kinds.kind import Kind, Statistic

KIND = Kind(
    Attainability,
    headline=("margin",),
    statistics={
        "margin": Statistic("Margin", "ratio"),
        "observed_cutoffs": Statistic("Observed cutoffs that reach both goals", "count"),
    },
)
