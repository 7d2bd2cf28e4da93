"""Agreement between readers, none of whom is a reference."""

import math
from typing import Any, Literal

import numpy as np

from fourfold.stats.cells import Cells, delta_se
from fourfold.stats.estimate import ZERO_WIDTH, Estimate, Floats, Ints, not_estimable
from fourfold.stats.numerics import t_for, wald

Weights = Literal["linear", "quadratic"]
_ONE_CATEGORY = "Kappa needs readings in at least two categories."
FEW_DISAGREEMENTS = "With so few subjects or disagreements, this large-sample interval tends to be too narrow."
# Measured in docs/coverage.md.
_ENOUGH_SUBJECTS, _ENOUGH_DISAGREEMENTS = 100, 30


def cohen_kappa(table: Cells, grades: int, weights: Weights | None, confidence: float) -> Estimate:
    """Of a square table, row by row. The delta method gives the error of Fleiss, Cohen and Everitt (1969)."""
    apart = np.abs(np.subtract.outer(np.arange(grades), np.arange(grades)))
    cost = {None: np.sign(apart), "linear": apart, "quadratic": apart**2}[weights]

    def by_chance(counts: Any) -> Any:
        square = counts.reshape(grades, grades)
        return square.sum(axis=1) @ cost @ square.sum(axis=0)

    def kappa(counts: Any) -> Any:
        return 1 - counts.sum() * (cost.ravel() @ counts) / by_chance(counts)

    def estimate(counts: Floats) -> Estimate:
        if not by_chance(counts):
            return not_estimable(_ONE_CATEGORY)
        result = wald(float(kappa(counts)), delta_se(kappa, counts), confidence, "reader-kappa", (-1, 1))
        few = table.total < _ENOUGH_SUBJECTS or table.counts[different].sum() < _ENOUGH_DISAGREEMENTS
        return result.noted(FEW_DISAGREEMENTS) if few and result.lower is not None else result

    same, different = np.flatnonzero(apart == 0).tolist(), np.flatnonzero(apart).tolist()
    return table.infer(kappa, estimate, splits=[(same, different)])


def average_agreement(both_or_one: Cells, confidence: float, of: str) -> Estimate:
    """2a / (2a + b + c), given a and b + c (Cicchetti and Feinstein 1990).

    It rises with a / (a + b + c), which is a proportion, so that proportion's exact interval carries over.
    """
    share = both_or_one.proportion(confidence, "clopper-pearson", of=of)
    if share.estimate is None:
        return not_estimable(str(share.note))
    return share.mapped(lambda value: 2 * value / (1 + value)).by("average-agreement")


def fleiss_kappa(subjects: Cells, votes: Ints, confidence: float) -> Estimate:
    """Fleiss (1971). `votes` has, for each cell of `subjects`, the number of readers who gave each grade.

    The interval is for log(1 − kappa), with the delta method's error and t.
    """
    readers = votes.sum(axis=1, keepdims=True)
    disagreement = 1 - np.sum(votes * (votes - 1) / (readers * (readers - 1)), axis=1)

    def shortfall(counts: Any) -> Any:
        shares = counts @ (votes / readers) / counts.sum()
        return counts @ disagreement / counts.sum() / (1 - shares @ shares)

    def estimate(counts: Floats) -> Estimate:
        if np.count_nonzero(counts @ votes) < 2:
            return not_estimable(_ONE_CATEGORY)
        value, error = float(shortfall(counts)), delta_se(shortfall, counts)
        if value < 1e-12 or subjects.total < 2:
            return Estimate(1 - value, method="fleiss-kappa", note=ZERO_WIDTH)
        reach = min(t_for(confidence, subjects.total - 1) * error / value, 50)
        lower, upper = max(1 - value * math.exp(reach), -1), 1 - value * math.exp(-reach)
        return Estimate(1 - value, se=error).within(lower, upper, "fleiss-kappa", confidence)

    unanimous = disagreement < 1e-12
    split = np.flatnonzero(unanimous).tolist(), np.flatnonzero(~unanimous).tolist()
    return subjects.infer(shortfall, estimate, splits=[split] if all(split) else ())
