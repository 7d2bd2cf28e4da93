"""`hit_rate`: how often each item is positive, for reproducibility, inclusivity, cross-reactivity and interference."""

from fourfold.kinds.hit_rate.options import HitRate
from fourfold.kinds.kind import Kind, Statistic

KIND = Kind(
    HitRate,
    headline=("agreement", "positive_rate"),
    statistics={"agreement": Statistic("Agreement with the expected result", "percent")},
)
