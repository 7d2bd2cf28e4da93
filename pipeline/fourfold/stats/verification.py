"""Accuracy when only some subjects had the reference (Begg and Greenes 1983).

Subjects fall into groups within which verification is taken to be at random: one for each raw result, in each stratum.
The table has three cells for each group: its verified cases, its verified controls and its unverified subjects.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from fourfold.common.notes import CORRECTION_NEEDS
from fourfold.stats import proportions
from fourfold.stats.cells import Cells, delta_se
from fourfold.stats.estimate import Estimate, Floats, not_estimable

DRAWS = 10_000
NONE_VERIFIED = f"{CORRECTION_NEEDS} verified subjects with each test result, in each stratum."

# A statistic of the corrected table: true and false positives, false and true negatives.
OfTable = Callable[[Any, Any, Any, Any], Any]
STATISTICS: dict[str, OfTable] = {
    "sensitivity": lambda tp, fp, fn, tn: tp / (tp + fn),
    "specificity": lambda tp, fp, fn, tn: tn / (tn + fp),
    "lr_positive": lambda tp, fp, fn, tn: tp * (fp + tn) / (fp * (tp + fn)),
    "lr_negative": lambda tp, fp, fn, tn: fn * (fp + tn) / (tn * (tp + fn)),
}


def _log_limits(hits: float, total: float, confidence: float) -> tuple[float, float, float]:
    """The logarithms of a share's lower Jeffreys limit, of the share, and of its upper limit."""
    lower, upper = proportions.limits(hits, total, confidence, "jeffreys")
    with np.errstate(divide="ignore"):
        low, middle, high = np.log([lower, hits / total, upper])
    return float(low), float(middle), float(high)


def _mover_lower_limit(right: Floats, wrong: Floats, confidence: float) -> float:
    """The lower limit of logit Se = logit t + ln p − ln q, recovered from each term's own (Zou and Donner 2008).

    `right` and `wrong` are the groups whose cases the test finds and misses. t is the share of subjects in the first,
    and p and q are each group's share of cases. With no missed case, q's upper limit stands in for q.
    """
    if not right[0]:
        return 0.0
    t_lower = proportions.limits(right.sum(), right.sum() + wrong.sum(), confidence, "jeffreys")[0]
    logit_t = math.log(right.sum() / wrong.sum())
    p_lower, p, _ = _log_limits(right[0], right[0] + right[1], confidence)
    _, q, q_upper = _log_limits(wrong[0], wrong[0] + wrong[1], confidence)
    if not wrong[0]:
        q = q_upper
    reach = math.hypot(logit_t - special.logit(t_lower), p - p_lower, q_upper - q)
    return float(special.expit(logit_t + p - q - reach))


