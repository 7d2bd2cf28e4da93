"""For each default interval: one sample's estimate, and the true value that it should hold."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy.special import logit, ndtr, ndtri

from error_rates.populations import LEVEL, Random, Study, seed, shift, worse
from fourfold.stats import (
    area_contrasts,
    auc,
    contrasts,
    cutoffs,
    paired,
    proportions,
    readings,
    regression,
    two_groups,
)
from fourfold.stats.bootstrap import Bootstrap
from fourfold.stats.cells import Cells
from fourfold.stats.curves import Curves
from fourfold.stats.estimate import Estimate, Floats
from fourfold.stats.models import Binormal, NotEstimable
from fourfold.stats.survey import Survey
from fourfold.stats.tally import Sample, Tally
from fourfold.stats.verification import Verified

Outcome = tuple[Estimate, float]
Draw = Callable[[Study, Random], Outcome]
# A quarter of the default, for the benchmark's time. Fewer replicates can only lower the coverage.
REPLICATES = 500
CASES, CONTROLS, CALLED_POSITIVE, CALLED_NEGATIVE = (0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 2, 4, 5, 6), (7, 6, 5, 3, 2, 1)
EVERYONE, NEGATIVES = (*CASES, *CONTROLS), (3, 2, 1, 0, 7, 6, 5, 4)


@dataclass(frozen=True)
class Design:
    """A `conventional` interval is kept as reviewers recompute it. `clusters` says whether it has a clustered form.

    If it depends only on a table of TP, FN, FP and TN, `of_table` gives it, and every table can be summed over.
    """

    title: str
    draw: Draw
    conventional: bool = False
    clusters: bool = True
    unequal: bool = True
    only_cases: bool = False
    of_table: Callable[[Study, Cells], Outcome] | None = None


def of_rates(
    title: str, interval: Callable[[Cells], Estimate], truth: Callable[[Study], float], **more: bool
) -> Design:
    def of_table(study: Study, rates: Cells) -> Outcome:
        return interval(rates), truth(study)

    return Design(title, lambda study, random: of_table(study, study.rates(random)), of_table=of_table, **more)


def odds(study: Study) -> float:
    return study.value / (1 - study.value)


def true_kappa(study: Study) -> float:
    positive = study.prevalence * study.value + (1 - study.prevalence) * (1 - study.value)
    by_chance = positive * study.prevalence + (1 - positive) * (1 - study.prevalence)
    return (study.value - by_chance) / (1 - by_chance)


def of_pairs(
    interval: Callable[[Cells, float], Estimate], statistic: Callable[[Floats], float], cells: tuple[int, ...]
) -> Callable[..., Outcome]:
    def draw(study: Study, random: Random, second: Callable[[float], float] = worse) -> Outcome:
        table, chances = study.pairs(random, second(study.value)), study.pair_chances(second(study.value))
        return interval(table.merged(*cells), LEVEL), statistic(chances[list(cells)])

    return draw


def of_two_arms(
    interval: Callable[[Cells, float], Estimate], statistic: Callable[[Floats], float], cells: tuple[int, ...]
) -> Callable[..., Outcome]:
    """Each arm has half of the subjects. `cells` are taken from each one's TP, FN, FP and TN."""

    def draw(study: Study, random: Random, second: Callable[[float], float] = worse) -> Outcome:
        arm, values = replace(study, size=study.size // 2), (study.value, second(study.value))
        first, other = (arm.rates(random, value).merged(*cells) for value in values)
        chances = [np.array([value, 1 - value, 1 - value, value])[list(cells)] for value in values]
        return interval(first.beside(other), LEVEL), statistic(np.concatenate(chances))

    return draw


def area(study: Study, random: Random) -> Outcome:
    return auc.interval(study.tally(study.noise(random)), LEVEL, "delong-logit"), study.value


def paired_areas(study: Study, random: Random, second: Callable[[float], float] = worse) -> Outcome:
    areas = study.value, second(study.value)
    first, other = (
        study.tally(noise, one, with_rows=True) for noise, one in zip(study.noises(random), areas, strict=True)
    )
    return area_contrasts.paired(first, other, LEVEL, clustered=bool(study.clusters)), areas[0] - areas[1]


def unpaired_areas(study: Study, random: Random, second: Callable[[float], float] = worse) -> Outcome:
    arm, areas = replace(study, size=study.size // 2), (study.value, second(study.value))
    return area_contrasts.unpaired(*(arm.tally(arm.noise(random), one) for one in areas), LEVEL), areas[0] - areas[1]


def resampled(tally: Tally, statistic: Callable[..., Floats], random: Random) -> Floats | None:
    return Bootstrap(REPLICATES, int(random.integers(2**31)), []).run(tally, {"": statistic}).get("")


def reading(study: Study, random: Random, specificity: float) -> Outcome:
    def read(curves: Curves) -> Floats:
        return curves.sensitivity_at(np.array([specificity]))[:, 0]

    tally, truth = study.tally(study.noise(random)).corners(), ndtr(shift(study.value) - ndtri(specificity))
    if not readings.can_be_placed(specificity, specificity, tally.n_controls):
        return Estimate(), truth
    if (replicates := resampled(tally, read, random)) is None:
        return Estimate(), truth
    return readings.reading(tally, read(Curves.of(tally))[0], replicates, tally.units[0], LEVEL), truth


def partial_area(study: Study, random: Random) -> Outcome:
    def read(curves: Curves) -> Floats:
        return curves.partial_area(0.8, 1)

    specificities = 1 - (np.arange(2000) + 0.5) / 10_000
    tally, truth = (
        study.tally(study.noise(random)).corners(),
        0.2 * ndtr(shift(study.value) - ndtri(specificities)).mean(),
    )
    if not readings.can_be_placed(0.8, 1, tally.n_controls) or (replicates := resampled(tally, read, random)) is None:
        return Estimate(), truth
    return readings.partial_area(tally, read(Curves.of(tally))[0], replicates, 0.2, tally.units[0], LEVEL), truth


def at_chosen_cutoff(study: Study, random: Random, statistic: str) -> Outcome:
    tally, rule = study.tally(study.noise(random)), cutoffs.Rule(cutoffs.youden())
    if (outcomes := resampled(tally, cutoffs.resampled_choice(tally, rule), random)) is None:
        return Estimate(), 0
    choices, column = cutoffs.Choices.of(outcomes), cutoffs.choose(tally, rule).tied[0]
    if statistic == "cutoff":
        return choices.with_limits(Estimate(), tally, LEVEL), shift(study.value) / 2
    table, cutoff = cutoffs.table_at(tally, column), tally.values[column - 1]
    sensitivity, specificity = ndtr(shift(study.value) - cutoff), ndtr(cutoff)
    interval, truth = {
        "sensitivity": (lambda cells: cells.merged(0, 2).proportion(LEVEL, "wilson", of=""), sensitivity),
        "specificity": (lambda cells: cells.merged(3, 1).proportion(LEVEL, "wilson", of=""), specificity),
        "youden": (lambda cells: two_groups.youden(cells.merged(0, 2, 1, 3), LEVEL), sensitivity + specificity - 1),
    }[statistic]
    return interval(table).joined(interval(choices.table_left_out(table, LEVEL)), ""), truth


def margin(study: Study, random: Random, goal: float = 0.9, *, tested: bool = False) -> Outcome:
    score = study.scores(study.noise(random))
    model = Binormal(*(Sample.of(score, side.astype(int)) for side in (study.is_case, ~study.is_case)))
    estimate = model.margin(goal, goal, LEVEL)
    if tested and model.is_small:
        estimate = model.with_inverted_test(estimate, goal, goal)
    return estimate, shift(study.value) - 2 * ndtri(goal)


def coefficient(study: Study, columns: list[Floats], outcome: Floats, link: str) -> Estimate:
    """The last column's."""
    design, weight = np.column_stack(columns).astype(float), np.ones(study.size, dtype=int)
    try:
        fit = regression.fit(design, outcome.astype(float), weight, link, study.cluster)
    except NotEstimable:
        return Estimate()
    return fit.contrast(np.eye(len(columns))[-1], LEVEL)


def calibration(study: Study, random: Random, *, slope: bool) -> Outcome:
    alike = replace(study, prevalence=1)
    is_case, apart = alike.noise(random) < ndtri(study.prevalence), shift(study.value)
    log_odds = logit(study.prevalence) + apart * (alike.noise(random) + apart * (is_case - 0.5))
    estimate, truth = (regression.slope_on_score, 1) if slope else (regression.shift_of_log_odds, 0)
    try:
        return estimate(log_odds, is_case.astype(float), np.ones(study.size, dtype=int), study.cluster, LEVEL), truth
    except NotEstimable:
        return Estimate(), truth


def covariate_effect(study: Study, random: Random, link: str, second: Callable[[float], float] = worse) -> Outcome:
    """A binary covariate, of whole clusters if there are any, that changes the test among cases."""
    is_case, exposed = study.is_case, (np.arange(study.size) if study.cluster is None else study.cluster) % 2 == 1
    chance = np.where(is_case, np.where(exposed, second(study.value), study.value), 1 - study.value)
    scale, score = {"logit": logit, "log": np.log, "linear": ndtri}[link], ndtri(chance) + study.noise(random)
    columns = [is_case, ~is_case, exposed & ~is_case, exposed & is_case]
    estimate = coefficient(study, columns, score if link == "linear" else score > 0, link)
    return estimate, scale(second(study.value)) - scale(study.value)


def partly_verified(study: Study, random: Random, strata: int) -> Verified:
    """90% of positives are verified, and 50% of negatives; with strata, from 30% to 70% of them."""
    alike = replace(study, prevalence=1)
    is_case = random.random(study.size) < study.prevalence
    positive = (alike.noise(random) < ndtri(study.value)) == is_case
    stratum = random.integers(strata, size=study.size)
    chance = np.where(positive, 0.9, 0.5 if strata == 1 else np.linspace(0.3, 0.7, strata)[stratum])
    finding = np.where(random.random(study.size) < chance, 1 - is_case, 2)
    cells = study.cells(3 * (2 * stratum + positive) + finding, 6 * strata)
    return Verified.of(cells, np.arange(2 * strata) % 2 == 1, seed(random))


def corrected(study: Study, random: Random, name: str, strata: int = 1) -> Outcome:
    truth = {"lr_positive": odds(study), "lr_negative": 1 / odds(study)}.get(name, study.value)
    return partly_verified(study, random, strata).estimate(name, LEVEL), truth


def surveyed(study: Study, random: Random, *, partly: bool = False) -> Outcome:
    """A prevalence of 20%, with a validation study of the same size."""
    positives = replace(study, prevalence=1).rates(random, 0.2 * study.value + 0.8 * (1 - study.value)).merged(0, 1)
    if partly:
        verified = partly_verified(study, random, 1)
        accuracy = [verified.estimate(name, LEVEL) for name in ("sensitivity", "specificity")]
        if any(one.lower is None for one in accuracy):
            return Estimate(), 0.2
        values, sizes = [one.estimate for one in accuracy], map(proportions.equivalent_size, accuracy)
        drawn, method = (*verified.drawn_accuracy(LEVEL), seed(random)), "prevalence-posterior"
    else:
        rates, drawn, method = study.rates(random), None, "lang-reiczigel"
        sides = rates.merged(0, 1), rates.merged(3, 2)
        values, sizes = [side.counts[0] / side.total for side in sides], (side.size_for_z(LEVEL) for side in sides)
    survey = Survey(positives.counts[0] / study.size, positives.size_for_z(LEVEL), *values, *sizes, drawn)
    return survey.true_prevalence(LEVEL, method) if survey.youden > 1e-9 else Estimate(), 0.2


def remembered(interval: Callable[[Cells, float], Estimate]) -> Callable[[Cells, float], Estimate]:
    """For a slow interval, as small tables recur."""
    of_counts = cache(lambda counts: interval(Cells(np.array(counts)), LEVEL))
    return lambda cells, level: interval(cells, level) if cells.clustered else of_counts(tuple(cells.counts))


unpaired_difference = remembered(contrasts.unpaired_difference)


def ratio_of_shares(counts: Floats) -> float:
    return np.exp(two_groups.log_ratio_of(counts))


DESIGNS = {
    "wilson": of_rates(
        "Proportion (Wilson)",
        lambda rates: rates.merged(0, 1).proportion(LEVEL, "wilson", of=""),
        lambda study: study.value,
        conventional=True,
        unequal=False,
        only_cases=True,
    ),
    "ratio": of_rates(
        "LR+, relative risk, PPV at a prevalence", partial(two_groups.clustered_ratio, confidence=LEVEL), odds
    ),
    "negative-ratio": of_rates(
        "LR−, NPV at a prevalence",
        lambda rates: two_groups.clustered_ratio(rates.merged(1, 0, 3, 2), LEVEL),
        lambda study: 1 / odds(study),
    ),
    "odds-ratio": of_rates("Odds ratio", partial(two_groups.odds_ratio, confidence=LEVEL), lambda one: odds(one) ** 2),
    "youden": of_rates(
        "Youden index, risk difference (Newcombe)",
        partial(two_groups.youden, confidence=LEVEL),
        lambda study: 2 * study.value - 1,
        conventional=True,
    ),
    "kappa": of_rates(
        "Kappa", lambda rates: two_groups.kappa(rates.merged(0, 2, 1, 3), LEVEL), true_kappa, conventional=True
    ),
    "auc": Design("AUC, separation index", area),
    "partial-auc": Design("Partial AUC, specificity 0.8 to 1", partial_area),
    "reading": Design("Sensitivity at specificity 0.9, and the band", partial(reading, specificity=0.9)),
    "far-reading": Design("Sensitivity at specificity 0.98", partial(reading, specificity=0.98), clusters=False),
    "cutoff": Design("Youden cutoff", partial(at_chosen_cutoff, statistic="cutoff")),
    "chosen-sensitivity": Design("Sensitivity at that cutoff", partial(at_chosen_cutoff, statistic="sensitivity")),
    "chosen-specificity": Design(
        "Specificity at that cutoff", partial(at_chosen_cutoff, statistic="specificity"), clusters=False
    ),
    "chosen-youden": Design(
        "Youden index at that cutoff", partial(at_chosen_cutoff, statistic="youden"), clusters=False
    ),
    "margin": Design("Attainability margin", margin, clusters=False),
    "calibration-slope": Design("Calibration slope, logistic model slope", partial(calibration, slope=True)),
    "calibration-intercept": Design("Calibration intercept", partial(calibration, slope=False)),
    "tango": Design("Paired difference", of_pairs(contrasts.paired_difference, paired.difference_of, CASES)),
    "paired-ratio": Design(
        "Paired sensitivity or specificity ratio", of_pairs(contrasts.paired_ratio, paired.ratio_of, CASES)
    ),
    "paired-false-positive-ratio": Design(
        "Paired false-positive ratio", of_pairs(contrasts.paired_ratio, paired.ratio_of, CONTROLS)
    ),
    "paired-ppv-difference": Design(
        "Paired PPV difference",
        of_pairs(contrasts.predictive_difference, paired.predictive_difference_of, CALLED_POSITIVE),
    ),
    "paired-npv-difference": Design(
        "Paired NPV difference",
        of_pairs(contrasts.predictive_difference, paired.predictive_difference_of, CALLED_NEGATIVE),
        clusters=False,
    ),
    "paired-ppv-ratio": Design(
        "Paired PPV ratio", of_pairs(contrasts.predictive_ratio, paired.predictive_ratio_of, CALLED_POSITIVE)
    ),
    "paired-npv-ratio": Design(
        "Paired NPV ratio",
        of_pairs(contrasts.predictive_ratio, paired.predictive_ratio_of, CALLED_NEGATIVE),
        clusters=False,
    ),
    "paired-likelihood-ratios": Design(
        "Paired ratio of LR+", of_pairs(contrasts.paired_likelihood_ratios, paired.likelihood_ratios_of, EVERYONE)
    ),
    "paired-negative-ratios": Design(
        "Paired ratio of LR−",
        of_pairs(contrasts.paired_likelihood_ratios, paired.likelihood_ratios_of, NEGATIVES),
        clusters=False,
    ),
    "paired-auc-difference": Design("Paired AUC difference", paired_areas),
    "unpaired-difference": Design(
        "Unpaired difference", of_two_arms(unpaired_difference, two_groups.difference_of, (0, 1))
    ),
    "unpaired-ratio": Design("Unpaired ratio", of_two_arms(contrasts.unpaired_ratio, ratio_of_shares, (0, 1))),
    "uneven-ratio": of_rates(
        "Ratio of two equal proportions, in groups of any size",
        lambda rates: contrasts.unpaired_ratio(rates.merged(0, 1, 3, 2), LEVEL),
        lambda study: 1,
        clusters=False,
    ),
    "unpaired-likelihood-ratios": Design(
        "Unpaired ratio of likelihood ratios",
        of_two_arms(contrasts.unpaired_likelihood_ratios, contrasts.unpaired_likelihood_ratios_of, (0, 1, 2, 3)),
    ),
    "unpaired-auc-difference": Design("Unpaired AUC difference", unpaired_areas),
    "logit-regression": Design("Coefficient, logit model", partial(covariate_effect, link="logit")),
    "log-regression": Design("Coefficient, log model", partial(covariate_effect, link="log")),
    "linear-regression": Design("Coefficient, linear model", partial(covariate_effect, link="linear")),
    "corrected-sensitivity": Design("Corrected sensitivity", partial(corrected, name="sensitivity")),
    "corrected-specificity": Design("Corrected specificity", partial(corrected, name="specificity"), clusters=False),
    "corrected-in-strata": Design(
        "Corrected sensitivity, three strata", partial(corrected, name="sensitivity", strata=3), clusters=False
    ),
    "corrected-lr-positive": Design("Corrected LR+", partial(corrected, name="lr_positive"), clusters=False),
    "corrected-lr-negative": Design("Corrected LR−", partial(corrected, name="lr_negative"), clusters=False),
    "lang-reiczigel": Design("True prevalence", surveyed),
    "corrected-prevalence": Design(
        "True prevalence, from corrected accuracy", partial(surveyed, partly=True), clusters=False
    ),
}
