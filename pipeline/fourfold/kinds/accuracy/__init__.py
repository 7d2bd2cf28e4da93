"""`accuracy`: the fourfold table, and everything that follows from it."""

from fourfold.kinds.accuracy.options import Accuracy
from fourfold.kinds.kind import Kind, Statistic

KIND = Kind(
    Accuracy,
    headline=("sensitivity", "specificity"),
    in_summary_table=True,
    in_a_brief=("accuracy", "indeterminate_rate", "invalid_rate", "final_invalid_rate"),
    estimates_accuracy=True,
    shows=("accuracy",),
    statistics={
        "prevalence": Statistic("Prevalence", "percent"),
        "false_positive_rate": Statistic("False-positive rate", "percent"),
        "false_negative_rate": Statistic("False-negative rate", "percent"),
        "false_discovery_rate": Statistic("False discovery rate", "percent"),
        "false_omission_rate": Statistic("False omission rate", "percent"),
        "indeterminate_rate": Statistic("Indeterminate results", "percent"),
        "invalid_rate": Statistic("Invalid results", "percent"),
        "final_invalid_rate": Statistic("Invalid after repeats", "percent"),
        "resolver_positive": Statistic("Positive by the resolver", "percent"),
        "diagnostic_odds_ratio": Statistic("Diagnostic odds ratio", "ratio"),
        "tp": Statistic("Positive by test and reference", "count"),
        "fp": Statistic("Positive by the test only", "count"),
        "fn": Statistic("Positive by the reference only", "count"),
        "tn": Statistic("Negative by test and reference", "count"),
        "sensitivity_trend": Statistic("Trend in sensitivity", "test"),
        "specificity_trend": Statistic("Trend in specificity", "test"),
    },
    works={
        "armitage": "Armitage P. Tests for linear trends in proportions and frequencies. Biometrics 1955;11:375–386.",
    },
)