@dataclass(frozen=True)
class Verified:
    """`called_positive` says how each group's result counts. Groups with no subjects are left out of `cells`."""

    cells: Cells
    called_positive: np.typing.NDArray[np.bool_]
    seed: np.random.SeedSequence

    @classmethod
    def of(cls, cells: Cells, called_positive: np.typing.NDArray[np.bool_], seed: np.random.SeedSequence) -> "Verified":
        filled = cells.counts.reshape(-1, 3).any(axis=1)
        return cls(cells.merged(*np.flatnonzero(np.repeat(filled, 3))), called_positive[filled], seed)

    def _table(self, sizes: Any, share_of_cases: Any) -> tuple[Any, Any, Any, Any]:
        """Each group is divided as its verified subjects are."""
        cases, controls = sizes * share_of_cases, sizes * (1 - share_of_cases)
        positive, negative = self.called_positive, ~self.called_positive
        return cases @ positive, controls @ positive, cases @ negative, controls @ negative

    def _corrected_table(self, counts: Any) -> tuple[Any, Any, Any, Any]:
        cases, controls, unverified = counts.reshape(-1, 3).T
        return self._table(cases + controls + unverified, cases / (cases + controls))

    def _draw(self, counts: Floats, prior: Floats | float = 0.5) -> tuple[Floats, Floats, Floats, Floats]:
        """Corrected tables, with each share drawn from its posterior; by default, Jeffreys'."""
        cases, controls, unverified = counts.reshape(-1, 3).T
        random, shape = np.random.default_rng(self.seed), (DRAWS, len(cases))
        sizes = random.gamma(cases + controls + unverified + prior, size=shape)
        return self._table(sizes, random.beta(cases + prior, controls + prior, size=shape))

    def _draws(self, counts: Floats) -> list[tuple[Floats, Floats, Floats, Floats]]:
        """Jeffreys' half a subject in each of several strata adds up to errors that were never seen.

        So the tables are drawn again with one half shared among the groups that are called alike.
        """
        if len(self.called_positive) == 2:
            return [self._draw(counts)]
        alike = np.where(self.called_positive, self.called_positive.sum(), (~self.called_positive).sum())
        return [self._draw(counts), self._draw(counts, 0.5 / alike)]

    def _drawn_limits(self, of_table: OfTable, counts: Floats, confidence: float) -> tuple[float, float]:
        tail = (1 - confidence) / 2
        with np.errstate(all="ignore"):
            values = [of_table(*tables) for tables in self._draws(counts)]
        limits = np.nanquantile(values, [tail, 1 - tail], axis=1, method="nearest")
        return float(limits.min()), float(limits.max())

    def drawn_accuracy(self, confidence: float) -> tuple[Floats, Floats]:
        """Sensitivities and specificities drawn together, as they are correlated through the share positive."""
        sides = [self.cells.merged(*split) for split in self._splits()]
        counts = self.cells.counts * min(side.size_for_z(confidence) / side.total for side in sides)
        table = np.concatenate(self._draws(counts), axis=1)
        return STATISTICS["sensitivity"](*table), STATISTICS["specificity"](*table)

    def _mover_limits(self, name: str, counts: Floats, confidence: float) -> tuple[float, float]:
        groups = counts.reshape(2, 3)
        right, wrong = groups[self.called_positive][0], groups[~self.called_positive][0]
        if name == "specificity":
            right, wrong = wrong[[1, 0, 2]], right[[1, 0, 2]]
        return _mover_lower_limit(right, wrong, confidence), 1 - _mover_lower_limit(wrong, right, confidence)

    def _splits(self) -> list[tuple[list[int], list[int]]]:
        """Verified cases, and verified controls, by whether the test was positive."""
        positive, negative = 3 * np.flatnonzero(self.called_positive), 3 * np.flatnonzero(~self.called_positive)
        return [(positive.tolist(), negative.tolist()), ((positive + 1).tolist(), (negative + 1).tolist())]

    def _lacking(self) -> str | None:
        cases, controls, _ = self.cells.counts.reshape(-1, 3).T
        if self.cells.unknown:
            return self.cells.why_unknown
        if not len(cases):
            return "There are no subjects with a result."
        if not (cases + controls).all():
            return NONE_VERIFIED
        if self.called_positive.all() or not self.called_positive.any():
            return f"{CORRECTION_NEEDS} subjects with each test result."
        return None

    def estimates(self, confidence: float) -> dict[str, Estimate]:
        return {name: self.estimate(name, confidence) for name in STATISTICS}

    def estimate(self, name: str, confidence: float) -> Estimate:
        """One of `STATISTICS`, corrected. `se` is by the delta method, which gives Begg and Greenes' own."""
        if why := self._lacking():
            return not_estimable(why)
        of_table, is_ratio = STATISTICS[name], name.startswith("lr_")
        with np.errstate(all="ignore"):
            value = float(of_table(*self._corrected_table(self.cells.counts)))
        if math.isnan(value):
            return not_estimable(f"{CORRECTION_NEEDS} verified subjects in each reference group.")

        def smooth(counts: Any) -> Any:
            corrected = of_table(*self._corrected_table(counts))
            return np.log(corrected) if is_ratio else corrected

        def with_interval(counts: Floats) -> Estimate:
            if len(self.called_positive) == 2 and not is_ratio:
                method, (lower, upper) = "begg-greenes-mover", self._mover_limits(name, counts, confidence)
            else:
                method, (lower, upper) = "begg-greenes-posterior", self._drawn_limits(of_table, counts, confidence)
            se = None
            if 0 < value < (math.inf if is_ratio else 1):
                se = delta_se(smooth, counts)
            return Estimate(value, se=se).within(min(lower, value), max(upper, value), method, confidence)

        splits = self._splits()
        if not is_ratio:
            splits = splits[:1] if name == "sensitivity" else splits[1:]
        return self.cells.infer(smooth, with_interval, [first + second for first, second in splits], splits)
