"""`association`: a binary test as the exposure, and the reference as the outcome."""

from fourfold.kinds.association.options import Association
from fourfold.kinds.kind import Kind, Statistic

KIND = Kind(
    Association,
    headline=("relative_risk", "odds_ratio"),
    statistics={
        "risk_exposed": Statistic("Risk among the exposed", "percent"),
        "risk_unexposed": Statistic("Risk among the unexposed", "percent"),
        "relative_risk_reduction": Statistic("Relative risk reduction", "percent", unbounded=True),
        "risk_difference": Statistic("Risk difference", "points"),
        "odds_exposed": Statistic("Odds among the exposed", "ratio"),
        "odds_unexposed": Statistic("Odds among the unexposed", "ratio"),
        "relative_risk": Statistic("Relative risk", "ratio"),
        "odds_ratio": Statistic("Odds ratio", "ratio"),
        "number_needed": Statistic("Number needed", "ratio"),
        "independence": Statistic("Independence", "test"),
    },
)
