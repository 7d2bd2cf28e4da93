"""`agreement`: each pair of readers, and with three or more all of them together."""

from itertools import combinations, product

import numpy as np

from fourfold.intake.cohort import POSITIVE
from fourfold.intake.table import Mask
from fourfold.kinds.agreement.options import Agreement
from fourfold.kinds.computing.task import Task
from fourfold.stats import raters
from fourfold.stats.estimate import Estimate, Ints, not_estimable

_HIGH_AGREEMENT, _LOW_KAPPA = 0.85, 0.4


def _category(task: Task[Agreement], reader: str) -> Ints:
    """Each row's place among the categories, where it has one. Grades are taken whatever the cutoff."""
    if not task.options.is_graded(task.spec):
        return np.where(task.results_of(reader) == POSITIVE, 0, 1)
    grades = task.cohort.tests[reader].values
    assert grades is not None
    return np.nan_to_num(grades).astype(np.int64)


def _read_by_all(task: Task[Agreement], readers: tuple[str, ...]) -> Mask:
    return task.select(readers, "score" if task.options.is_graded(task.spec) else "result", reference=False)


def _on_each_side(task: Task[Agreement], first: str, second: str, rows: Mask) -> dict[str, Estimate]:
    if not all(task.spec.tests[reader].has_binary_reading for reader in (first, second)):
        return {}
    positives = (task.results_of(first) == POSITIVE).astype(int) + (task.results_of(second) == POSITIVE)
    cells = task.cells(positives, 3, rows)
    return {
        f"average_{side}_agreement": raters.average_agreement(
            cells.merged(both, 1), task.confidence, f"{side} readings"
        )
        for side, both in (("positive", 2), ("negative", 0))
    }


def _pair(task: Task[Agreement], first: str, second: str) -> None:
    names, rows = task.options.categories(task.spec), _read_by_all(task, (first, second))
    size, own, other = len(names), _category(task, first), _category(task, second)
    table = task.cells(size * own + other, size**2, rows)
    for count, (row, column) in zip(table.counts, product(names, names), strict=True):
        at = {"test": row, "versus": column}
        task.report({"readings": Estimate(int(count))}, first, versus=second, n=table.total, at=at)
    overall = task.proportion(task.cells((own != other).astype(int), 2, rows), "subjects with both readings")
    found = {"overall_agreement": overall, "kappa": raters.cohen_kappa(table, size, None, task.confidence)}
    if task.options.is_graded(task.spec):
        found["weighted_kappa"] = raters.cohen_kappa(table, size, task.options.weights, task.confidence)
    task.report(found | _on_each_side(task, first, second, rows), first, versus=second, n=table.total)
    kappa = found["kappa"].estimate
    if kappa is not None and kappa < _LOW_KAPPA and (overall.estimate or 0) >= _HIGH_AGREEMENT:
        task.caution(
            "lopsided-readings", "Most readings fall in one category, so kappa is low though readers seldom differ."
        )


def _together(task: Task[Agreement]) -> None:
    rows, size = _read_by_all(task, task.tests), len(task.options.categories(task.spec))
    votes = np.sum([np.eye(size, dtype=np.int16)[_category(task, reader)[rows]] for reader in task.tests], axis=0)
    patterns, pattern = np.unique(votes, axis=0, return_inverse=True)
    cell = np.zeros(len(rows), dtype=np.int64)
    cell[rows] = pattern.ravel()
    kappa = not_estimable("No subject was read by every reader.")
    if rows.any():
        kappa = raters.fleiss_kappa(task.cells(cell, len(patterns), rows), patterns, task.confidence)
    task.report({"fleiss_kappa": kappa}, n=int(task.cohort.weight[rows].sum()))


def analyse(task: Task[Agreement]) -> None:
    for first, second in combinations(task.tests, 2):
        _pair(task, first, second)
    if len(task.tests) > 2:
        _together(task)
