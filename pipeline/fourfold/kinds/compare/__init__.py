"""`compare`: how tests differ from each other, or between datasets."""

from fourfold.kinds.compare.options import Compare
from fourfold.kinds.kind import Kind, Statistic

KIND = Kind(
    Compare,
    headline=("sensitivity_difference", "specificity_difference", "auc_difference"),
    statistics={
        "sensitivity_difference": Statistic("Sensitivity difference", "points"),
        "specificity_difference": Statistic("Specificity difference", "points"),
        "ppv_difference": Statistic("PPV difference", "points"),
        "npv_difference": Statistic("NPV difference", "points"),
        "sensitivity_ratio": Statistic("Sensitivity ratio", "ratio"),
        "specificity_ratio": Statistic("Specificity ratio", "ratio"),
        "false_positive_ratio": Statistic("False-positive ratio", "ratio"),
        "ppv_ratio": Statistic("PPV ratio", "ratio"),
        "npv_ratio": Statistic("NPV ratio", "ratio"),
        "lr_positive_ratio": Statistic("Ratio of LR+", "ratio"),
        "lr_negative_ratio": Statistic("Ratio of LR−", "ratio"),
        "auc_difference": Statistic("AUC difference", "index"),
        "pairs": Statistic("Subjects with this pair of results", "count"),
    },
    works={
        "cheng-macaluso": (
            "Cheng H, Macaluso M. Comparison of the accuracy of two tests with a confirmatory procedure limited "
            "to positive results. Epidemiology 1997;8:104–106."
        ),
        "cochran": "Cochran WG. The comparison of percentages in matched samples. Biometrika 1950;37:256–266.",
        "holm": "Holm S. A simple sequentially rejective multiple test procedure. Scand J Stat 1979;6:65–70.",
        "kosinski": (
            "Kosinski AS. A weighted generalized score statistic for comparison of predictive values of "
            "diagnostic tests. Stat Med 2013;32:964–977."
        ),
        "mcnemar": (
            "McNemar Q. Note on the sampling error of the difference between correlated proportions or "
            "percentages. Psychometrika 1947;12:153–157."
        ),
        "miettinen-nurminen": "Miettinen O, Nurminen M. Comparative analysis of two rates. Stat Med 1985;4:213–226.",
        "moskowitz-pepe": (
            "Moskowitz CS, Pepe MS. Comparing the predictive values of diagnostic tests: sample size and analysis"
            " for paired study designs. Clin Trials 2006;3:272–279."
        ),
        "newcombe-paired": (
            "Newcombe RG. Improved confidence intervals for the difference between binomial proportions based on "
            "paired data. Stat Med 1998;17:2635–2650."
        ),
        "tango": (
            "Tango T. Equivalence test and confidence interval for the difference in proportions for the "
            "paired-sample design. Stat Med 1998;17:891–908."
        ),
    },
)
