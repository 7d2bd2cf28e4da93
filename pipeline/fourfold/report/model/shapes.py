"""What sections hand to the drawing modules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from fourfold.results.record import Curve, Record


@dataclass(frozen=True)
class ForestRow:
    label: str
    records: Sequence[Record | None]
    strong: bool = True


@dataclass(frozen=True)
class ForestPanel:
    """`null` is the value of no effect; `marks` gives the goals or margins of some rows, by their index."""

    title: str
    axis: str
    scale: Literal["share", "linear", "log"]
    in_percent: bool = False
    null: float | None = None
    marks: Mapping[int, Sequence[float]] = field(default_factory=dict)


@dataclass(frozen=True)
class GoalMark:
    """A floor is a goal to stay above."""

    value: float
    label: str
    is_floor: bool


@dataclass(frozen=True)
class GoalRow:
    """`result` and `interval` are the estimate and its limits as they are printed."""

    label: str
    estimate: float
    limits: Sequence[float]
    goals: Sequence[GoalMark]
    is_share: bool
    met: bool
    result: str
    interval: str


@dataclass(frozen=True)
class Line:
    """The first line of a panel is the main one; a `guide` is drawn faintly. `band` holds lower and upper limits."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    band: tuple[Sequence[float], Sequence[float], Sequence[float]] | None = None
    guide: bool = False
    steps: bool = False


@dataclass(frozen=True)
class Spot:
    """Marked points, with vertical bars if `bars` holds their limits."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    bars: tuple[Sequence[float], Sequence[float]] | None = None


@dataclass(frozen=True)
class Axis:
    """With `levels`, the values are places among them."""

    label: str
    span: tuple[float, float] = (0, 1)
    in_percent: bool = True
    log: bool = False
    whole: bool = False
    levels: Sequence[str] = ()


@dataclass(frozen=True)
class Plot:
    title: str
    x: Axis
    y: Axis
    lines: Sequence[Line]
    spots: Sequence[Spot] = ()
    band_label: str = ""


@dataclass(frozen=True)
class Distribution:
    """`name` has the unit. `cutoffs` are in the marker's own values, or places among its levels."""

    name: str
    curve: Curve
    cutoffs: Sequence[float]


@dataclass(frozen=True)
class Branch:
    """One index-test result in the flow diagram. A line is its text and its count."""

    top: Sequence[tuple[str, int]]
    aside: Sequence[tuple[str, int]]
    bottom: Sequence[tuple[str, int]]


@dataclass(frozen=True)
class Stage:
    """A box on the trunk of the flow diagram, and those who leave after it."""

    line: tuple[str, int]
    leaving: Sequence[tuple[str, int]] = ()
