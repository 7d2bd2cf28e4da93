"""`detection_limit`: the lowest concentration that is reliably detected."""

from fourfold.kinds.detection_limit.options import DetectionLimit
from fourfold.kinds.kind import Kind, Statistic

KIND = Kind(
    DetectionLimit,
    headline=("lod", "lod_observed", "lod_highest"),
    statistics={
        "lod": Statistic("Limit of detection", "ratio"),
        "lod_observed": Statistic("Observed limit of detection", "value"),
        "lod_highest": Statistic("Highest limit of detection", "ratio"),
        "c5": Statistic("Concentration with 5% hits", "ratio"),
        "c50": Statistic("Concentration with 50% hits", "ratio"),
        "fit": Statistic("Goodness of fit", "test"),
    },
    works={"fieller": "Fieller EC. Some problems in interval estimation. J R Stat Soc Series B 1954;16:175–185."},
)
