"""A marker's distribution in each reference group, one above the axis and one below."""

import math
from collections.abc import Mapping, Sequence

from fourfold.report.drawing import frames
from fourfold.report.drawing.canvas import INK, MAIN, ORANGE, WHITE, Canvas, Pen, rectangle
from fourfold.report.drawing.frames import Frame, Keys, Patch
from fourfold.report.drawing.scales import Scale, in_percent
from fourfold.report.model.shapes import Distribution

_HEIGHT, _BEYOND = 115, 30
_LOOKS = {"cases": Patch(MAIN, 1, Pen(WHITE, 0.4)), "controls": Patch(ORANGE, 0.22, Pen(ORANGE, 0.5))}
_CUTOFF = Pen(INK, 1, "5 2")
Bars = list[tuple[float, float]]


def _levels(canvas: Canvas, frame: Frame, item: Distribution) -> tuple[Scale, Bars]:
    levels = [str(level) for level in item.curve.points["level"]]
    x = Scale(-0.5, len(levels) - 0.5, frame.left, frame.right)
    frame.x_axis(canvas, x.level_ticks(levels), item.name, grid=False)
    return x, [(x(index - 0.4), x(index + 0.4)) for index in range(len(levels))]


def _histogram(canvas: Canvas, frame: Frame, item: Distribution, words: Mapping[str, str]) -> tuple[Scale, Bars]:
    """Results beyond the range stand apart, past its ends."""
    below, above = (any(item.curve.numbers(group)[end] for group in _LOOKS) for end in (0, -1))
    edges, is_log = item.curve.numbers("low")[1:], item.curve.at == {"scale": "log"}
    high = edges[-1] if edges[-1] > edges[0] else math.nextafter(edges[0], math.inf) + abs(edges[0]) / 10
    x = Scale(edges[0], high, frame.left + (_BEYOND + 12) * below, frame.right - (_BEYOND + 12) * above, is_log)
    apart = [frame.left + _BEYOND / 2 - 2, frame.right - _BEYOND / 2 + 2]
    frame.x_axis(canvas, x.ticks(), f"{item.name}, {words['log']}" if is_log else item.name)
    for at, word, shown in zip(apart, ("below", "above"), (below, above), strict=True):
        canvas.text(at, frame.foot + 8, words[word] if shown else "", "centre")
    inner = [(x.nearest(edges[index - 1]), x.nearest(edges[index])) for index in range(1, len(edges))]
    return x, [(apart[0] - 4, apart[0] + 4), *inner, (apart[1] - 4, apart[1] + 4)]


def draw(items: Sequence[Distribution], words: Mapping[str, str]) -> Canvas:
    canvas, keys = Canvas(), Keys({words[group]: look for group, look in _LOOKS.items()})
    for frame, item in zip(frames.side_by_side(len(items), 5, _HEIGHT, 330), items, strict=True):
        counts = {group: item.curve.numbers(group) for group in _LOOKS}
        shares = {group: [count / (sum(own) or 1) for count in own] for group, own in counts.items()}
        top = 1.08 * max(max(own) for own in shares.values())
        y = Scale(-top, top, frame.foot, frame.top)
        frame.y_axis(canvas, y.ticks(lambda at: in_percent(abs(at))), words["share"])
        is_graded = item.curve.kind == "levels"
        x, bars = _levels(canvas, frame, item) if is_graded else _histogram(canvas, frame, item, words)
        for (group, look), sign in zip(_LOOKS.items(), (1, -1), strict=True):
            drawn = [(*bar, sign * share) for bar, share in zip(bars, shares[group], strict=True) if share]
            corners = [corner for left, right, up in drawn for corner in rectangle(left, y(0), right, y(up))]
            canvas.shape(corners, look.colour, look.edge, look.opacity)
        for at in filter(math.isfinite, map(x, item.cutoffs)):
            canvas.line([(at, frame.top), (at, frame.foot)], _CUTOFF)
            keys[words["cutoff"]] = _CUTOFF
    frames.key_below(canvas, keys)
    return canvas
