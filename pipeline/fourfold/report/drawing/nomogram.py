"""Fagan's nomogram: a straight line from the pre-test probability through the likelihood ratio."""

import math
from collections.abc import Sequence

from matplotlib.artist import Artist

from fourfold.report import formatting
from fourfold.report.drawing import canvas as base
from fourfold.report.drawing.canvas import BLUE, DASHES, INK, ORANGE, Canvas

_PERCENTS = (0.001, 0.01, 0.1, 1, 5, 20, 50, 80, 95, 99, 99.9, 99.99, 99.999)


def _log_odds(share: float) -> float:
    return math.log10(share / (1 - share))


def draw(title: str, prevalences: Sequence[float], positive: float | None, negative: float | None) -> Canvas:
    """A likelihood ratio of zero or infinity has no line."""
    ratios = {"Positive result": positive, "Negative result": negative}
    logs = {label: math.log10(ratio) for label, ratio in ratios.items() if ratio and math.isfinite(ratio)}
    before = [_log_odds(prevalence) for prevalence in prevalences]
    reach = max(3, *(abs(one + shift) for one in before for shift in (0, *logs.values()))) + 0.2
    figure = base.canvas(290)
    base.write(figure, base.WIDTH / 2, 8, base.fit(title, 400, bold=True)[0], "center", weight="bold")
    axes = base.place_axes(figure, 104, 36, 260, 230)
    base.frame(axes, (0, 1), (-reach, reach))
    axes.set_axis_off()
    percents = [
        (_log_odds(at / 100), formatting.plain(at)) for at in _PERCENTS if reach < 6 or at not in (5, 20, 80, 95)
    ]
    powers = [(power / 2, formatting.plain(10.0**power)) for power in range(-4, 5, 1 if reach < 6 else 2)]
    scales = (
        (0.0, "Pre-test probability (%)", [(-at, text) for at, text in percents]),
        (0.5, "Likelihood ratio", powers),
        (1.0, "Post-test probability (%)", percents),
    )
    for x, heading, marks in scales:
        marks = [(at, text) for at, text in marks if abs(at) <= reach]
        base.write(figure, 104 + 260 * x, 24, heading, "center")
        xs = [x, x, *(one for _ in marks for one in (math.nan, x - 0.01, x + 0.01))]
        axes.plot(
            xs, [-reach, reach, *(at for at, _ in marks for _ in range(3))], color=INK, linewidth=0.7, clip_on=False
        )
        for at, text in marks:
            backing = {"facecolor": "white", "linewidth": 0, "pad": 0.5, "alpha": 0.8} if x == 0.5 else None
            axes.text(
                x + (0.02 if x else -0.02), at, text, ha="left" if x else "right", va="center_baseline", bbox=backing
            )
    keys: dict[str, Artist] = {}
    for label, shift in logs.items():
        colour, dashes = (BLUE, "-") if label == "Positive result" else (ORANGE, DASHES[0])
        for one in before:
            (keys[label],) = axes.plot([0, 1], [-one, one + shift], color=colour, linestyle=dashes, linewidth=1.1)
    if keys:
        base.legend(figure, keys)
    return figure
