"""Choosing a cutoff among the observed values."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fourfold.common.notes import FEW_FOR_CUTOFF
from fourfold.stats.bootstrap import Replicates, method_of, tail_share
from fourfold.stats.cells import Cells, first_share
from fourfold.stats.curves import count_up_to
from fourfold.stats.estimate import Estimate, Floats
from fourfold.stats.tally import Tally

# How good a cutoff is, from tp, fp and the numbers of cases and controls. The same function serves arrays of
# replicates and exact fractions; the last argument turns a constant into the kind of number in use.
Merit = Callable[[Any, Any, Any, Any, Callable[[Fraction], Any]], Any]

_UNQUALIFIED = -1
_FEWEST_FOR_LIMITS = 5


def exactly(number: float) -> Fraction:
    """The decimal that was typed: 0.1 is one tenth."""
    return Fraction(repr(float(number)))


def youden() -> Merit:
    return lambda tp, fp, n1, n0, _: tp * n0 - fp * n1


def closest_topleft() -> Merit:
    return lambda tp, fp, n1, n0, _: -((1 - tp / n1) ** 2) - (fp / n0) ** 2


def equal() -> Merit:
    return lambda tp, fp, n1, n0, _: -abs(tp * n0 - (n0 - fp) * n1)


def least_cost(cost_ratio: float, prevalence: float | None) -> Merit:
    """With a cost ratio of 1 this is the largest share correctly classified."""
    cost = exactly(cost_ratio)
    if prevalence is None:
        return lambda tp, fp, n1, n0, number: number(cost) * tp - fp
    weight = cost * exactly(prevalence) / (1 - exactly(prevalence))
    return lambda tp, fp, n1, n0, number: number(weight) * tp * n0 - fp * n1


def _fewest(share: float, total: Any) -> Any:
    """The smallest count that is at least `share` of `total`, in exact arithmetic."""
    goal = exactly(share)
    fewest = -(-np.asarray(total, dtype=object) * goal.numerator // goal.denominator)
    return fewest.astype(np.int64) if isinstance(fewest, np.ndarray) else fewest


def min_sensitivity(goal: float) -> Merit:
    return lambda tp, fp, n1, n0, _: np.where(tp >= _fewest(goal, n1), (n0 - fp) * (n1 + 1) + tp, _UNQUALIFIED)


def min_specificity(goal: float) -> Merit:
    return lambda tp, fp, n1, n0, _: np.where(n0 - fp >= _fewest(goal, n0), tp * (n0 + 1) + n0 - fp, _UNQUALIFIED)


@dataclass(frozen=True)
class Rule:
    merit: Merit
    constrained: bool = False


@dataclass(frozen=True)
class Choice:
    """The equally good cutoffs, best first, each as the number of values that it calls positive."""

    tied: list[int]
    nobody_is_better: bool


def table_at(tally: Tally, column: int) -> Cells:
    """TP, FP, FN and TN when the first `column` values are called positive."""
    if rows := tally.clustering:
        return Cells.count(2 * (rows.place >= column) + ~rows.is_case, 4, rows.weight, rows.cluster)
    tp, fp = tally.tp[column], tally.fp[column]
    return Cells(np.array([tp, fp, tally.n_cases - tp, tally.n_controls - fp], dtype=float))


def _measured(tally: Tally) -> slice:
    """The columns of the curve whose cutoff lies within the measuring range."""
    return slice(1 + int(tally.values[0] == np.inf), len(tally.values) + int(tally.values[-1] != -np.inf))


def choose(tally: Tally, rule: Rule) -> Choice:
    """Floating point draws up the short list, and exact fractions decide it."""
    n1, n0, columns = tally.n_cases, tally.n_controls, np.arange(len(tally.tp))[_measured(tally)]

    def exact_merit(column: int) -> Any:
        tp, fp = Fraction(int(tally.tp[column])), Fraction(int(tally.fp[column]))
        return np.asarray(rule.merit(tp, fp, n1, n0, Fraction)).item()

    merit = rule.merit(tally.tp[columns], tally.fp[columns], n1, n0, float)
    if not len(columns) or (rule.constrained and merit.max() == _UNQUALIFIED):
        return Choice([], nobody_is_better=False)
    close = columns[merit >= merit.max() - 1e-12 * np.abs(merit).max()]
    merits = {int(column): exact_merit(column) for column in close}
    best = max(merits.values())
    tied = sorted((c for c in merits if merits[c] == best), key=lambda c: (-tally.tp[c], tally.fp[c]))
    return Choice(tied, nobody_is_better=exact_merit(0) > best)


def resampled_choice(tally: Tally, rule: Rule) -> Callable[[Replicates], Floats]:
    """For each replicate: its cutoff and how that does, in the order of the fields of `Choices`."""
    span = _measured(tally)
    # The best cutoff may lie anywhere in the gap on a chosen value's negative side. Where one group is much the rarer,
    # the gap is that between two of its subjects, which holds several of the other group's.
    beyond = max(round(tally.n_controls / tally.n_cases), 1)
    within = max(round(tally.n_cases / tally.n_controls) - 1, 0)

    def statistic(replicates: Replicates) -> Floats:
        tp, fp = replicates.tp[:, span], replicates.fp[:, span]
        merit = rule.merit(tp, fp, replicates.n_cases, replicates.n_controls, float)
        # A value that the replicate did not draw is not one of its cutoffs. It ties with the last that was drawn,
        # which is preferred below, so only those before the first draw have to be ruled out.
        positives = replicates.tp + replicates.fp
        lowest = -np.inf if merit.dtype.kind == "f" else np.iinfo(np.int64).min
        merit[positives[:, span] == positives[:, [span.start - 1]]] = lowest
        best = merit.max(axis=1, keepdims=True)
        tied = merit >= best - 1e-13 * np.abs(best) if merit.dtype.kind == "f" else merit == best
        rows = np.arange(len(tp))
        last = tied.shape[1] - 1 - tied[:, ::-1].argmax(axis=1)
        column = span.start + (tied & (tp == tp[rows, last][:, np.newaxis])).argmax(axis=1)
        called = positives[rows, column]
        # The first cutoffs that call `beyond` more subjects positive, and no more than `within` fewer.
        at_ends = np.column_stack([called + beyond, np.maximum(called - within, 1)])
        ends = np.clip(count_up_to(positives, at_ends - 1), span.start, span.stop - 1).T
        n1, n0 = replicates.n_cases[:, 0], replicates.n_controls[:, 0]
        sensitivity_gain = replicates.tp[rows, column] / n1 - tally.tp[column] / tally.n_cases
        specificity_gain = tally.fp[column] / tally.n_controls - replicates.fp[rows, column] / n0
        found, cases = replicates.cases_left_out(column)
        alarms, controls = replicates.controls_left_out(column)
        with np.errstate(invalid="ignore"):
            left_out = found / cases, 1 - alarms / controls
        outcome = np.column_stack([column, *ends, sensitivity_gain, specificity_gain, *left_out])
        outcome[best[:, 0] <= (_UNQUALIFIED if rule.constrained else lowest)] = np.nan
        return outcome

    return statistic


@dataclass(frozen=True)
class Choices:
    """What the replicates chose: each one's column of the curve, and the two ends of the gap that it stands for.

    `optimism` is how much better its sensitivity and specificity are in the replicate than in the original sample;
    `left_out` holds the same two among the subjects that it did not draw.
    """

    column: Floats
    negative_end: Floats
    positive_end: Floats
    optimism: Floats
    left_out: Floats

    @classmethod
    def of(cls, outcomes: Floats) -> "Choices":
        """Without the replicates in which no cutoff qualified."""
        usable = outcomes[~np.isnan(outcomes[:, 0])]
        return cls(usable[:, 0], usable[:, 1], usable[:, 2], usable[:, 3:5], usable[:, 5:7])

    def with_limits(self, cutoff: Estimate, tally: Tally, confidence: float, sign: int = 1) -> Estimate:
        """With percentile limits that are observed values, multiplied by `sign`."""
        if min(tally.units) < _FEWEST_FOR_LIMITS:
            return cutoff.noted(FEW_FOR_CUTOFF)
        beyond = int(round(tail_share(tally, confidence) * len(self.column), 6))
        negative_side, positive_side = np.sort(self.negative_end)[-1 - beyond], np.sort(self.positive_end)[beyond]
        lower, upper = sorted(sign * tally.values[[int(negative_side) - 1, int(positive_side) - 1]])
        return cutoff.within(lower, upper, f"{method_of(tally)}; next-value", confidence)

    def corrected(self, apparent: Floats) -> Floats:
        """Sensitivity and specificity less their mean optimism (Harrell, Lee and Mark 1996)."""
        return np.asarray(np.clip(apparent - self.optimism.mean(axis=0), 0, 1))

    def table_left_out(self, apparent: Cells, confidence: float) -> Cells:
        """TP, FP, FN and TN at the mean accuracy among those left out, and at the effective sizes of `apparent`."""
        counts = np.zeros(4)
        for cells, shares in zip(([0, 2], [3, 1]), self.left_out.T, strict=True):
            group = apparent.merged(*cells)
            size = group.size_for_z(confidence)
            share = first_share(group.counts) if np.isnan(shares).all() else np.nanmean(shares)
            counts[cells] = share * size, (1 - share) * size
        return Cells(counts)


def reaching_both(tally: Tally, sensitivity: float, specificity: float) -> int:
    """How many observed cutoffs reach both goals."""
    tp, tn = tally.tp[_measured(tally)], tally.n_controls - tally.fp[_measured(tally)]
    return int(np.sum((tp >= _fewest(sensitivity, tally.n_cases)) & (tn >= _fewest(specificity, tally.n_controls))))
