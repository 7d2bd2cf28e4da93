"""The statistical methods, written from the `method` of the records that were really computed."""

import re
from collections.abc import Iterator
from typing import Any

from markupsafe import Markup, escape

from fourfold.report import formatting
from fourfold.report.citations import Bibliography
from fourfold.report.view import View, lower_first
from fourfold.results.statistics import STATISTICS
from fourfold.text import listed

# {these} stands for the statistics that used the method, and [key] for a citation.
SENTENCES = {
    "wilson": "Intervals for {these} are Wilson score intervals [wilson].",
    "wilson-cc": "Intervals for {these} are Wilson score intervals with continuity correction [newcombe-single].",
    "clopper-pearson": "Intervals for {these} are exact binomial intervals [clopper-pearson].",
    "agresti-coull": "Intervals for {these} are Agresti–Coull intervals [agresti-coull].",
    "jeffreys": "Intervals for {these} are Jeffreys intervals [brown].",
    "arcsine": "Intervals for {these} use the arcsine transformation, uncorrected [brown].",
    "wald": "Intervals for {these} are Wald intervals.",
    "score-goal": "Goals are tested by the one-sided score test.",
    "binomial-goal": "Goals are tested by the one-sided exact binomial test.",
    "log": "Intervals for {these} are taken on the log scale [simel].",
    "koopman": "Score intervals [koopman] are used for {these}{where}; nothing is added to zero counts.",
    "woolf": "The odds ratio has Woolf’s interval [woolf].",
    "exact-conditional": "Where a count is zero, the odds ratio has the exact conditional interval.",
    "newcombe-hybrid": "Newcombe’s hybrid score interval [newcombe-two] is used for {these}.",
    "kappa": "Kappa has the large-sample standard error of Fleiss, Cohen and Everitt [fleiss].",
    "pearson": "Independent proportions are compared by Pearson’s chi-square test, uncorrected.",
    "fisher": "Independent proportions are compared by Fisher’s exact test.",
    "fisher-sampled": "For a table too large to enumerate, the exact p-value comes from 20,000 random tables.",
    "cochran-armitage": "Trends are tested by the Cochran–Armitage chi-square [armitage], scored by time elapsed.",
    "ratio-mover": (
        "Where a group or a count is small, the interval of a ratio is recovered from "
        "the exact limits of its two proportions [zou-donner]."
    ),
    "effective-size-t": (
        "To allow for clustering, intervals and tests are computed at the effective sample size [rao-scott], "
        "which is never above the real one, with t on one degree of freedom fewer than there are clusters. "
        "No limit is more favourable than that of the same clusters with fewer errors; "
        "with no errors, each cluster counts once."
    ),
    "korn-graubard": (
        "To allow for clustering, exact intervals are computed at the effective sample size "
        "of Korn and Graubard [korn-graubard]."
    ),
    "newcombe-union": (
        "Where one group is small and much the smaller, the interval is widened to hold Newcombe’s [newcombe-auc]."
    ),
    "small-group-t": "Where a group is small, t on one degree of freedom fewer than its size takes the place of z.",
    "small-group-f": "As one group is small and much the smaller, that statistic is referred to F, as Hotelling’s is.",
    "pooled-placements": (
        "The areas of independent groups are compared by a weighted chi-square test, "
        "with DeLong’s variance components [delong] pooled over the groups."
    ),
    "permutation": (
        "As a group has fewer than 10 reference positives or negatives, the p-value comes from "
        "random permutations of the groups within each reference result."
    ),
    "delong-logit": "The area’s interval applies DeLong’s standard error [delong] on the logit scale.",
    "delong": "The area’s interval is symmetric, with DeLong’s standard error [delong].",
    "newcombe-auc": "Newcombe’s interval [newcombe-auc] is used for the area{where}.",
    "hanley-mcneil": "The area’s interval uses Hanley and McNeil’s approximate standard error [hanley-mcneil].",
    "hanley-mcneil-empirical": (
        "The area’s interval uses Hanley and McNeil’s standard error, with its "
        "terms counted from the data [hanley-mcneil]."
    ),
    "ury": "The area has Ury’s distribution-free interval [ury].",
    "mann-whitney": (
        "The area is tested against 0.5 by the one-sided Mann–Whitney test, corrected for ties [mann-whitney]."
    ),
    "obuchowski": "The area’s standard error allows for clustering by Obuchowski’s method [obuchowski].",
    "obuchowski-t": (
        "Variances and tests of areas allow for clustering by Obuchowski’s method [obuchowski], "
        "with t on one degree of freedom fewer than the smaller group has clusters."
    ),
    "auc-homogeneity": (
        "Several areas are compared by a chi-square test on their estimated variances and covariances [delong]."
    ),
    "bootstrap": (
        "Percentile bootstrap intervals [efron] for {these} come from {replicates} "
        "replicates, stratified by reference result."
    ),
    "cluster-bootstrap-t": (
        "Percentile bootstrap intervals [efron] for {these} come from {replicates} replicates that draw whole "
        "clusters, and are widened for the number of clusters [hesterberg]."
    ),
    "wilson-floor": "The interval of a reading from the curve is never narrower than Wilson’s [wilson].",
    "bootstrap-logit": (
        "The partial area’s interval is taken on the logit scale, with t and the standard deviation "
        "of {replicates} bootstrap replicates [efron], stratified by reference result."
    ),
    "cluster-bootstrap-logit": (
        "The partial area’s interval is taken on the logit scale, with t and the standard deviation "
        "of {replicates} bootstrap replicates [efron] that draw whole clusters."
    ),
    "next-value": "The cutoff’s limits take in the gap between each replicate’s cutoff and its next values.",
    "harrell": (
        "To correct for optimism, the cutoff is chosen afresh in each replicate, and the mean amount by which it does "
        "better there than in the original sample is subtracted [harrell]."
    ),
    "out-of-bag-union": (
        "Intervals at a chosen cutoff are widened to hold those at the mean performance "
        "of the replicates’ cutoffs among the subjects that they left out."
    ),
    "youden": "The Youden rule takes the largest sum of sensitivity and specificity [youden].",
    "closest-topleft": "The closest-to-top-left rule takes the point of the curve nearest to a perfect test.",
    "equal": "The equal-error rule takes the smallest gap between sensitivity and specificity.",
    "efficiency": "The most-correct rule takes the largest share correctly classified, at {prevalence}.",
    "cost": (
        "The least-cost rule counts a false negative as {cost} times as costly as a false positive, at {prevalence}."
    ),
    "min-sensitivity": (
        "The minimum-sensitivity rule takes the best specificity among cutoffs with "
        "a sensitivity of at least {min_sensitivity}."
    ),
    "min-specificity": (
        "The minimum-specificity rule takes the best sensitivity among cutoffs with "
        "a specificity of at least {min_specificity}."
    ),
    "smoothed": "The smoothed rule takes the largest Youden index of two Gaussian-kernel estimates [fluss].",
    "binormal": "The binormal model fits a normal distribution to the {values} in each reference group [pepe].",
    "bilogistic": (
        "The bilogistic model fits two log-logistic distributions with a common scale, by maximum likelihood."
    ),
    "lehmann": "The Lehmann model is the curve 1 − (1 − u) to the power θ, with θ taken from the empirical area.",
    "placement": (
        "The placement curve is the distribution of each reference positive’s rank among the negatives [pepe]."
    ),
    "attainability": "The margin and its one-sided test assume that the {values} are normal in each reference group.",
    "brier": "The Brier score is the mean squared error of the predicted risks [brier].",
    "net-benefit": "Net benefit is that of decision curve analysis [vickers].",
    "margin-mover": "Its interval is recovered from the exact limits of the two normal percentiles [zou-donner].",
    "margin-inverted": "As a group is small, the p-value is the level at which that interval’s limit reaches zero.",
    "logit-regression": "Logistic regression is fitted by maximum likelihood, with Wald intervals.",
    "log-regression": "Log-binomial regression is fitted by maximum likelihood, with Wald intervals [pepe].",
    "linear-regression": "Linear regression is fitted by least squares, with t intervals.",
    "sandwich-jackknife": (
        "Standard errors are cluster-robust [liang-zeger], in the jackknife form and never below those of independent "
        "subjects, and are referred to t with one degree of freedom fewer than there are clusters."
    ),
    "tango": "Paired differences have Tango’s score interval [tango].",
    "newcombe-paired": "Paired differences have Newcombe’s interval (method 10) [newcombe-paired].",
    "miettinen-nurminen": "Differences have the score interval of Miettinen and Nurminen [miettinen-nurminen].",
    "mcnemar": "Paired proportions are compared by McNemar’s test, uncorrected [mcnemar].",
    "mcnemar-exact": "Paired proportions are compared by the exact binomial form of McNemar’s test [mcnemar].",
    "cheng-macaluso": "Ratios of paired proportions have intervals on the log scale [cheng-macaluso].",
    "log-z": "Ratios are tested by a z test on the log scale.",
    "kosinski": "Predictive values are compared by the weighted generalized score test [kosinski].",
    "moskowitz-pepe": "Ratios of predictive values follow Moskowitz and Pepe [moskowitz-pepe].",
    "delta": "The delta method gives the intervals for {these}.",
    "padded": "Where a discordant count is under 2, a quarter is added to each for the intervals of {these}.",
    "delong-paired": "Areas are compared by DeLong’s paired test [delong].",
    "delong-unpaired": "Areas are compared by a z test on the sum of their DeLong variances [delong].",
    "cochran-q": "Three or more paired proportions are compared by Cochran’s Q [cochran].",
    "holm": "For each statistic, p-values are adjusted over the pairs by Holm’s method [holm]; intervals are not.",
    "joint": (
        "The error rate is split between the two reference groups, so {these} have "
        "wider intervals and doubled adjusted p-values."
    ),
    "begg-greenes-mover": (
        "Sensitivity and specificity are corrected for partial verification by the method of Begg and "
        "Greenes [begg-greenes], with intervals recovered from the Jeffreys limits of each share [zou-donner]."
    ),
    "begg-greenes-posterior": (
        "After correction for partial verification [begg-greenes], intervals for {corrected} come from "
        "10,000 draws of each share from its Jeffreys posterior."
    ),
    "corrected-accuracy": "The test’s accuracy is taken after correction for partial verification.",
    "prevalence-posterior": (
        "Its interval comes from 10,000 draws of the survey’s share positive and of the corrected accuracy, "
        "from their Jeffreys posteriors."
    ),
    "stated": "The test’s accuracy is taken as stated, not estimated here.",
    "bayes": "Predictive values follow from Bayes’ rule.",
    "mercaldo": "Predictive values follow from Bayes’ rule, with standard logit intervals [mercaldo].",
    "rogan-gladen": "The true prevalence is the Rogan–Gladen estimate [rogan-gladen].",
    "lang-reiczigel": "Its interval allows for the uncertainty of the test’s accuracy [lang-reiczigel].",
    "wilson-transformed": "Its interval is the survey’s Wilson interval, transformed in the same way.",
    "gastwirth": "Their standard errors are by the delta method [gastwirth].",
    "buderer": "Sizes follow Buderer [buderer], and are rounded up last.",
    "exact-power": "Power is the exact binomial probability that the lower limit reaches the bound.",
    "obuchowski-size": "Sizes follow Obuchowski, Lieber and Wians [obuchowski-size].",
    "connor": "The size follows Connor [connor].",
    "allocation": "The allocation minimises the delta-method variance for a fixed total [gastwirth].",
}
SENTENCES |= {"min-ppa": SENTENCES["min-sensitivity"], "min-npa": SENTENCES["min-specificity"]}
_AREA = (
    "The area under the curve is the Mann–Whitney estimate, with ties counting half, in the stated direction; "
    "its size is described on Swets’ scale (low up to 0.7, moderate up to 0.9, high above) [swets]."
)


