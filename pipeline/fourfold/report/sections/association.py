"""The section of an `association` analysis, which speaks of exposure and outcome."""

from fourfold.report import formatting
from fourfold.report.figures.shapes import ForestPanel
from fourfold.report.parts import Section, p_cell
from fourfold.report.sections.drawing import forest_figures, scope_rows
from fourfold.report.view import View
from fourfold.spec.analyses import Association

_STATISTICS = (
    "risk_exposed", "risk_unexposed", "relative_risk", "risk_difference", "relative_risk_reduction", "number_needed",
    "odds_exposed", "odds_unexposed", "odds_ratio",
)  # fmt: skip


def _sentence(view: View[Association], test: str) -> str:
    exposed, unexposed, relative = (view.get(name, test) for name in _STATISTICS[:3])
    if relative.estimate is None:
        return (
            f"The odds ratio of the outcome with exposure to {view.test_label(test)} is "
            f"{formatting.in_sentence(view.get('odds_ratio', test))}."
        )
    sentence = (
        f"The outcome occurred in {formatting.point(exposed)} of those exposed to {view.test_label(test)} and in "
        f"{formatting.point(unexposed)} of the others: the relative risk is {formatting.in_sentence(relative)}."
    )
    difference, needed = view.get("risk_difference", test), view.get("number_needed", test)
    p = view.decisive("independence", test).p_value
    if needed.limits and difference.value and (p is None or p < 1 - view.confidence):
        sentence += (
            f" That is one outcome {'more' if difference.value > 0 else 'fewer'} for "
            f"every {formatting.point(needed)} exposed."
        )
    return sentence


def build(view: View[Association]) -> Section:
    table = view.table("Risk by exposure", ["Statistic", "Estimate"], (45,))
    for test, group in view.scopes(table):
        for name in _STATISTICS:
            table.add(view.label(name), view.get(name, test, group))
        table.add("Test of independence", p_cell(view.decisive("independence", test, group)))
    ratios = ("relative_risk", "odds_ratio")
    panels = [ForestPanel(view.label(name), "Ratio (log scale)", "log", null=1) for name in ratios]
    figures = forest_figures(view, "Relative risk and odds ratio", scope_rows(view, ratios), panels)
    return Section(figures, [table], [], view.bounded([_sentence(view, test) for test in view.tests]))
