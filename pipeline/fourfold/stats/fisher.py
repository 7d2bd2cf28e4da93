"""Fisher's exact test on any number of rows of hits and misses (Freeman and Halton 1951).

The p-value is the chance of a table no likelier than the one seen, given its margins. SciPy only samples tables of
more than two rows; here they are enumerated wherever that is feasible.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fourfold.stats.estimate import Estimate, Floats, not_estimable

DRAWS = 20_000
_MOST_PARTIAL_TABLES = 300_000
_MOST_IN_ONE_ROW = 3_000_000
_MOST_SAMPLED_SUBJECTS = 10**9
# Log-probabilities that differ by less are equal but for rounding.
_TIE = 1e-7


def _log_choose(total: float | Floats, chosen: Floats) -> Floats:
    return np.asarray(special.gammaln(total + 1) - special.gammaln(chosen + 1) - special.gammaln(total - chosen + 1))


@dataclass(frozen=True)
class _Fillings:
    """The ways to fill some rows, sorted: the hits used, the log of each way's weight, and how many ways are alike."""

    used: Floats
    weight: Floats
    log_ways: Floats


def _fillings(sizes: Floats, hits: float) -> _Fillings | None:
    """Built a row at a time, merging equal ones. None if there are too many."""
    used, weight, log_ways = np.zeros(1), np.zeros(1), np.zeros(1)
    for size in sizes:
        choices = min(size, hits) + 1
        if len(used) * choices > (_MOST_IN_ONE_ROW if len(sizes) <= 2 else _MOST_PARTIAL_TABLES):
            return None
        here = np.arange(choices)
        used, weight = np.add.outer(used, here).ravel(), np.add.outer(weight, _log_choose(size, here)).ravel()
        possible = used <= hits
        used, weight, log_ways = used[possible], weight[possible], np.repeat(log_ways, len(here))[possible]
        _, first, same = np.unique(used + 1j * weight.round(9), return_index=True, return_inverse=True)
        used, weight, log_ways = used[first], weight[first], np.log(np.bincount(same, np.exp(log_ways)))
    return _Fillings(used, weight, log_ways)


def _enumerated(sizes: Floats, hits: float, observed: float) -> float | None:
    """The rows are filled in two halves, and each filling of one is matched with all that complete it."""
    first = _fillings(sizes[0::2], hits)
    second = first and _fillings(sizes[1::2], hits)
    if first is None or second is None:
        return None
    # For each filling of the second half: the total chance of those with as many hits and no more weight.
    up_to = second.weight + second.log_ways
    starts = np.flatnonzero(np.diff(second.used, prepend=-1))
    ends = np.append(starts[1:], len(up_to))
    for start, end in zip(starts[ends - starts > 1], ends[ends - starts > 1], strict=True):
        up_to[start:end] = np.logaddexp.accumulate(up_to[start:end])
    # Complex numbers sort by their real part and then by their imaginary one.
    needed = hits - first.used
    last = np.searchsorted(second.used + 1j * second.weight, needed + 1j * (observed + _TIE - first.weight)) - 1
    completed = (last >= 0) & (second.used[last] == needed)
    log_chance = special.logsumexp((first.weight + first.log_ways + up_to[last])[completed])
    return math.exp(log_chance - float(_log_choose(sizes.sum(), np.array(hits))))


def _sampled(sizes: Floats, hits: float, observed: float, seed: np.random.SeedSequence) -> float:
    drawn = np.random.default_rng(seed).multivariate_hypergeometric(sizes.astype(np.int64), int(hits), DRAWS)
    as_rare = np.sum(_log_choose(sizes, drawn.astype(float)).sum(axis=1) <= observed + _TIE)
    return float((as_rare + 1) / (DRAWS + 1))


def test(table: Floats, seed: np.random.SeedSequence) -> Estimate:
    """A table too large to enumerate is sampled, from `seed`."""
    rarer = table[:, int(table[:, 1].sum() < table[:, 0].sum())]
    hits, observed = float(rarer.sum()), float(_log_choose(table.sum(axis=1), rarer).sum())
    sizes = np.sort(table.sum(axis=1))
    if (p := _enumerated(sizes, hits, observed)) is not None:
        return Estimate(p_value=min(p, 1.0), p_sides=2, method="fisher")
    if sizes.sum() >= _MOST_SAMPLED_SUBJECTS:
        return not_estimable("The table is too large for the exact test; the chi-square test suits it.")
    return Estimate(p_value=_sampled(sizes, hits, observed, seed), p_sides=2, method="fisher-sampled")
