"""Lines, bands and marked points: ROC curves and every other curve. A plot that stands alone labels its lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fourfold.report import formatting
from fourfold.report.drawing import frames
from fourfold.report.drawing.canvas import (
    GAP,
    GREY,
    INK,
    LINE,
    MAIN,
    PENS,
    WHITE,
    WIDTH,
    Canvas,
    Marker,
    Pen,
    Point,
    rectangle,
)
from fourfold.report.drawing.frames import Frame, Keys, Patch
from fourfold.report.drawing.scales import Scale, Ticks, in_percent, padded
from fourfold.report.model.shapes import Axis, Line, Plot
from fourfold.report.typeface import fit, width_of

_BAND_OPACITY, _MOST_KEYS_BESIDE = 0.15, 7
_OPEN_SHAPES = ((4, 45), (4, 0), (3, 0), (3, 180), (5, 0), (3, 90), (3, 270), (16, 0), (5, 180), (6, 0), (6, 30))


@dataclass(frozen=True)
class _Drawn:
    label: str
    pen: Pen
    points: list[Point]


def _scale(axis: Axis, start: float, end: float) -> Scale:
    low, high = axis.span
    if axis.levels:
        return Scale(low - 0.5, high + 0.5, start, end)
    return Scale(*padded(low, high, 0.02, log=axis.log), start, end, axis.log)


def _ticks(axis: Axis, scale: Scale) -> Ticks:
    if axis.levels:
        return scale.level_ticks(axis.levels)
    return scale.ticks(in_percent if axis.in_percent else formatting.plain, whole=axis.whole)


def _points(line: Line, x: Scale, y: Scale) -> list[Point]:
    points: list[Point] = []
    for across, up in zip(line.x, line.y, strict=True):
        if line.steps and points:
            points.append((x(across), points[-1][1]))
        points.append((x(across), y(up)))
    return points


def _band(line: Line, x: Scale, y: Scale) -> list[Point]:
    known = [one for one in zip(*line.band or (), strict=True) if not any(map(math.isnan, one))]
    below = [(x.nearest(across), y.nearest(lower)) for across, lower, _ in known]
    return below + [(x.nearest(across), y.nearest(upper)) for across, _, upper in reversed(known)]


def _marker(rank: int) -> Marker:
    if not rank:
        return Marker()
    corners, turn = _OPEN_SHAPES[(rank - 1) % len(_OPEN_SHAPES)]
    return Marker(corners, 4.6, INK, "none", turn)


def _draw_plot(canvas: Canvas, frame: Frame, plot: Plot, plots: Sequence[Plot], keys: Keys) -> list[_Drawn]:
    """One label has one look throughout `plots`."""
    line_order = list(dict.fromkeys(line.label for one in plots for line in one.lines if not line.guide))
    spot_order = list(dict.fromkeys(spot.label for one in plots for spot in one.spots))
    x, y, drawn = _scale(plot.x, frame.left, frame.right), _scale(plot.y, frame.foot, frame.top), []
    frame.title(canvas, plot.title)
    frame.x_axis(canvas, _ticks(plot.x, x), plot.x.label, grid=not plot.x.levels)
    frame.y_axis(canvas, _ticks(plot.y, y), plot.y.label)
    for line in plot.lines:
        pen = Pen(GREY, 0.7, "2 2" if line.label else "")
        if not line.guide:
            pen = PENS[line_order.index(line.label) % len(PENS)]
        if line.band:
            canvas.shape(_band(line, x, y), pen.colour, opacity=_BAND_OPACITY)
            keys[plot.band_label] = Patch(MAIN, _BAND_OPACITY)
        drawn.append(_Drawn(line.label, pen, _points(line, x, y)))
    for one in drawn:
        canvas.line(one.points, one.pen)
        keys[one.label] = one.pen
    for spot in plot.spots:
        bars = zip(spot.x, *spot.bars, strict=True) if spot.bars else ()
        ends = [end for at, low, high in bars for end in ((x(at), y.nearest(low)), (x(at), y.nearest(high)), GAP)]
        canvas.line(ends, Pen(INK, 0.8))
        keys[spot.label] = marker = _marker(spot_order.index(spot.label))
        canvas.markers(zip(map(x, spot.x), map(y, spot.y), strict=True), marker)
    return [one for one in drawn if one.label and any(math.isfinite(sum(point)) for point in one.points)]


def _label_at_ends(canvas: Canvas, frame: Frame, lines: Sequence[_Drawn]) -> list[str]:
    """Beside the lines that reach the right edge, moved apart where they would touch. Returns their labels."""
    ends = [(max(point for point in one.points if math.isfinite(sum(point))), one) for one in lines]
    ends = sorted((pair for pair in ends if pair[0][0] > frame.right - 12), key=lambda pair: pair[0][1])
    above = -math.inf
    for index, ((_, y), one) in enumerate(ends):
        above = min(max(y, above + LINE), frame.foot - (len(ends) - 1 - index) * LINE)
        canvas.text(frame.right + 4, above, fit(one.label, WIDTH - frame.right - 5)[0], colour=one.pen.colour)
    return [one.label for _, one in ends]


def _crossing(line: _Drawn, y: float) -> float:
    """Where a rising curve reaches a height."""
    for (x0, y0), (x1, y1) in zip(line.points, line.points[1:], strict=False):
        if min(y0, y1) <= y <= max(y0, y1) and y0 != y1:
            return x0 + (x1 - x0) * (y - y0) / (y1 - y0)
    return math.nan


def _label_with_leaders(canvas: Canvas, frame: Frame, lines: Sequence[_Drawn]) -> list[str]:
    """For curves that all end in one corner: each is pointed out at a height of its own, from under the diagonal."""
    first = frame.top + 0.35 * (frame.foot - frame.top)
    crossing = [one for one in lines if one.pen.colour != GREY and math.isfinite(_crossing(one, first))]
    labelled = []
    for index, one in enumerate(sorted(crossing, key=lambda one: -_crossing(one, first))):
        y = first + index * (LINE + 5)
        if math.isnan(start := _crossing(one, y)):
            continue
        x = max(frame.left + frame.foot - first, *(_crossing(other, first) for other in crossing)) + 9
        label = fit(one.label, WIDTH - x - 4)[0]
        canvas.shape(rectangle(x - 1, y - 5, x + width_of(label) + 3, y + 5), WHITE)
        canvas.line([(start, y), (x - 2, y)], Pen(one.pen.colour, 0.5))
        canvas.markers([(start, y)], Marker(8, 1, one.pen.colour))
        canvas.text(x + 1, y, label, colour=one.pen.colour)
        labelled.append(one.label)
    return labelled


def draw(plots: Sequence[Plot], *, square: bool, with_leaders: bool = False) -> Canvas:
    top, alone = 17 if any(plot.title for plot in plots) else 4, len(plots) == 1
    side = {1: 166, 2: 150}.get(len(plots), 112) if square else 120
    grid = frames.side_by_side(len(plots), top, side, side if square else None)
    if alone:
        grid = [Frame(130, top, 130 + side, top + side) if square else Frame(70, top, 385, top + side)]
    canvas, keys = Canvas(), Keys()
    drawn = [_draw_plot(canvas, frame, plot, plots, keys) for frame, plot in zip(grid, plots, strict=True)]
    keys.pop("", None)
    if len(keys) == 1 and not with_leaders:
        return canvas
    if alone and (with_leaders or not square):
        for label in (_label_with_leaders if square else _label_at_ends)(canvas, grid[0], drawn[0]):
            keys.pop(label, None)
    if alone and square and len(keys) <= (3 if with_leaders else _MOST_KEYS_BESIDE):
        frames.key_beside(canvas, grid[0], keys)
    else:
        frames.key_below(canvas, keys)
    return canvas
