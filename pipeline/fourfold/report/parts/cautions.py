"""The cautions, as the reader gets them: the gravest first, each saying what it is about."""

from fourfold.report import formatting
from fourfold.report.view import Study
from fourfold.results.record import Caution

# The cautions that bear most on a decision come first; any others follow in their own order.
_GRAVEST = (
    "unconfirmed",
    "suspect-code",
    "mixed-dates",
    "rule-unused",
    "auc-below-half",
    "worse-than-chance",
    "cutoff-outside",
    "partial-verification",
    "shared-subjects",
    "prevalence-clipped",
    "unmatched",
    "repeats-disagree",
    "no-value",
    "few-clusters",
    "case-control",
    "many-missing",
    "many-indeterminate",
    "cutoff-from-data",
    "cutoff-not-prespecified",
    "small-group",
    "low-coverage",
)


def _text(study: Study, caution: Caution) -> str:
    """With the dataset or else the analysis that it is about, where the study has several."""
    message, about = study.reworded(caution.message), None
    if caution.dataset and len(study.results.datasets) > 1:
        about = formatting.upper_first(study.spec.dataset_label(caution.dataset))
    elif not caution.dataset and caution.analysis and len(study.views) > 1 and caution.code != "cutoff-from-data":
        about = study.view_of(caution.analysis).title
    return f"{about}: {message}" if about else message


def texts(study: Study) -> list[str]:
    def gravity(caution: Caution) -> int:
        return _GRAVEST.index(caution.code) if caution.code in _GRAVEST else len(_GRAVEST)

    return list(dict.fromkeys(_text(study, one) for one in sorted(study.results.warnings, key=gravity)))
