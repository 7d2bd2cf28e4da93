"""`regression`: what changes a test’s performance."""

from fourfold.kinds.kind import Kind, Statistic
from fourfold.kinds.regression.options import Regression

KIND = Kind(
    Regression,
    statistics={
        "coefficient": Statistic("Coefficient", "ratio"),
    },
)
