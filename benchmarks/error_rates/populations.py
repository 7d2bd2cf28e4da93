"""Simulated subjects. Every result comes from a latent normal score, so that the truth is known."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import stats
from scipy.special import ndtri

from fourfold.stats.cells import Cells
from fourfold.stats.estimate import Floats, Ints
from fourfold.stats.tally import Clustering, Tally

LEVEL = 0.95
Random = np.random.Generator


@dataclass(frozen=True)
class Study:
    """`value` is the true proportion, both the sensitivity and the specificity, or the area under the curve.

    `prevalence` is the share of cases. Clusters, if any, are of equal size and hold cases and controls alike.
    """

    size: int
    value: float
    prevalence: float = 0.5
    clusters: int | None = None
    correlation: float = 0.0

    @property
    def cases(self) -> int:
        return round(self.size * self.prevalence)

    @property
    def controls(self) -> int:
        return self.size - self.cases

    @property
    def is_case(self) -> np.ndarray:
        return np.arange(self.size) < self.cases

    @property
    def cluster(self) -> Ints | None:
        return None if self.clusters is None else np.arange(self.size) % self.clusters

    def noise(self, random: Random) -> Floats:
        """Standard normal. It is correlated among a cluster's cases, and among its controls."""
        own = random.normal(size=self.size)
        if self.clusters is None:
            return own
        shared = random.normal(size=(2, self.clusters))[self.is_case.astype(int), self.cluster]
        return math.sqrt(self.correlation) * shared + math.sqrt(1 - self.correlation) * own

    def noises(self, random: Random, tests: int = 2) -> list[Floats]:
        """For several tests on the same subjects, correlated by 0.5."""
        common = self.noise(random)
        return [(common + self.noise(random)) / math.sqrt(2) for _ in range(tests)]

    def positive(self, noise: Floats, accuracy: float) -> Ints:
        return ((noise < ndtri(accuracy)) == self.is_case).astype(int)

    def cells(self, cell: Ints, size: int) -> Cells:
        return Cells.count(cell, size, np.ones(self.size, dtype=int), self.cluster)

    def rates(self, random: Random, accuracy: float | None = None) -> Cells:
        """TP, FN, FP and TN."""
        return self.cells(2 * ~self.is_case + 1 - self.positive(self.noise(random), accuracy or self.value), 4)

    def pairs(self, random: Random, second: float) -> Cells:
        """Both positive, first only, second only and neither; among cases and then among controls."""
        first_noise, second_noise = self.noises(random)
        pattern = 2 * (1 - self.positive(first_noise, self.value)) + 1 - self.positive(second_noise, second)
        return self.cells(4 * ~self.is_case + pattern, 8)

    def pair_chances(self, second: float) -> Floats:
        right = both_right(self.value, second)
        return np.concatenate([self.prevalence * right, (1 - self.prevalence) * right[::-1]])

    def scores(self, noise: Floats, area: float | None = None) -> Floats:
        return noise + shift(area or self.value) * self.is_case

    def tally(self, noise: Floats, area: float | None = None, *, with_rows: bool = False) -> Tally:
        values, place = np.unique(-self.scores(noise, area), return_inverse=True)
        rows = None
        if with_rows or self.clusters:
            cluster = place[:0] if self.cluster is None else self.cluster
            rows = Clustering(place, self.is_case, np.ones(self.size, dtype=int), cluster)
        cases, controls = (np.bincount(place, side).astype(int) for side in (self.is_case, ~self.is_case))
        return Tally(-values, cases, controls, rows)


def shift(area: float) -> float:
    return math.sqrt(2) * ndtri(area)


def worse(value: float) -> float:
    """The second test of a comparison makes a quarter more errors."""
    return 1 - 1.25 * (1 - value)


@cache
def both_right(first: float, second: float) -> Floats:
    """The chances that both tests are right, the first only, the second only, and neither."""
    both = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]], seed=1).cdf([ndtri(first), ndtri(second)])
    return np.array([both, first - both, second - both, 1 - first - second + both])


def seed(random: Random) -> np.random.SeedSequence:
    return np.random.SeedSequence(int(random.integers(2**63)))
