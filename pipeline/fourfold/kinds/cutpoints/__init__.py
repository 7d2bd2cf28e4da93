"""`cutpoints`: cutoffs chosen from the data."""

from fourfold.kinds.cutpoints.options import Cutpoints
from fourfold.kinds.kind import Kind, Statistic

KIND = Kind(
    Cutpoints,
    headline=("cutoff",),
    estimates_accuracy=True,
    methods_named_for=dict.fromkeys(("bootstrap", "cluster-bootstrap-t"), ("cutoff",)),
    statistics={
        "model_sensitivity": Statistic("Model sensitivity", "percent"),
        "model_specificity": Statistic("Model specificity", "percent"),
        "sensitivity_corrected": Statistic("Corrected sensitivity", "percent"),
        "specificity_corrected": Statistic("Corrected specificity", "percent"),
        "tied_cutoffs": Statistic("Equally good cutoffs", "count"),
        "cutoff": Statistic("Cutoff", "value"),
        "cutoff_midpoint": Statistic("Midpoint cutoff", "value"),
    },
    works={
        "fluss": (
            "Fluss R, Faraggi D, Reiser B. Estimation of the Youden index and its associated cutoff point. Biom J"
            " 2005;47:458–472."
        ),
        "harrell": (
            "Harrell FE, Lee KL, Mark DB. Multivariable prognostic models: issues in developing models, "
            "evaluating assumptions and adequacy, and measuring and reducing errors. Stat Med 1996;15:361–387."
        ),
        "youden": "Youden WJ. Index for rating diagnostic tests. Cancer 1950;3:32–35.",
    },
)
