"""Every statistic's name in words, and the scale it is printed on."""

from typing import Literal, NamedTuple

from fourfold.spec.schema import agreement_name

Scale = Literal["percent", "points", "ratio", "index", "count", "value", "test"]


class Statistic(NamedTuple):
    label: str
    scale: Scale


def _on(scale: Scale, **labels: str) -> dict[str, Statistic]:
    return {name: Statistic(label, scale) for name, label in labels.items()}


_OF_ACCURACY = {
    **_on(
        "percent",
        sensitivity="Sensitivity",
        specificity="Specificity",
        ppv="Positive predictive value",
        npv="Negative predictive value",
        accuracy="Overall accuracy",
        prevalence="Prevalence",
        apparent_prevalence="Apparent prevalence",
        false_positive_rate="False-positive rate",
        false_negative_rate="False-negative rate",
        false_discovery_rate="False discovery rate",
        false_omission_rate="False omission rate",
        indeterminate_rate="Indeterminate results",
        invalid_rate="Invalid results",
        post_test_negative="Probability after a negative result",
        true_prevalence="True prevalence",
        variance_share="Share of the variance",
        model_sensitivity="Model sensitivity",
        model_specificity="Model specificity",
        sensitivity_corrected="Corrected sensitivity",
        specificity_corrected="Corrected specificity",
        risk_exposed="Risk among the exposed",
        risk_unexposed="Risk among the unexposed",
        relative_risk_reduction="Relative risk reduction",
        power="Power",
    ),
    **_on(
        "points",
        sensitivity_difference="Sensitivity difference",
        specificity_difference="Specificity difference",
        ppv_difference="PPV difference",
        npv_difference="NPV difference",
        risk_difference="Risk difference",
        apparent_bias="Bias of the apparent prevalence",
        estimator_bias="Bias of the corrected estimate",
    ),
    **_on(
        "ratio",
        lr_positive="Positive likelihood ratio",
        lr_negative="Negative likelihood ratio",
        diagnostic_odds_ratio="Diagnostic odds ratio",
        pre_test_odds="Pre-test odds",
        post_test_odds_positive="Odds after a positive result",
        post_test_odds_negative="Odds after a negative result",
        sensitivity_ratio="Sensitivity ratio",
        specificity_ratio="Specificity ratio",
        false_positive_ratio="False-positive ratio",
        ppv_ratio="PPV ratio",
        npv_ratio="NPV ratio",
        lr_positive_ratio="Ratio of LR+",
        lr_negative_ratio="Ratio of LR−",
        odds_exposed="Odds among the exposed",
        odds_unexposed="Odds among the unexposed",
        relative_risk="Relative risk",
        odds_ratio="Odds ratio",
        number_needed="Number needed",
        controls_per_case="Controls for each case",
        separation="Separation index d",
        model_a="Intercept a",
        model_b="Slope b",
        model_d="Separation d",
        model_theta="Exponent θ",
        model_slope="Log odds per unit",
        log_odds_per_sd="Log odds per SD",
        margin="Margin",
        calibration_intercept="Calibration intercept",
        calibration_slope="Calibration slope",
        coefficient="Coefficient",
    ),
    **_on(
        "index",
        youden="Youden index",
        kappa="Cohen’s kappa",
        auc="Area under the curve",
        auc_difference="AUC difference",
        partial_auc="Partial area",
        partial_auc_standardized="Standardized partial area",
        model_auc="Area under the model’s curve",
        brier="Brier score",
        net_benefit="Net benefit",
    ),
    **_on(
        "count",
        tp="Positive by test and reference",
        fp="Positive by the test only",
        fn="Positive by the reference only",
        tn="Negative by test and reference",
        pairs="Subjects with this pair of results",
        tied_cutoffs="Equally good cutoffs",
        observed_cutoffs="Observed cutoffs that reach both goals",
        cases="Cases",
        controls="Controls",
        total="Subjects to enrol",
        subjects="Subjects",
        subjects_stable="Subjects from which the power holds",
    ),
    **_on("value", cutoff="Cutoff", cutoff_midpoint="Midpoint cutoff"),
    **_on(
        "test",
        sensitivity_homogeneity="Equal sensitivity",
        specificity_homogeneity="Equal specificity",
        sensitivity_trend="Trend in sensitivity",
        specificity_trend="Trend in specificity",
        auc_homogeneity="Equal areas",
        independence="Independence",
    ),
}


def in_agreement_words(text: str) -> str:
    """Our own wording as it must read against a comparator. Never applied to the user's text."""
    for word, short in (("sensitivity", "PPA"), ("specificity", "NPA"), ("overall accuracy", "overall agreement")):
        text = text.replace(word, short).replace(word.capitalize(), short[0].upper() + short[1:])
    return text


STATISTICS = {
    **{agreement_name(name): one._replace(label=in_agreement_words(one.label)) for name, one in _OF_ACCURACY.items()},
    **_on("percent", ppa="Positive percent agreement", npa="Negative percent agreement"),
    **_OF_ACCURACY,
}
