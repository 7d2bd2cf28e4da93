"""Readings from empirical ROC curves, many at once: each row holds one curve's cumulative counts."""

from dataclasses import dataclass

import numpy as np

from fourfold.stats.estimate import Floats, Ints
from fourfold.stats.tally import Tally


def count_up_to(rising: Ints, limits: Ints) -> Ints:
    """For each row of cumulative counts and each of that row's limits, how many of the counts do not exceed it."""
    rows, width = rising.shape
    # Each row is lifted above the one before it, so that one search serves them all.
    row = np.arange(rows)[:, np.newaxis]
    lift = row * (max(rising[:, -1].max(), limits.max()) + 1)
    return np.asarray((rising + lift).ravel().searchsorted(limits + lift, "right") - row * width)


@dataclass(frozen=True)
class Curves:
    """Column j of `tp` and `fp` counts the positives when the first j values are called positive."""

    tp: Ints
    fp: Ints

    @classmethod
    def of(cls, tally: Tally) -> "Curves":
        return cls(tally.tp[np.newaxis], tally.fp[np.newaxis])

    @property
    def n_cases(self) -> Ints:
        return self.tp[:, -1:]

    @property
    def n_controls(self) -> Ints:
        return self.fp[:, -1:]

    def mirrored(self) -> "Curves":
        """With the roles of the groups swapped, so that what reads sensitivity reads specificity."""
        return Curves(self.n_controls - self.fp[:, ::-1], self.n_cases - self.tp[:, ::-1])

    def area(self) -> Floats:
        doubled = np.einsum("ij,ij->i", np.diff(self.fp), self.tp[:, 1:] + self.tp[:, :-1])
        return np.asarray(doubled / (2.0 * self.n_cases * self.n_controls)[:, 0])

    def _read(self, specificity: Floats) -> tuple[Ints, Floats, Floats]:
        """For each curve and specificity: the last point not past it, the controls left to go, and the height there."""
        # Rounded, because (1 − 0.8) × 10 must reach the vertical step at 2.
        target = np.round((1 - specificity) * self.n_controls, 7)
        before = count_up_to(self.fp, target.astype(np.int64)) - 1
        after, row = np.minimum(before + 1, self.fp.shape[1] - 1), np.arange(len(self.fp))[:, np.newaxis]
        fp, tp = self.fp[row, before], self.tp[row, before]
        run, rise = self.fp[row, after] - fp, self.tp[row, after] - tp
        return before, target - fp, tp + rise * (target - fp) / np.maximum(run, 1)

    def sensitivity_at(self, specificity: Floats) -> Floats:
        """Interpolated along the curve; at a vertical step, its top."""
        return self._read(specificity)[2] / self.n_cases

    def partial_area(self, low: float, high: float) -> Floats:
        """The area between two specificities."""
        before, beyond, height = self._read(np.array([high, low]))
        strips = np.diff(self.fp) * (self.tp[:, 1:] + self.tp[:, :-1])
        doubled = np.take_along_axis(np.pad(np.cumsum(strips, axis=1), [(0, 0), (1, 0)]), before, 1)
        up_to = doubled + beyond * (np.take_along_axis(self.tp, before, 1) + height)
        return np.asarray((up_to[:, 1] - up_to[:, 0]) / (2.0 * self.n_cases * self.n_controls)[:, 0])


def standardized(partial_area: float, low: float, high: float) -> float:
    """McClish's (1989) rescaling of a partial area, on which chance is ½ and perfection 1."""
    chance = ((1 - low) ** 2 - (1 - high) ** 2) / 2
    return (1 + (partial_area - chance) / (high - low - chance)) / 2
