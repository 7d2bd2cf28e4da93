"""`detection_limit`: hit rates by concentration, the lowest level that passes, and a fitted curve."""

from collections.abc import Iterator

import numpy as np

from fourfold.common import limits
from fourfold.common.text import listed, quote
from fourfold.errors import refusal
from fourfold.intake.cohort import POSITIVE
from fourfold.kinds.computing import items
from fourfold.kinds.computing.task import Task
from fourfold.kinds.detection_limit.options import DetectionLimit
from fourfold.results.record import Where
from fourfold.stats import dose_response
from fourfold.stats.cells import Cells
from fourfold.stats.dose_response import Levels
from fourfold.stats.estimate import NOT_FOR_CLUSTERS, Estimate, Ints, not_estimable

_ENOUGH_REPLICATES, _MOST_CURVES = 20, 12
_DOUBTS = {
    "positive-blank": "A blank is positive for {}, so hits at low concentrations may be false.",
    "few-replicates": f"The observed limit of detection rests on fewer than {_ENOUGH_REPLICATES} replicates for {{}}.",
    "limit-not-bracketed": "No concentration below the observed limit fails for {}, so the true limit may be lower.",
    "limit-extrapolated": "The fitted limit lies outside the concentrations that were tested for {}.",
    "poor-fit": "The curve does not fit the hit rates of {}, so its limits are doubtful.",
}


def _by_concentration(task: Task[DetectionLimit], missed: Ints, rows: Ints, valid: Ints) -> dict[float, Cells]:
    amount = items.column(task, task.options.concentration).value
    assert amount is not None
    if len(tested := np.unique(amount[rows])) > limits.SUBGROUPS:
        found = f"one item has {len(tested):,} different concentrations, and the limit is {limits.SUBGROUPS}"
        raise refusal(
            f"the analysis {quote(task.options.name)}", found, "Give the nominal concentration of each level."
        )
    return {float(one): task.cells(missed, 2, valid[amount[valid] == one]) for one in tested[::-1]}


def _observed(levels: Levels, rate: float) -> Estimate:
    if not len(levels.concentration):
        return not_estimable("No concentration above zero has a valid result.")
    if (lowest := levels.lowest_reaching(rate)) is None:
        return not_estimable("Even the highest concentration falls short of the hit rate.")
    return Estimate(lowest, method="lowest-passing")


def _modelled(task: Task[DetectionLimit], test: str, at: Where, levels: Levels, *, draw: bool) -> dict[str, Estimate]:
    if task.options.model == "none":
        return {}
    rates, curve = (
        {"lod": task.options.rate, "c5": 0.05, "c50": 0.5},
        dose_response.fit(levels, task.options.model, task.confidence),
    )
    if isinstance(curve, str):
        return dict.fromkeys([*rates, "fit"], not_estimable(curve))
    found = {name: curve.concentration_at(rate, task.confidence) for name, rate in rates.items()}
    if draw:
        along = np.geomspace(levels.concentration.min(), levels.concentration.max(), 60)
        task.curve("detection", test, at, concentration=along, y=curve.chance(along))
    if task.cohort.cluster is None:
        return found | {"fit": curve.goodness_of_fit(levels)}
    alone = {
        name: Estimate(one.estimate, method=curve.link, note=one.note or NOT_FOR_CLUSTERS)
        for name, one in found.items()
    }
    return alone | {"fit": not_estimable(NOT_FOR_CLUSTERS)}


def _doubts(
    task: Task[DetectionLimit], cells: dict[float, Cells], levels: Levels, found: dict[str, Estimate]
) -> Iterator[str]:
    if 0 in cells and cells[0].counts[0]:
        yield "positive-blank"
    if (lowest := found["lod_observed"].estimate) is not None:
        if cells[lowest].total < _ENOUGH_REPLICATES:
            yield "few-replicates"
        if lowest == levels.concentration.min():
            yield "limit-not-bracketed"
    limit, p = found.get("lod", Estimate()).estimate, found.get("fit", Estimate()).p_value
    if limit is not None and not levels.concentration.min() <= limit <= levels.concentration.max():
        yield "limit-extrapolated"
    if p is not None and p < 1 - task.confidence:
        yield "poor-fit"


def analyse(task: Task[DetectionLimit]) -> None:
    for test in task.tests:
        usable = task.select([test], "result", reference=False, also=items.without_item(task))
        missed, doubted = (task.results_of(test) != POSITIVE).astype(int), dict[str, list[str]]()
        for number, (at, rows) in enumerate(items.each_item(task)):
            cells = _by_concentration(task, missed, rows, rows[usable[rows]])
            for amount, one in cells.items():
                rate = {"positive_rate": task.proportion(one, "valid results")}
                task.report(rate, test, n=one.total, at={**at, "concentration": amount})
            table = np.array([[amount, *one.counts] for amount, one in cells.items() if amount and one.total])
            levels = Levels(*table.reshape(-1, 3).T)
            found = {"lod_observed": _observed(levels, task.options.rate)}
            found |= _modelled(task, test, at, levels, draw=task.group is None and number < _MOST_CURVES)
            task.report(found, test, n=round(levels.hits.sum() + levels.misses.sum()), at=at)
            for code in _doubts(task, cells, levels, found):
                doubted.setdefault(code, []).append(str(at.get("item", "")))
        for code, names in doubted.items():
            _caution(task, test, code, names)


def _caution(task: Task[DetectionLimit], test: str, code: str, names: list[str]) -> None:
    """A lot's own limit may be the one that is claimed, so subgroups caution too."""
    whom = " with ".join(filter(None, [task.spec.test_label(test), listed(names, most=4)]))
    groups = (f", {task.spec.covariate_label(by)} {level}" for by, level in (task.group or {}).items())
    if task.group is None or code != "positive-blank":
        task.caution(code, _DOUBTS[code].format(whom + "".join(groups)), in_subgroups=True)


def across_groups(task: Task[DetectionLimit], by: str, groups: list[Task[DetectionLimit]]) -> None:
    """The largest of the groups' limits, which is what a maker claims. With no model, of the observed ones."""
    statistic, wanted = "lod_observed" if task.options.model == "none" else "lod", [one.group for one in groups]
    found: dict[tuple[str | None, tuple[tuple[str, str | float], ...]], list[float | None]] = {}
    for record in task.findings.records:
        if record.statistic == statistic and record.group in wanted:
            found.setdefault((record.test, tuple((record.at or {}).items())), []).append(record.value)
    for (test, at), values in found.items():
        highest = not_estimable("Some group has no limit, so the highest is unknown.")
        if None not in values:
            highest = Estimate(max(value or 0 for value in values), method="highest-group")
        task.report({"lod_highest": highest}, test, at={**dict(at), "by": by})
