"""Each estimate and its interval beside its goals. Shading covers what falls short of a goal."""

from collections.abc import Sequence

from fourfold.report.drawing.canvas import GAP, INK, ORANGE, PALE, RED, WIDTH, Canvas, Pen, rectangle
from fourfold.report.drawing.forest import GOAL, STRONG
from fourfold.report.drawing.scales import Scale, padded
from fourfold.report.model.shapes import GoalRow
from fourfold.report.typeface import fit, width_of

ROW = 27
_LEFT, _RIGHT = 128, 372


def _span(rows: Sequence[GoalRow]) -> tuple[float, float]:
    values = [value for row in rows for value in (row.estimate, *row.limits, *(goal.value for goal in row.goals))]
    low, high = padded(min(values), max(values), 0.15)
    return (max(low, 0), min(high, 1)) if rows[0].is_share else (low, high)


def _draw_goals(canvas: Canvas, row: GoalRow, x: Scale, y: float) -> None:
    """Labels stand under their bars, and give way to the left."""
    free_to = WIDTH - 80.0
    for goal in sorted(row.goals, key=lambda goal: -goal.value):
        at, half = x.nearest(goal.value), width_of(goal.label) / 2
        canvas.shape(rectangle(_LEFT if goal.is_floor else _RIGHT, y - 4, at, y + 4), ORANGE, opacity=0.13)
        canvas.line([(at, y - 6), (at, y + 6), GAP], GOAL)
        middle = min(max(at, _LEFT + half), free_to - half)
        canvas.text(middle, y + 12, goal.label, "centre", colour=ORANGE)
        free_to = middle - half - 6


def draw(rows: Sequence[GoalRow]) -> Canvas:
    """Shares have one scale; any other row has its own."""
    canvas = Canvas(len(rows) * ROW)
    for index, row in enumerate(rows):
        x, y = (
            Scale(*_span([one for one in rows if one.is_share] if row.is_share else [row]), _LEFT, _RIGHT),
            index * ROW + 8,
        )
        lines = fit(row.label, _LEFT - 10, 2)
        canvas.lines_of_text(0, y + 5.5 * (len(lines) - 1), lines)
        canvas.shape(rectangle(_LEFT, y - 4, _RIGHT, y + 4), PALE, opacity=0.45)
        _draw_goals(canvas, row, x, y)
        canvas.line([(x.nearest(limit), y) for limit in row.limits], Pen(width=1.8))
        canvas.markers([(x.nearest(row.estimate), y)], STRONG)
        canvas.text(
            WIDTH - 1,
            y,
            fit(row.result, WIDTH - _RIGHT - 6, bold=True)[0],
            "right",
            bold=True,
            colour=INK if row.met else RED,
        )
        canvas.text(WIDTH - 1, y + 11, fit(row.interval, WIDTH - _RIGHT - 6)[0], "right")
    return canvas
