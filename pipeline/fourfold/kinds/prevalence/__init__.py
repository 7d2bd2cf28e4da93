"""`prevalence`: a survey, real or planned, with an imperfect test."""

from fourfold.kinds.kind import Kind, Statistic
from fourfold.kinds.prevalence.options import Prevalence

KIND = Kind(
    Prevalence,
    headline=("true_prevalence",),
    statistics={
        "true_prevalence": Statistic("True prevalence", "percent"),
        "variance_share": Statistic("Share of the variance", "percent"),
        "apparent_bias": Statistic("Bias of the apparent prevalence", "points"),
        "estimator_bias": Statistic("Bias of the corrected estimate", "points"),
    },
    works={
        "lang-reiczigel": (
            "Lang Z, Reiczigel J. Confidence limits for prevalence of disease adjusted for estimated sensitivity "
            "and specificity. Prev Vet Med 2014;113:13–22."
        ),
        "rogan-gladen": (
            "Rogan WJ, Gladen B. Estimating prevalence from the results of a screening test. Am J Epidemiol "
            "1978;107:71–76."
        ),
    },
)
