"""The STARD flow diagram. It is laid out first and drawn afterwards, as its height follows from its text."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from matplotlib.patches import Polygon, Rectangle

from fourfold.report.drawing import canvas as base
from fourfold.report.drawing.canvas import BLUE, GREY, LINE, WIDTH, Canvas
from fourfold.report.model.shapes import Branch, Stage

_PAD, _STEP = 4, 12
Point = tuple[float, float]


@dataclass
class _Layout:
    boxes: list[tuple[float, float, float, float, bool]] = field(default_factory=list)
    texts: list[tuple[float, float, str, str, bool]] = field(default_factory=list)
    arrows: list[list[Point]] = field(default_factory=list)

    def box(
        self, left: float, top: float, width: float, lines: Sequence[tuple[str, int]], *, aside: bool = False
    ) -> float:
        """The first line is the box's heading and total. Returns the box's foot."""
        y = top + _PAD
        for index, (text, count) in enumerate(lines):
            number, bold = f"{count:,}", index == 0
            self.texts.append((left + width - _PAD - 1, y + LINE / 2, number, "right", bold))
            for part in base.fit(text, width - 2 * _PAD - base.width_of(number, bold=bold) - 10, 2, bold=bold):
                self.texts.append((left + _PAD + 1, y + LINE / 2, part, "left", bold))
                y += LINE
        self.boxes.append((left, top, width, y + _PAD - top, aside))
        return y + _PAD


def _trunk(layout: _Layout, stages: Sequence[Stage]) -> tuple[float, float]:
    """Returns the trunk's centre and foot."""
    centre = 135.0 if any(stage.leaving for stage in stages) else WIDTH / 2
    y = foot = 1.0
    for stage in stages:
        foot = layout.box(centre - 100, y, 200, [stage.line])
        if stage is not stages[-1]:
            y = (
                layout.box(centre + 108, foot + 3, WIDTH - centre - 109, stage.leaving, aside=True) + 3
                if stage.leaving
                else foot + _STEP
            )
            layout.arrows.append([(centre, foot), (centre, y)])
            if stage.leaving:
                layout.arrows.append([(centre, (foot + y) / 2), (centre + 108, (foot + y) / 2)])
    return centre, foot


def _branches(layout: _Layout, branches: Sequence[Branch], centre: float, foot: float) -> float:
    width = min((WIDTH - 2 - 9 * (len(branches) - 1)) / max(len(branches), 1), 200)
    start = (WIDTH - len(branches) * (width + 9) + 9) / 2 if len(branches) > 1 else centre - 100
    lefts = [start + index * (width + 9) for index in range(len(branches))]
    top = foot + 2 * _STEP
    feet = [layout.box(left, top, width, branch.top) for left, branch in zip(lefts, branches, strict=True)]
    y = max(feet, default=foot) + _STEP
    asides = [
        layout.box(left + 22, y - 4, width - 22, one.aside, aside=True)
        for left, one in zip(lefts, branches, strict=True)
        if one.aside
    ]
    bottom, end = max(asides) + 8 if asides else y, max([foot, *feet, *asides])
    for left, branch, own_foot in zip(lefts, branches, feet, strict=True):
        layout.arrows.append(
            [(centre, foot), (centre, foot + _STEP), (left + width / 2, foot + _STEP), (left + width / 2, top)]
        )
        stem = left + (9 if asides else width / 2)
        if branch.aside:
            layout.arrows.append([(stem, own_foot), (stem, y + 6), (left + 22, y + 6)])
        if branch.bottom:
            layout.arrows.append([(stem, own_foot), (stem, bottom)])
            end = max(end, layout.box(left, bottom, width, branch.bottom))
    return end


def draw(stages: Sequence[Stage], branches: Sequence[Branch]) -> Canvas:
    layout = _Layout()
    height = _branches(layout, branches, *_trunk(layout, stages)) + 2
    figure = base.canvas(height)
    axes = base.place_axes(figure, 0, 0, WIDTH, height)
    base.frame(axes, (0, WIDTH), (height, 0))
    axes.set_axis_off()
    for left, top, width, tall, aside in layout.boxes:
        axes.add_artist(
            Rectangle(
                (left, top),
                width,
                tall,
                facecolor="white" if aside else "#eef4fa",
                edgecolor=GREY if aside else BLUE,
                linewidth=0.7,
            )
        )
    gap = (float("nan"), float("nan"))
    axes.plot(
        *zip(*(point for arrow in layout.arrows for point in (*arrow, gap)), gap, strict=True),
        color=GREY,
        linewidth=0.8,
        solid_capstyle="butt",
    )
    for *_, (before, _y), (x, y) in layout.arrows:
        head = (
            [(x, y), (x - 2.5, y - 5), (x + 2.5, y - 5)]
            if before == x
            else [(x, y), (x - 5, y - 2.5), (x - 5, y + 2.5)]
        )
        axes.add_artist(Polygon(head, color=GREY, linewidth=0))
    for x, y, text, align, bold in layout.texts:
        base.write(figure, x, y, text, align, weight="bold" if bold else "normal")
    return figure
