"""A table of counts that knows how it is clustered and which cells are unknown, so that no method forgets either."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fourfold.stats import proportions
from fourfold.stats.clusters import ClusteredShare, for_few_clusters
from fourfold.stats.estimate import Estimate, Floats, Ints, not_estimable
from fourfold.stats.numerics import referred_to_t

# A smooth function of the counts that stays the same when they are all doubled.
Smooth = Callable[[Any], Any]

Groups = Sequence[Sequence[int]]
# Two sets of cells that divide some subjects into hits and misses.
Split = tuple[int | Sequence[int], int | Sequence[int]]

ONE_CLUSTER = "No interval or test is given, because a group’s observations all come from one cluster."
WIDENED_FOR_CLUSTERS = (
    "The interval is widened, so that it is no more favourable than that of the same clusters with fewer errors."
)


def gradient(function: Smooth, point: Floats) -> Floats:
    """Exact to rounding, by the complex step: one formula then serves for a statistic and its delta method."""
    step = 1e-30
    with np.errstate(all="ignore"):
        return np.array([np.imag(function(point + 1j * step * axis)) / step for axis in np.eye(len(point))])


@dataclass(frozen=True)
class Cells:
    """Counts, and for clustered data the same counts with a row for each cluster that has any.

    `copies`, if given, is how many identical clusters each row stands for. The cells in `unknown` lack subjects who
    were never verified; whatever needs one of them is not estimable, for the reason `why_unknown`.
    """

    counts: Floats
    by_cluster: Floats | None = None
    copies: Floats | None = None
    unknown: frozenset[int] = frozenset()
    why_unknown: str = ""

    @classmethod
    def count(cls, cell: Ints, size: int, weight: Ints, cluster: Ints | None) -> "Cells":
        if cluster is None:
            return cls(np.bincount(cell, weight, size).astype(float))
        present, row = np.unique(cluster, return_inverse=True)
        table = np.bincount(row * size + cell, weight, len(present) * size).reshape(-1, size).astype(float)
        return cls(table.sum(axis=0), table)

    @property
    def total(self) -> int:
        return round(float(self.counts.sum()))

    @property
    def clustered(self) -> bool:
        return self.by_cluster is not None

    @property
    def clusters(self) -> int:
        return round(float(self._rows()[1].sum()))

    @property
    def single_cluster(self) -> bool:
        return self.clustered and self.clusters == 1

    def ignoring_unknown(self, *cells: int) -> "Cells":
        """For a statistic that does not depend on these cells."""
        return replace(self, unknown=self.unknown - set(cells))

    def merged(self, *groups: int | Sequence[int]) -> "Cells":
        """A table with one cell for each group of these cells."""
        matrix = np.zeros((len(self.counts), len(groups)))
        for column, group in enumerate(groups):
            matrix[np.atleast_1d(group), column] = 1
        unknown = frozenset(int(column) for cell in self.unknown for column in np.flatnonzero(matrix[cell]))
        merged = Cells(self.counts @ matrix, unknown=unknown, why_unknown=self.why_unknown)
        if self.by_cluster is None:
            return merged
        table = self.by_cluster @ matrix
        kept = table.any(axis=1)
        return replace(merged, by_cluster=table[kept], copies=None if self.copies is None else self.copies[kept])

    def beside(self, other: "Cells") -> "Cells":
        """One table from two independent samples, this one's cells first."""
        both = Cells(
            np.concatenate([self.counts, other.counts]),
            unknown=self.unknown | {len(self.counts) + cell for cell in other.unknown},
            why_unknown=self.why_unknown or other.why_unknown,
        )
        if self.by_cluster is None and other.by_cluster is None:
            return both
        (first, first_copies), (second, second_copies) = self._rows(), other._rows()
        table = np.vstack(
            [np.pad(first, [(0, 0), (0, second.shape[1])]), np.pad(second, [(0, 0), (first.shape[1], 0)])]
        )
        return replace(both, by_cluster=table, copies=np.concatenate([first_copies, second_copies]))

    def _rows(self) -> tuple[Floats, Floats]:
        """The clusters and their copies. An independent subject is a cluster of one."""
        if self.by_cluster is None:
            return np.eye(len(self.counts))[self.counts > 0], self.counts[self.counts > 0]
        return self.by_cluster, np.ones(len(self.by_cluster)) if self.copies is None else self.copies

    def _cluster_variance(self, slope: Floats) -> float:
        table, copies = self._rows()
        return self.clusters / (self.clusters - 1) * float(np.sum(copies * (table @ slope) ** 2))

    def _shrinkage(self, statistic: Smooth, counts: Floats) -> float | None:
        """By how much `counts` must shrink to vary as the clusters do. None where the variance is zero or undefined."""
        with np.errstate(all="ignore"):
            if not np.isfinite(statistic(counts)):
                return None
        independent = float(counts @ gradient(statistic, counts) ** 2)
        if not 1e-20 < independent < math.inf:
            return None
        return independent / max(self._cluster_variance(gradient(statistic, self.counts)), independent)

    def effective_share(self) -> float:
        """For a table of hits and misses: the share of its size that an equally precise independent sample has."""
        if self.by_cluster is None or not self.total:
            return 1.0
        if self.single_cluster:
            return 1 / self.total
        return ClusteredShare.of(*self._rows()).cautious_size() / self.total

    def size_for_z(self, confidence: float) -> float:
        """The effective size of hits and misses for a formula with z, reduced as t would have it if clustered."""
        size = self.total * self.effective_share()
        if self.clustered and self.clusters > 1:
            size *= for_few_clusters(confidence, 2, self.clusters - 1)
        return size

    def effective(self, statistic: Smooth, groups: Groups = (), splits: Sequence[Split] = ()) -> Floats:
        """The counts of an independent sample that would estimate `statistic` as precisely; never more than these.

        Each pair in `groups`, whose sizes must not affect the statistic, is first shrunk by its own clustering. A few
        errors tell little about the clustering, so the counts shrink at least as much as each of `splits` does.
        """
        if self.by_cluster is None or not self.total:
            return self.counts
        counts = self.counts.copy()
        for group in map(list, groups):
            counts[group] *= self.merged(*group).effective_share()
        shrinkage = self._shrinkage(statistic, counts)
        if shrinkage is None:
            shrinkage = 1 if groups else self.clusters / self.total
        return counts * min([shrinkage, *(self.merged(*split).effective_share() for split in splits)])

    def infer(
        self,
        statistic: Smooth,
        method: Callable[[Floats], Estimate],
        samples: Groups = (),
        splits: Sequence[Split] = (),
    ) -> Estimate:
        """Apply a method for independent counts; if clustered, at the effective sample size, and with t for z.

        `samples` are those within the table, such as cases and controls; each needs more than one cluster. Without
        `splits` they must be pairs of hits and misses, whose sizes do not affect the statistic.
        """
        if self.unknown:
            return not_estimable(self.why_unknown)
        plain = method(self.counts)
        if self.by_cluster is None or plain.estimate is None:
            return plain
        clusters = min(filter(None, [self.clusters, *(self.merged(*sample).clusters for sample in samples)]))
        if clusters == 1:
            return Estimate(plain.estimate, note=ONE_CLUSTER)
        counts = self.effective(statistic, splits=splits) if splits else self.effective(statistic, samples)
        result = referred_to_t(method(counts), clusters - 1)
        if result.lower is not None and result.confidence is not None:
            wider = method(counts * for_few_clusters(result.confidence, result.sides or 2, clusters - 1))
            result = replace(result, lower=wider.lower, upper=wider.upper)
        return replace(result, estimate=plain.estimate, region=None).by("effective-size-t")

    def proportion(
        self, confidence: float, method: str, *, of: str, sides: int = 2, goal: float | None = None
    ) -> Estimate:
        """The share of the first of two cells. `of` names the denominator, for when it is empty."""
        hits, total = round(self.counts[0]), self.total
        if self.unknown:
            return not_estimable(self.why_unknown)
        if not self.counts.any():
            return replace(not_estimable(f"There are no {of}."), numerator=0, denominator=0)
        if self.single_cluster:
            result = Estimate(hits / total, note=ONE_CLUSTER)
        elif self.clustered:
            result = self._clustered_proportion(confidence, method, sides, goal)
        else:
            result = proportions.interval(float(self.counts[0]), float(self.counts.sum()), confidence, method, sides)
            if goal is not None:
                test = proportions.above_goal(hits, total, goal, exact=method == "clopper-pearson")
                result = result.tested(test).checked_against(goal)
        return replace(result, numerator=hits, denominator=total)

    def _clustered_proportion(self, confidence: float, method: str, sides: int, goal: float | None) -> Estimate:
        share = ClusteredShare.of(*self._rows())
        value = float(first_share(self.counts))
        lower = share.lower_limits(confidence, method, sides)
        upper = np.ones(1)
        if sides == 2:
            upper = 1 - share.swapped().lower_limits(confidence, method)
        result = Estimate(value, se=math.sqrt(self._cluster_variance(gradient(first_share, self.counts))))
        if method == "wald" and value in (0, 1):
            result = result.within(value, value, method, confidence, sides)
        else:
            result = result.within(lower.min(), upper.max(), method, confidence, sides)
        if lower.min() < lower[0] - 1e-9 or upper.max() > upper[0] + 1e-9:
            result = result.noted(WIDENED_FOR_CLUSTERS)
        result = result.by("korn-graubard" if method == "clopper-pearson" else "effective-size-t")
        if goal is None:
            return result
        return result.tested(share.above_goal(goal, confidence, method, sides)).checked_against(goal)


def first_share(counts: Any) -> Any:
    return counts[0] / (counts[0] + counts[1])


def delta_se(statistic: Smooth, counts: Floats) -> float:
    """The delta-method standard error for multinomial counts."""
    se = math.sqrt(counts @ gradient(statistic, counts) ** 2)
    return 0.0 if se < 1e-12 else se
