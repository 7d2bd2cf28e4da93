"""For each printed test: its result on one sample in which there is nothing to find."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from error_rates import intervals
from error_rates.intervals import Design, Draw, Outcome
from error_rates.populations import LEVEL, Random, Study, seed, shift
from fourfold.stats import area_contrasts, area_homogeneity, auc, contrasts, homogeneity
from fourfold.stats.estimate import Estimate, Floats


def as_equals(draw: Callable[..., Outcome]) -> Draw:
    """A comparison in which the second test is as good as the first."""
    return partial(draw, second=lambda value: value)


def of_interval(key: str) -> Draw:
    return as_equals(intervals.DESIGNS[key].draw)


def goal(study: Study, random: Random) -> Outcome:
    hits = study.rates(random).merged(0, 1)
    return hits.proportion(LEVEL, "wilson", of="", goal=study.value), 0


def above_chance(study: Study, random: Random) -> Outcome:
    return auc.above_chance(study.tally(study.noise(random), 0.5)), 0


def margin(study: Study, random: Random) -> Outcome:
    return intervals.margin(study, random, goal=ndtr(shift(study.value) / 2), tested=True)


def site_sizes(study: Study, sites: int, *, uneven: bool) -> list[int]:
    """Uneven sites are two large ones, with two thirds of the subjects, and many small ones."""
    if not uneven:
        return [study.size // sites] * sites
    return [study.size // 3] * 2 + [max(study.size // 3 // (sites - 2), 2)] * (sites - 2)


def hits_by_site(study: Study, random: Random, sites: int, *, uneven: bool) -> Floats:
    cases = np.maximum(np.round(np.array(site_sizes(study, sites, uneven=uneven)) * study.prevalence), 1).astype(int)
    hits = random.binomial(cases, study.value)
    return np.column_stack([hits, cases - hits]).astype(float)


def equal_shares(study: Study, random: Random, sites: int, *, uneven: bool = False) -> Outcome:
    """As the report prints it: the exact test where counts are sparse."""
    table = hits_by_site(study, random, sites, uneven=uneven)
    if homogeneity.is_sparse(table):
        return homogeneity.exact_test(table, seed(random)), 0
    return homogeneity.pearson_test(table), 0


def lopsided_difference(study: Study, random: Random) -> Outcome:
    """`prevalence` is here the first arm's share of the subjects."""
    rates = study.rates(random)
    return intervals.unpaired_difference(rates.merged(0, 1, 3, 2), LEVEL), 0


def lopsided_ratio(study: Study, random: Random, cells: tuple[int, ...]) -> Outcome:
    return contrasts.unpaired_ratio(study.rates(random).merged(*cells), LEVEL), 1


def trend(study: Study, random: Random) -> Outcome:
    return homogeneity.trend_test(hits_by_site(study, random, 10, uneven=True), np.arange(10.0)), 0


def equal_areas(study: Study, random: Random, sites: int, *, uneven: bool = False, shuffle: bool = True) -> Outcome:
    groups = [replace(study, size=max(size, 2)) for size in site_sizes(study, sites, uneven=uneven)]
    groups = [one if one.cases else replace(one, prevalence=1 / one.size) for one in groups]
    tallies = [one.tally(one.noise(random)) for one in groups]
    return area_homogeneity.test(tallies, seed(random) if shuffle else None), 0


def paired_equal_areas(study: Study, random: Random) -> Outcome:
    tallies = [study.tally(noise, with_rows=True) for noise in study.noises(random, 3)]
    return area_contrasts.paired_homogeneity(tallies, clustered=False), 0


def cochran_q(study: Study, random: Random) -> tuple[Estimate, float]:
    right = np.column_stack([study.positive(noise, study.value)[study.is_case] for noise in study.noises(random, 3)])
    return homogeneity.cochran_q(right.astype(float), np.ones(study.cases)), 0


def unclustered(title: str, draw: Draw) -> Design:
    return Design(title, draw, clusters=False)


DESIGNS = {
    "goal": Design("A proportion above its goal (one-sided)", goal, unequal=False, only_cases=True),
    "above-chance": Design("An area above 0.5 (one-sided)", above_chance),
    "margin": unclustered("The attainability margin (one-sided)", margin),
    "two-shares": unclustered("Independence; homogeneity of 2 groups", partial(equal_shares, sites=2)),
    "five-shares": unclustered("Homogeneity of 5 equal groups", partial(equal_shares, sites=5)),
    "uneven-shares": unclustered("Homogeneity of 10 uneven groups", partial(equal_shares, sites=10, uneven=True)),
    "trend": unclustered("Trend over 10 uneven periods", trend),
    "three-areas": unclustered("Equal areas in 3 equal groups", partial(equal_areas, sites=3)),
    "ten-areas": unclustered("Equal areas in 10 equal groups", partial(equal_areas, sites=10)),
    "uneven-areas": unclustered("Equal areas in 10 uneven groups", partial(equal_areas, sites=10, uneven=True)),
    "unpaired-areas": unclustered("Equal areas of 3 unpaired tests", partial(equal_areas, sites=3, shuffle=False)),
    "paired-areas": unclustered("Equal areas of 3 paired tests", paired_equal_areas),
    "cochran-q": unclustered("Cochran’s Q, of 3 paired tests", cochran_q),
    "mcnemar": Design("Paired difference (McNemar)", of_interval("tango")),
    "unpaired-difference": Design("Unpaired difference; the second arm may be the larger", lopsided_difference),
    "unpaired-ratio": Design("Unpaired ratio of hits, likewise", partial(lopsided_ratio, cells=(0, 1, 3, 2))),
    "unpaired-error-ratio": unclustered(
        "Unpaired ratio of errors, likewise", partial(lopsided_ratio, cells=(1, 0, 2, 3))
    ),
    **{
        key: replace(design, draw=of_interval(key))
        for key, design in intervals.DESIGNS.items()
        if key.startswith("paired-") or key.endswith(("-regression", "unpaired-likelihood-ratios", "auc-difference"))
    },
}
