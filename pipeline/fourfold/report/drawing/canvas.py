"""Text, lines and shapes as SVG, in the style of all figures. Places are in points from the top left.

The text stays text, so whatever shows the figure shapes it, right-to-left scripts included.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from itertools import groupby

from fourfold.report.typeface import FAMILY, SMALL_SIZE

Point = tuple[float, float]
GAP: Point = (math.nan, math.nan)
WIDTH, LINE, _HAIR = 468, 11, 0.12
# MAIN stands for the report's colour. The next are Okabe and Ito's, darkened; dashes and shapes repeat the difference.
MAIN, ORANGE, GREEN, PURPLE = "MAIN", "#c45500", "#00795c", "#a8508a"
INK, GREY, PALE, WHITE, RED = "#1a1a1a", "#666666", "#e1e4e8", "#ffffff", "#a12a00"
_FAMILIES = f"'Fourfold Text', '{FAMILY}', Calibri, Carlito, 'Fourfold Sans', 'DejaVu Sans', sans-serif"
_ANCHORS = {"left": "", "centre": ' text-anchor="middle"', "right": ' text-anchor="end"'}


@dataclass(frozen=True)
class Pen:
    colour: str = MAIN
    width: float = 1.4
    dashes: str = ""


@dataclass(frozen=True)
class Marker:
    """A regular polygon, whose first corner is `turn` degrees from the top."""

    corners: int = 12
    radius: float = 2.6
    colour: str = INK
    fill: str = ""
    turn: float = 0


PENS = (Pen(), Pen(ORANGE, 1.3, "5 2"), Pen(GREEN, 1.3, "1.5 1.5"), Pen(PURPLE, 1.3, "6 2 1.5 2"), Pen(INK, 1.1, "9 3"))
RULE = Pen(GREY, 0.7)


def _number(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def _is_in_line(start: Point, middle: Point, end: Point) -> bool:
    """Whether `middle` lies on the way from `start` to `end`, as nearly as print can show."""
    (x0, y0), (x1, y1), (x2, y2) = start, middle, end
    goes_on = (x1 - x0) * (x2 - x1) + (y1 - y0) * (y2 - y1) >= 0
    return goes_on and abs((x1 - x0) * (y2 - y0) - (y1 - y0) * (x2 - x0)) <= _HAIR * math.hypot(x2 - x0, y2 - y0)


def _path(points: Iterable[Point]) -> str:
    """A point that is not finite lifts the pen."""
    strokes = []
    for is_drawn, stroke in groupby(points, lambda point: math.isfinite(point[0] + point[1])):
        kept, passed = list[Point](), list[Point]()
        for point in stroke if is_drawn else ():
            if (
                len(kept) > 1
                and len(passed) < 8
                and all(_is_in_line(kept[-2], one, point) for one in (kept[-1], *passed))
            ):
                passed.append(kept.pop())
            else:
                passed = []
            kept.append(point)
        strokes += ["M" + "L".join(f"{_number(x)} {_number(y)}" for x, y in kept)] if kept else []
    return "".join(strokes)


def _closed(points: Iterable[Point]) -> str:
    return "".join(f"M{part}Z" for part in _path(points).split("M")[1:])


class Canvas:
    def __init__(self, height: float = 0) -> None:
        self.height = height
        self._elements: list[str] = []

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: str = "left",
        *,
        bold: bool = False,
        colour: str = INK,
        upright: bool = True,
    ) -> None:
        """Centred on the height `y`; or, if not upright, on `x`."""
        place = f'x="{_number(x)}" y="{_number(y + 3)}"'
        if not upright:
            place += f' transform="rotate(-90 {_number(x)} {_number(y)})"'
        look = _ANCHORS[align] + (' font-weight="bold"' if bold else "") + f' fill="{colour}"'
        if text:
            self._elements.append(f"<text {place}{look}>{escape(text)}</text>")

    def lines_of_text(self, x: float, y: float, lines: list[str], align: str = "left", *, bold: bool = False) -> None:
        for index, line in enumerate(lines):
            self.text(x, y + (index - (len(lines) - 1) / 2) * LINE, line, align, bold=bold)

    def line(self, points: Iterable[Point], pen: Pen) -> None:
        dashes = f' stroke-dasharray="{pen.dashes}"' if pen.dashes else ""
        if path := _path(points):
            look = f'fill="none" stroke="{pen.colour}" stroke-width="{pen.width}" stroke-linejoin="round"{dashes}'
            self._elements.append(f'<path d="{path}" {look}/>')

    def shape(self, points: Iterable[Point], fill: str, edge: Pen | None = None, opacity: float = 1) -> None:
        look = f'fill="{fill}"' + (f' fill-opacity="{opacity}"' if opacity < 1 else "")
        if edge:
            look += f' stroke="{edge.colour}" stroke-width="{edge.width}"'
        if path := _closed(points):
            self._elements.append(f'<path d="{path}" {look}/>')

    def markers(self, points: Iterable[Point], marker: Marker) -> None:
        angles = [math.radians(marker.turn + 360 * corner / marker.corners) for corner in range(marker.corners)]
        outline = [(marker.radius * math.sin(angle), -marker.radius * math.cos(angle)) for angle in angles]
        corners = [(x + across, y + down) for x, y in points for across, down in (*outline, GAP)]
        self.shape(corners, marker.fill or marker.colour, Pen(marker.colour, 0.9))

    def as_svg(self, colour: str) -> str:
        height = math.ceil(self.height)
        size = f'width="{WIDTH}pt" height="{height}pt" viewBox="0 0 {WIDTH} {height}"'
        font = f'font-family="{_FAMILIES}" font-size="{SMALL_SIZE}"'
        # Quotation marks in text are escaped, so only an attribute can match.
        body = "".join(self._elements).replace(f'="{MAIN}"', f'="{colour}"')
        return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>{body}</svg>'


def rectangle(left: float, top: float, right: float, foot: float) -> list[Point]:
    return [(left, top), (right, top), (right, foot), (left, foot), GAP]
