"""The section of a `cutpoints` analysis."""

import math

from fourfold.report import formatting
from fourfold.report.figures.shapes import Axis, Line, Plot, Spot
from fourfold.report.parts import Section
from fourfold.report.sections import markers
from fourfold.report.sections.drawing import plot_figures
from fourfold.report.view import WAYS, View, lower_first
from fourfold.spec.analyses import Cutpoints

_PAIR = ("sensitivity", "specificity")


def _plot(view: View[Cutpoints], test: str) -> Plot | None:
    measure, curves = view.spec.tests[test], view.curves("roc", test)
    if not curves:
        return None
    points = [
        (at, found, 1 - alarms)
        for cutoff, alarms, found in zip(curves[0].points["cutoff"], *markers.rates(curves[0]), strict=True)
        if cutoff is not None and math.isfinite(at := markers.position(measure, cutoff))
    ]
    if not points:
        return None
    x, found, cleared = zip(*points, strict=True)
    spots = []
    for way in view.options.choose_by:
        cutoff, *pair = (view.get(name, test, at={"chosen_by": way}) for name in ("cutoff", *_PAIR))
        if cutoff.estimate is not None and min(x) <= (at := markers.position(measure, cutoff.estimate)) <= max(x):
            spots.append(Spot(view.worded(WAYS[way]), [at, at], [record.value or 0 for record in pair]))
    log = any(curve.at == {"scale": "log"} for curve in view.curves("histogram", test))
    label = f"Cutoff{f' ({measure.unit})' * bool(measure.unit)}{', log scale' * log}"
    span = (0, len(measure.levels) - 1) if measure.levels else (min(x), max(x))
    axis = Axis(label, span, in_percent=False, log=log, levels=list(map(str, measure.levels)))
    lines = [
        Line(view.worded("Sensitivity"), x, found, steps=not measure.levels),
        Line(view.worded("Specificity"), x, cleared, steps=not measure.levels),
    ]
    return Plot(view.test_label(test), axis, Axis("Percent"), lines, spots)


def _sentence(view: View[Cutpoints], test: str) -> str:
    way = view.options.choose_by[0]
    at, measure = {"chosen_by": way}, view.spec.tests[test]
    cutoff, opening = (
        view.get("cutoff", test, at=at),
        f"For {view.test_label(test)}, the rule “{lower_first(view.worded(WAYS[way]))}”",
    )
    if cutoff.estimate is None:
        return f"{opening} gives no cutoff."
    found, cleared = (formatting.point(view.get(name, test, at=at)) for name in _PAIR)
    value = " ".join(filter(None, ["≥" if measure.sign > 0 else "≤", formatting.point(cutoff), measure.unit]))
    sentence = f"{opening} gives an exploratory cutoff of {value}" + view.worded(
        f", with sensitivity {found} and specificity {cleared}"
    )
    corrected = [
        record for name in _PAIR if (record := view.find(f"{name}_corrected", test, at=at)) and record.value is not None
    ]
    return sentence + (
        f" ({' and '.join(map(formatting.point, corrected))} after correction for optimism)."
        if len(corrected) == 2
        else "."
    )


def build(view: View[Cutpoints]) -> Section:
    pair = [view.worded(name.capitalize()) for name in _PAIR]
    remark = "A result is positive from the cutoff on, in the test’s direction."
    chosen = view.table("Cutoffs chosen from the data", ["Rule", "Cutoff", *pair], (20, 22), remark)
    remark = (
        "Corrected values are the apparent ones less their optimism, as the bootstrap estimates it; "
        "model values are those of the fitted curve."
    )
    headers = ["Rule", *(f"{name}, corrected or model" for name in pair), "Midpoint cutoff", "Tied cutoffs"]
    corrected = view.table("Corrected and model-based performance of the chosen cutoffs", headers, (26, 22, 22), remark)
    further = view.table(
        "Further statistics at the chosen cutoffs", ["Rule", view.label("accuracy"), "Youden index"], (28,)
    )
    for test, group in view.scopes():
        for table in (chosen, corrected, further) if len(view.tests) > 1 or view.subgroups else ():
            table.band(view.scope_label(test, group))
        for way in view.options.choose_by:
            label, at = view.worded(WAYS[way]), {"chosen_by": way}
            chosen.add(label, *(view.get(name, test, group, at) for name in ("cutoff", *_PAIR)))
            expected = (
                view.find(f"{name}_corrected", test, group, at) or view.get(f"model_{name}", test, group, at)
                for name in _PAIR
            )
            corrected.add(
                label, *expected, *(view.find(name, test, group, at) for name in ("cutoff_midpoint", "tied_cutoffs"))
            )
            further.add(label, *(view.get(name, test, group, at) for name in ("accuracy", "youden")))
    plots = [plot for test in view.tests if (plot := _plot(view, test))]
    figures = plot_figures(
        view, view.worded("Sensitivity and specificity against the cutoff"), "Symbols mark the chosen cutoffs.", plots
    )
    has_roc = any(other.options.kind == "roc" and other.subjects == view.subjects for other in view.views)
    tables = [further] if has_roc else [further, markers.operating_points(view)]
    sentences = view.bounded([_sentence(view, test) for test in view.tests])
    return Section(figures + markers.distribution_figures(view), [chosen, corrected], tables, sentences)
