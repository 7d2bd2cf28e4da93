"""One record for each statistic, and the other things that analyses find."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Where = Mapping[str, str | float]
Group = Mapping[str, str]
MISSING_GROUP = "(missing)"
# Added to `at` for a test that stands beside an approximate one, and that the report prints in its place.
EXACT: Where = {"method": "exact"}
INVERTED: Where = {"method": "inverted"}
# A key of `at`, for a record about several tests that share one of an analysis's references.
AGAINST = "against"


@dataclass(frozen=True)
class Record:
    """The first six fields are a unique key. An ordinal cutoff and its limits are the names of levels.

    `reference` is a name in `[references]`, or a panel's target.
    """

    analysis: str
    statistic: str
    test: str | None = None
    versus: str | None = None
    group: Group | None = None
    at: Where | None = None
    estimate: float | str | None = None
    lower: float | str | None = None
    upper: float | str | None = None
    se: float | None = None
    test_statistic: float | None = None
    p_value: float | None = None
    p_adjusted: float | None = None
    numerator: int | None = None
    denominator: int | None = None
    dataset: str | None = None
    n: int | None = None
    method: str | None = None
    confidence: float | None = None
    sides: int | None = None
    p_sides: int | None = None
    df: int | None = None
    note: str | None = None
    reference: str | None = None

    @property
    def value(self) -> float | None:
        """The estimate, if it is a number."""
        return None if isinstance(self.estimate, str) else self.estimate

    @property
    def methods(self) -> list[str]:
        return self.method.split("; ") if self.method else []

    @property
    def is_corrected(self) -> bool:
        """Whether it allows for partial verification."""
        return any(method.startswith(("begg-greenes", "corrected-accuracy")) for method in self.methods)

    @property
    def limits(self) -> tuple[float, float] | None:
        """The interval, if there is one in numbers."""
        if isinstance(self.lower, int | float) and isinstance(self.upper, int | float):
            return self.lower, self.upper
        return None


@dataclass(frozen=True)
class Curve:
    """Columns of equal length, at most 500 long, to draw or tabulate. docs/outputs.md lists the kinds."""

    analysis: str
    kind: str
    points: Mapping[str, list[float | str | None]]
    test: str | None = None
    group: Group | None = None
    at: Where | None = None

    def numbers(self, column: str) -> list[float]:
        return [value if isinstance(value, int | float) else float("nan") for value in self.points[column]]


@dataclass(frozen=True)
class Accounting:
    """For one analysis and test: `read` equals `analysed` plus everyone in `left_out`, which counts by reason."""

    analysis: str
    dataset: str
    test: str | None
    versus: str | None
    basis: Literal["result", "score"]
    read: int
    analysed: int
    left_out: Mapping[str, int]


@dataclass(frozen=True)
class Caution:
    """Something that a reader should weigh. `code` names its kind and is stable; the message may be reworded."""

    code: str
    message: str
    analysis: str | None = None
    dataset: str | None = None


@dataclass
class Findings:
    """What analyses add to, as they run."""

    records: list[Record] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    accounting: list[Accounting] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
