"""The section of a `prevalence` analysis: a survey, real or planned."""

from dataclasses import dataclass

from fourfold.kinds.presenting.figures import forest_figures
from fourfold.kinds.prevalence.options import Prevalence
from fourfold.report import formatting
from fourfold.report.model.cell import Cell
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import ForestPanel, ForestRow
from fourfold.report.model.table import Table
from fourfold.report.naming import PAIR
from fourfold.report.view import View
from fourfold.results.record import Group, Record, Where

_BOTH = ("apparent_prevalence", "true_prevalence")
_SOURCES = ("survey", *PAIR)


@dataclass(frozen=True)
class _Scope:
    label: str
    test: str | None
    group: Group | None
    at: Where

    def get(self, view: View[Prevalence], statistic: str, **at: str) -> Record:
        return view.get(statistic, self.test, self.group, {**at, **self.at})


def _scopes(view: View[Prevalence]) -> list[_Scope]:
    if not view.options.scenarios:
        return [_Scope(view.scope_label(test, group), test, group, {}) for test, group in view.scopes()]
    return [
        _Scope(view.say("scenario", test=test, prevalence=prevalence), test, None, {"prevalence": prevalence})
        for test in (view.tests if len(view.tests) > 1 else [None])
        for prevalence in view.options.scenarios.prevalence
    ]


def _with_error(view: View[Prevalence], record: Record) -> Cell:
    error = None if record.se is None else formatting.number(record.se, "points")
    numbers = {"estimate": record.estimate, "se": record.se}
    return Cell(
        view.say("with_error", record=record, error=error),
        formatting.note(record),
        numbers,
        percent=True,
        statistic=record.statistic,
    )


def _finding(view: View[Prevalence], scope: _Scope) -> str:
    apparent, true = (scope.get(view, name) for name in _BOTH)
    if view.options.scenarios:
        return view.say("planned_finding", scope=scope, true_prevalence=true)
    shares = {
        source: scope.get(view, "variance_share", of="true_prevalence", source=source).value or 0 for source in PAIR
    }
    source = max(shares, key=shares.__getitem__)
    return view.say(
        "finding", scope=scope, apparent=apparent, true_prevalence=true, source=source, share=shares[source]
    )


def _variance_table(view: View[Prevalence], scopes: list[_Scope]) -> Table:
    table = view.table("variance_table")
    for scope in scopes:
        if len(scopes) > 1:
            table.start_group(scope.label)
        for of in ("true_prevalence", "ppv"):
            table.add(view.label(of), *(scope.get(view, "variance_share", of=of, source=one) for one in _SOURCES))
    return table


def build(view: View[Prevalence]) -> Section:
    scopes, main, more, rows = _scopes(view), view.table("prevalence_table"), view.table("bias_table"), []
    for scope in scopes:
        main.add(scope.label, *(scope.get(view, name) for name in _BOTH))
        values = [_with_error(view, scope.get(view, name)) for name in ("ppv", "npv")]
        more.add(scope.label, *values, scope.get(view, "apparent_bias"), scope.get(view, "estimator_bias"))
        rows.append(ForestRow(scope.label, [None]))
        rows += [ForestRow(view.label(name), [scope.get(view, name)], strong=False) for name in _BOTH]
    stated = view.options.performance
    known = not isinstance(stated, str) and not stated.cases
    accuracy = [[view.get(name, test) for name in PAIR] for test in view.tests or [None]]
    panel = ForestPanel(view.words["panel"], view.words["percent"], "linear", in_percent=True)
    return Section(
        figures=forest_figures(view, "both", rows, [panel]),
        tables=[main, more] if known else [main, more, _variance_table(view, scopes)],
        conclusions=view.bounded([_finding(view, scope) for scope in scopes if scope.group is None]),
        facts={"accuracy": view.say("accuracy", pairs=accuracy), "known": known},
    )
