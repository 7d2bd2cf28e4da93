"""The `models` of a `roc` analysis. Each gives its statistics, and its curve if it has one."""

import math
from collections.abc import Callable

import numpy as np

from fourfold.common import limits
from fourfold.kinds.computing.markers import Scale
from fourfold.kinds.computing.task import Task
from fourfold.kinds.roc.options import Roc
from fourfold.stats import auc, regression
from fourfold.stats.estimate import Estimate, Floats, not_estimable
from fourfold.stats.models import Bilogistic, Binormal, NotEstimable
from fourfold.stats.numerics import quotient
from fourfold.stats.tally import Tally

Fitted = tuple[list[Estimate], tuple[Floats, Floats] | None]
_GRID = np.linspace(0, 1, 61) ** 2


def _points(method: str, *values: float) -> list[Estimate]:
    return [Estimate(float(value), method=method) for value in values]


def _binormal(tally: Tally, scale: Scale, confidence: float) -> Fitted:
    model = Binormal(*scale.samples(tally))
    return _points("binormal", model.a, model.b, model.area), (_GRID, model.curve(_GRID))


def _bilogistic(tally: Tally, scale: Scale, confidence: float) -> Fitted:
    model = Bilogistic.fit(*Scale(scale.measure, log=True).samples(tally))
    return _points("bilogistic", model.d, model.area), (_GRID, model.curve(_GRID))


def _lehmann(tally: Tally, scale: Scale, confidence: float) -> Fitted:
    area = auc.area(tally)
    theta = quotient(area, 1 - area)
    return _points("lehmann", theta), (_GRID, 1 - (1 - _GRID) ** theta) if 0 < area < 1 else None


def _logistic(tally: Tally, scale: Scale, confidence: float) -> Fitted:
    cases, controls = scale.samples(tally)
    values, cluster = np.concatenate([cases.values, controls.values]), None
    outcome, weight = np.arange(len(values)) < len(cases.values), np.concatenate([cases.counts, controls.counts])
    if rows := tally.clustering:
        values, outcome, weight, cluster = (
            scale.to_model(tally.values)[rows.place],
            rows.is_case,
            rows.weight,
            rows.cluster,
        )
    slope = regression.slope_on_score(values - cases.mean, outcome.astype(float), weight, cluster, confidence)
    pooled = math.sqrt(((cases.n - 1) * cases.sd**2 + (controls.n - 1) * controls.sd**2) / (cases.n + controls.n - 2))
    return [slope, slope.mapped(lambda value: value * pooled)], None


def _placement(tally: Tally, scale: Scale, confidence: float) -> Fitted:
    held = tally.cases > 0
    share_above = 1 - auc.placements(tally)[0][held]
    kept = np.unique(np.linspace(0, held.sum() - 1, min(held.sum(), limits.CURVE_POINTS - 2)).round().astype(int))
    steps = (
        np.concatenate([[0], share_above[kept], [1]]),
        np.concatenate([[0], tally.tp[1:][held][kept] / tally.n_cases, [1]]),
    )
    return _points("placement", 1 - np.sum(share_above * tally.cases[held]) / tally.n_cases), steps


_MODELS: dict[str, tuple[Callable[[Tally, Scale, float], Fitted], list[str]]] = {
    "binormal": (_binormal, ["model_a", "model_b", "model_auc"]),
    "bilogistic": (_bilogistic, ["model_d", "model_auc"]),
    "lehmann": (_lehmann, ["model_theta"]),
    "logistic": (_logistic, ["model_slope", "log_odds_per_sd"]),
    "placement": (_placement, ["model_auc"]),
}


def report(task: Task[Roc], test: str, tally: Tally) -> None:
    scale = Scale(task.spec.tests[test], log=task.options.transform == "log")
    for name in task.options.models:
        fit, statistics = _MODELS[name]
        try:
            if tally.lacking:
                raise NotEstimable(tally.lacking)
            estimates, curve = fit(tally, scale, task.confidence)
        except NotEstimable as why:
            estimates, curve = [not_estimable(str(why))] * len(statistics), None
        task.report(
            dict(zip(statistics, estimates, strict=True)), test, n=tally.n_cases + tally.n_controls, at={"model": name}
        )
        if curve is not None and task.group is None:
            task.curve("model", test, {"model": name}, x=curve[0], y=curve[1])
