"""`calibration`: whether predicted risks match what happened."""

from fourfold.kinds.calibration.options import Calibration
from fourfold.kinds.kind import Kind, Statistic

KIND = Kind(
    Calibration,
    headline=("calibration_slope", "calibration_intercept"),
    statistics={
        "calibration_intercept": Statistic("Calibration intercept", "ratio"),
        "calibration_slope": Statistic("Calibration slope", "ratio"),
        "brier": Statistic("Brier score", "index"),
        "net_benefit": Statistic("Net benefit", "index", unbounded=True),
    },
    works={
        "brier": "Brier GW. Verification of forecasts expressed in terms of probability. Mon Weather Rev 1950;78:1–3.",
        "vickers": (
            "Vickers AJ, Elkin EB. Decision curve analysis: a novel method for evaluating prediction models. Med "
            "Decis Making 2006;26:565–574."
        ),
    },
)
