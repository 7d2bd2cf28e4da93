"""The STARD flow diagram. Its height follows from its text."""

from collections.abc import Sequence

from fourfold.report.drawing.canvas import LINE, MAIN, RULE, WIDTH, Canvas, Pen, Point, rectangle
from fourfold.report.model.shapes import Branch, Stage
from fourfold.report.typeface import fit, width_of

_PAD, _STEP = 2.5, 9


def _box(
    canvas: Canvas, left: float, top: float, width: float, lines: Sequence[tuple[str, int]], *, aside: bool = False
) -> float:
    """The first line is the box's heading and total. Returns the box's foot."""
    rows = []
    for index, (text, count) in enumerate(lines):
        number, bold = f"{count:,}", index == 0
        parts = fit(text, width - width_of(number, bold=bold) - 18, 2, bold=bold)
        rows += [(part, "" if place else number, bold) for place, part in enumerate(parts)]
    foot = top + len(rows) * LINE + 2 * _PAD
    outline = rectangle(left, top, left + width, foot)
    canvas.shape(outline, "none" if aside else MAIN, RULE if aside else Pen(MAIN, 0.7), opacity=0.07)
    for index, (text, number, bold) in enumerate(rows):
        y = top + _PAD + (index + 0.5) * LINE
        canvas.text(left + 5, y, text, bold=bold)
        canvas.text(left + width - 5, y, number, "right", bold=bold)
    return foot


def _arrow(canvas: Canvas, *points: Point) -> None:
    """It ends pointing down or to the right."""
    (before, _), (x, y) = points[-2:]
    canvas.line(points, RULE)
    canvas.shape(
        [(x, y), (x - 2, y - 4), (x + 2, y - 4)] if before == x else [(x, y), (x - 4, y - 2), (x - 4, y + 2)],
        RULE.colour,
    )


def _trunk(canvas: Canvas, stages: Sequence[Stage]) -> tuple[float, float]:
    """Returns the trunk's centre and foot. Those who leave stand beside it, and may reach below the next box."""
    centre = 135.0 if any(stage.leaving for stage in stages) else WIDTH / 2
    y = foot = free_from = 1.0
    for stage in stages:
        foot = _box(canvas, centre - 90, y, 180, [stage.line])
        y = foot + _STEP
        if stage.leaving:
            top = max(free_from, foot - 2)
            free_from = _box(canvas, centre + 104, top, WIDTH - centre - 105, stage.leaving, aside=True) + 4
            _arrow(canvas, (centre, top + 8), (centre + 104, top + 8))
            y = top + 18
        if stage is not stages[-1]:
            _arrow(canvas, (centre, foot), (centre, y))
    canvas.line([(centre, foot), (centre, max(foot, free_from - 5))], RULE)
    return centre, max(foot, free_from - 5)


def _branches(canvas: Canvas, branches: Sequence[Branch], centre: float, foot: float) -> float:
    width = min((WIDTH - 2 - 9 * (len(branches) - 1)) / max(len(branches), 1), 180)
    start = (WIDTH - len(branches) * (width + 9) + 9) / 2 if len(branches) > 1 else centre - 90
    lefts, top = [start + index * (width + 9) for index in range(len(branches))], foot + 2 * _STEP - 2
    feet = [_box(canvas, left, top, width, branch.top) for left, branch in zip(lefts, branches, strict=True)]
    has_asides, ends = any(branch.aside for branch in branches), list(feet)
    for index, (left, branch) in enumerate(zip(lefts, branches, strict=True)):
        _arrow(canvas, (centre, foot), (centre, foot + 7), (left + width / 2, foot + 7), (left + width / 2, top))
        if branch.aside:
            ends[index] = _box(canvas, left + 22, feet[index] + 5, width - 22, branch.aside, aside=True)
            _arrow(canvas, (left + 9, feet[index]), (left + 9, feet[index] + 13), (left + 22, feet[index] + 13))
    bottom = max(ends, default=foot) + _STEP
    for left, branch, own_foot in zip(lefts, branches, feet, strict=True):
        if branch.bottom:
            stem = left + (9 if has_asides else width / 2)
            _arrow(canvas, (stem, own_foot), (stem, bottom))
            ends.append(_box(canvas, left, bottom, width, branch.bottom))
    return max(ends, default=foot + _STEP)


def draw(stages: Sequence[Stage], branches: Sequence[Branch]) -> Canvas:
    canvas = Canvas()
    canvas.height = _branches(canvas, branches, *_trunk(canvas, stages)) + 1
    return canvas
