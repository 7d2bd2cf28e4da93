"""The section of a `calibration` analysis."""

from fourfold.kinds.calibration.options import Calibration
from fourfold.kinds.presenting.figures import plot_figures
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import Axis, Line, Plot, Spot
from fourfold.report.model.table import Table
from fourfold.report.view import View
from fourfold.results.record import Curve


def _calibration_plot(view: View[Calibration], curve: Curve) -> Plot:
    words, bars = view.words, (curve.numbers("lower"), curve.numbers("upper"))
    groups = Spot(words["groups"], curve.numbers("predicted"), curve.numbers("observed"), bars)
    ideal = Line(words["ideal"], [0, 1], [0, 1], guide=True)
    return Plot(view.test_label(curve.test), Axis(words["predicted"]), Axis(words["observed"]), [ideal], [groups])


def _decision_plot(view: View[Calibration], curve: Curve) -> Plot:
    words, x = view.words, curve.numbers("threshold")
    on_test, on_everyone = curve.numbers("test_result"), curve.numbers("everyone")
    top = max(*on_test, *on_everyone, 0.02)
    lines = [
        Line(words["on_test"], x, on_test),
        Line(words["on_everyone"], x, on_everyone),
        Line(words["on_nobody"], [0, 1], [0, 0], guide=True),
    ]
    benefit = Axis(view.label("net_benefit"), (-top / 5, top * 1.05), in_percent=False)
    return Plot(view.test_label(curve.test), Axis(words["threshold"]), benefit, lines)


def _table(view: View[Calibration]) -> Table:
    table = view.table("calibration_table")
    for test, group in view.scopes(table):
        for name in ("calibration_slope", "calibration_intercept", "brier"):
            table.add(view.label(name), view.get(name, test, group))
        for threshold in view.options.thresholds:
            benefit = view.get("net_benefit", test, group, {"threshold": threshold})
            table.add(view.say("net_benefit", threshold=threshold), benefit)
    return table


def _finding(view: View[Calibration], test: str) -> str:
    slope, intercept = view.get("calibration_slope", test), view.get("calibration_intercept", test)
    return view.say("finding", slope=slope, intercept=intercept)


def build(view: View[Calibration]) -> Section:
    calibration = [_calibration_plot(view, curve) for test in view.tests for curve in view.curves("calibration", test)]
    decision = [_decision_plot(view, curve) for test in view.tests for curve in view.curves("decision", test)]
    figures = plot_figures(view, "calibration_figure", calibration, square=True)
    return Section(
        figures=figures + plot_figures(view, "decision_figure", decision),
        tables=[_table(view)],
        conclusions=view.bounded([_finding(view, test) for test in view.tests]),
    )
