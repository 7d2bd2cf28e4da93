"""Estimates with their intervals, a row each, in panels side by side."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes

from fourfold.report import formatting
from fourfold.report.drawing import canvas as base
from fourfold.report.drawing.canvas import BLUE, GREY, LINE, ORANGE, WIDTH, Canvas
from fourfold.report.model.shapes import ForestPanel, ForestRow
from fourfold.results.record import Record

_GAP = 22


def _span(panel: ForestPanel, records: Sequence[Record | None]) -> tuple[float, float]:
    values = [
        value for record in records if record for value in (record.value, *(record.limits or ())) if value is not None
    ]
    values += [mark for marks in panel.marks.values() for mark in marks] + ([] if panel.null is None else [panel.null])
    drawn = [at for value in values if math.isfinite(at := _scaled(panel, value))] or [0.0, 1.0]
    low, high = min(drawn), max(drawn)
    if panel.scale == "share":
        return min(math.floor(low * 10 - 0.1) / 10, 0.9) if low > 0.01 else -0.02, 1.0 + (1 - low) / 40 + 0.002
    pad = (high - low) / 12 or 0.1
    return low - pad, high + pad


def _scaled(panel: ForestPanel, value: float) -> float:
    if panel.scale != "log":
        return value
    return math.log10(value) if value > 0 else -math.inf


def _draw_panel(
    axes: Axes,
    panel: ForestPanel,
    records: Sequence[Record | None],
    rows: Sequence[ForestRow],
    heights: Sequence[float],
) -> None:
    low, high = _span(panel, records)
    base.frame(axes, (low, high), (axes.bbox.height, 0), panel.axis)
    axes.spines["left"].set_visible(False)
    if panel.scale == "log":
        base.log_ticks(axes, "x")
    else:
        base.round_ticks(axes, "x", base.in_percent if panel.in_percent else formatting.plain)
    if panel.null is not None:
        axes.plot([_scaled(panel, panel.null)] * 2, [0, axes.bbox.height], color=GREY, linewidth=0.8)

    def at(value: float) -> float:
        return min(max(_scaled(panel, value), low), high)

    placed = [(record, row, y) for record, row, y in zip(records, rows, heights, strict=True) if record]
    bars = [(at(record.limits[0]), at(record.limits[1]), y) for record, _, y in placed if record.limits]
    axes.plot(
        [x for *ends, _ in bars for x in (*ends, math.nan)],
        [y for *_, y in bars for _ in range(3)],
        color=BLUE,
        solid_capstyle="butt",
    )
    for strong, marker in ((True, "D"), (False, "o")):
        points = [
            (at(one.value), y)
            for one, row, y in placed
            if one.value is not None and row.strong == strong and math.isfinite(_scaled(panel, one.value))
        ]
        if points:
            axes.plot(
                *zip(*points, strict=True),
                marker,
                color=BLUE,
                markersize=4.5,
                markerfacecolor=BLUE if strong else "white",
            )
    for record, _, y in placed:
        if record.value is None:
            axes.text((low + high) / 2, y, "not estimable", ha="center", va="center_baseline", color=GREY)
    marks = [(at(mark), heights[index]) for index, values in panel.marks.items() for mark in values]
    if marks:
        xs, ys = [x for x, _ in marks for x in (x, x, math.nan)], [y + step for _, y in marks for step in (-7, 7, 0)]
        axes.plot(xs, ys, color=ORANGE, linewidth=1.6, solid_capstyle="butt")


def draw(rows: Sequence[ForestRow], panels: Sequence[ForestPanel]) -> Canvas:
    most_lines = 2 if len(rows) <= 14 else 1
    room = min(
        max(base.width_of(row.label[:80], bold=row.strong) + (0 if row.strong else 12) for row in rows) + 1,
        235 - 36 * len(panels),
    )
    labels = [base.fit(row.label, room - (0 if row.strong else 10), most_lines, bold=row.strong) for row in rows]
    heights, y = list[float](), 2.0
    for row, lines in zip(rows, labels, strict=True):
        y += 4 * (row.strong and bool(heights) and not rows[len(heights) - 1].strong)
        heights.append(y + (len(lines) * LINE + 4) / 2)
        y += len(lines) * LINE + 4
    figure, top = base.canvas(y + 54), 18
    for row, lines, middle in zip(rows, labels, heights, strict=True):
        for index, line in enumerate(lines):
            offset = (index - (len(lines) - 1) / 2) * LINE
            base.write(
                figure, 1 if row.strong else 11, top + middle + offset, line, weight="bold" if row.strong else "normal"
            )
    width = (WIDTH - room - 12) / len(panels) - _GAP
    for index, panel in enumerate(panels):
        left = room + _GAP + index * (width + _GAP)
        base.write(
            figure, left + width / 2, 8, base.fit(panel.title, width + _GAP, bold=True)[0], "center", weight="bold"
        )
        _draw_panel(
            base.place_axes(figure, left, top, width, y + 2), panel, [row.records[index] for row in rows], rows, heights
        )
    return figure