def cited(text: str, bibliography: Bibliography) -> Markup:
    """Our own sentence, with each [key] made a numbered link."""

    def link(match: re.Match[str]) -> str:
        number = bibliography.number(match[1])
        return f'\xa0<a href="#reference-{number}">[{number}]</a>'

    return Markup(re.sub(r" \[([a-z-]+)\]", link, str(escape(text))))


def _these(view: View[Any], statistics: list[str]) -> str:
    if view.options.kind == "sample_size":
        return "the planned proportion"
    if view.options.kind == "verification":
        return "the uncorrected estimates"
    if len(statistics) > 3 and all(STATISTICS[name].scale == "percent" for name in statistics):
        return "proportions"
    return "the " + listed(lower_first(STATISTICS[name].label) for name in statistics)


def _sentences(view: View[Any]) -> Iterator[str]:
    options, used = view.options, dict[str, list[str]]()
    for record in view.records:
        for method in record.method.split("; ") if record.method else ():
            if (
                record.statistic not in ("separation", "sensitivity_corrected", "specificity_corrected")
                or method == "harrell"
            ):
                used[method] = list(dict.fromkeys([*used.get(method, []), record.statistic]))
    for method in ("log", "begg-greenes-posterior"):
        if options.kind == "predictive_values" and method in used:
            used[method] = [name for name in used[method] if name.startswith(("lr_", "sensitivity", "specificity"))]

    def share(name: str) -> str | None:
        value = getattr(options, name, None)
        return formatting.stated_percent(value) if isinstance(value, float) else None

    by_choice = getattr(options, "ratio_interval", None) == "score" or getattr(options, "interval", None) == "newcombe"
    facts = {
        "replicates": f"{view.spec.statistics.bootstrap:,}",
        "prevalence": f"a prevalence of {share('prevalence')}" if share("prevalence") else "the sample’s prevalence",
        "cost": formatting.plain(getattr(options, "cost_ratio", None) or 1),
        "min_sensitivity": share("min_sensitivity"),
        "min_specificity": share("min_specificity"),
        "values": "logarithms of the values" if getattr(options, "transform", None) == "log" else "values",
        "where": " where its estimated variance is zero" * (not by_choice)
        if options.kind == "roc"
        else " where a count is zero" * (not by_choice or options.kind == "compare"),
    }
    if options.kind == "roc":
        yield _AREA + " Partial areas are standardized after McClish [mcclish]." * bool(options.partial)
    for method, statistics in used.items():
        corrected = "the " + listed(lower_first(STATISTICS[name].label) for name in statistics)
        yield SENTENCES[method].format(these=_these(view, statistics), corrected=corrected, **facts)
    if any(curve.analysis == options.name and curve.kind == "band" for curve in view.results.curves):
        yield (
            "The band around the curve holds pointwise percentile limits from "
            f"{facts['replicates']} bootstrap replicates [efron], never narrower than Wilson’s. "
            "It ends where fewer than 4 reference negatives lie beyond the threshold."
        )
    if getattr(options, "one_sided", False) and options.kind == "accuracy":
        yield "Sensitivity and specificity have one-sided lower bounds."
    if options.confidence and options.confidence != view.spec.statistics.confidence:
        yield f"The confidence level is {view.level}."


def paragraph(view: View[Any], bibliography: Bibliography) -> Markup:
    return cited(view.worded(" ".join(dict.fromkeys(_sentences(view)))), bibliography)
