"""Panels side by side, their axes, and the key to their lines and symbols."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fourfold.report.drawing.canvas import GAP, LINE, PALE, RULE, WIDTH, Canvas, Marker, Pen, rectangle
from fourfold.report.drawing.scales import Ticks
from fourfold.report.typeface import fit, width_of

_GRID = Pen(PALE, 0.5)
# Under a panel: its ticks and the name of its axis.
FOOT = 29


@dataclass(frozen=True)
class Patch:
    colour: str
    opacity: float = 1
    edge: Pen | None = None


Keys = dict[str, Pen | Marker | Patch]


@dataclass(frozen=True)
class Frame:
    left: float
    top: float
    right: float
    foot: float

    def title(self, canvas: Canvas, title: str) -> None:
        canvas.text(self.left, self.top - 9, fit(title, self.right - self.left + 20, bold=True)[0], bold=True)

    def x_axis(self, canvas: Canvas, ticks: Ticks, label: str, *, grid: bool = True) -> None:
        if grid:
            canvas.line([point for x, _ in ticks for point in ((x, self.top), (x, self.foot), GAP)], _GRID)
        canvas.line([(self.left, self.foot), (self.right, self.foot)], RULE)
        for x, text in ticks:
            for index, line in enumerate(text.split("\n")):
                half = width_of(line) / 2
                canvas.text(min(max(x, half), WIDTH - half), self.foot + 8 + index * LINE, line, "centre")
        lower = LINE * any("\n" in text for _, text in ticks)
        canvas.height = max(canvas.height, self.foot + FOOT + lower - LINE * (not label))
        name = fit(label, self.right - self.left + 20)[0]
        canvas.text((self.left + self.right) / 2, self.foot + 21 + lower, name, "centre")

    def y_axis(self, canvas: Canvas, ticks: Ticks, label: str) -> None:
        canvas.line([point for y, _ in ticks for point in ((self.left, y), (self.right, y), GAP)], _GRID)
        canvas.line([(self.left, self.top), (self.left, self.foot)], RULE)
        for y, text in ticks:
            canvas.text(self.left - 4, y, text, "right")
        x = max(self.left - 12 - max((width_of(text) for _, text in ticks), default=0), 6)
        canvas.text(x, (self.top + self.foot) / 2, fit(label, self.foot - self.top + 30)[0], "centre", upright=False)


def side_by_side(count: int, top: float, height: float, width: float | None = None) -> list[Frame]:
    share = WIDTH / count
    width = min(width or WIDTH, share - 44)
    lefts = [index * share + 36 + (share - 44 - width) / 2 for index in range(count)]
    return [Frame(left, top, left + width, top + height) for left in lefts]


def _key(canvas: Canvas, x: float, y: float, label: str, look: Pen | Marker | Patch) -> None:
    match look:
        case Pen():
            canvas.line([(x, y), (x + 18, y)], look)
        case Marker():
            canvas.markers([(x + 12, y)], look)
        case Patch():
            canvas.shape(rectangle(x + 4, y - 3.5, x + 18, y + 3.5), look.colour, look.edge, look.opacity)
    canvas.text(x + 22, y, label)


def key_below(canvas: Canvas, keys: Mapping[str, Pen | Marker | Patch]) -> None:
    """The canvas grows by a line, or by as many as it takes."""
    rows: list[list[tuple[str, Pen | Marker | Patch]]] = []

    def length(row: Sequence[tuple[str, object]]) -> float:
        return sum(width_of(label) + 34 for label, _ in row) - 12

    for label, look in keys.items():
        entry = fit(label, 200)[0], look
        if not rows or length([*rows[-1], entry]) > WIDTH:
            rows.append([])
        rows[-1].append(entry)
    for row in rows:
        x = (WIDTH - length(row)) / 2
        for label, look in row:
            _key(canvas, x, canvas.height + 7, label, look)
            x += width_of(label) + 34
        canvas.height += LINE + 3


def key_beside(canvas: Canvas, frame: Frame, keys: Mapping[str, Pen | Marker | Patch]) -> None:
    for index, (label, look) in enumerate(reversed(list(keys.items()))):
        _key(
            canvas, frame.right + 14, frame.foot - 6 - index * (LINE + 2), fit(label, WIDTH - frame.right - 38)[0], look
        )
