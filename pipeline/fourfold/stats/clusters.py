"""The effective size of a proportion in clustered data, and limits that never fall when a miss becomes a hit."""

from dataclasses import dataclass

import numpy as np

from fourfold.stats import proportions
from fourfold.stats.estimate import Estimate, Floats
from fourfold.stats.numerics import referred_to_t, t_for, z_for

# Up to this many misses, every smaller number is tried; beyond it, the nearest ones and an even spread of the rest.
_MOST_TRIED = 400


def for_few_clusters(confidence: float, sides: int, df: float) -> float:
    """The factor on a sample size that has the effect of putting t on `df` in the place of z."""
    return (z_for(confidence, sides) / t_for(confidence, df, sides)) ** 2


@dataclass(frozen=True)
class ClusteredShare:
    """Hits and misses in two or more clusters. Each row stands for `copies` identical clusters."""

    hits: Floats
    misses: Floats
    copies: Floats

    @classmethod
    def of(cls, table: Floats, copies: Floats) -> "ClusteredShare":
        rows, same = np.unique(table[:, 0] + 1j * table[:, 1], return_inverse=True)
        return cls(rows.real, rows.imag, np.bincount(same, copies).astype(float))

    @property
    def total(self) -> float:
        return float(self.copies @ (self.hits + self.misses))

    @property
    def clusters(self) -> float:
        return float(self.copies.sum())

    def swapped(self) -> "ClusteredShare":
        return ClusteredShare(self.misses, self.hits, self.copies)

    def _numbers_of_misses(self) -> Floats:
        seen = float(self.copies @ self.misses)
        nearest = seen - np.arange(min(seen + 1, _MOST_TRIED))
        spread = np.linspace(0, seen, _MOST_TRIED).round()
        return np.unique(np.concatenate([nearest, spread]))[::-1]

    def with_fewer_misses(self) -> tuple[Floats, Floats]:
        """The share of hits and the effective size (Rao and Scott 1992): as observed, then with ever fewer misses.

        The misses that remain are placed where they make the clusters differ most. That is bounded from above by
        filling whole clusters, in the order of what each miss there adds to the sum of squared residuals.
        """
        sizes, total, m = self.hits + self.misses, self.total, self.clusters
        remaining = self._numbers_of_misses()
        rate = remaining / total
        added_by_a_miss = self.misses - 2 * np.outer(rate, sizes)
        order = np.argsort(-added_by_a_miss, axis=1, kind="stable")
        room = (self.copies * self.misses)[order]
        placed = np.clip(remaining[:, np.newaxis] - (np.cumsum(room, axis=1) - room), 0, room)
        squares = rate**2 * (self.copies @ sizes**2)
        squares += np.sum(placed * np.take_along_axis(added_by_a_miss, order, axis=1), axis=1)
        variance = m / (m - 1) * squares / total**2
        binomial = rate * (1 - rate)
        # At 0% and 100% the data say nothing of the correlation, so each cluster counts once.
        size = np.full(len(rate), m)
        mixed = binomial > 0
        size[mixed] = binomial[mixed] / np.maximum(variance[mixed], binomial[mixed] / total)
        return 1 - rate, size

    def allowance(self, confidence: float, method: str, sides: int) -> float:
        """The factor on the effective size for a variance that was itself estimated from few clusters.

        For the exact interval it is Korn and Graubard's (1998).
        """
        factor = for_few_clusters(confidence, sides, self.clusters - 1)
        if method == "clopper-pearson":
            return factor / for_few_clusters(confidence, sides, self.total - 1)
        return factor

    def lower_limits(self, confidence: float, method: str, sides: int = 2) -> Floats:
        """For each study of `with_fewer_misses`. The least of them cannot fall when a miss becomes a hit."""
        share, size = self.with_fewer_misses()
        size = size * self.allowance(confidence, method, sides)
        return proportions.lower_limit(share * size, size, confidence, method, sides)

    def above_goal(self, goal: float, confidence: float, method: str, sides: int) -> Estimate:
        """The one-sided test that matches those limits: the least favourable of the same studies."""
        shares, sizes = self.with_fewer_misses()
        exact = method == "clopper-pearson"
        if exact:
            sizes = sizes * self.allowance(confidence, method, sides)
        tests = [
            referred_to_t(proportions.above_goal(share * size, size, goal, exact=exact), round(self.clusters) - 1)
            for share, size in zip(shares, sizes, strict=True)
        ]
        return max(tests, key=lambda test: test.p_value or 0)

    def cautious_size(self) -> float:
        """The effective size, reduced until Wilson's 95% interval at that size holds the least of those limits."""
        sizes = []
        for side in (self, self.swapped()):
            share = float(side.copies @ side.hits) / self.total
            if share > 0:
                least = float(side.lower_limits(0.95, "wilson").min())
                sizes.append(proportions.size_for_limit(share, least, t_for(0.95, self.clusters - 1)))
        return min(sizes)
