"""`predictive_values`: what a result means at stated prevalences."""

from fourfold.kinds.kind import Kind, Statistic
from fourfold.kinds.predictive_values.options import PredictiveValues

KIND = Kind(
    PredictiveValues,
    headline=("ppv", "npv"),
    estimates_accuracy=True,
    methods_named_for={
        "log": ("lr_positive", "lr_negative"),
        "begg-greenes-posterior": ("sensitivity", "specificity", "lr_positive", "lr_negative"),
    },
    statistics={
        "post_test_negative": Statistic("Probability after a negative result", "percent"),
        "pre_test_odds": Statistic("Pre-test odds", "ratio"),
        "post_test_odds_positive": Statistic("Odds after a positive result", "ratio"),
        "post_test_odds_negative": Statistic("Odds after a negative result", "ratio"),
    },
    works={
        "mercaldo": (
            "Mercaldo ND, Lau KF, Zhou XH. Confidence intervals for predictive values with an emphasis to "
            "case-control studies. Stat Med 2007;26:2170–2183."
        ),
    },
)
