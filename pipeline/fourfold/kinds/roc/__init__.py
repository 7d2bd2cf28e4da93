"""`roc`: the ROC curve, its area, and readings from it."""

from fourfold.kinds.kind import Kind, Statistic
from fourfold.kinds.roc.options import Roc

KIND = Kind(
    Roc,
    headline=("auc",),
    in_summary_table=True,
    estimates_accuracy=True,
    methods_named_for=dict.fromkeys(("bootstrap", "cluster-bootstrap-t"), ("auc", "sensitivity", "specificity")),
    shows=("operating points",),
    statistics={
        "separation": Statistic("Separation index d", "ratio"),
        "model_a": Statistic("Intercept a", "ratio"),
        "model_b": Statistic("Slope b", "ratio"),
        "model_d": Statistic("Separation d", "ratio"),
        "model_theta": Statistic("Exponent θ", "ratio"),
        "model_slope": Statistic("Log odds per unit", "ratio"),
        "log_odds_per_sd": Statistic("Log odds per SD", "ratio"),
        "partial_auc": Statistic("Partial area", "index"),
        "partial_auc_standardized": Statistic("Standardized partial area", "index"),
        "model_auc": Statistic("Area under the model’s curve", "index"),
    },
    works={
        "hanley-mcneil": (
            "Hanley JA, McNeil BJ. The meaning and use of the area under a receiver operating characteristic "
            "(ROC) curve. Radiology 1982;143:29–36."
        ),
        "mann-whitney": (
            "Mann HB, Whitney DR. On a test of whether one of two random variables is stochastically larger than "
            "the other. Ann Math Stat 1947;18:50–60."
        ),
        "mcclish": "McClish DK. Analyzing a portion of the ROC curve. Med Decis Making 1989;9:190–195.",
        "newcombe-auc": (
            "Newcombe RG. Confidence intervals for an effect size measure based on the Mann–Whitney statistic. "
            "Part 2: asymptotic methods and evaluation. Stat Med 2006;25:559–573."
        ),
        "swets": "Swets JA. Measuring the accuracy of diagnostic systems. Science 1988;240:1285–1293.",
        "ury": "Ury HK. On distribution-free confidence bounds for Pr{Y < X}. Technometrics 1972;14:577–581.",
    },
)
