"""The differences and ratios between two tests with binary readings, allowing for clusters and unknown cells."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fourfold.stats import homogeneity, paired, two_groups
from fourfold.stats.cells import Cells
from fourfold.stats.estimate import Estimate, Floats

_NO_EXACT_TEST = "The exact test assumes independence, so the chi-square test is used at the effective sample size."
# In a table of both, first only, second only and neither: each discordant cell against the rest.
_DISCORDANT = [(1, (0, 2, 3)), (2, (0, 1, 3))]
# In a table of three such cells for those rightly called and three for those wrongly called: each test's calls.
_CALLS = [((0, 1), (3, 4)), ((0, 2), (3, 5))]


def _with_test(cells: Cells, difference: Estimate, test: Callable[[bool], Estimate], *, exact: bool) -> Estimate:
    if difference.estimate is None:
        return difference
    if exact and cells.clustered:
        return difference.tested(test(False)).noted(_NO_EXACT_TEST)
    return difference.tested(test(exact))


def paired_difference(cells: Cells, confidence: float, method: str = "tango", *, exact: bool = False) -> Estimate:
    """The first test's share less the second's, with McNemar's test, which needs only the discordant cells."""

    def estimate(counts: Floats) -> Estimate:
        result = paired.difference(counts, confidence, method)
        return _with_test(cells, result, lambda exact: paired.mcnemar(counts, exact=exact), exact=exact)

    result = cells.infer(paired.difference_of, estimate, splits=_DISCORDANT).checked_against(0)
    if not cells.unknown or cells.ignoring_unknown(0, 3).unknown:
        return result
    test = cells.ignoring_unknown(0, 3).infer(paired.difference_of, estimate, splits=_DISCORDANT)
    methods = (test.method or "").split("; ")[1:]
    return result.tested(replace(test, method="; ".join(methods), note=None))


def paired_ratio(cells: Cells, confidence: float) -> Estimate:
    """The first test's share over the second's. Those whom neither counts cancel (Cheng and Macaluso 1997)."""

    def estimate(counts: Floats) -> Estimate:
        return paired.ratio(paired.ratio_of, counts, confidence, "cheng-macaluso")

    return cells.ignoring_unknown(3).infer(paired.log_of(paired.ratio_of), estimate, splits=_DISCORDANT)


def predictive_difference(cells: Cells, confidence: float) -> Estimate:
    def estimate(counts: Floats) -> Estimate:
        return paired.predictive_difference(counts, confidence)

    return cells.infer(paired.predictive_difference_of, estimate, splits=_CALLS).checked_against(0)


def predictive_ratio(cells: Cells, confidence: float) -> Estimate:
    def estimate(counts: Floats) -> Estimate:
        return paired.ratio(paired.predictive_ratio_of, counts, confidence, "moskowitz-pepe", discordant=(1, 2, 4, 5))

    return cells.infer(paired.log_of(paired.predictive_ratio_of), estimate, splits=_CALLS)


def paired_likelihood_ratios(cells: Cells, confidence: float) -> Estimate:
    """From the cases' four cells and then the controls'. Those whom neither test counts cancel."""

    def estimate(counts: Floats) -> Estimate:
        return paired.ratio(paired.likelihood_ratios_of, counts, confidence, "delta", discordant=(1, 2, 5, 6))

    return cells.ignoring_unknown(3, 7).infer(
        paired.log_of(paired.likelihood_ratios_of),
        estimate,
        samples=[(0, 1, 2, 3), (4, 5, 6, 7)],
        splits=[*_DISCORDANT, (5, (4, 6, 7)), (6, (4, 5, 7))],
    )


def _misleads(counts: Floats) -> bool:
    """Sparse counts make large-sample tests cautious in even groups, but raise false alarms in uneven ones."""
    return two_groups.is_uneven(counts) and homogeneity.is_sparse(counts.reshape(2, 2))


def unpaired_difference(
    cells: Cells, confidence: float, method: str = "miettinen-nurminen", *, exact: bool = False
) -> Estimate:
    """From the first test's hits and misses and then the second's, with Pearson's test or Fisher's."""

    def estimate(counts: Floats) -> Estimate:
        def test(exact: bool) -> Estimate:
            if exact or (_misleads(counts) and not cells.clustered):
                return homogeneity.exact_test(counts.reshape(2, 2), np.random.SeedSequence(0))
            return homogeneity.pearson_test(counts.reshape(2, 2))

        return _with_test(cells, two_groups.difference(counts, confidence, method), test, exact=exact)

    return replace(two_groups.clustered_difference(cells, estimate), region=None).checked_against(0)


def unpaired_ratio(cells: Cells, confidence: float) -> Estimate:
    def estimate(counts: Floats) -> Estimate:
        result = two_groups.ratio(counts, confidence, sparse=_misleads(counts))
        if result.method == "ratio-mover":
            return result.noted("The counts are too small for a test on the log scale; the difference has a test.")
        return paired.with_log_test(result)

    return cells.infer(two_groups.log_ratio_of, estimate, [(0, 1), (2, 3)])


def unpaired_likelihood_ratios_of(counts: Any) -> Any:
    """From each test's hits and misses among cases, and then among controls."""
    first, second = (n[0] / (n[0] + n[1]) * (n[2] + n[3]) / n[2] for n in (counts[:4], counts[4:]))
    return first / second


def unpaired_likelihood_ratios(cells: Cells, confidence: float) -> Estimate:
    def estimate(counts: Floats) -> Estimate:
        return paired.ratio(unpaired_likelihood_ratios_of, counts, confidence, "delta")

    return cells.infer(paired.log_of(unpaired_likelihood_ratios_of), estimate, [(0, 1), (2, 3), (4, 5), (6, 7)])
