"""The one bootstrap engine. It resamples a tally, so row order and `count` rows cannot change a result."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from scipy import special

from fourfold.stats import threads
from fourfold.stats.curves import Curves
from fourfold.stats.estimate import Estimate, Floats, Ints
from fourfold.stats.numerics import t_for
from fourfold.stats.tally import Clustering, Tally

BOOTSTRAP_OFF = "The bootstrap is switched off (bootstrap = 0)."
TOO_FEW = "The bootstrap needs at least two subjects, or clusters, in each reference group."

# A chunk of replicates this size bounds memory, and is long enough for threads seldom to wait for each other.
_CELLS_PER_CHUNK = 2**18

# For each replicate and its cutoff (a column of the curves): the subjects left out that are positive, and all left out.
LeftOut = Callable[[Ints], tuple[Floats, Floats]]
Name = TypeVar("Name")


@dataclass(frozen=True)
class Replicates(Curves):
    cases_left_out: LeftOut
    controls_left_out: LeftOut


def stream(seed: int, *names: object) -> np.random.SeedSequence:
    """Random numbers that depend on the seed and these names alone."""
    return np.random.SeedSequence(int.from_bytes(hashlib.sha256(json.dumps([seed, *names]).encode()).digest()))


def _keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it reuses each chunk's memory instead of asking the system again."""
    np.empty(30 * 2**20, dtype=np.uint8)


def _cumulative(counts: Ints) -> Ints:
    sums = np.zeros((len(counts), counts.shape[1] + 1), dtype=np.int64)
    np.cumsum(counts, axis=1, out=sums[:, 1:])
    return sums


def _left_out(absent: Callable[[], Floats]) -> LeftOut:
    """From the number left out at each value."""

    def count(column: Ints) -> tuple[Floats, Floats]:
        unseen = absent()
        positive = np.array([row[:stop].sum() for row, stop in zip(unseen, column, strict=True)], dtype=float)
        return positive, unseen.sum(axis=1)

    return count


def _heavily_tied(counts: Ints) -> bool:
    return bool(counts.sum() > max(20 * np.count_nonzero(counts), 5_000))


class _Subjects:
    """Draws the subjects of one reference group, who are numbered in the order of their values."""

    def __init__(self, counts: Ints, seed: np.random.SeedSequence) -> None:
        self.random, self.ends = np.random.default_rng(seed), np.concatenate([[0], np.cumsum(counts)])
        self.size = int(self.ends[-1])
        self.width = max(self.size, len(counts))

    def draw(self, rows: int) -> Ints:
        return self.random.integers(self.size, size=(rows, self.size))

    def counted(self, picks: Ints) -> tuple[Ints, LeftOut]:
        # The replicates are laid end to end, each after an empty cell, and counted and summed as one long row,
        # because NumPy keeps other threads waiting while it sums row by row.
        times = np.zeros((len(picks), 1 + self.size), dtype=np.int64)
        starts = np.arange(1, times.size, 1 + self.size)
        picks += starts[:, np.newaxis]
        np.add.at(times.ravel(), picks.ravel(), 1)
        running = np.cumsum(times).reshape(times.shape)
        cumulative = running.take(self.ends, axis=1)
        cumulative -= running[:, :1]

        def left_out(column: Ints) -> tuple[Floats, Floats]:
            unseen = np.flatnonzero(times == 0)
            first, cut, last = unseen.searchsorted([starts, starts + self.ends[column], starts + self.size])
            return (cut - first).astype(float), (last - first).astype(float)

        return cumulative, left_out


class _Counts:
    """Draws the count at each value, for a reference group that is heavily tied."""

    def __init__(self, counts: Ints, seed: np.random.SeedSequence) -> None:
        self.random, self.counts, self.width = np.random.default_rng(seed), counts, len(counts)

    def draw(self, rows: int) -> Ints:
        held, size = np.flatnonzero(self.counts), int(self.counts.sum())
        drawn = np.zeros((rows, self.width), dtype=np.int64)
        drawn[:, held] = self.random.multinomial(size, self.counts[held] / size, rows)
        return drawn

    def counted(self, drawn: Ints) -> tuple[Ints, LeftOut]:
        # Individuals are not drawn here, so this is the expected number left out; with so many it is as good.
        return _cumulative(drawn), _left_out(lambda: self.counts * (1 - 1 / np.maximum(self.counts, 1)) ** drawn)


