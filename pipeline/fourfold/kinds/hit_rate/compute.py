"""`hit_rate`: for each item, the share of valid results that are positive, and that are as expected."""

import numpy as np

from fourfold.common.text import listed
from fourfold.intake.cohort import POSITIVE
from fourfold.kinds.computing import items
from fourfold.kinds.computing.task import Task
from fourfold.kinds.hit_rate.options import SIDES, HitRate
from fourfold.stats.estimate import Floats


def _expected(task: Task[HitRate]) -> Floats | None:
    """For each row, 1 if it should be positive."""
    expected = task.options.expected
    if expected is None:
        return None
    if expected in SIDES:
        return np.full(len(task.cohort.weight), float(expected == "positive"))
    return items.column(task, expected).value


def analyse(task: Task[HitRate]) -> None:
    expected = _expected(task)
    for test in task.tests:
        usable = task.select([test], "result", reference=False, also=items.without_item(task))
        positive, untested, mixed = task.results_of(test) == POSITIVE, [], []
        missed = {"positive_rate": (~positive).astype(int)}
        if expected is not None:
            missed["agreement"] = (positive != expected).astype(int)
        for at, rows in items.each_item(task):
            valid = rows[usable[rows]]
            cells = {name: task.cells(cell, 2, valid) for name, cell in missed.items()}
            shares = {name: task.proportion(one, "valid results") for name, one in cells.items()}
            task.report(shares, test, n=cells["positive_rate"].total, at=at)
            if at and not len(valid):
                untested.append(at["item"])
            if at and expected is not None and np.ptp(expected[rows]):
                mixed.append(at["item"])
        label = task.spec.test_label(test)
        if untested:
            task.caution("item-untested", f"{label} has no valid result for {listed(untested, most=6)}.")
        if mixed:
            found = (
                f"For {label}, some replicates of {listed(mixed, most=6)} are expected to be positive and some negative"
            )
            task.caution("expected-varies", f"{found}. Check that each item is one material.")
