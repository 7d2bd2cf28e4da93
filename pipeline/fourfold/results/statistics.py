"""Every statistic's name in words, and the scale it is printed on. A kind declares those that it alone gives."""

from fourfold.kinds.kind import Statistic
from fourfold.kinds.registry import KINDS
from fourfold.spec.analysis import agreement_name

_SHARED = {
    "sensitivity": Statistic("Sensitivity", "percent"),
    "specificity": Statistic("Specificity", "percent"),
    "ppv": Statistic("Positive predictive value", "percent"),
    "npv": Statistic("Negative predictive value", "percent"),
    "accuracy": Statistic("Overall accuracy", "percent"),
    "apparent_prevalence": Statistic("Apparent prevalence", "percent"),
    "lr_positive": Statistic("Positive likelihood ratio", "ratio"),
    "lr_negative": Statistic("Negative likelihood ratio", "ratio"),
    "youden": Statistic("Youden index", "index"),
    "kappa": Statistic("Cohen’s kappa", "index"),
    "positive_rate": Statistic("Positive rate", "percent"),
    "auc": Statistic("Area under the curve", "index"),
    "sensitivity_homogeneity": Statistic("Equal sensitivity", "test"),
    "specificity_homogeneity": Statistic("Equal specificity", "test"),
    "auc_homogeneity": Statistic("Equal areas", "test"),
}
_OF_ACCURACY = _SHARED | {name: one for kind in KINDS.values() for name, one in kind.statistics.items()}


def in_agreement_words(text: str) -> str:
    """Our own wording as it must read against a comparator. Never applied to the user's text."""
    for word, short in (("sensitivity", "PPA"), ("specificity", "NPA"), ("overall accuracy", "overall agreement")):
        text = text.replace(word, short).replace(word.capitalize(), short[0].upper() + short[1:])
    return text


STATISTICS = {
    **{agreement_name(name): one._replace(label=in_agreement_words(one.label)) for name, one in _OF_ACCURACY.items()},
    "ppa": Statistic("Positive percent agreement", "percent"),
    "npa": Statistic("Negative percent agreement", "percent"),
    **_OF_ACCURACY,
}
