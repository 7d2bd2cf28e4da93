"""A marker's distribution in each reference group, one above the axis and one below."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from fourfold.report.drawing import canvas as base
from fourfold.report.drawing.canvas import BLUE, DASHES, INK, ORANGE, Canvas
from fourfold.report.drawing.plots import level_ticks
from fourfold.report.model.shapes import Distribution

Floats = np.typing.NDArray[np.floating]
_LIGHT = "#f8dcc6"


def _bars(axes: Axes, left: Floats, right: Floats, height: Floats, face: str, edge: str) -> Artist:
    """All of a group's bars as one shape."""
    x, y = np.column_stack([left, left, right, right]).ravel(), np.outer(height, [0, 1, 1, 0]).ravel()
    return axes.fill(x, y, facecolor=face, edgecolor=edge, linewidth=0.5)[0]


def _histogram_places(
    axes: Axes, item: Distribution, shares: Sequence[Floats], top: float
) -> tuple[Floats, Floats, list[float]]:
    """The bars' edges and the cutoffs on the axis. Results beyond the range stand apart, past its ends."""
    beyond = [bool(shares[0][end] + shares[1][end]) for end in (0, -1)]
    is_log = bool(item.curve.at and item.curve.at["scale"] == "log")
    edges = np.array(item.curve.numbers("low")[1:])
    edges = np.log10(edges) if is_log else edges
    cutoffs = [math.log10(at) if is_log else at for at in item.cutoffs if at > 0 or not is_log]
    low, high = edges[0], edges[-1]
    step = (high - low) / 20 * (1.5 if axes.bbox.width < 150 else 1)
    base.frame(axes, (low - 5 * step * beyond[0], high + 5 * step * beyond[1]), (-top, top))
    span = axes.get_xlim()
    # Ticks are laid along the measured part alone.
    axes.set_xlim(low, high)
    box = axes.get_position()
    axes.set_position((box.x0, box.y0, box.width * (high - low) / (span[1] - span[0]), box.height))
    base.log_ticks(axes, "x") if is_log else base.round_ticks(axes, "x")
    axes.set_position(box)
    base.frame(axes, span, (-top, top), f"{item.unit} (log scale)" if is_log else item.unit)
    for end, at, word in ((0, low - 3.2 * step, "below"), (-1, high + 3.2 * step, "above")):
        if beyond[end]:
            # On the side whose bar is shorter, where there is room.
            on_top = shares[0][end] <= shares[1][end]
            place = {"ha": "center", "va": "top" if on_top else "bottom", "transform": axes.get_xaxis_transform()}
            axes.text(at, 0.99 if on_top else 0.02, f"{word}\nrange", place)
    left = np.concatenate([[low - 4 * step], edges[:-1], [high + 2.4 * step]])
    return (
        left,
        np.concatenate([[low - 2.4 * step], edges[1:], [high + 4 * step]]),
        [at for at in cutoffs if low <= at <= high],
    )


def draw(items: Sequence[Distribution], sides: Sequence[str]) -> Canvas:
    single = len(items) == 1
    across = 3 if len(items) in (3, 5, 6) and all(item.curve.kind == "histogram" for item in items) else 2
    figure, grid = base.panels(
        [item.title for item in items], across, 125 if single else 115, 380 if single else None, 3
    )
    shares = [
        [(counts := np.array(item.curve.numbers(group))) / counts.sum() for group in ("cases", "controls")]
        for item in items
    ]
    keys: dict[str, Artist] = {}
    for index, (axes, item, (cases, controls)) in enumerate(zip(grid, items, shares, strict=True)):
        alike = shares if across == 3 else [[cases, controls]]
        labelled_bars = [
            min(pair[0][end], pair[1][end]) for pair in alike for end in (0, -1) if item.curve.kind == "histogram"
        ]
        top = max([1.08 * one.max() for pair in alike for one in pair] + [1.9 * share for share in labelled_bars])
        if item.curve.kind == "levels":
            left, right, cutoffs = np.arange(len(cases)) - 0.4, np.arange(len(cases)) + 0.4, list(item.cutoffs)
            base.frame(axes, (-0.5, len(cases) - 0.5), (-top, top))
            level_ticks(axes, [str(level) for level in item.curve.points["level"]])
        else:
            left, right, cutoffs = _histogram_places(axes, item, [cases, controls], top)
        labelled = across == 2 or index % 3 == 0
        base.frame(axes, axes.get_xlim(), (-top, top), y_label="Share of group (%)" if labelled else "")
        base.round_ticks(axes, "y", lambda at, shown=labelled: base.in_percent(abs(at)) * (shown and abs(at) <= 1))  # type: ignore[misc]
        keys[sides[0]] = _bars(axes, left, right, cases, BLUE, "white")
        keys[sides[1]] = _bars(axes, left, right, -controls, _LIGHT, ORANGE)
        for at in cutoffs:
            (keys["Cutoff"],) = axes.plot([at, at], [-top, top], color=INK, linewidth=1, linestyle=DASHES[0])
    base.legend(figure, keys)
    return figure
