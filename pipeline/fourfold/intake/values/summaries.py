"""One value from several: a subject's replicates, or the columns that a formula lists. Missing values are skipped."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from fourfold.intake.table import Mask
from fourfold.intake.values.numbers import AT_MOST, EXACT
from fourfold.intake.values.quantities import Quantity, calculate, without_cancellation
from fourfold.stats.estimate import Floats, Ints


@dataclass(frozen=True)
class _Groups:
    """Values, each in one of `count` groups."""

    values: Quantity
    group: Ints
    count: int

    def only(self, kept: Mask) -> "_Groups":
        if kept.all():
            return self
        return _Groups(Quantity(self.values.value[kept], self.values.bound[kept]), self.group[kept], self.count)

    def mirrored(self) -> "_Groups":
        return _Groups(self.values.mirrored(), self.group, self.count)

    def sizes(self) -> Ints:
        return np.bincount(self.group, minlength=self.count)

    def lowest(self, values: Floats) -> Floats:
        found = np.full(self.count, np.inf)
        np.minimum.at(found, self.group, values)
        return found

    def first(self) -> Quantity:
        position = np.full(self.count, -1)
        position[self.group[::-1]] = np.arange(len(self.group))[::-1]  # of several, the last assigned stays
        return self.values.taking(position)


def _or_else(preferred: Quantity, other: Quantity) -> Quantity:
    known = preferred.known
    return Quantity(np.where(known, preferred.value, other.value), np.where(known, preferred.bound, other.bound))


def _min(groups: _Groups) -> Quantity:
    """With a value below the range, the least is at most the lowest of the upper ends."""
    least, greatest = groups.values.ends
    lowest = groups.lowest(least)
    open_below = lowest == -np.inf
    is_lowest = least == lowest[groups.group]
    if open_below.any():
        is_lowest = np.where(open_below[groups.group], greatest == groups.lowest(greatest)[groups.group], is_lowest)
    found = groups.only(is_lowest).first()
    return Quantity(found.value, np.where(open_below & (found.bound == EXACT), np.int8(AT_MOST), found.bound))


def _max(groups: _Groups) -> Quantity:
    return _min(groups.mirrored()).mirrored()


def _measured_total(groups: _Groups) -> tuple[Floats, Ints]:
    measured = groups.only(groups.values.measured)
    total, size = (
        np.bincount(measured.group, values, groups.count).astype(float)
        for values in (measured.values.value, np.abs(measured.values.value))
    )
    return without_cancellation(total, size), measured.sizes()


def _sum(groups: _Groups) -> Quantity:
    total, _ = _measured_total(groups)
    beyond = groups.only(~groups.values.measured)
    rest = _or_else(beyond.first(), Quantity.exact(np.zeros(groups.count)))
    found = calculate("+", rest, Quantity.exact(total))
    return Quantity.where((groups.sizes() > 0) & (beyond.sizes() <= 1), found.value, found.bound)


def _widest_limit(groups: _Groups) -> Quantity:
    """What holds for all of a group's values beyond the range; nothing does if they lie on both sides."""
    below, above = _max(groups.only(groups.values.bound < EXACT)), _min(groups.only(groups.values.bound > EXACT))
    found = _or_else(below, above)
    return Quantity.where(below.known != above.known, found.value, found.bound)


def _mean(groups: _Groups) -> Quantity:
    total, measured = _measured_total(groups)
    mean = Quantity.exact(np.where((measured > 0) & np.isfinite(total), total / np.maximum(measured, 1), np.nan))
    if groups.values.is_plain:
        return mean
    return _or_else(mean, _widest_limit(groups.only((measured == 0)[groups.group])))


def _first(groups: _Groups) -> Quantity:
    return _or_else(groups.only(groups.values.measured).first(), groups.first())


def middle_values(values: Quantity, group: Ints, count: int) -> tuple[Quantity, Quantity]:
    """The two in the middle of each group, which are one if its size is odd. Values beyond the range sort outermost."""
    groups = _Groups(values, group, count).only(values.known)
    order = np.lexsort((groups.values.value, np.sign(groups.values.bound), groups.group))
    sizes = groups.sizes()
    start, order = np.cumsum(sizes) - sizes, np.append(order, -1)
    lower, upper = (order[np.where(sizes > 0, start + step, -1)] for step in ((sizes - 1) // 2, sizes // 2))
    return groups.values.taking(lower), groups.values.taking(upper)


def _median(groups: _Groups) -> Quantity:
    lower, upper = middle_values(groups.values, groups.group, groups.count)
    halfway = calculate("/", calculate("+", lower, upper), Quantity.exact(np.array([2.0])))
    return _or_else(halfway, across("mean", [lower, upper], groups.count))


_SUMMARIES = {"min": _min, "max": _max, "sum": _sum, "mean": _mean, "median": _median, "first": _first}


def summarise(function: str, values: Quantity, group: Ints, count: int) -> Quantity:
    return _SUMMARIES[function](_Groups(values, group, count).only(values.known))


def _plain_mean(columns: Sequence[Quantity]) -> Quantity:
    """As `_mean`, without gathering the columns into groups."""
    total, size, measured = np.zeros((3, len(columns[0].value)))
    with np.errstate(all="ignore"):
        for column in columns:
            values = np.where(known := column.known, column.value, 0)
            total += values
            size += np.abs(values)
            measured += known
        mean = without_cancellation(total, size) / measured
    return Quantity.exact(np.where(np.isfinite(mean), mean, np.nan))


def across(function: str, columns: Sequence[Quantity], count: int) -> Quantity:
    columns = [column.stretched(count) for column in columns]
    if function in ("min", "max") and all(column.is_plain for column in columns):
        return Quantity.exact(reduce(np.fmin if function == "min" else np.fmax, (one.value for one in columns)))
    if function == "mean" and all(column.is_plain for column in columns):
        return _plain_mean(columns)
    values = Quantity(np.concatenate([one.value for one in columns]), np.concatenate([one.bound for one in columns]))
    return summarise(function, values, np.tile(np.arange(count), len(columns)), count)
