"""From values to places along an axis, and the values that are worth a label."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fourfold.report import formatting
from fourfold.report.drawing.canvas import LINE
from fourfold.report.typeface import fit, width_of

Ticks = list[tuple[float, str]]


def in_percent(share: float) -> str:
    return formatting.stated_percent(share)[:-1]


@dataclass(frozen=True)
class Scale:
    """The values from `low` to `high` lie from the place `start` to `end`. Upright scales run backwards."""

    low: float
    high: float
    start: float
    end: float
    log: bool = False

    def _share(self, value: float) -> float:
        if not self.log:
            return (value - self.low) / (self.high - self.low)
        if value <= 0:
            return -math.inf
        return (math.log(value) - math.log(self.low)) / (math.log(self.high) - math.log(self.low))

    def __call__(self, value: float) -> float:
        """Nothing, for a value off the scale."""
        return self.nearest(value) if -1e-9 <= self._share(value) <= 1 + 1e-9 else math.nan

    def nearest(self, value: float) -> float:
        share = self._share(value)
        return share if math.isnan(share) else self.start + min(max(share, 0), 1) * (self.end - self.start)

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    def _has_room(self, ticks: Ticks) -> bool:
        needed = 1.8 * LINE if self.end < self.start else max(width_of(label) for _, label in ticks) + 8
        return all(abs(ticks[index][0] - ticks[index - 1][0]) >= needed for index in range(1, len(ticks)))

    def _placed(self, values: Sequence[float], label: Callable[[float], str]) -> Ticks:
        return [(self(value), label(value)) for value in values if not math.isnan(self(value))]

    def _round_values(self, *, whole: bool) -> list[list[float]]:
        """Choices, the finest first."""
        power = 10.0 ** math.floor(math.log10((self.high - self.low) / 7))
        steps = [step * power for step in (1, 2, 5, 10, 20, 50, 100) if not whole or step * power >= 1] or [1]
        counts = (range(math.floor(self.low / step), math.ceil(self.high / step) + 1) for step in steps)
        return [[float(f"{count * step:.12g}") for count in own] for step, own in zip(steps, counts, strict=True)]

    def _powers(self) -> list[list[float]]:
        powers = range(math.floor(math.log10(self.low)), min(math.ceil(math.log10(self.high)), 307) + 1)
        within = [[step * 10.0**power for power in powers for step in steps] for steps in ((1, 2, 5), (1, 3))]
        return within + [[10.0**power for power in powers if power % every == 0] for every in (1, 2, 5, 20, 100)]

    def ticks(self, label: Callable[[float], str] = formatting.plain, *, whole: bool = False) -> Ticks:
        choices = self._powers() if self.log and self.high > 4 * self.low else self._round_values(whole=whole)
        placed = (self._placed(values, label) for values in choices)
        return next((ticks for ticks in placed if 0 < len(ticks) <= 8 and self._has_room(ticks)), [])

    def level_ticks(self, levels: Sequence[str]) -> Ticks:
        """For a scale whose values are places among `levels`."""
        needed = min(max(map(width_of, levels)) + 6, 50)
        step = math.ceil(needed * len(levels) / self.length)
        room = self.length / len(levels) * step - 3
        return [(self(index), "\n".join(fit(levels[index], room, 2))) for index in range(0, len(levels), step)]


def padded(low: float, high: float, share: float, *, log: bool = False) -> tuple[float, float]:
    """A span a little wider than the values, and never empty."""
    if log:
        low, high = max(low, 1e-150), min(high, 1e150)
        factor = (high / low) ** share if high > low else 2
        return low / factor, high * factor
    pad = (high - low) * share if high - low > 1e-9 * abs(low) else abs(low) / 10 or 0.5
    return low - pad, high + pad
