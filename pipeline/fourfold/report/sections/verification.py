"""The section of a `verification` analysis."""

from fourfold.report import formatting
from fourfold.report.figures.shapes import ForestPanel, ForestRow
from fourfold.report.parts import Section
from fourfold.report.sections.drawing import forest_figures
from fourfold.report.view import View
from fourfold.spec.analyses import Verification
from fourfold.text import listed

_PAIR = ("sensitivity", "specificity")
_NAIVE = {"correction": "none"}


def _sentence(view: View[Verification], test: str) -> str:
    corrected = [formatting.in_sentence(view.get(name, test)) for name in _PAIR]
    naive = [formatting.point(view.get(name, test, at=_NAIVE)) for name in _PAIR]
    return (
        f"Corrected for partial verification, the sensitivity of {view.test_label(test)} "
        f"is {corrected[0]} and its specificity is "
        f"{corrected[1]}; among verified subjects alone they are {naive[0]} and {naive[1]}."
    )


def build(view: View[Verification]) -> Section:
    table, rows = (
        view.table("Accuracy with and without correction", ["Estimate", "Sensitivity", "Specificity"], (28,)),
        [],
    )
    for test, group in view.scopes(table):
        rows.append(ForestRow(view.scope_label(test, group), [None, None]))
        for label, at in (("Corrected", None), ("Verified subjects only", _NAIVE)):
            records = [view.get(name, test, group, at) for name in _PAIR]
            table.add(label, *records)
            rows.append(ForestRow(label, records, strong=False))
    panels = [ForestPanel(view.label(name), "Percent", "share", in_percent=True) for name in _PAIR]
    figures = forest_figures(view, "Effect of the correction for partial verification", rows, panels)
    ratios = view.statistics_table("Corrected likelihood ratios", ("lr_positive", "lr_negative"))
    sentences = view.bounded([_sentence(view, test) for test in view.tests])
    strata = listed(map(view.spec.covariate_label, view.options.strata))
    return Section(figures, [table, ratios], [], sentences, facts={"strata": strata})
