"""What the sections on scores share: ROC plots, distributions and operating points."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from fourfold.report import formatting
from fourfold.report.drawing import distributions
from fourfold.report.model.cell import share_cell
from fourfold.report.model.figure import Figure, in_parts
from fourfold.report.model.shapes import Axis, Distribution, Line, Plot, Spot
from fourfold.report.model.table import Table
from fourfold.report.naming import PAIR
from fourfold.report.view import View
from fourfold.results.record import Curve
from fourfold.spec.measures import Measure

_OPERATING_POINTS = 12


def rates(curve: Curve) -> tuple[list[float], list[float]]:
    """The share positive among controls and among cases, at each operating point."""

    def share(hits: str, misses: str) -> list[float]:
        return [hit / (hit + miss) for hit, miss in zip(curve.numbers(hits), curve.numbers(misses), strict=True)]

    return share("fp", "tn"), share("tp", "fn")


def chosen_spots(view: View[Any], test: str) -> list[Spot]:
    """Where the cutoffs that any analysis chose on these subjects lie on the curve."""
    spots = []
    for other in view.on_same_subjects:
        for rule in other.options.cutoff_rules if test in other.tests else ():
            found, cleared = (other.get(name, test, at={"chosen_by": rule}).value for name in PAIR)
            if found is not None and cleared is not None:
                spots.append(Spot(view.say("chosen_cutoff", rule=other.words[rule]), [1 - cleared], [found]))
    return spots


def roc_plot(view: View[Any], test: str, lines: Sequence[Line] = (), spots: Sequence[Spot] = ()) -> Plot | None:
    if not (curves := view.curves("roc", test)):
        return None
    words = view.say.terms("roc_plot")
    bands = [(band.numbers("x"), band.numbers("lower"), band.numbers("upper")) for band in view.curves("band", test)]
    empirical = Line(words["curve"], *rates(curves[0]), band=bands[0] if bands else None)
    stated = [Spot(words["stated_cutoff"], *rates(point)) for point in view.curves("stated-cutoff", test)]
    chance = Line("", [0, 1], [0, 1], guide=True)
    axes = Axis(words["x"]), Axis(words["y"])
    return Plot(view.test_label(test), *axes, [empirical, *lines, chance], [*stated, *spots], words["band"])


def on_one_plot(plots: Sequence[Plot], labels: Sequence[str]) -> Plot:
    """Plots of one empirical curve each."""
    curves = [replace(plot.lines[0], label=label) for plot, label in zip(plots, labels, strict=True)]
    spots = [spot for plot in plots for spot in plot.spots]
    return replace(plots[0], title="", lines=[*curves, plots[0].lines[-1]], spots=spots)


def position(measure: Measure, cutoff: float | str) -> float:
    """Where a cutoff lies on the marker's axis."""
    return measure.level_of(cutoff) if measure.type == "ordinal" else float(cutoff)


def _cutoff_lines(measure: Measure, cutoff: float | str | None) -> list[float]:
    if cutoff is None:
        return list(measure.grey_zone or ())
    if measure.type != "ordinal":
        return [position(measure, cutoff)]
    # The line runs between the last negative level and the first positive one.
    towards_positive = -0.5 if measure.at_cutoff == "positive" else 0.5
    return [position(measure, cutoff) + measure.sign * towards_positive]


def _distributions(view: View[Any], test: str) -> list[Curve]:
    return view.curves("levels", test) + view.curves("histogram", test)


def distribution_figures(view: View[Any]) -> list[Figure]:
    """For the tests that no earlier section has shown on these subjects."""
    items, figures = [], []
    for test in view.tests:
        if next((other for other in view.on_same_subjects if _distributions(other, test)), None) is view:
            measure = view.spec.tests[test]
            name, lines = (
                formatting.with_its_unit(view.test_label(test), measure.unit),
                _cutoff_lines(measure, view.cutoff_of(test)),
            )
            items.append(Distribution(name, _distributions(view, test)[0], lines))
    histograms = (item.curve for item in items if item.curve.kind == "histogram")
    has_beyond = any(one.numbers(side)[end] for one in histograms for side in ("cases", "controls") for end in (0, -1))
    head, words = view.say.head("distribution_figure", has_beyond=has_beyond), view.say.terms("distribution_plot")
    explanation = " ".join(head.remarks)
    for caption, part in in_parts(view.say, view.placed(head.caption), items):
        alt = view.say("distribution_alt", titles=[item.name for item in part], explanation=explanation)
        figures.append(Figure(caption, explanation, alt, partial(distributions.draw, part, words)))
    return figures


def _spread_along(curve: Curve, most: int) -> list[int]:
    """The indices of up to `most` points between the curve's ends, evenly spaced along it."""
    along = [x + y for x, y in zip(*rates(curve), strict=True)]
    inner = range(1, len(along) - 1)
    if len(inner) <= most:
        return list(inner)
    targets = [2 * step / (most + 1) for step in range(1, most + 1)]
    return list(dict.fromkeys(min(inner, key=lambda index: abs(along[index] - target)) for target in targets))


def operating_points(view: View[Any]) -> Table:
    table = view.table("operating_points")
    most = _OPERATING_POINTS if len(view.tests) <= 2 else _OPERATING_POINTS // 2
    for test in view.tests:
        measure = view.spec.tests[test]
        for curve in view.curves("roc", test):
            points = _spread_along(curve, most)
            if points and (len(view.tests) > 1 or measure.unit):
                table.start_group(formatting.with_its_unit(view.test_label(test), measure.unit))
            for index in points:
                tp, fp, fn, tn = (int(curve.numbers(name)[index]) for name in ("tp", "fp", "fn", "tn"))
                rule = view.say("positive_from", measure=measure, cutoff=curve.points["cutoff"][index])
                table.add(rule, share_cell(tp, tp + fn), share_cell(tn, tn + fp))
    return table
