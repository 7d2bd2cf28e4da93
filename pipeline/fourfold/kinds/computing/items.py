"""The items of an analytical study: what was tested. They are never pooled."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fourfold.intake.cohort import Characteristics
from fourfold.intake.table import Mask
from fourfold.kinds.computing.task import Task
from fourfold.results.record import Where
from fourfold.spec.analysis import OfItems
from fourfold.stats.estimate import Ints


def column(task: Task[Any], name: str) -> Characteristics:
    """One of those that the analysis `reads`."""
    return task.cohort.covariates[task.options.key_of(name)]


def levels(task: Task[Any], name: str) -> Ints:
    level = column(task, name).level
    assert level is not None
    return level


def without_item(task: Task[OfItems]) -> dict[str, Mask]:
    return {f"No {task.options.item}": levels(task, task.options.item) < 0} if task.options.item else {}


def each_item(task: Task[OfItems]) -> Iterator[tuple[Where, Ints]]:
    """Its `at` and all of its rows, for each item that this group has. The rows are sorted once."""
    if task.options.item is None:
        yield {}, np.arange(len(task.cohort.weight))
        return
    level, names = levels(task, task.options.item), column(task, task.options.item).labels
    order = np.argsort(level, kind="stable")
    starts = np.searchsorted(level[order], np.arange(len(names) + 1))
    for name, start, end in zip(names, starts, starts[1:], strict=False):
        if start < end:
            yield {"item": name}, order[start:end]
