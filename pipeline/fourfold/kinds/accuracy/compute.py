"""`accuracy`: the fourfold table and everything that follows from it."""

from typing import TypeVar, get_args

import numpy as np

from fourfold.intake.cohort import INDETERMINATE, INVALID, MISSING, NEGATIVE, POSITIVE
from fourfold.kinds.accuracy.options import Accuracy, Goal
from fourfold.kinds.computing import equality
from fourfold.kinds.computing.task import CASES, CONTROLS, FN, FP, TN, TP, Task
from fourfold.spec.measures import Handling
from fourfold.stats import homogeneity, two_groups
from fourfold.stats.cells import Cells
from fourfold.stats.estimate import Estimate, Floats

Figure = TypeVar("Figure")

_POSITIVES, _NEGATIVES = "positive test results", "negative test results"
_PREVALENCE_NOT_STATED = (
    "This holds at the sample’s prevalence, and the sampling is not stated, so it may not hold in any population."
)
# What a panel of known samples can show. The other half is not reported.
_OF_A_PANEL = {
    "positive": ("tp", "fn", "sensitivity", "false_negative_rate"),
    "negative": ("fp", "tn", "specificity", "false_positive_rate"),
}


def _reported(task: Task[Accuracy], by_statistic: dict[str, Figure]) -> dict[str, Figure]:
    known = task.spec.known_result
    return {name: one for name, one in by_statistic.items() if known is None or name in _OF_A_PANEL[known]}


def _share(task: Task[Accuracy], cells: Cells, of: str, sides: int = 2, goal: float | None = None) -> Estimate:
    method = task.options.interval or task.spec.statistics.interval
    return cells.proportion(task.confidence, method, of=of, sides=sides, goal=goal)


def _headline(task: Task[Accuracy], table: Cells) -> dict[str, Estimate]:
    goal, sides = task.options.goal or Goal(), 1 if task.options.one_sided else 2
    return {
        "sensitivity": _share(task, table.merged(TP, FN), CASES, sides, goal.sensitivity),
        "specificity": _share(task, table.merged(TN, FP), CONTROLS, sides, goal.specificity),
    }


def _with_true_condition(task: Task[Accuracy], table: Cells) -> dict[str, Estimate]:
    confidence, method = task.confidence, task.options.ratio_interval
    of_sample = {
        "ppv": _share(task, table.merged(TP, FP), _POSITIVES),
        "npv": _share(task, table.merged(TN, FN), _NEGATIVES),
        "false_discovery_rate": _share(task, table.merged(FP, TP), _POSITIVES),
        "false_omission_rate": _share(task, table.merged(FN, TN), _NEGATIVES),
    }
    if task.spec.sampling_of(task.cohort.name) is None:
        of_sample = {
            name: one if one.estimate is None else one.noted(_PREVALENCE_NOT_STATED) for name, one in of_sample.items()
        }
    of_sample["prevalence"] = _share(task, table.merged([TP, FN], [FP, TN]), "subjects")
    of_sample["apparent_prevalence"] = _share(task, table.merged([TP, FP], [FN, TN]), "subjects")
    positive_rates = table.merged(TP, FN, FP, TN)
    return {
        **{name: task.unless_case_control(estimate) for name, estimate in of_sample.items()},
        "false_positive_rate": _share(task, table.merged(FP, TN), CONTROLS),
        "false_negative_rate": _share(task, table.merged(FN, TP), CASES),
        "lr_positive": two_groups.clustered_ratio(positive_rates, confidence, method),
        "lr_negative": two_groups.clustered_ratio(table.merged(FN, TP, TN, FP), confidence, method),
        "diagnostic_odds_ratio": two_groups.odds_ratio(positive_rates, confidence),
        "youden": two_groups.youden(positive_rates, confidence),
    }


