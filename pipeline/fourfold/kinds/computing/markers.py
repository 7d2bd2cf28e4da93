"""What the analyses of scores share: a marker's scale, and its curves."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fourfold.common import limits
from fourfold.intake.cohort import MEASURED
from fourfold.kinds.computing.task import Task
from fourfold.spec.measures import Measure
from fourfold.stats.estimate import Floats, Ints
from fourfold.stats.models import NotEstimable
from fourfold.stats.tally import Sample, Tally

_BINS = 30


@dataclass(frozen=True)
class Scale:
    """Between a marker's own values and a model's, on which any logarithm comes first and larger is worse."""

    measure: Measure
    log: bool = False

    def to_model(self, oriented: Floats) -> Floats:
        if self.measure.type == "ordinal":
            raise NotEstimable("The model needs measured values, and grades are not measurements.")
        if np.isinf(oriented).any():
            raise NotEstimable("The model needs measured values, and some results are beyond the measuring range.")
        if self.log and (self.measure.sign * oriented <= 0).any():
            raise NotEstimable("The model takes logarithms, and some values are zero or negative.")
        values = self.measure.sign * np.log(self.measure.sign * oriented) if self.log else oriented
        if np.abs(values).max(initial=0) > 1e70:
            raise NotEstimable("Some values are too large for the model's arithmetic.")
        return values

    def from_model(self, value: float) -> float:
        own = self.measure.sign * value
        return math.exp(min(own, 700)) if self.log else own

    def samples(self, tally: Tally) -> tuple[Sample, Sample]:
        if tally.lacking:
            raise NotEstimable(tally.lacking)
        values = self.to_model(tally.values)
        return Sample.of(values, tally.cases), Sample.of(values, tally.controls)


def own_value(measure: Measure, oriented: float) -> float | str:
    """A tally's value as the laboratory knows it: a number, or a level's name."""
    value = float(measure.sign * oriented) + 0.0
    return str(measure.levels[int(value)]) if measure.type == "ordinal" else value


def _thinned(tally: Tally, kept: list[int]) -> Ints:
    """Columns evenly spaced along the curve, with `kept` among them."""
    if len(tally.tp) <= limits.CURVE_POINTS:
        return np.arange(len(tally.tp))
    along = tally.tp / tally.n_cases + tally.fp / tally.n_controls
    after = np.searchsorted(along, np.linspace(0, 2, (limits.CURVE_POINTS - len(kept)) // 2))
    # Both ends of each step taken, or a long run of tied values would be drawn as a shortcut.
    return np.unique(np.concatenate([after, np.maximum(after - 1, 0), np.array(kept, dtype=int)]))


def report_operating_points(task: Task[Any], test: str, tally: Tally, chosen: list[int]) -> None:
    measure, results = task.spec.tests[test], task.cohort.tests[test].status
    stated = []
    if measure.cutoff is not None and not (results == MEASURED).any():
        table = task.fourfold(results).counts.astype(int)
        task.curve("stated-cutoff", test, tp=table[:1], fp=table[1:2], fn=table[2:3], tn=table[3:])
        stated = [int(np.searchsorted(tally.tp + tally.fp, table[0] + table[1]))]
    columns = _thinned(tally, chosen + stated)
    cutoffs = [own_value(measure, tally.values[column - 1]) if column else None for column in columns]
    tp, fp = tally.tp[columns], tally.fp[columns]
    task.curve("roc", test, cutoff=cutoffs, tp=tp, fp=fp, fn=tally.n_cases - tp, tn=tally.n_controls - fp)


def _bin_edges(values: Floats, weight: Ints) -> tuple[Floats, str]:
    low, high = float(values.min()), float(values.max())
    if low == high or (high - low <= 2 * _BINS and (values == values.round()).all()):
        return np.arange(round(high - low) + 2) + low - 0.5, "linear"
    if low > 0 and high > 30 * low and Sample.of(values, weight).quantile(0.5) < low + (high - low) / 8:
        return np.geomspace(low, high, _BINS + 1), "log"
    return np.linspace(low / 2, high / 2, _BINS + 1) * 2, "linear"


def report_distribution(task: Task[Any], test: str, tally: Tally) -> None:
    """Counts by level, or in bins with one more on either side for results beyond the measuring range."""
    if task.group is not None:
        return
    measure = task.spec.tests[test]
    values, measured = measure.sign * tally.values, np.isfinite(tally.values)
    if measure.type == "ordinal":
        cases, controls = (
            np.bincount(values.astype(int), one, len(measure.levels)) for one in (tally.cases, tally.controls)
        )
        task.curve(
            "levels", test, level=list(map(str, measure.levels)), cases=cases.astype(int), controls=controls.astype(int)
        )
        return
    edges, scale = np.array([0.0, 1.0]), "linear"
    if measured.any():
        edges, scale = _bin_edges(values[measured], (tally.cases + tally.controls)[measured])
    place = np.clip(np.searchsorted(edges, values, "right"), 1, len(edges) - 1)
    place = np.where(measured, place, np.where(values < 0, 0, len(edges)))
    cases, controls = (np.bincount(place, one, len(edges) + 1).astype(int) for one in (tally.cases, tally.controls))
    task.curve(
        "histogram",
        test,
        {"scale": scale},
        low=[-math.inf, *edges],
        high=[*edges, math.inf],
        cases=cases,
        controls=controls,
    )
