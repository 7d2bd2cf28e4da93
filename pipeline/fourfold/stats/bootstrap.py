"""The one bootstrap engine. It resamples a tally, so row order and `count` rows cannot change a result."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import special

from fourfold.stats.curves import Curves
from fourfold.stats.estimate import Estimate, Floats, Ints
from fourfold.stats.numerics import t_for
from fourfold.stats.tally import Clustering, Tally

BOOTSTRAP_OFF = "The bootstrap is switched off (bootstrap = 0)."
TOO_FEW = "The bootstrap needs at least two subjects, or clusters, in each reference group."

# A chunk of replicates this size stays in the processor's cache, and bounds memory.
_CELLS_PER_CHUNK = 2**16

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


def _cumulative(counts: Ints) -> Ints:
    sums = np.zeros((len(counts), counts.shape[1] + 1), dtype=np.int64)
    np.cumsum(counts, axis=1, out=sums[:, 1:])
    return sums


def _left_out(absent: Callable[[], Floats], position: Ints | None = None) -> LeftOut:
    def count(column: Ints) -> tuple[Floats, Floats]:
        unseen, end = absent(), column if position is None else position[column]
        positive = np.array([row[:stop].sum() for row, stop in zip(unseen, end, strict=True)], dtype=float)
        return positive, unseen.sum(axis=1)

    return count


def _heavily_tied(counts: Ints) -> bool:
    return bool(counts.sum() > max(20 * np.count_nonzero(counts), 5_000))


class _Stratum:
    """Draws from one reference group."""

    def __init__(self, counts: Ints, seed: np.random.SeedSequence) -> None:
        self.counts, self.random = counts, np.random.default_rng(seed)
        self.ends = np.concatenate([[0], np.cumsum(counts)])
        self.size, self.by_value = int(self.ends[-1]), _heavily_tied(counts)
        self.width = len(counts) if self.by_value else max(self.size, len(counts))

    def draw(self, rows: int) -> tuple[Ints, LeftOut]:
        if self.by_value:
            held = np.flatnonzero(self.counts)
            drawn = np.zeros((rows, len(self.counts)), dtype=np.int64)
            drawn[:, held] = self.random.multinomial(self.size, self.counts[held] / self.size, rows)
            # Individuals are not drawn here, so this is the expected number left out; with so many it is as good.
            return _cumulative(drawn), _left_out(lambda: self.counts * (1 - 1 / np.maximum(self.counts, 1)) ** drawn)
        picks = self.random.integers(self.size, size=(rows, self.size))
        picks += np.arange(0, rows * self.size, self.size)[:, np.newaxis]
        times = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape)
        return _cumulative(times).take(self.ends, axis=1), _left_out(lambda: times == 0, self.ends)


def _stratified(tally: Tally, replicates: int, seed: np.random.SeedSequence) -> Iterator[tuple[int, Replicates]]:
    case_seed, control_seed = seed.spawn(2)
    cases, controls = _Stratum(tally.cases, case_seed), _Stratum(tally.controls, control_seed)
    chunk = max(_CELLS_PER_CHUNK // max(cases.width, controls.width), 1)
    for done in range(0, replicates, chunk):
        rows = min(chunk, replicates - done)
        (tp, cases_left_out), (fp, controls_left_out) = cases.draw(rows), controls.draw(rows)
        yield rows, Replicates(tp, fp, cases_left_out, controls_left_out)


def _by_cluster(
    rows: Clustering, values: int, replicates: int, seed: np.random.SeedSequence
) -> Iterator[tuple[int, Replicates]]:
    from scipy.sparse import csr_array  # slow to import, and only clusters need it

    random, clusters = np.random.default_rng(seed), int(rows.cluster.max()) + 1
    cases, controls = (
        csr_array((rows.weight * group, (rows.cluster, rows.place)), shape=(clusters, values))
        for group in (rows.is_case, ~rows.is_case)
    )

    def resampled(times: Ints) -> Replicates:
        # A resample without both groups has no ROC curve.
        times = times[(times @ cases.sum(axis=1) > 0) & (times @ controls.sum(axis=1) > 0)]
        unseen = (times == 0).astype(float)
        tp, fp = _cumulative(np.asarray(times @ cases)), _cumulative(np.asarray(times @ controls))
        return Replicates(tp, fp, _left_out(lambda: unseen @ cases), _left_out(lambda: unseen @ controls))

    chunk = max(4 * _CELLS_PER_CHUNK // max(clusters, values), 1)
    for done in range(0, replicates, chunk):
        size = min(chunk, replicates - done)
        yield size, resampled(random.multinomial(clusters, np.full(clusters, 1 / clusters), size))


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
        seed = stream(self.seed, *self.names)
        if tally.clustering is None:
            chunks = _stratified(tally, self.replicates, seed)
        else:
            chunks = _by_cluster(tally.clustering, len(tally.values), self.replicates, seed)
        parts: dict[Name, list[Floats]] = {name: [] for name in statistics}
        for drawn, chunk in chunks:
            for name, statistic in statistics.items() if len(chunk.tp) else ():
                parts[name].append(statistic(chunk))
            self.advance(drawn)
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
