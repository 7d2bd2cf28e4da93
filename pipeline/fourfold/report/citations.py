"""The works that a report can cite, numbered in the order that it first does."""

WORKS = {
    "agresti-coull": (
        "Agresti A, Coull BA. Approximate is better than “exact” for interval estimation "
        "of binomial proportions. Am Stat 1998;52:119–126."
    ),
    "armitage": "Armitage P. Tests for linear trends in proportions and frequencies. Biometrics 1955;11:375–386.",
    "begg-greenes": (
        "Begg CB, Greenes RA. Assessment of diagnostic tests when disease verification is subject to selection bias. "
        "Biometrics 1983;39:207–215."
    ),
    "brier": "Brier GW. Verification of forecasts expressed in terms of probability. Mon Weather Rev 1950;78:1–3.",
    "brown": "Brown LD, Cai TT, DasGupta A. Interval estimation for a binomial proportion. Stat Sci 2001;16:101–133.",
    "buderer": (
        "Buderer NM. Statistical methodology: I. Incorporating the prevalence of disease into the sample size "
        "calculation for sensitivity and specificity. Acad Emerg Med 1996;3:895–900."
    ),
    "cheng-macaluso": (
        "Cheng H, Macaluso M. Comparison of the accuracy of two tests with a confirmatory procedure "
        "limited to positive results. Epidemiology 1997;8:104–106."
    ),
    "clopper-pearson": (
        "Clopper CJ, Pearson ES. The use of confidence or fiducial limits illustrated in the case of the binomial. "
        "Biometrika 1934;26:404–413."
    ),
    "cochran": "Cochran WG. The comparison of percentages in matched samples. Biometrika 1950;37:256–266.",
    "connor": (
        "Connor RJ. Sample size for testing differences in proportions for the paired-sample design. "
        "Biometrics 1987;43:207–211."
    ),
    "delong": (
        "DeLong ER, DeLong DM, Clarke-Pearson DL. Comparing the areas under two or more correlated receiver operating "
        "characteristic curves: a nonparametric approach. Biometrics 1988;44:837–845."
    ),
    "efron": "Efron B, Tibshirani RJ. An Introduction to the Bootstrap. New York: Chapman & Hall; 1993.",
    "fda": (
        "US Food and Drug Administration. Statistical Guidance on Reporting Results "
        "from Studies Evaluating Diagnostic Tests. 2007."
    ),
    "fleiss": (
        "Fleiss JL, Cohen J, Everitt BS. Large sample standard errors of kappa and weighted kappa. "
        "Psychol Bull 1969;72:323–327."
    ),
    "fluss": (
        "Fluss R, Faraggi D, Reiser B. Estimation of the Youden index and its associated cutoff point. "
        "Biom J 2005;47:458–472."
    ),
    "gastwirth": (
        "Gastwirth JL. The statistical precision of medical screening procedures: "
        "application to polygraph and AIDS antibodies test data. Stat Sci 1987;2:213–222."
    ),
    "hanley-mcneil": (
        "Hanley JA, McNeil BJ. The meaning and use of the area under a receiver operating characteristic (ROC) curve. "
        "Radiology 1982;143:29–36."
    ),
    "harrell": (
        "Harrell FE, Lee KL, Mark DB. Multivariable prognostic models: issues in developing models, evaluating "
        "assumptions and adequacy, and measuring and reducing errors. Stat Med 1996;15:361–387."
    ),
    "hesterberg": (
        "Hesterberg TC. What teachers should know about the bootstrap: resampling in the undergraduate statistics "
        "curriculum. Am Stat 2015;69:371–386."
    ),
    "holm": "Holm S. A simple sequentially rejective multiple test procedure. Scand J Stat 1979;6:65–70.",
    "koopman": (
        "Koopman PAR. Confidence intervals for the ratio of two binomial proportions. Biometrics 1984;40:513–517."
    ),
    "korn-graubard": (
        "Korn EL, Graubard BI. Confidence intervals for proportions with small expected number of positive counts "
        "estimated from survey data. Surv Methodol 1998;24:193–201."
    ),
    "kosinski": (
        "Kosinski AS. A weighted generalized score statistic for comparison of predictive values of diagnostic tests. "
        "Stat Med 2013;32:964–977."
    ),
    "lang-reiczigel": (
        "Lang Z, Reiczigel J. Confidence limits for prevalence of disease adjusted for estimated "
        "sensitivity and specificity. Prev Vet Med 2014;113:13–22."
    ),
    "liang-zeger": (
        "Liang KY, Zeger SL. Longitudinal data analysis using generalized linear models. Biometrika 1986;73:13–22."
    ),
    "mann-whitney": (
        "Mann HB, Whitney DR. On a test of whether one of two random variables is stochastically "
        "larger than the other. Ann Math Stat 1947;18:50–60."
    ),
    "mcclish": "McClish DK. Analyzing a portion of the ROC curve. Med Decis Making 1989;9:190–195.",
    "mcnemar": (
        "McNemar Q. Note on the sampling error of the difference between correlated proportions or percentages. "
        "Psychometrika 1947;12:153–157."
    ),
    "mercaldo": (
        "Mercaldo ND, Lau KF, Zhou XH. Confidence intervals for predictive values with an emphasis "
        "to case-control studies. Stat Med 2007;26:2170–2183."
    ),
    "miettinen-nurminen": "Miettinen O, Nurminen M. Comparative analysis of two rates. Stat Med 1985;4:213–226.",
    "moskowitz-pepe": (
        "Moskowitz CS, Pepe MS. Comparing the predictive values of diagnostic tests: "
        "sample size and analysis for paired study designs. Clin Trials 2006;3:272–279."
    ),
    "newcombe-auc": (
        "Newcombe RG. Confidence intervals for an effect size measure based on the Mann–Whitney statistic. Part 2: "
        "asymptotic methods and evaluation. Stat Med 2006;25:559–573."
    ),
    "newcombe-paired": (
        "Newcombe RG. Improved confidence intervals for the difference between binomial proportions "
        "based on paired data. Stat Med 1998;17:2635–2650."
    ),
    "newcombe-single": (
        "Newcombe RG. Two-sided confidence intervals for the single proportion: "
        "comparison of seven methods. Stat Med 1998;17:857–872."
    ),
    "newcombe-two": (
        "Newcombe RG. Interval estimation for the difference between independent proportions: "
        "comparison of eleven methods. Stat Med 1998;17:873–890."
    ),
    "obuchowski": "Obuchowski NA. Nonparametric analysis of clustered ROC curve data. Biometrics 1997;53:567–578.",
    "obuchowski-size": (
        "Obuchowski NA, Lieber ML, Wians FH Jr. ROC curves in Clinical Chemistry: "
        "uses, misuses, and possible solutions. Clin Chem 2004;50:1118–1125."
    ),
    "pepe": (
        "Pepe MS. The Statistical Evaluation of Medical Tests for Classification and Prediction. "
        "Oxford: Oxford University Press; 2003."
    ),
    "rao-scott": (
        "Rao JNK, Scott AJ. A simple method for the analysis of clustered binary data. Biometrics 1992;48:577–585."
    ),
    "rogan-gladen": (
        "Rogan WJ, Gladen B. Estimating prevalence from the results of a screening test. Am J Epidemiol 1978;107:71–76."
    ),
    "simel": (
        "Simel DL, Samsa GP, Matchar DB. Likelihood ratios with confidence: sample size estimation for "
        "diagnostic test studies. J Clin Epidemiol 1991;44:763–770."
    ),
    "stard": (
        "Bossuyt PM, Reitsma JB, Bruns DE, et al. STARD 2015: an updated list of essential items for "
        "reporting diagnostic accuracy studies. BMJ 2015;351:h5527."
    ),
    "swets": "Swets JA. Measuring the accuracy of diagnostic systems. Science 1988;240:1285–1293.",
    "tango": (
        "Tango T. Equivalence test and confidence interval for the difference in proportions for "
        "the paired-sample design. Stat Med 1998;17:891–908."
    ),
    "ury": "Ury HK. On distribution-free confidence bounds for Pr{Y < X}. Technometrics 1972;14:577–581.",
    "vickers": (
        "Vickers AJ, Elkin EB. Decision curve analysis: a novel method for evaluating prediction models. "
        "Med Decis Making 2006;26:565–574."
    ),
    "wilson": (
        "Wilson EB. Probable inference, the law of succession, and statistical inference. "
        "J Am Stat Assoc 1927;22:209–212."
    ),
    "woolf": "Woolf B. On estimating the relation between blood group and disease. Ann Hum Genet 1955;19:251–253.",
    "youden": "Youden WJ. Index for rating diagnostic tests. Cancer 1950;3:32–35.",
    "zou-donner": (
        "Zou GY, Donner A. Construction of confidence limits about effect measures: a general approach. "
        "Stat Med 2008;27:1693–1702."
    ),
}


class Bibliography:
    def __init__(self) -> None:
        self._cited: list[str] = []

    def number(self, key: str) -> int:
        if key not in self._cited:
            self._cited.append(key)
        return self._cited.index(key) + 1

    @property
    def entries(self) -> list[str]:
        return [WORKS[key] for key in self._cited]
