"""Fagan's nomogram: a straight line from the pre-test probability through the likelihood ratio."""

import math
from collections.abc import Mapping, Sequence

from fourfold.report import formatting
from fourfold.report.drawing import frames
from fourfold.report.drawing.canvas import GAP, INK, LINE, PENS, WHITE, Canvas, Pen, rectangle
from fourfold.report.drawing.frames import Frame
from fourfold.report.drawing.scales import Scale
from fourfold.report.typeface import width_of

# In the order in which they get a label, if there is room.
_PERCENTS = (50, 1, 99, 10, 90, 0.1, 99.9, 0.01, 99.99, 0.001, 99.999)
_POWERS = (0, 2, -2, 4, -4, 1, -1, 3, -3)
_FRAME = Frame(70, 18, 330, 186)


def _log_odds(share: float) -> float:
    return math.log10(share / (1 - share))


def _scale(canvas: Canvas, x: float, heading: str, marks: Sequence[tuple[float, str]]) -> None:
    canvas.text(x, 6, heading, "centre", bold=True)
    lines, taken = [(x, _FRAME.top), (x, _FRAME.foot), GAP], list[float]()
    for y, text in marks:
        if math.isfinite(y) and all(abs(y - other) >= LINE - 1 for other in taken):
            taken.append(y)
            lines += [(x - 2.5, y), (x + 2.5, y), GAP]
            left = x - 5 - width_of(text) if x == _FRAME.left else x + 5
            canvas.shape(rectangle(left - 1, y - 4, left + width_of(text) + 1, y + 4), WHITE, opacity=0.85)
            canvas.text(left, y, text)
    canvas.line(lines, Pen(INK, 0.7))


def draw(prevalences: Sequence[float], ratios: Mapping[str, float | None], words: Mapping[str, str]) -> Canvas:
    """`ratios` are by the label of their line. A ratio of zero or infinity has none."""
    logs = {label: math.log10(ratio) for label, ratio in ratios.items() if ratio and math.isfinite(ratio)}
    before = [_log_odds(prevalence) for prevalence in prevalences]
    reach = max(2, *(abs(one + shift) for one in before for shift in (0, *logs.values()))) + 0.2
    canvas, y = Canvas(_FRAME.foot + 4), Scale(-reach, reach, _FRAME.foot, _FRAME.top)
    pens = {label: pen for label, pen in zip(ratios, PENS, strict=False) if label in logs}
    for label, shift in logs.items():
        ends = [end for one in before for end in ((_FRAME.left, y(-one)), (_FRAME.right, y(one + shift)), GAP)]
        canvas.line(ends, pens[label])
    percents = [(_log_odds(at / 100), formatting.plain(at)) for at in _PERCENTS]
    powers = [(y(power / 2), formatting.plain(10.0**power)) for power in _POWERS]
    _scale(canvas, _FRAME.left, words["before"], [(y(-at), text) for at, text in percents])
    _scale(canvas, (_FRAME.left + _FRAME.right) / 2, words["ratio"], powers)
    _scale(canvas, _FRAME.right, words["after"], [(y(at), text) for at, text in percents])
    frames.key_beside(canvas, Frame(0, 0, _FRAME.right + 24, 116), pens)
    return canvas
