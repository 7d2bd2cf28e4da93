"""Tests that independent groups have one proportion, as every analysis reports them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fourfold.kinds.computing.task import Task
from fourfold.results.record import EXACT, Where
from fourfold.stats import homogeneity
from fourfold.stats.cells import Cells
from fourfold.stats.estimate import NOT_FOR_CLUSTERS, Estimate, Floats, not_estimable


def obstacle(groups: Sequence[Cells]) -> Estimate | None:
    """The null result, if these groups cannot be tested as independent subjects."""
    for cells in groups:
        if cells.unknown:
            return not_estimable(cells.why_unknown)
    if any(cells.clustered for cells in groups):
        return not_estimable(NOT_FOR_CLUSTERS)
    return None


def rows_of(groups: Sequence[Cells]) -> Floats:
    return np.array([cells.counts for cells in groups]).reshape(-1, 2)


def report(
    task: Task[Any], statistic: str, groups: Sequence[Cells], test: str | None, at: Where, *, exact: bool
) -> None:
    """Pearson's test, or with `exact` Fisher's. Sparse counts get Fisher's in a record of its own too."""
    table = rows_of(groups)
    n, withheld, sparse = int(table.sum()), obstacle(groups), homogeneity.is_sparse(table)
    if withheld:
        task.report({statistic: withheld}, test, n=n, at=at)
        return
    results = {"pearson": homogeneity.pearson_test(table)}
    if exact or sparse:
        results["fisher"] = homogeneity.exact_test(table, task.stream(task.options.name, statistic, test, *at.values()))
    task.report({statistic: results["fisher" if exact else "pearson"]}, test, n=n, at=at)
    if sparse:
        task.report({statistic: results["fisher"]}, test, n=n, at={**at, **EXACT})
