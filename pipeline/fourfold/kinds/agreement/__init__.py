"""`agreement`: how far readers agree, with no reference."""

from fourfold.kinds.agreement.options import Agreement
from fourfold.kinds.kind import Kind, Statistic

KIND = Kind(
    Agreement,
    headline=("kappa", "weighted_kappa", "fleiss_kappa"),
    methods_named_for={"clopper-pearson": ("overall_agreement",)},
    statistics={
        "readings": Statistic("Subjects with these readings", "count"),
        "weighted_kappa": Statistic("Weighted kappa", "index"),
        "fleiss_kappa": Statistic("Fleiss’s kappa", "index"),
        "average_positive_agreement": Statistic("Average positive agreement", "percent"),
        "average_negative_agreement": Statistic("Average negative agreement", "percent"),
    },
    works={
        "cicchetti": (
            "Cicchetti DV, Feinstein AR. High agreement but low kappa: II. Resolving the paradoxes. J Clin Epidemiol "
            "1990;43:551–558."
        ),
        "fleiss-raters": (
            "Fleiss JL. Measuring nominal scale agreement among many raters. Psychol Bull 1971;76:378–382."
        ),
    },
)
