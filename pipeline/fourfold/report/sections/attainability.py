"""The section of an `attainability` analysis."""

from fourfold.report import formatting
from fourfold.report.figures.shapes import Line
from fourfold.report.parts import Section, p_cell
from fourfold.report.sections.drawing import plot_figures
from fourfold.report.sections.markers import roc_plot
from fourfold.report.view import View
from fourfold.spec.analyses import Attainability
from fourfold.text import counted


def _sentence(view: View[Attainability], test: str) -> str:
    margin, observed = view.decisive("margin", test), view.get("observed_cutoffs", test).value
    if margin.value is None or margin.p_value is None:
        model = "the normal model gives no test"
    else:
        shown = "shows" if margin.p_value < 1 - view.confidence else "does not show"
        model = (
            f"the normal model {shown} that a cutoff can reach both goals (margin {formatting.point(margin)}, "
            f"one-sided {formatting.p_value(margin.p_value)})"
        )
    seen = (
        f"{counted(int(observed), 'observed cutoff')} reach{'es' * (observed == 1)}"
        if observed
        else "no observed cutoff reaches"
    )
    return f"For {view.test_label(test)}, {model}" + f"; in the sample, {seen} both" * (observed is not None) + "."


def build(view: View[Attainability]) -> Section:
    sensitivity, specificity = view.options.sensitivity, view.options.specificity
    corner = Line("Edge of the goal", [0, 1 - specificity, 1 - specificity], [sensitivity, sensitivity, 1])
    plots = [plot for test in view.tests if (plot := roc_plot(view, test, [corner]))]
    explanation = "A cutoff reaches both goals where the curve enters the box at the top left."
    scale = "logarithm of the test’s" if view.options.transform == "log" else "test’s"
    remark = f"The margin is on the scale of the {scale} values; above zero, some cutoff reaches both goals."
    table = view.table(
        "Margin between the cutoffs that reach each goal",
        ["Test", "Margin", "One-sided test", "Observed cutoffs that reach both"],
        (28, 34),
        remark,
    )
    for test, group in view.scopes():
        margin = view.decisive("margin", test, group)
        table.add(view.scope_label(test, group), margin, p_cell(margin), view.get("observed_cutoffs", test, group))
    goals = view.worded(
        f"sensitivity of {formatting.stated_percent(sensitivity)} and specificity "
        f"of {formatting.stated_percent(specificity)}"
    )
    sentences = view.bounded([_sentence(view, test) for test in view.tests])
    return Section(
        plot_figures(view, "ROC curve and the goals", explanation, plots, square=True),
        [table],
        [],
        sentences,
        facts={"goals": goals},
    )
