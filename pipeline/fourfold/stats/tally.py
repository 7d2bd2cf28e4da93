"""A marker as counts of cases and controls at each distinct value: all that ROC analysis needs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fourfold.stats.estimate import Floats, Ints

# With fewer cases or controls than this, a variance estimated from them is too uncertain to be taken as known.
SMALL_GROUP = 10


@dataclass(frozen=True)
class Clustering:
    """The rows behind a tally: each one's place among the values, condition, weight and cluster (0, 1, …)."""

    place: Ints
    is_case: np.typing.NDArray[np.bool_]
    weight: Ints
    cluster: Ints

    @cached_property
    def clusters(self) -> tuple[int, int]:
        """How many clusters have cases, and how many have controls."""
        return len(np.unique(self.cluster[self.is_case])), len(np.unique(self.cluster[~self.is_case]))


@dataclass(frozen=True)
class Tally:
    """`values` run from most to least suggestive of the condition; beyond the measuring range they are infinite.

    `withheld` is a reason, beside an empty group, why nothing can be estimated from it.
    """

    values: Floats
    cases: Ints
    controls: Ints
    clustering: Clustering | None = None
    withheld: str | None = None

    @cached_property
    def n_cases(self) -> int:
        return int(self.cases.sum())

    @cached_property
    def n_controls(self) -> int:
        return int(self.controls.sum())

    @cached_property
    def tp(self) -> Ints:
        """True positives when the first 0, 1, 2, … values are called positive."""
        return np.concatenate([[0], np.cumsum(self.cases)])

    @cached_property
    def fp(self) -> Ints:
        return np.concatenate([[0], np.cumsum(self.controls)])

    @property
    def units(self) -> tuple[int, int]:
        """The numbers of independent cases and controls: subjects, or else clusters."""
        if self.clustering is None:
            return self.n_cases, self.n_controls
        return self.clustering.clusters

    @property
    def is_lopsided(self) -> bool:
        """Whether one group is both small and much the smaller, so that large-sample methods fail on its account."""
        smaller, larger = sorted([self.n_cases, self.n_controls])
        return smaller <= 50 and 3 * smaller < larger

    @property
    def cluster_df(self) -> int | None:
        """The degrees of freedom of a variance between clusters."""
        if self.clustering is None:
            return None
        return min(self.units) - 1

    @property
    def lacking(self) -> str | None:
        """Why nothing can be estimated, if so."""
        if self.withheld:
            return self.withheld
        if self.n_cases and self.n_controls:
            return None
        return f"There are no reference-{'negative' if self.n_cases else 'positive'} subjects."

    def corners(self) -> "Tally":
        """The same ROC curve, in every resample too, from fewer values: runs of one group alone are merged."""
        if self.clustering is not None:
            return self
        kind = (self.cases > 0) + 2 * (self.controls > 0)
        starts = np.flatnonzero((np.diff(kind, prepend=0) != 0) | (kind == 3))
        return Tally(self.values[starts], np.add.reduceat(self.cases, starts), np.add.reduceat(self.controls, starts))


@dataclass(frozen=True)
class Sample:
    """Values with frequencies."""

    values: Floats
    counts: Ints

    @classmethod
    def of(cls, values: Floats, counts: Ints) -> "Sample":
        order = np.argsort(values[counts > 0], kind="stable")
        return cls(values[counts > 0][order], counts[counts > 0][order])

    @cached_property
    def n(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def mean(self) -> float:
        return float(np.sum(self.values * self.counts) / self.n)

    def moment(self, power: int) -> float:
        return float(np.sum((self.values - self.mean) ** power * self.counts) / self.n)

    @cached_property
    def sd(self) -> float:
        if self.values[0] == self.values[-1]:
            return 0.0
        return math.sqrt(self.moment(2) * self.n / (self.n - 1))

    def quantile(self, share: float) -> float:
        """Interpolated between order statistics, as R's default (type 7) is."""
        rank = share * (self.n - 1)
        below, above = self.values[
            np.searchsorted(np.cumsum(self.counts), [math.floor(rank), math.ceil(rank)], "right")
        ]
        return float(below + (rank - math.floor(rank)) * (above - below))
