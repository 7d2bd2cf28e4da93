"""`calibration`: do predicted risks match what happened, and would acting on them help?"""

from dataclasses import replace

import numpy as np
from scipy import special

from fourfold.kinds.calibration.options import Calibration
from fourfold.kinds.computing.task import Task
from fourfold.stats import regression
from fourfold.stats.cells import Cells
from fourfold.stats.estimate import Estimate, Floats, Ints, not_estimable
from fourfold.stats.models import NotEstimable
from fourfold.stats.tally import Tally

_THRESHOLDS = np.arange(1, 100) / 100


def _net_benefit(tally: Tally, thresholds: Floats) -> Floats:
    """Vickers and Elkin (2006), positive from the threshold up."""
    positive = np.searchsorted(-tally.values, -thresholds, "right")
    return (tally.tp[positive] - tally.fp[positive] * thresholds / (1 - thresholds)) / (
        tally.n_cases + tally.n_controls
    )


def _recalibration(tally: Tally, confidence: float, *, slope: bool) -> Estimate:
    """The slope of the outcome on the predicted log odds, or the intercept with those as an offset (Cox 1958)."""
    if tally.lacking or tally.values[0] == 1 or tally.values[-1] == 0:
        return not_estimable(
            tally.lacking or "A predicted probability is exactly 0 or 1, so its log odds are infinite."
        )
    place: Ints
    place, weight, cluster = (
        np.tile(np.arange(len(tally.values)), 2),
        np.concatenate([tally.cases, tally.controls]),
        None,
    )
    outcome = np.arange(len(place)) < len(tally.values)
    if rows := tally.clustering:
        place, outcome, weight, cluster = rows.place, rows.is_case, rows.weight, rows.cluster
    held = weight > 0
    log_odds = special.logit(tally.values)[place[held]]
    estimate = regression.slope_on_score if slope else regression.shift_of_log_odds
    try:
        result = estimate(log_odds, outcome[held].astype(float), weight[held], cluster, confidence)
    except NotEstimable as why:
        return not_estimable(str(why))
    # The test of a zero slope would be read as a test of calibration, whose slope is 1.
    return replace(result, test_statistic=None, p_value=None, p_sides=None)


def _report_curves(task: Task[Calibration], test: str, tally: Tally) -> None:
    sizes, n = (tally.cases + tally.controls)[::-1], tally.n_cases + tally.n_controls
    tenth = np.unique((np.cumsum(sizes) - sizes / 2) * min(10, max(n // 10, 2)) // n, return_inverse=True)[1]
    subjects, predicted = np.bincount(tenth, sizes), np.bincount(tenth, sizes * tally.values[::-1])
    shares = []
    for index, cases in enumerate(np.bincount(tenth, tally.cases[::-1])):
        cells = Cells(np.array([cases, subjects[index] - cases]))
        if rows := tally.clustering:
            inside = tenth[::-1][rows.place] == index
            cells = Cells.count(1 - rows.is_case[inside], 2, rows.weight[inside], rows.cluster[inside])
        shares.append(task.proportion(cells, "subjects"))
    observed = {part: [getattr(share, part) for share in shares] for part in ("estimate", "lower", "upper")}
    task.curve(
        "calibration",
        test,
        None,
        predicted=predicted / subjects,
        observed=observed.pop("estimate"),
        n=subjects.astype(int),
        **observed,
    )
    everyone = (tally.n_cases - tally.n_controls * _THRESHOLDS / (1 - _THRESHOLDS)) / n
    task.curve("decision", test, threshold=_THRESHOLDS, test_result=_net_benefit(tally, _THRESHOLDS), everyone=everyone)


def analyse(task: Task[Calibration]) -> None:
    for test in task.tests:
        tally = task.tally(test)
        n, brier = tally.n_cases + tally.n_controls, not_estimable(tally.withheld or "There are no subjects.")
        if n and not tally.withheld:
            errors = np.sum(tally.cases * (1 - tally.values) ** 2 + tally.controls * tally.values**2)
            brier = task.unless_case_control(Estimate(float(errors / n), method="brier"))
        intercept = task.unless_case_control(_recalibration(tally, task.confidence, slope=False))
        slope = _recalibration(tally, task.confidence, slope=True)
        task.report({"brier": brier, "calibration_intercept": intercept, "calibration_slope": slope}, test, n=n)
        for threshold in task.options.thresholds:
            benefit = brier
            if brier.estimate is not None:
                benefit = Estimate(float(_net_benefit(tally, np.array([threshold]))[0]), method="net-benefit")
            task.report({"net_benefit": benefit}, test, n=n, at={"threshold": threshold})
        if brier.estimate is not None and task.group is None:
            _report_curves(task, test, tally)
