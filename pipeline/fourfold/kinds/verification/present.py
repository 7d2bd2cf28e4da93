"""The section of a `verification` analysis."""

from fourfold.kinds.presenting.figures import accuracy_panels, forest_figures
from fourfold.kinds.verification.options import Verification
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import ForestRow
from fourfold.report.naming import PAIR
from fourfold.report.view import View

_UNCORRECTED = {"correction": "none"}


def _finding(view: View[Verification], test: str) -> str:
    return view.say(
        "finding",
        test=view.called(test),
        corrected=[view.get(name, test) for name in PAIR],
        uncorrected=[view.get(name, test, at=_UNCORRECTED) for name in PAIR],
    )


def build(view: View[Verification]) -> Section:
    table, rows = view.table("correction_table"), []
    for test, group in view.scopes(table):
        rows.append(ForestRow(view.scope_label(test, group), [None, None]))
        for label, at in ((view.words["corrected"], None), (view.words["uncorrected"], _UNCORRECTED)):
            records = [view.get(name, test, group, at) for name in PAIR]
            table.add(label, *records)
            rows.append(ForestRow(label, records, strong=False))
    # A section on the uncorrected accuracy leads with these figures itself.
    quoted_elsewhere = any("accuracy" in other.kind.shows for other in view.views)
    return Section(
        figures=forest_figures(view, "forest_caption", rows, accuracy_panels(view)),
        tables=[table, view.statistics_table("ratios_caption", ("lr_positive", "lr_negative"))],
        conclusions=view.bounded([_finding(view, test) for test in view.tests]),
        alerts=[],
        facts={"strata": [view.covariate_in_text(name) for name in view.options.strata]},
        abstract_rank=None if quoted_elsewhere else 0,
    )
