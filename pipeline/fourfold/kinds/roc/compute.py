"""`roc`: the empirical curve, its area, and readings from it."""

import math
from collections.abc import Callable

import numpy as np

from fourfold.common.notes import BEYOND_THE_DATA
from fourfold.kinds.computing.markers import report_distribution, report_operating_points
from fourfold.kinds.computing.task import Task
from fourfold.kinds.roc import models
from fourfold.kinds.roc.options import Roc
from fourfold.stats import area_homogeneity, auc, readings
from fourfold.stats.bootstrap import TOO_FEW
from fourfold.stats.curves import Curves, standardized
from fourfold.stats.estimate import NOT_FOR_CLUSTERS, Estimate, Floats, not_estimable
from fourfold.stats.numerics import normal_quantile
from fourfold.stats.tally import Tally

# A statistic's name, and for a reading from the curve, where it is read.
Reading = tuple[str, tuple[str, float] | None]
_BAND = np.concatenate([np.arange(100, 90, -1), np.arange(90, -1, -2.5)]) / 100


def _span(options: Roc) -> tuple[float, float]:
    assert options.partial
    return options.partial.specificity or options.partial.sensitivity or (0, 1)


def _readers(options: Roc) -> dict[Reading, Callable[[Curves], Floats]]:
    def sensitivity_at(specificity: float) -> Callable[[Curves], Floats]:
        return lambda curves: curves.sensitivity_at(np.array([specificity]))[:, 0]

    def mirrored(read: Callable[[Curves], Floats]) -> Callable[[Curves], Floats]:
        return lambda curves: read(curves.mirrored())

    def partial_area(curves: Curves) -> Floats:
        return curves.partial_area(*_span(options))

    readers: dict[Reading, Callable[[Curves], Floats]] = {}
    if options.partial:
        readers["partial_auc", None] = mirrored(partial_area) if options.partial.sensitivity else partial_area
    for value in options.at_specificity:
        readers["sensitivity", ("specificity", value)] = sensitivity_at(value)
    for value in options.at_sensitivity:
        readers["specificity", ("sensitivity", value)] = mirrored(sensitivity_at(value))
    return readers


def _standardized(options: Roc, partial_area: Estimate) -> Estimate:
    result = partial_area.mapped(lambda area: standardized(area, *_span(options)))
    if result.estimate is not None and result.estimate < 0.5:
        return result.noted(
            "In this range the curve is below chance, where the standardized area has no agreed meaning."
        )
    return result


def _sides(options: Roc, reading: Reading, sizes: tuple[int, int]) -> tuple[int, int]:
    """From the numbers of cases and controls: that of the side that is read, and of the side that is fixed."""
    over_sensitivity = reading[0] == "partial_auc" and options.partial and options.partial.sensitivity
    if reading[0] == "specificity" or over_sensitivity:
        return sizes[1], sizes[0]
    return sizes


def _with_interval(
    task: Task[Roc], tally: Tally, reading: Reading, value: float, resampled: Floats | None, why_none: str
) -> Estimate:
    read_from = _sides(task.options, reading, tally.units)[0]
    setting_threshold = _sides(task.options, reading, (tally.n_cases, tally.n_controls))[1]
    low, high = _span(task.options) if reading[1] is None else (reading[1][1], reading[1][1])
    if not readings.can_be_placed(low, high, setting_threshold):
        return Estimate(value, note=BEYOND_THE_DATA)
    if resampled is None:
        return Estimate(value, note=f"No interval is given. {why_none}")
    if reading[1] is None:
        return readings.partial_area(tally, value, resampled, high - low, read_from, task.confidence)
    return readings.reading(tally, value, resampled, read_from, task.confidence)


def _report_band(task: Task[Roc], test: str, tally: Tally, resampled: Floats) -> None:
    """The readings' intervals along the curve, wherever a reading would have one."""
    heights = Curves.of(tally.corners()).sensitivity_at(_BAND)[0]
    placed = [index for index, at in enumerate(_BAND) if readings.can_be_placed(at, at, tally.n_controls)]
    limits = [
        readings.reading_limits(tally, heights[index], resampled[:, index], tally.units[0], task.confidence)
        for index in placed
    ]
    if len(placed) > 1:
        lower, upper = zip(*limits, strict=True)
        task.curve("band", test, x=1 - _BAND[placed], lower=lower, upper=upper)


def _estimates(task: Task[Roc], test: str, tally: Tally) -> dict[Reading, Estimate]:
    options, readers = task.options, _readers(task.options)
    if tally.lacking:
        return dict.fromkeys([("auc", None), *readers], not_estimable(tally.lacking))
    corners, bootstrap, wanted = tally.corners(), task.bootstrap(test), dict(readers)
    if options.interval == "bootstrap":
        wanted["auc", None] = Curves.area
    if task.group is None:
        wanted["band", None] = lambda curves: curves.sensitivity_at(_BAND)
    resampled = bootstrap.run(corners, wanted)
    if (band := resampled.get(("band", None))) is not None:
        _report_band(task, test, tally, band)
    by_bootstrap = None
    if options.interval == "bootstrap":
        by_bootstrap = bootstrap.interval(tally, auc.area(tally), resampled.get(("auc", None)), task.confidence)
    area = auc.interval(tally, task.confidence, options.interval, by_bootstrap).tested(auc.above_chance(tally))
    estimates: dict[Reading, Estimate] = {("auc", None): area.checked_against(0.5)}
    why_none = bootstrap.obstacle(tally) or TOO_FEW
    for reading, read in readers.items():
        value = float(read(Curves.of(corners))[0])
        estimates[reading] = _with_interval(task, tally, reading, value, resampled.get(reading), why_none)
    return estimates


def analyse(task: Task[Roc]) -> None:
    for test in task.tests:
        tally = task.tally(test)
        n, estimates = tally.n_cases + tally.n_controls, _estimates(task, test, tally)
        area = estimates["auc", None]
        estimates["separation", None] = area.mapped(lambda value: math.sqrt(2) * normal_quantile(value))
        if task.options.partial:
            estimates["partial_auc_standardized", None] = _standardized(task.options, estimates["partial_auc", None])
        for (statistic, at), estimate in estimates.items():
            task.report({statistic: estimate}, test, n=n, at=dict([at]) if at else None)
        models.report(task, test, tally)
        if area.estimate is None:
            continue
        report_operating_points(task, test, tally, [])
        report_distribution(task, test, tally)
        if area.estimate < 0.5:
            direction = task.spec.tests[test].direction or "higher"
            task.caution(
                "auc-below-half",
                f"The area under the curve of {task.spec.test_label(test)} is below 0.5: "
                f"in these data {direction} values "
                "point away from a positive reference. The curve is not flipped; check the stated direction.",
            )


def across_groups(task: Task[Roc], by: str, groups: list[Task[Roc]]) -> None:
    for test in task.tests:
        tallies = [group.tally(test) for group in groups]
        usable = [tally for tally in tallies if not tally.lacking]
        if withheld := next((tally.withheld for tally in tallies if tally.withheld), None):
            result = not_estimable(withheld)
        elif task.cohort.cluster is not None:
            result = not_estimable(NOT_FOR_CLUSTERS)
        else:
            result = area_homogeneity.test(usable, task.stream(task.options.name, test, by))
        n = sum(tally.n_cases + tally.n_controls for tally in usable)
        task.report({"auc_homogeneity": result}, test, n=n, at={"by": by})
