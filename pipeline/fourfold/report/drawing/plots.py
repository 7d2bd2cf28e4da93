"""Lines, bands and marked points in a grid of panels: ROC curves and every other curve."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from fourfold.report import formatting
from fourfold.report.drawing import canvas as base
from fourfold.report.drawing.canvas import BAND, BLUE, COLOURS, DASHES, GREY, INK, MARKERS, WIDTH, Canvas
from fourfold.report.model.shapes import Axis, Plot


def _scaled(axis: Axis, values: Sequence[float]) -> np.typing.NDArray[np.float64]:
    numbers = np.asarray(values, dtype=float)
    return np.log10(np.where(numbers > 0, numbers, np.nan)) if axis.log else numbers


def _span(axis: Axis) -> tuple[float, float]:
    low, high = map(float, _scaled(axis, axis.span))
    pad = 0.5 if axis.levels else (high - low) / 50 or abs(low) / 10 or 0.5
    return low - pad, high + pad


def level_ticks(axes: Axes, levels: Sequence[str]) -> None:
    step = -(-len(levels) // max(int(axes.bbox.width // 36), 2))
    room = axes.bbox.width / len(levels) * step - 3
    labels = ["\n".join(base.fit(level, room, 2)) for level in levels[::step]]
    base.ticks(axes, "x", range(0, len(levels), step), labels, grid=False)


def _ticks(axes: Axes, side: str, axis: Axis, *, labelled: bool = True) -> None:
    if axis.levels:
        level_ticks(axes, axis.levels)
    elif axis.log:
        base.log_ticks(axes, side)
    elif axis.span == (0, 1) and axis.in_percent:
        places = [0, 0.25, 0.5, 0.75, 1]
        base.ticks(axes, side, places, [base.in_percent(at) if labelled else "" for at in places])
    else:
        base.round_ticks(axes, side, base.in_percent if axis.in_percent else formatting.plain, whole=axis.whole)


def _draw_plot(axes: Axes, plot: Plot, order: list[str], keys: dict[str, Artist]) -> None:
    """`order` lists the labels of all panels, so that one label has one style throughout."""
    for line in plot.lines:
        x, y = _scaled(plot.x, line.x), _scaled(plot.y, line.y)
        if line.band:
            along, lower, upper = line.band
            keys[plot.band_label] = axes.fill_between(
                _scaled(plot.x, along), lower, upper, color=BAND, linewidth=0, zorder=0.4
            )
        if line.guide:
            (drawn,) = axes.plot(x, y, color=GREY, linewidth=0.7, linestyle=DASHES[1] if line.label else "-")
        else:
            rank = order.index(line.label) - 1
            look = (
                {"color": COLOURS[rank % 4], "linestyle": DASHES[rank % 4], "linewidth": 1.2}
                if rank >= 0
                else {"color": BLUE}
            )
            (drawn,) = axes.plot(x, y, drawstyle="steps-post" if line.steps else "default", **look)
        keys[line.label] = drawn


def _draw_spots(axes: Axes, plot: Plot, order: list[str], keys: dict[str, Artist]) -> None:
    for spot in plot.spots:
        x, rank = _scaled(plot.x, spot.x), order.index(spot.label)
        if spot.bars:
            ends = np.column_stack([*spot.bars, np.full(len(x), np.nan)]).ravel()
            axes.plot(np.repeat(x, 3), ends, color=INK, linewidth=0.8)
        face = "none" if rank else INK
        (keys[spot.label],) = axes.plot(
            x,
            spot.y,
            MARKERS[rank % len(MARKERS)],
            color=INK,
            markersize=7 if rank else 4.5,
            markerfacecolor=face,
            markeredgewidth=0.9,
            clip_on=False,
        )


def draw(plots: Sequence[Plot], *, square: bool) -> Canvas:
    lines = list(dict.fromkeys(line.label for plot in plots for line in plot.lines if not line.guide))
    spots = list(dict.fromkeys(spot.label for plot in plots for spot in plot.spots))
    labels = {line.label for plot in plots for line in plot.lines} | set(spots)
    labels = (labels | {plot.band_label for plot in plots for line in plot.lines if line.band}) - {""}
    shared_y = len({plot.y for plot in plots}) == 1 and not any(plot.x.levels for plot in plots)
    across = 3 if len(plots) in (3, 5, 6) and shared_y else 2
    side = {1: 180, 2: 160, 4: 150}.get(len(plots), (WIDTH - 96) / 3)
    size = (side, side) if square else (130 if len(plots) == 1 else 115, 340 if len(plots) == 1 else None)
    figure, grid = base.panels(
        [plot.title for plot in plots], across, size[0], size[1], len(labels) if len(labels) > 1 else 0
    )
    keys: dict[str, Artist] = {}
    for index, (axes, plot) in enumerate(zip(grid, plots, strict=True)):
        labelled = across == 2 or index % 3 == 0
        base.frame(
            axes,
            _span(plot.x),
            _span(plot.y),
            "" if plot.x.levels else plot.x.label,
            plot.y.label if labelled else "",
            36,
        )
        _ticks(axes, "x", plot.x)
        _ticks(axes, "y", plot.y, labelled=labelled)
        _draw_plot(axes, plot, lines, keys)
        _draw_spots(axes, plot, spots, keys)
    if len(labels) > 1:
        base.legend(figure, {label: keys[label] for label in keys if label})
    return figure
