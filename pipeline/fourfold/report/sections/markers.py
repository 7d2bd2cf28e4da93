"""What the sections on scores share: ROC plots, distributions and operating points."""

import math
from collections.abc import Sequence
from typing import Any

from fourfold.report import formatting
from fourfold.report.figures.shapes import Axis, Distribution, Line, Plot, Spot
from fourfold.report.parts import Cell, Figure, Table, share_cell
from fourfold.report.sections.drawing import in_parts, later
from fourfold.report.view import WAYS, View, lower_first
from fourfold.results.record import Curve
from fourfold.spec.measures import Measure
from fourfold.text import listed

_OPERATING_POINTS = 12


def rates(curve: Curve) -> tuple[list[float], list[float]]:
    """The share positive among controls and among cases, at each operating point."""

    def share(hits: str, misses: str) -> list[float]:
        return [hit / (hit + miss) for hit, miss in zip(curve.numbers(hits), curve.numbers(misses), strict=True)]

    return share("fp", "tn"), share("tp", "fn")


def chosen_spots(view: View[Any], test: str) -> list[Spot]:
    """Where the cutoffs that any analysis chose on this dataset lie on the curve."""
    spots = []
    for other in view.views:
        for way in (
            getattr(other.options, "choose_by", ()) if other.subjects == view.subjects and test in other.tests else ()
        ):
            found, cleared = (
                other.get(name, test, at={"chosen_by": way}).value for name in ("sensitivity", "specificity")
            )
            if found is not None and cleared is not None:
                spots.append(Spot(f"Cutoff: {lower_first(view.worded(WAYS[way]))}", [1 - cleared], [found]))
    return spots


def roc_plot(view: View[Any], test: str, lines: Sequence[Line] = (), spots: Sequence[Spot] = ()) -> Plot | None:
    if not (curves := view.curves("roc", test)):
        return None
    bands = [(band.numbers("x"), band.numbers("lower"), band.numbers("upper")) for band in view.curves("band", test)]
    empirical = Line("Empirical curve", *rates(curves[0]), band=bands[0] if bands else None)
    stated = [Spot("Stated cutoff", *rates(point)) for point in view.curves("stated-cutoff", test)]
    axes = Axis(view.worded("100 − specificity (%)")), Axis(view.worded("Sensitivity (%)"))
    chance = Line("", [0, 1], [0, 1], guide=True)
    return Plot(view.test_label(test), *axes, [empirical, *lines, chance], [*stated, *spots], f"{view.level} band")


def position(measure: Measure, cutoff: float | str) -> float:
    """Where a cutoff lies on the marker's axis."""
    return measure.level_of(cutoff) if measure.type == "ordinal" else float(cutoff)


def distribution_figures(view: View[Any]) -> list[Figure]:
    """For the tests that no earlier section has shown on this dataset."""
    items = []
    for test in view.tests:
        showing = (
            other
            for other in view.views
            if other.subjects == view.subjects and other.curves("levels", test) + other.curves("histogram", test)
        )
        if (first := next(showing, None)) is None or first.options.name != view.options.name:
            continue
        measure, cutoff = view.spec.tests[test], view.cutoff_of(test)
        marks = list(measure.grey_zone or ()) if cutoff is None else [position(measure, cutoff)]
        if measure.type == "ordinal":  # the line runs between the last negative level and the first positive one
            marks = [mark - measure.sign * (0.5 if measure.at_cutoff == "positive" else -0.5) for mark in marks]
        curve = (view.curves("levels", test) + view.curves("histogram", test))[0]
        items.append(Distribution(view.test_label(test), measure.unit or "Value", curve, marks))
    sides, caption = (
        [view.side("positive"), view.side("negative")],
        f"Distribution of results by {view.reference_word} result",
    )
    explanation = f"{sides[0]} subjects are above the axis, and {sides[1].lower()} ones below it."
    return [
        Figure(
            name,
            explanation,
            f"Histograms of {listed(item.title for item in part)}. {explanation}",
            later("distributions", part, sides),
        )
        for name, part in in_parts(
            caption + view.in_dataset(view.datasets[0]) + view.in_scope(view.options.name), items
        )
    ]


def positive_from(measure: Measure, cutoff: float | str) -> str:
    """As in "≥ 1.1"."""
    if isinstance(cutoff, float) and math.isinf(cutoff):
        return f"{'above' if cutoff > 0 else 'below'} the range"
    return f"{'≥' if measure.sign > 0 else '≤'} {cutoff if isinstance(cutoff, str) else formatting.plain(cutoff)}"


def operating_points(view: View[Any]) -> Table:
    """A dozen points for each test at most, evenly spread along its curve."""
    remark = (
        "Points spread evenly along each curve, with counts and percentages. results.json holds up to 500 for each."
    )
    table = view.table(
        "Operating points", ["Positive if", view.label("sensitivity"), view.label("specificity")], (34,), remark
    )
    most = _OPERATING_POINTS if len(view.tests) <= 2 else _OPERATING_POINTS // 2
    for test, curve in [(name, curve) for name in view.tests for curve in view.curves("roc", name)]:
        along, inner = [x + y for x, y in zip(*rates(curve), strict=True)], range(1, len(curve.points["tp"]) - 1)
        spread = (
            min(inner, key=lambda index: abs(along[index] - 2 * step / (most + 1))) for step in range(1, most + 1)
        )
        unit = view.spec.tests[test].unit
        if len(inner) and (len(view.tests) > 1 or unit):
            table.band(view.test_label(test) + f" ({unit})" * bool(unit))
        for index in inner if len(inner) <= most else dict.fromkeys(spread):
            tp, fp, fn, tn = (int(curve.numbers(name)[index]) for name in ("tp", "fp", "fn", "tn"))
            cutoff = curve.points["cutoff"][index]
            assert cutoff is not None
            table.add(
                Cell(positive_from(view.spec.tests[test], cutoff)), share_cell(tp, tp + fn), share_cell(tn, tn + fp)
            )
    return table
