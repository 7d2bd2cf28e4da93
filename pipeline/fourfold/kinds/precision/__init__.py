"""`precision`: the spread of a signal, by its sources."""

from fourfold.kinds.kind import Kind, Statistic
from fourfold.kinds.precision.options import Precision

KIND = Kind(
    Precision,
    statistics={
        "mean": Statistic("Mean", "amount"),
        "sd": Statistic("Standard deviation", "ratio"),
        "cv": Statistic("Coefficient of variation", "percent"),
    },
    works={
        "satterthwaite": (
            "Satterthwaite FE. An approximate distribution of estimates of variance components. Biometrics Bull "
            "1946;2:110–114."
        )
    },
)
