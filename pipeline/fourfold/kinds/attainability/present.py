"""The section of an `attainability` analysis."""

from fourfold.kinds.attainability.options import Attainability
from fourfold.kinds.presenting import markers
from fourfold.kinds.presenting.figures import plot_figures
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import Line
from fourfold.report.model.table import PValue
from fourfold.report.view import View


def _finding(view: View[Attainability], test: str) -> str:
    margin, observed = view.decisive("margin", test), view.get("observed_cutoffs", test).value
    return view.say("finding", margin=margin, shown=view.is_significant(margin.p_value), observed=observed)


def build(view: View[Attainability]) -> Section:
    sensitivity, specificity = view.options.sensitivity, view.options.specificity
    corner = Line(view.words["goal_edge"], [0, 1 - specificity, 1 - specificity], [sensitivity, sensitivity, 1])
    plots = [plot for test in view.tests if (plot := markers.roc_plot(view, test, [corner]))]
    table = view.table("margin_table")
    for test, group in view.scopes():
        margin = view.decisive("margin", test, group)
        table.add(view.scope_label(test, group), margin, PValue(margin), view.get("observed_cutoffs", test, group))
    return Section(
        figures=plot_figures(view, "goals_figure", plots, square=True),
        tables=[table],
        conclusions=view.bounded([_finding(view, test) for test in view.tests]),
        facts={"goals": view.say("goals")},
    )
