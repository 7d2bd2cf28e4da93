"""The variance of a signal by its nested sources: sequential analysis of variance and the method of moments.

The expected mean squares are worked out from the counts, so the design need not be balanced. All components are solved
together, and a negative one is then set to zero.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from fourfold.stats.estimate import Estimate, Floats, Ints, not_estimable

_TOO_FEW = "A spread needs at least two measured values."
_ONE_LEVEL = "This factor has only one level within the one above it, so its part is counted in that, if there is one."
_NOT_REPLICATED = (
    "Nothing was replicated within the innermost factor, so its part and repeatability cannot be told apart."
)
_NEGATIVE = "The estimate of this variance was negative, and is set to 0."
FEW_LEVELS = "A source with few levels makes up much of the total, so this interval tends to be too narrow."
# Measured in docs/coverage.md.
_FEW_DEGREES, _LARGE_SHARE = 10, 0.25


@dataclass(frozen=True)
class Spread:
    """Standard deviations."""

    factors: Sequence[Estimate]
    repeatability: Estimate
    total: Estimate


def _with_interval(variance: float, df: float, confidence: float, method: str) -> Estimate:
    tail = (1 - confidence) / 2
    lower, upper = (math.sqrt(variance * df / max(chdtri(df, p), 1e-200)) for p in (tail, 1 - tail))
    return Estimate(math.sqrt(variance), method="nested-anova").within(lower, upper, method, confidence)


def _nested_cells(factors: Sequence[Ints], size: int) -> list[Ints]:
    """Each value's cell: in the whole, and then under each factor. Day 1 at two sites is two days."""
    cells: list[Ints] = [np.zeros(size, dtype=np.int64)]
    for level in factors:
        cells.append(np.unique(cells[-1] * (int(level.max()) + 1) + level, return_inverse=True)[1])
    return cells


def _mean_squares(values: Floats, weight: Ints, cells: Sequence[Ints]) -> tuple[Floats, Floats, Floats]:
    """For each source, the residual last: its mean square, its degrees of freedom, and its row of expectations."""
    sizes = [np.bincount(cell, weight)[cell].astype(float) for cell in cells]
    means = [np.bincount(cell, weight * values)[cell] / size for cell, size in zip(cells, sizes, strict=True)]
    squares = np.array(
        [weight @ (inner - outer) ** 2 for outer, inner in zip(means, [*means[1:], values], strict=True)]
    )
    # Row k, column j: the multiple of component j in the expected sum of n × mean² over the cells of depth k.
    sizes.append(np.ones(len(values)))
    multiples = np.array([[weight @ np.minimum(inner / outer, 1) for inner in sizes[1:]] for outer in sizes])
    df = np.round(np.diff(multiples[:, -1])).astype(float)
    return squares / df, df, np.diff(multiples, axis=0) / df[:, np.newaxis]


def spread(values: Floats, weight: Ints, factors: Sequence[Ints], confidence: float) -> Spread:
    """Repeatability has the chi-square interval; the total has Satterthwaite's (1946), over the components kept."""
    if weight.sum() < 2:
        return Spread([not_estimable(_TOO_FEW)] * len(factors), not_estimable(_TOO_FEW), not_estimable(_TOO_FEW))
    cells = _nested_cells(factors, len(values))
    solved = [depth for depth in range(1, len(cells)) if cells[depth].max() > cells[depth - 1].max()]
    confounded = solved.pop() if cells[-1].max() + 1 == weight.sum() else None
    squares, df, expected = _mean_squares(values - values[0], weight, [cells[depth] for depth in (0, *solved)])
    inverse = np.linalg.inv(expected)
    components = inverse @ squares
    of_factors = [
        not_estimable(_NOT_REPLICATED if depth == confounded else _ONE_LEVEL) for depth in range(1, len(cells))
    ]
    for depth, variance in zip(solved, components, strict=False):
        note = _NEGATIVE if variance < 0 else None
        of_factors[depth - 1] = Estimate(math.sqrt(max(variance, 0)), method="nested-anova", note=note)
    terms = inverse[components >= 0].sum(axis=0) * squares
    total = max(float(terms.sum()), 0)
    total_df = total**2 / float(np.sum(terms**2 / df)) if total else 1
    whole = _with_interval(total, total_df, confidence, "satterthwaite")
    if solved and whole.lower is not None and terms[:-1][df[:-1] < _FEW_DEGREES].sum() > _LARGE_SHARE * total:
        whole = whole.noted(FEW_LEVELS)
    if confounded:
        return Spread(of_factors, not_estimable(_NOT_REPLICATED), whole)
    return Spread(of_factors, _with_interval(float(squares[-1]), float(df[-1]), confidence, "chi-square-sd"), whole)