def _rates(task: Task[Accuracy], test: str) -> None:
    """These need no reference result, so they have a denominator of their own."""
    measure, observed = task.spec.tests[test], task.cohort.tests[test]
    if measure.can_be_indeterminate:
        cells = task.cells((observed.status != INDETERMINATE).astype(int), 2, observed.status <= INDETERMINATE)
        task.report({"indeterminate_rate": _share(task, cells, "valid results")}, test, n=cells.total)
    if measure.invalid:
        cells = task.cells((observed.first_attempt != INVALID).astype(int), 2, observed.first_attempt != MISSING)
        task.report({"invalid_rate": _share(task, cells, "results")}, test, n=cells.total)
        if measure.repeats or task.spec.datasets[task.cohort.name].repeats != "error":
            cells = task.cells((observed.status != INVALID).astype(int), 2, observed.first_attempt != MISSING)
            task.report({"final_invalid_rate": _share(task, cells, "results")}, test, n=cells.total)


def _resolved(task: Task[Accuracy], test: str, resolver: str) -> None:
    """Among the discordant, the resolver's positives over its valid results. No estimate is revised (FDA 2007)."""
    own, other, truth = task.results_of(test), task.cohort.tests[resolver].status, task.cohort.truth
    for cell, result in _reported(task, {"fp": POSITIVE, "fn": NEGATIVE}).items():
        rows = (own == result) & (truth == 1 - result) & (other <= POSITIVE)
        cells = task.cells((other != POSITIVE).astype(int), 2, rows)
        share = _share(task, cells, "valid results of the resolver in this cell")
        task.report({"resolver_positive": share}, test, n=cells.total, at={"cell": cell})


def analyse(task: Task[Accuracy]) -> None:
    for test in task.tests:
        table = task.table_of(test)
        estimates = {
            name: Estimate(int(count)) for name, count in zip(("tp", "fp", "fn", "tn"), table.counts, strict=True)
        }
        estimates |= _headline(task, table)
        estimates["accuracy"] = task.unless_case_control(_share(task, table.merged([TP, TN], [FP, FN]), "subjects"))
        estimates["kappa"] = task.unless_case_control(two_groups.kappa(table, task.confidence))
        if not task.spec.against_comparator:
            estimates |= _with_true_condition(task, table)
        task.report(_reported(task, estimates), test, n=table.total)
        for handling in get_args(Handling) if task.spec.tests[test].can_be_indeterminate else ():
            other = task.fourfold(task.cohort.tests[test].handled(handling, task.cohort.truth))
            pair = _reported(task, _headline(task, other))
            task.report(pair, test, n=other.total, at={"indeterminate_as": handling})
        _rates(task, test)
        if task.options.resolver:
            _resolved(task, test, task.options.resolver)


def _periods_elapsed(task: Task[Accuracy], by: str, groups: list[Task[Accuracy]]) -> Floats | None:
    """For each group, the periods since the first. None unless `by` is a date cut into periods."""
    covariate = task.cohort.covariates[by]
    if task.spec.covariate(by).period is None:
        return None
    elapsed = dict(zip(covariate.labels, covariate.elapsed, strict=True))
    return np.array([elapsed[group.group[by]] for group in groups if group.group], dtype=float)


def across_groups(task: Task[Accuracy], by: str, groups: list[Task[Accuracy]]) -> None:
    elapsed = _periods_elapsed(task, by, groups)
    if elapsed is not None and groups:
        labels = [group.group[by] for group in groups if group.group]
        for test in task.tests:
            task.curve("periods", test, {"by": by}, period=labels, elapsed=elapsed)
    for test in task.tests:
        tables = [group.table_of(test) for group in groups]
        for statistic, cells in _reported(task, {"sensitivity": (TP, FN), "specificity": (TN, FP)}).items():
            shares = [table.merged(*cells) for table in tables]
            equality.report(task, f"{statistic}_homogeneity", shares, test, {"by": by}, exact=task.options.exact)
            if elapsed is not None:
                rows = equality.rows_of(shares)
                trend = equality.obstacle(shares) or homogeneity.trend_test(rows, elapsed)
                task.report({f"{statistic}_trend": trend}, test, n=int(rows.sum()), at={"by": by})
