"""What every statistical function returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fourfold.common.notes import DISAGREE

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]

ZERO_WIDTH = "No interval is given, because this method would give one of zero width for these data."
NOT_FOR_CLUSTERS = "Not given, because this method assumes independent observations and the data are clustered."


class Region(NamedTuple):
    """Where to look up an interval's measured coverage: its design, the two groups' sizes and the accuracy."""

    design: str
    sizes: tuple[float, float]
    accuracy: float


@dataclass(frozen=True)
class Estimate:
    """A statistic with all that is known of it. `method` lists the methods used, separated by semicolons."""

    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    se: float | None = None
    test_statistic: float | None = None
    p_value: float | None = None
    p_adjusted: float | None = None
    numerator: int | None = None
    denominator: int | None = None
    method: str | None = None
    confidence: float | None = None
    sides: int | None = None
    p_sides: int | None = None
    df: int | None = None
    note: str | None = None
    region: Region | None = None

    def within(self, lower: float, upper: float, method: str, confidence: float, sides: int = 2) -> Self:
        """With an interval. Every interval passes through here, so none of zero width is ever reported."""
        stated = replace(self.by(method), confidence=confidence, sides=sides)
        if math.isclose(lower, upper, rel_tol=1e-12, abs_tol=1e-13):
            return stated.without_interval(ZERO_WIDTH)
        return replace(stated, lower=float(lower), upper=float(upper))

    def without_interval(self, why: str) -> Self:
        return replace(self, lower=None, upper=None).noted(why)

    def joined(self, other: "Estimate", method: str) -> Self:
        """With the union of its interval and that of `other`."""
        if self.lower is None or self.upper is None or other.lower is None or other.upper is None:
            return self
        lower, upper = min(self.lower, other.lower), max(self.upper, other.upper)
        return replace(self, lower=lower, upper=upper, region=None).by(method)

    def tested(self, test: "Estimate") -> Self:
        """With the p-value of `test`."""
        merged = replace(self, test_statistic=test.test_statistic, p_value=test.p_value, p_sides=test.p_sides)
        return replace(merged, df=test.df).by(test.method).noted(test.note)

    def checked_against(self, null: float, level: float | None = None) -> Self:
        """With a note if only one of the interval and the test excludes `null`.

        The test is read at `level`, by default the one that matches the interval.
        """
        if self.lower is None or self.upper is None or self.p_value is None or self.confidence is None:
            return self
        excluded, matching_level = not self.lower <= null <= self.upper, 1 - self.confidence
        if self.p_sides == 1:
            excluded, matching_level = self.lower > null, matching_level / (self.sides or 2)
        if excluded == (self.p_value < (level or matching_level)):
            return self
        return self.noted(DISAGREE)

    def by(self, method: str | None) -> Self:
        methods = "; ".join(filter(None, [self.method, method])).split("; ")
        return replace(self, method="; ".join(dict.fromkeys(methods)) or None)

    def noted(self, note: str | None) -> Self:
        if not note or note in (self.note or ""):
            return self
        return replace(self, note=f"{self.note} {note}" if self.note else note)

    def mapped(self, monotone: Callable[[float], float]) -> "Estimate":
        """The estimate and its limits on another scale."""
        value = None if self.estimate is None else float(monotone(self.estimate))
        if self.lower is None or self.upper is None or self.confidence is None:
            return Estimate(value, method=self.method, note=self.note)
        lower, upper = sorted([monotone(self.lower), monotone(self.upper)])
        mapped = Estimate(value, note=self.note, region=self.region)
        return mapped.within(lower, upper, self.method or "", self.confidence, self.sides or 2)


def not_estimable(why: str) -> Estimate:
    return Estimate(note=why)
