"""The section of a `cutpoints` analysis."""

import math

from fourfold.kinds.cutpoints.options import Cutpoints
from fourfold.kinds.presenting import markers
from fourfold.kinds.presenting.figures import plot_figures
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import Axis, Line, Plot, Spot
from fourfold.report.naming import PAIR
from fourfold.report.view import View


def _chosen_spots(view: View[Cutpoints], test: str, span: tuple[float, float]) -> list[Spot]:
    spots = []
    for rule in view.options.choose_by:
        cutoff, *pair = (view.get(name, test, at={"chosen_by": rule}) for name in ("cutoff", *PAIR))
        if cutoff.estimate is None:
            continue
        at = markers.position(view.spec.tests[test], cutoff.estimate)
        if span[0] <= at <= span[1]:
            spots.append(Spot(view.words[rule], [at, at], [record.value or 0 for record in pair]))
    return spots


def _plot(view: View[Cutpoints], test: str) -> Plot | None:
    measure, points = view.spec.tests[test], []
    for curve in view.curves("roc", test):
        for cutoff, alarms, found in zip(curve.points["cutoff"], *markers.rates(curve), strict=True):
            if cutoff is not None and math.isfinite(at := markers.position(measure, cutoff)):
                points.append((at, found, 1 - alarms))
    if not points:
        return None
    x, *shares = zip(*points, strict=True)
    log = any(curve.at == {"scale": "log"} for curve in view.curves("histogram", test))
    span = (0, len(measure.levels) - 1) if measure.levels else (min(x), max(x))
    label = view.say("cutoff_axis", test=test, unit=measure.unit, log=log)
    return Plot(
        "",
        Axis(label, span, in_percent=False, log=log, levels=list(map(str, measure.levels))),
        Axis(view.words["percent"]),
        [Line(view.words[name], x, y, steps=not measure.levels) for name, y in zip(PAIR, shares, strict=True)],
        _chosen_spots(view, test, (min(x), max(x))),
    )


def _finding(view: View[Cutpoints], test: str) -> str:
    """By the first rule."""
    rule = view.options.choose_by[0]
    at = {"chosen_by": rule}
    corrected = [view.find(f"{name}_corrected", test, at=at) for name in PAIR]
    return view.say(
        "finding",
        test=test,
        rule=view.words[rule],
        cutoff=view.get("cutoff", test, at=at),
        apparent=[view.get(name, test, at=at) for name in PAIR],
        corrected=corrected if all(record and record.value is not None for record in corrected) else None,
    )


def build(view: View[Cutpoints]) -> Section:
    rules = view.options.choose_by
    # A single rule is named in the first caption, so that each test or subgroup takes one line.
    only = view.words[rules[0]] if len(rules) == 1 and len(list(view.scopes())) > 1 else None
    tables = [view.table(block, only=only) for block in ("chosen_table", "corrected_table", "further_table")]
    chosen, corrected, further = tables
    for test, group in view.scopes(*[] if only else tables):
        for rule in rules:
            label, key = view.scope_label(test, group) if only else view.words[rule], (test, group, {"chosen_by": rule})
            expected = [view.find(f"{name}_corrected", *key) or view.get(f"model_{name}", *key) for name in PAIR]
            chosen.add(label, *(view.get(name, *key) for name in ("cutoff", *PAIR)))
            corrected.add(label, *expected, view.find("cutoff_midpoint", *key), view.find("tied_cutoffs", *key))
            further.add(label, view.get("accuracy", *key), view.get("youden", *key))
    plots = [plot for test in view.tests if (plot := _plot(view, test))]
    section = Section(
        figures=plot_figures(view, "cutoff_figure", plots) + markers.distribution_figures(view),
        tables=[chosen, corrected],
        further=[further],
        conclusions=view.bounded([_finding(view, test) for test in view.tests]),
    )
    if not any("operating points" in other.kind.shows for other in view.on_same_subjects):
        section.further.append(markers.operating_points(view))
    return section
