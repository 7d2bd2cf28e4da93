"""`precision`: for each item, the mean of its measured values and their spread by source."""

import numpy as np

from fourfold.common.text import listed
from fourfold.kinds.computing import items
from fourfold.kinds.computing.task import Task
from fourfold.kinds.precision.options import Precision
from fourfold.stats import variance_components
from fourfold.stats.estimate import NOT_FOR_CLUSTERS, Estimate, not_estimable


def _as_share_of(mean: float | None, sd: Estimate) -> Estimate:
    if sd.estimate is None:
        return sd
    if mean is None or mean <= 0:
        return not_estimable("A coefficient of variation needs a mean above zero.")
    return sd.mapped(lambda value: value / mean)


def analyse(task: Task[Precision]) -> None:
    factors, weight = {name: items.levels(task, name) for name in task.options.factors}, task.cohort.weight
    for test in task.tests:
        values, cut_short = task.cohort.tests[test].values, []
        assert values is not None
        unplaced = {f"No {name}": level < 0 for name, level in factors.items()}
        reasons = {**items.without_item(task), "Beyond the measuring range": np.isnan(values), **unplaced}
        usable = task.select([test], "score", reference=False, also=reasons)
        beyond = task.places_of(test) >= 0
        beyond &= np.isnan(values)
        for at, rows in items.each_item(task):
            own = rows[usable[rows]]
            n = int(weight[own].sum())
            mean = float(np.average(values[own], weights=weight[own])) if n else None
            task.report({"mean": Estimate(mean) if n else not_estimable("No value was measured.")}, test, n=n, at=at)
            levels = [level[own] for level in factors.values()]
            spread = variance_components.spread(values[own], weight[own], levels, task.confidence)
            for source, sd in zip(
                task.options.sources, [*spread.factors, spread.repeatability, spread.total], strict=True
            ):
                if task.cohort.cluster is not None and sd.lower is not None:
                    sd = Estimate(sd.estimate, method="nested-anova", note=NOT_FOR_CLUSTERS)
                task.report({"sd": sd, "cv": _as_share_of(mean, sd)}, test, n=n, at={**at, "source": source})
            if n and beyond[rows].any():
                cut_short.append(str(at.get("item", "")))
        if cut_short:
            whom = task.spec.test_label(test) + (f" ({listed(cut_short, most=4)})" if any(cut_short) else "")
            task.caution(
                "beyond-range",
                f"Values of {whom} that lay beyond the measuring range were left out, so the spread is understated.",
            )
