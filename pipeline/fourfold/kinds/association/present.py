"""The section of an `association` analysis, which speaks of exposure and outcome."""

from fourfold.kinds.association.options import Association
from fourfold.kinds.presenting.figures import forest_figures, scope_rows
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import ForestPanel
from fourfold.report.model.table import PValue
from fourfold.report.view import View

_STATISTICS = (
    "risk_exposed",
    "risk_unexposed",
    "relative_risk",
    "risk_difference",
    "relative_risk_reduction",
    "number_needed",
    "odds_exposed",
    "odds_unexposed",
    "odds_ratio",
)
_RATIOS = ("relative_risk", "odds_ratio")


def _finding(view: View[Association], test: str) -> str:
    p = view.decisive("independence", test).p_value
    records = {name: view.get(name, test) for name in _STATISTICS}
    return view.say("finding", test=view.called(test), doubted=p is not None and not view.is_significant(p), **records)


def build(view: View[Association]) -> Section:
    table = view.table("risk_table")
    for test, group in view.scopes(table):
        for name in _STATISTICS:
            table.add(view.label(name), view.get(name, test, group))
        table.add(view.words["independence"], PValue(view.decisive("independence", test, group)))
    panels = [ForestPanel(view.label(name), view.words["ratio_axis"], "log", null=1) for name in _RATIOS]
    return Section(
        figures=forest_figures(view, "forest_caption", scope_rows(view, _RATIOS), panels),
        tables=[table],
        conclusions=view.bounded([_finding(view, test) for test in view.tests]),
    )
