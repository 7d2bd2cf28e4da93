"""Numbers that may be missing or lie beyond the measuring range, and what can be said of their sums and order."""

from dataclasses import dataclass

import numpy as np

from fourfold.intake.table import Mask
from fourfold.intake.values.numbers import EXACT, possible_range
from fourfold.stats.estimate import Floats, Ints

_DIGITS_KEPT = 12
_DIGITS_STORED = 14
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])  # a float holds these exactly


@dataclass(frozen=True)
class Quantity:
    """`value` is NaN if missing. With a `bound` it is a limit, as in <0.5, or infinite for a token like Undetermined.

    A date is its ordinal, and a condition is 1, 0 or missing.
    """

    value: Floats
    bound: Ints

    @classmethod
    def exact(cls, value: Floats) -> "Quantity":
        return cls(value, np.zeros(len(value), dtype=np.int8))

    @classmethod
    def where(cls, known: Mask, value: Floats, bound: Ints) -> "Quantity":
        return cls(np.where(known, value, np.nan), np.where(known, bound, np.int8(EXACT)))

    @property
    def known(self) -> Mask:
        return ~np.isnan(self.value)

    @property
    def measured(self) -> Mask:
        return np.asarray(self.known & (self.bound == EXACT))

    @property
    def is_plain(self) -> bool:
        """With nothing beyond the range, as is usual, the rules about limits can be skipped."""
        return not self.bound.any()

    @property
    def ends(self) -> tuple[Floats, Floats]:
        return possible_range(self.value, self.bound)

    def mirrored(self) -> "Quantity":
        return Quantity(-self.value, -self.bound)

    def taking(self, positions: Ints) -> "Quantity":
        """Position −1 gives a missing value."""
        value = np.append(self.value, np.nan)[positions]
        if self.is_plain:
            return Quantity.exact(value)
        return Quantity(value, np.append(self.bound, np.int8(EXACT))[positions])

    def stretched(self, length: int) -> "Quantity":
        """A number that is written in a formula is held once, until it is needed for everyone."""
        return Quantity(np.broadcast_to(self.value, length), np.broadcast_to(self.bound, length))

    def cleaned(self) -> "Quantity":
        """Without the noise of binary arithmetic, in which 30.1 − 25.1 is not 5 and so can miss a cutoff of 5."""
        return Quantity(_to_digits(self.value, _DIGITS_KEPT, self.value), self.bound)


def _to_digits(values: Floats, digits: int, of: Floats) -> Floats:
    """Rounded at the decimal place where `of` has so many significant digits."""
    with np.errstate(all="ignore"):
        decimals = digits - 1 - np.floor(np.log10(np.abs(of)))
        roundable = (decimals >= 0) & (decimals < len(_POWERS_OF_TEN))
        scale = _POWERS_OF_TEN[np.where(roundable, decimals, 0).astype(np.int8)]
        return np.where(roundable, np.rint(values * scale) / scale, values) + 0.0


def without_cancellation(total: Floats, largest: Floats) -> Floats:
    """The difference of two close numbers has only the decimals that they had."""
    close = np.flatnonzero(np.abs(total) < largest / 100)
    total[close] = _to_digits(total[close], _DIGITS_STORED, largest[close])
    return total


def calculate(operator: str, left: Quantity, right: Quantity) -> Quantity:
    """A value beyond the range stays on its side if a measured one is added or subtracted, or if a positive one
    multiplies or divides it. Any other arithmetic on it has no value, and nor has a division by zero."""
    operation = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}[operator]
    with np.errstate(all="ignore"):
        value = operation(left.value, right.value)
    if operator in "+-":
        value = without_cancellation(value, np.maximum(np.abs(left.value), np.abs(right.value)))
    if left.is_plain and right.is_plain:
        value[np.isinf(value)] = np.nan
        if operator == "^":  # NumPy has NaN^0 = 1
            value[np.isnan(left.value) | np.isnan(right.value)] = np.nan
        return Quantity.exact(value)
    known = left.measured & right.measured & np.isfinite(value)
    if operator == "+":
        known |= left.measured & (right.bound != EXACT)
    if operator == "*":
        known |= left.measured & (left.value > 0) & (right.bound != EXACT)
    if operator in "+-":
        known |= (left.bound != EXACT) & right.measured
    if operator in "*/":
        known |= (left.bound != EXACT) & right.measured & (right.value > 0)
    return Quantity.where(known, value, left.bound + right.bound)


def transform(function: str, of: Quantity) -> Quantity:
    with np.errstate(all="ignore"):
        value = {"abs": np.abs, "log": np.log, "log10": np.log10}[function](of.value)
    return Quantity.where(of.measured & np.isfinite(value), value, of.bound)


def rounded(of: Quantity, decimals: int) -> Quantity:
    """Halves go away from zero, as in a spreadsheet."""
    with np.errstate(all="ignore"):
        shifted = Quantity.exact(of.value * 10.0**decimals).cleaned().value
        value = np.sign(shifted) * np.floor(np.abs(shifted) + 0.5) / 10.0**decimals
    return Quantity.where(of.measured & np.isfinite(value), value, of.bound)


def truth(yes: Mask, no: Mask) -> Quantity:
    """Unknown where it is neither."""
    return Quantity.exact(np.where(yes | no, yes, np.nan))


def _compare_measured(operator: str, left: Floats, right: Floats) -> Quantity:
    """Only values that are all but equal need their noise removed."""
    with np.errstate(over="ignore"):
        difference = left - right
    close = np.flatnonzero(np.abs(difference) < np.abs(left) * 10.0 ** (2 - _DIGITS_KEPT))
    difference[close] = Quantity.exact(left[close]).cleaned().value - Quantity.exact(right[close]).cleaned().value
    holds = {"<": np.less, "<=": np.less_equal, "=": np.equal}[operator](difference, 0)
    return Quantity.exact(np.where(np.isnan(difference), np.nan, holds))


def compare(operator: str, left: Quantity, right: Quantity) -> Quantity:
    """By what is known: <0.5 is less than 1, and may or may not be less than 0.2."""
    if left.is_plain and right.is_plain:
        return _compare_measured(operator, *np.broadcast_arrays(left.value, right.value))
    left, right = left.cleaned(), right.cleaned()
    (left_least, left_greatest), (right_least, right_greatest) = left.ends, right.ends
    # Two values beyond the same end of the range have no order.
    ordered = left.known & right.known & (np.sign(left.bound) * np.sign(right.bound) <= 0)
    less, greater = ordered & (left_greatest < right_least), ordered & (left_least > right_greatest)
    if operator == "<":
        return truth(less, ordered & (left_least >= right_greatest))
    if operator == "<=":
        return truth(ordered & (left_greatest <= right_least), greater)
    return truth(left.measured & right.measured & (left.value == right.value), less | greater)


def both(left: Quantity, right: Quantity) -> Quantity:
    return truth((left.value == 1) & (right.value == 1), (left.value == 0) | (right.value == 0))


def either(left: Quantity, right: Quantity) -> Quantity:
    return truth((left.value == 1) | (right.value == 1), (left.value == 0) & (right.value == 0))