class _Stratified:
    """Cases and controls are drawn apart, each from a stream of their own."""

    def __init__(self, tally: Tally, seed: np.random.SeedSequence) -> None:
        self.cases, self.controls = (
            _Counts(counts, own) if _heavily_tied(counts) else _Subjects(counts, own)
            for counts, own in zip((tally.cases, tally.controls), seed.spawn(2), strict=True)
        )
        self.chunk = max(_CELLS_PER_CHUNK // max(self.cases.width, self.controls.width), 1)

    def draw(self, rows: int) -> tuple[Ints, Ints]:
        return self.cases.draw(rows), self.controls.draw(rows)

    def counted(self, drawn: tuple[Ints, Ints]) -> Replicates:
        (tp, cases_left_out), (fp, controls_left_out) = self.cases.counted(drawn[0]), self.controls.counted(drawn[1])
        return Replicates(tp, fp, cases_left_out, controls_left_out)


class _ByCluster:
    """Whole clusters are drawn, whatever their reference results."""

    def __init__(self, rows: Clustering, values: int, seed: np.random.SeedSequence) -> None:
        from scipy.sparse import csr_array  # slow to import, and only clusters need it

        self.random, self.clusters = np.random.default_rng(seed), int(rows.cluster.max()) + 1
        self.cases, self.controls = (
            csr_array((rows.weight * group, (rows.cluster, rows.place)), shape=(self.clusters, values))
            for group in (rows.is_case, ~rows.is_case)
        )
        self.sizes: list[Ints] = [self.cases.sum(axis=1), self.controls.sum(axis=1)]
        self.chunk = max(_CELLS_PER_CHUNK // max(self.clusters, values), 1)

    def draw(self, rows: int) -> Ints:
        return self.random.multinomial(self.clusters, np.full(self.clusters, 1 / self.clusters), rows)

    def counted(self, times: Ints) -> Replicates:
        # A resample without both groups has no ROC curve.
        times = times[(times @ self.sizes[0] > 0) & (times @ self.sizes[1] > 0)]
        unseen = (times == 0).astype(float)
        tp, fp = _cumulative(np.asarray(times @ self.cases)), _cumulative(np.asarray(times @ self.controls))
        return Replicates(tp, fp, _left_out(lambda: unseen @ self.cases), _left_out(lambda: unseen @ self.controls))


@dataclass(frozen=True)
class Bootstrap:
    """Settings for resampling one test in one group. `advance` is told how many replicates were just finished."""

    replicates: int
    seed: int
    names: Sequence[object]
    advance: Callable[[int], None] = lambda _: None

    def obstacle(self, tally: Tally) -> str | None:
        """Why there can be no replicates, if so."""
        if not self.replicates:
            return BOOTSTRAP_OFF
        return TOO_FEW if min(tally.units) < 2 else None

    def run(self, tally: Tally, statistics: Mapping[Name, Callable[[Replicates], Floats]]) -> dict[Name, Floats]:
        """Every statistic on the same replicates, a row each; nothing when there is an obstacle."""
        if not statistics or self.obstacle(tally):
            return {}
        _keep_freed_memory()
        seed = stream(self.seed, *self.names)
        sampler = (
            _ByCluster(tally.clustering, len(tally.values), seed) if tally.clustering else _Stratified(tally, seed)
        )
        sizes = [min(sampler.chunk, self.replicates - done) for done in range(0, self.replicates, sampler.chunk)]

        def evaluated(drawn: Any) -> dict[Name, Floats]:
            chunk = sampler.counted(drawn)
            return {name: statistic(chunk) for name, statistic in statistics.items()} if len(chunk.tp) else {}

        # Only `draw` takes random numbers, and it is called in turn, so threads cannot change a result.
        results = threads.mapped(evaluated, (sampler.draw(size) for size in sizes), len(sizes))
        parts: dict[Name, list[Floats]] = {name: [] for name in statistics}
        for size, result in zip(sizes, results, strict=True):
            for name, values in result.items():
                parts[name].append(values)
            self.advance(size)
        return {name: np.concatenate(values) for name, values in parts.items() if values}

    def interval(self, tally: Tally, value: float, resampled: Floats | None, confidence: float) -> Estimate:
        """`value` with the percentile interval of its replicates."""
        if resampled is None:
            return Estimate(float(value), note=f"No interval is given. {self.obstacle(tally) or TOO_FEW}")
        lower, upper = percentiles(tally, resampled, confidence)
        return Estimate(float(value)).within(lower, upper, method_of(tally), confidence)


def method_of(tally: Tally) -> str:
    return "bootstrap" if tally.clustering is None else "cluster-bootstrap-t"


def tail_share(tally: Tally, confidence: float) -> float:
    """The share of replicates beyond each limit. For clusters it is the normal tail beyond t (Hesterberg 2015)."""
    if tally.cluster_df is None:
        return (1 - confidence) / 2
    return float(special.ndtr(-t_for(confidence, tally.cluster_df) * (1 + 1 / tally.cluster_df) ** 0.5))


def percentiles(tally: Tally, resampled: Floats, confidence: float) -> Floats:
    tail = tail_share(tally, confidence)
    return np.quantile(resampled, [tail, 1 - tail], axis=0)
