"""Estimates with their intervals, a row each, in panels side by side."""

import math
from collections.abc import Sequence

from fourfold.report import formatting
from fourfold.report.drawing.canvas import GAP, GREY, LINE, MAIN, ORANGE, RULE, WHITE, WIDTH, Canvas, Marker, Pen
from fourfold.report.drawing.frames import Frame
from fourfold.report.drawing.scales import Scale, in_percent, padded
from fourfold.report.model.shapes import ForestPanel, ForestRow
from fourfold.report.typeface import fit, width_of
from fourfold.results.record import Record

_GAP, _TOP, _INDENT = 20, 14, 9
STRONG, WEAK, GOAL = Marker(4, 3.2, MAIN), Marker(16, 2.2, MAIN, WHITE), Pen(ORANGE, 1.6)


def _span(panel: ForestPanel, records: Sequence[Record | None]) -> tuple[float, float]:
    values = [value for record in records if record for value in (record.value, *(record.limits or ()))]
    values += [panel.null, *(mark for marks in panel.marks.values() for mark in marks)]
    is_log = panel.scale == "log"
    drawn = [one for one in values if one is not None and math.isfinite(one) and (one > 0 or not is_log)] or [1.0]
    low, high = min(drawn), max(drawn)
    if panel.scale == "share":
        return min(math.floor(low * 10 - 0.1) / 10, 0.9) if low > 0.01 else -0.02, 1.0 + (1 - low) / 40 + 0.002
    return padded(low, high, 0.08, log=is_log)


def _draw_panel(
    canvas: Canvas, frame: Frame, panel: ForestPanel, x: Scale, rows: Sequence[tuple[Record | None, bool, float]]
) -> None:
    """Each row is its record, whether it is strong, and its height."""
    middle = (frame.left + frame.right) / 2
    canvas.text(middle, 6, fit(panel.title, frame.right - frame.left + _GAP, bold=True)[0], "centre", bold=True)
    frame.x_axis(canvas, x.ticks(in_percent if panel.in_percent else formatting.plain), panel.axis)
    if panel.null is not None:
        canvas.line([(x(panel.null), frame.top), (x(panel.null), frame.foot)], RULE)
    marks = [(x.nearest(mark), rows[index][2]) for index, values in panel.marks.items() for mark in values]
    canvas.line([end for at, y in marks for end in ((at, y - 5.5), (at, y + 5.5), GAP)], GOAL)
    bars = [(record.limits, y) for record, _, y in rows if record and record.limits]
    canvas.line([end for (low, high), y in bars for end in ((x.nearest(low), y), (x.nearest(high), y), GAP)], Pen())
    for is_strong, marker in ((True, STRONG), (False, WEAK)):
        values = [(one.value, y) for one, strong, y in rows if one and one.value is not None and strong == is_strong]
        canvas.markers([(x(value), y) for value, y in values], marker)
    for record, _, y in rows:
        if record and record.value is None:
            canvas.text(middle, y, formatting.NOT_ESTIMABLE, "centre", colour=GREY)


def draw(rows: Sequence[ForestRow], panels: Sequence[ForestPanel], all_rows: Sequence[ForestRow]) -> Canvas:
    """The parts of a long plot take their scales from `all_rows`, so that they can be compared."""
    longest = max(width_of(row.label[:90], bold=row.strong) + (0 if row.strong else _INDENT) for row in all_rows)
    room, canvas, placed, y = min(longest + 1, 250 - 36 * len(panels)), Canvas(), [], _TOP + 1.0
    for row in rows:
        indent = 0 if row.strong else _INDENT
        lines = fit(row.label, room - indent, 2 if len(rows) <= 7 else 1, bold=row.strong)
        placed.append(y + (len(lines) * LINE + 2) / 2)
        canvas.lines_of_text(indent, placed[-1], lines, bold=row.strong)
        y += len(lines) * LINE + 2
    width = (WIDTH - room - 8) / len(panels) - _GAP
    for index, panel in enumerate(panels):
        left = room + _GAP + index * (width + _GAP)
        x = Scale(*_span(panel, [row.records[index] for row in all_rows]), left, left + width, panel.scale == "log")
        own = [(row.records[index], row.strong, at) for row, at in zip(rows, placed, strict=True)]
        _draw_panel(canvas, Frame(left, _TOP, left + width, y + 2), panel, x, own)
    return canvas
