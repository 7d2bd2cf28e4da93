"""`compare`: every pair of tests, or one test in two datasets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from fourfold.common.text import counted, listed, quote
from fourfold.errors import refusal
from fourfold.intake.cohort import MISSING, NEGATIVE, POSITIVE
from fourfold.kinds.compare import contrasts
from fourfold.kinds.compare.options import Compare
from fourfold.kinds.computing import equality
from fourfold.kinds.computing.task import FN, FP, TN, TP, Task
from fourfold.stats import area_contrasts, area_homogeneity, auc, homogeneity
from fourfold.stats.estimate import NOT_FOR_CLUSTERS, Estimate, not_estimable
from fourfold.stats.tally import Tally


@dataclass(frozen=True)
class _Contrast:
    """`sides` holds the two estimates that a difference is taken between."""

    test: str
    versus: str | None
    n: int
    estimates: dict[str, Estimate]
    sides: contrasts.Sides


def _areas(first: Tally, second: Tally) -> contrasts.Sides:
    return {} if first.lacking or second.lacking else {"auc_difference": (auc.area(first), auc.area(second))}


def _paired_results(task: Task[Compare], test: str, versus: str) -> _Contrast:
    task.select([test, versus], "result")
    first_result, second_result = task.results_of(test), task.results_of(versus)
    pattern, have_both = 2 * (1 - first_result) + 1 - second_result, np.maximum(first_result, second_result) <= POSITIVE
    table = task.against_reference(lambda truth: 4 * (1 - truth) + pattern, 8, have_both)
    signs = ("positive", "negative")
    for count, (reference, first, second) in zip(table.counts, product(signs, repeat=3), strict=True):
        at = {"reference": reference, "test": first, "versus": second}
        task.report({"pairs": Estimate(int(count))}, test, versus=versus, n=table.total, at=at)
    return _Contrast(test, versus, table.total, contrasts.paired_contrasts(task, table), contrasts.paired_sides(table))


def _unpaired_results(task: Task[Compare], test: str, versus: str) -> _Contrast:
    task.select([test], "result")
    task.select([versus], "result")
    first, second = task.results_of(test) <= POSITIVE, task.results_of(versus) <= POSITIVE
    results = np.where(first, task.results_of(test), task.results_of(versus))
    table = task.against_reference(lambda truth: 4 * second + 2 * (1 - results) + 1 - truth, 8, first | second)
    return _Contrast(
        test, versus, table.total, contrasts.unpaired_contrasts(task, table), contrasts.unpaired_sides(table)
    )


def _paired_tallies(task: Task[Compare], tests: Sequence[str]) -> list[Tally]:
    """On the subjects who have every score."""
    rows = task.select(tests, "score")
    return [task.tally(test, rows, with_rows=True) for test in tests]


def _paired_scores(task: Task[Compare], test: str, versus: str) -> _Contrast:
    first, second = _paired_tallies(task, [test, versus])
    result = area_contrasts.paired(first, second, task.confidence, clustered=task.cohort.cluster is not None)
    return _Contrast(test, versus, first.n_cases + first.n_controls, {"auc_difference": result}, _areas(first, second))


def _share_clusters(task: Task[Compare], tests: Sequence[str]) -> bool:
    if task.options.datasets or task.cohort.cluster is None:
        return False
    clusters = [np.unique(task.cohort.cluster[task.places_of(test) >= 0]) for test in tests]
    return len(np.unique(np.concatenate(clusters))) < sum(map(len, clusters))


def _independent_scores(task: Task[Compare], test: str, versus: str | None, first: Tally, second: Tally) -> _Contrast:
    result = area_contrasts.unpaired(first, second, task.confidence)
    if result.estimate is not None and versus and _share_clusters(task, [test, versus]):
        why = "There is no interval or test, because some clusters hold subjects of both tests."
        result = Estimate(result.estimate, note=why)
    n = sum(tally.n_cases + tally.n_controls for tally in (first, second))
    return _Contrast(test, versus, n, {"auc_difference": result}, _areas(first, second))


def _between_datasets(task: Task[Compare]) -> list[_Contrast]:
    first, second = map(task.on, task.cohorts)
    found = []
    for test in task.tests:
        if task.spec.tests[test].has_binary_reading:
            table = first.table_of(test).beside(second.table_of(test))
            found.append(
                _Contrast(
                    test, None, table.total, contrasts.unpaired_contrasts(task, table), contrasts.unpaired_sides(table)
                )
            )
        if task.spec.tests[test].is_score:
            found.append(_independent_scores(task, test, None, first.tally(test), second.tally(test)))
    return found


def _require_one_test_each(task: Task[Compare]) -> None:
    tests_had = np.sum([task.cohort.tests[test].status != MISSING for test in task.tests], axis=0)
    if several := int(task.cohort.weight[tests_had > 1].sum()):
        found = (
            f'design = "unpaired", but {counted(several, "subject")} had more than '
            f"one of {listed(map(quote, task.tests))}"
        )
        raise refusal(
            f"[[analyses]] {quote(task.options.name)}", found, 'Use design = "paired", or leave those subjects out.'
        )


def _between_tests(task: Task[Compare], binary: Sequence[str], scores: Sequence[str]) -> list[_Contrast]:
    is_paired, found = task.options.is_paired, []
    if not is_paired:
        _require_one_test_each(task)
    for test, versus in combinations(task.tests, 2):
        if test in binary and versus in binary:
            found.append((_paired_results if is_paired else _unpaired_results)(task, test, versus))
        if test in scores and versus in scores and is_paired:
            found.append(_paired_scores(task, test, versus))
        elif test in scores and versus in scores:
            found.append(_independent_scores(task, test, versus, task.tally(test), task.tally(versus)))
        elif not (test in binary and versus in binary):
            labels = listed(map(task.spec.test_label, (test, versus)))
            task.caution("not-comparable", f"{labels} were not compared: one has no cutoff, and the other no score.")
    return found


def _paired_omnibus_results(task: Task[Compare], tests: Sequence[str], truth: int) -> tuple[Estimate, int]:
    cohort, results = task.cohort, np.column_stack([task.results_of(test) for test in tests])
    rows = task.select(tests, "result") & (cohort.truth == truth)
    n = int(cohort.weight[rows].sum())
    # Subjects on whom the tests all agree add nothing to Q, so they need not have been verified.
    discordant = (results.max(axis=1) == POSITIVE) & (results.min(axis=1) == NEGATIVE)
    if why := task.why_unseen(discordant):
        return not_estimable(why), n
    if cohort.cluster is not None:
        return not_estimable(NOT_FOR_CLUSTERS), n
    return homogeneity.cochran_q((results[rows] == truth).astype(float), cohort.weight[rows].astype(float)), n


def _omnibus_results(task: Task[Compare], tests: Sequence[str]) -> None:
    for statistic, truth, cells in (("sensitivity", POSITIVE, (TP, FN)), ("specificity", NEGATIVE, (TN, FP))):
        if task.options.is_paired:
            result, n = _paired_omnibus_results(task, tests, truth)
            task.report({f"{statistic}_homogeneity": result}, n=n)
        else:
            arms = [task.table_of(test).merged(*cells) for test in tests]
            equality.report(task, f"{statistic}_homogeneity", arms, None, {}, exact=task.options.exact)


def _omnibus_scores(task: Task[Compare], tests: Sequence[str]) -> None:
    clustered = task.cohort.cluster is not None
    if task.options.is_paired:
        tallies = _paired_tallies(task, tests)
        result = area_contrasts.paired_homogeneity(tallies, clustered=clustered)
        task.report({"auc_homogeneity": result}, n=tallies[0].n_cases + tallies[0].n_controls)
        return
    tallies = [task.tally(test) for test in tests]
    if lacking := next((tally.lacking for tally in tallies if tally.lacking), None):
        result = not_estimable(lacking)
    elif clustered:
        result = not_estimable(NOT_FOR_CLUSTERS)
    else:
        result = area_homogeneity.test(tallies, seed=None)
    task.report({"auc_homogeneity": result}, n=sum(tally.n_cases + tally.n_controls for tally in tallies))


def _adjust(task: Task[Compare], found: Sequence[_Contrast]) -> None:
    """Holm's adjustment over the pairs, for each statistic."""
    for statistic in {name for contrast in found for name in contrast.estimates}:
        family = [(one.estimates, one.estimates[statistic].p_value) for one in found if statistic in one.estimates]
        tested = [(estimates, p) for estimates, p in family if p is not None]
        factor = 2 if task.options.joint and statistic in contrasts.JOINT else 1
        for (estimates, _), p in zip(tested, homogeneity.holm([p for _, p in tested]), strict=True):
            adjusted = replace(estimates[statistic], p_adjusted=min(factor * p, 1.0))
            if len(tested) > 1:
                adjusted = adjusted.by("holm")
            estimates[statistic] = adjusted.by("joint") if factor == 2 else adjusted


def analyse(task: Task[Compare]) -> None:
    binary = [test for test in task.tests if task.spec.tests[test].has_binary_reading]
    scores = [test for test in task.tests if task.spec.tests[test].is_score]
    found = _between_datasets(task) if task.options.datasets else _between_tests(task, binary, scores)
    _adjust(task, found)
    for contrast in found:
        task.report(contrast.estimates, contrast.test, versus=contrast.versus, n=contrast.n)
        for name, pair in contrast.sides.items():
            if contrast.estimates[name].estimate is not None:
                at = {"of": task.named(name)} | ({"versus": contrast.versus} if contrast.versus else {})
                task.curve("compared", contrast.test, at, estimate=pair)
    if len(binary) > 2 and not task.options.datasets:
        _omnibus_results(task, binary)
    if len(scores) > 2 and not task.options.datasets:
        _omnibus_scores(task, scores)
