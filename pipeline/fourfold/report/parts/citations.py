"""The works that a report can cite, numbered in the order that it first does. A kind declares its own."""

from fourfold.kinds.registry import KINDS

_SHARED = {
    "fleiss": (
        "Fleiss JL, Cohen J, Everitt BS. Large sample standard errors of kappa and weighted kappa. Psychol "
        "Bull 1969;72:323–327."
    ),
    "agresti-coull": (
        "Agresti A, Coull BA. Approximate is better than “exact” for interval estimation of binomial "
        "proportions. Am Stat 1998;52:119–126."
    ),
    "begg-greenes": (
        "Begg CB, Greenes RA. Assessment of diagnostic tests when disease verification is subject to "
        "selection bias. Biometrics 1983;39:207–215."
    ),
    "brown": ("Brown LD, Cai TT, DasGupta A. Interval estimation for a binomial proportion. Stat Sci 2001;16:101–133."),
    "clopper-pearson": (
        "Clopper CJ, Pearson ES. The use of confidence or fiducial limits illustrated in the case of the "
        "binomial. Biometrika 1934;26:404–413."
    ),
    "delong": (
        "DeLong ER, DeLong DM, Clarke-Pearson DL. Comparing the areas under two or more correlated receiver "
        "operating characteristic curves: a nonparametric approach. Biometrics 1988;44:837–845."
    ),
    "efron": "Efron B, Tibshirani RJ. An Introduction to the Bootstrap. New York: Chapman & Hall; 1993.",
    "fda": (
        "US Food and Drug Administration. Statistical Guidance on Reporting Results from Studies Evaluating "
        "Diagnostic Tests. 2007."
    ),
    "gastwirth": (
        "Gastwirth JL. The statistical precision of medical screening procedures: application to polygraph "
        "and AIDS antibodies test data. Stat Sci 1987;2:213–222."
    ),
    "hesterberg": (
        "Hesterberg TC. What teachers should know about the bootstrap: resampling in the undergraduate "
        "statistics curriculum. Am Stat 2015;69:371–386."
    ),
    "koopman": (
        "Koopman PAR. Confidence intervals for the ratio of two binomial proportions. Biometrics 1984;40:513–517."
    ),
    "korn-graubard": (
        "Korn EL, Graubard BI. Confidence intervals for proportions with small expected number of positive "
        "counts estimated from survey data. Surv Methodol 1998;24:193–201."
    ),
    "liang-zeger": (
        "Liang KY, Zeger SL. Longitudinal data analysis using generalized linear models. Biometrika 1986;73:13–22."
    ),
    "newcombe-single": (
        "Newcombe RG. Two-sided confidence intervals for the single proportion: comparison of seven methods. "
        "Stat Med 1998;17:857–872."
    ),
    "newcombe-two": (
        "Newcombe RG. Interval estimation for the difference between independent proportions: comparison of "
        "eleven methods. Stat Med 1998;17:873–890."
    ),
    "obuchowski": "Obuchowski NA. Nonparametric analysis of clustered ROC curve data. Biometrics 1997;53:567–578.",
    "pepe": (
        "Pepe MS. The Statistical Evaluation of Medical Tests for Classification and Prediction. Oxford: "
        "Oxford University Press; 2003."
    ),
    "rao-scott": (
        "Rao JNK, Scott AJ. A simple method for the analysis of clustered binary data. Biometrics 1992;48:577–585."
    ),
    "simel": (
        "Simel DL, Samsa GP, Matchar DB. Likelihood ratios with confidence: sample size estimation for "
        "diagnostic test studies. J Clin Epidemiol 1991;44:763–770."
    ),
    "stard": (
        "Bossuyt PM, Reitsma JB, Bruns DE, et al. STARD 2015: an updated list of essential items for "
        "reporting diagnostic accuracy studies. BMJ 2015;351:h5527."
    ),
    "wilson": (
        "Wilson EB. Probable inference, the law of succession, and statistical inference. J Am Stat Assoc "
        "1927;22:209–212."
    ),
    "woolf": "Woolf B. On estimating the relation between blood group and disease. Ann Hum Genet 1955;19:251–253.",
    "zou-donner": (
        "Zou GY, Donner A. Construction of confidence limits about effect measures: a general approach. Stat "
        "Med 2008;27:1693–1702."
    ),
}
WORKS = _SHARED | {key: work for kind in KINDS.values() for key, work in kind.works.items()}


class Bibliography:
    def __init__(self, *, is_printed: bool = True) -> None:
        self.is_printed = is_printed
        self._cited: list[str] = []

    def knows(self, key: str) -> bool:
        return key in WORKS

    def number(self, key: str) -> int:
        if key not in self._cited:
            self._cited.append(key)
        return self._cited.index(key) + 1

    @property
    def entries(self) -> list[str]:
        return [WORKS[key] for key in self._cited]
