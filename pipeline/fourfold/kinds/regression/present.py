"""The section of a `regression` analysis. Coefficients of the logit and log models are shown as ratios."""

import math
from dataclasses import replace

from fourfold.common.text import listed
from fourfold.kinds.presenting.figures import forest_figures
from fourfold.kinds.regression.options import INTERCEPT, Regression
from fourfold.report.model.figure import Figure
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import ForestPanel, ForestRow
from fourfold.report.model.table import PValue, Table
from fourfold.report.view import View
from fourfold.results.record import Group, Record

_AMONG = ("cases", "controls", "difference", "all")


def _exponential(value: float | str | None) -> float | None:
    if value is None:
        return None
    return math.exp(float(value)) if float(value) < 700 else math.inf


def _shown(view: View[Regression], record: Record) -> Record:
    if view.options.model == "linear":
        return record
    estimate, lower, upper = map(_exponential, (record.estimate, record.lower, record.upper))
    return replace(record, estimate=estimate, lower=lower, upper=upper)


def _term_label(view: View[Regression], term: str) -> str:
    if term == INTERCEPT:
        return view.words["baseline"]
    if term in view.options.covariates:
        return view.say("continuous_term", covariate=term)
    name = max((name for name in view.options.covariates if term.startswith(f"{name}=")), key=len)
    return f"{view.spec.covariate_label(name)}: {term.removeprefix(f'{name}=')}"


def _terms(view: View[Regression], test: str | None, group: Group | None) -> dict[str, dict[str, Record]]:
    """The coefficients, by term and then by whom they are among."""
    terms: dict[str, dict[str, Record]] = {}
    for record in view.records:
        if (record.test, record.group) == (test, group) and record.at:
            terms.setdefault(str(record.at["term"]), {})[str(record.at["among"])] = _shown(view, record)
    return terms


def _is_negated(view: View[Regression], test: str) -> bool:
    return view.options.model == "linear" and view.spec.tests[test].sign < 0


def _finding(view: View[Regression], test: str) -> str:
    terms, tested, effects = _terms(view, test, None), False, []
    fitted = terms.pop(INTERCEPT)["controls"].estimate is not None
    for term, records in terms.items():
        for among, record in records.items():
            tested |= record.p_value is not None
            if view.is_significant(record.p_value):
                effects.append(view.say("effect", term=_term_label(view, term), among=among, record=record))
    facts = {"fitted": fitted, "tested": tested, "effects": effects, "negated": _is_negated(view, test)}
    return view.say("finding", test=view.called(test), **facts)


def _table(view: View[Regression]) -> Table:
    table = view.table(
        "effects_table", negated=[view.test_label(test) for test in view.tests if _is_negated(view, test)]
    )
    for test, group in view.scopes(table):
        for term, records in _terms(view, test, group).items():
            stub = _term_label(view, term)
            for among in (among for among in _AMONG if among in records):
                record = records[among]
                table.add(stub, view.words[among], record, None if term == INTERCEPT else PValue(record))
                stub = ""
    return table


def _figures(view: View[Regression]) -> list[Figure]:
    if all(record.estimate is None for record in view.records):
        return []
    sides, rows = ("cases", "controls"), []
    for test, group in view.scopes():
        rows.append(ForestRow(view.scope_label(test, group), [None, None]))
        for term, records in _terms(view, test, group).items():
            if term != INTERCEPT:
                on_each_side = [records.get(among) or records["all"] for among in sides]
                rows.append(ForestRow(_term_label(view, term), on_each_side, strong=False))
    axis = view.words["measure"].capitalize()
    if view.options.model == "linear":
        panels = [ForestPanel(view.words[among], axis, "linear", null=0) for among in sides]
    else:
        panels = [ForestPanel(view.words[among], axis, "log", null=1) for among in sides]
    return forest_figures(view, "effects_caption", rows, panels)


def build(view: View[Regression]) -> Section:
    return Section(
        figures=_figures(view),
        tables=[_table(view)],
        conclusions=view.bounded([_finding(view, test) for test in view.tests]),
        facts={"covariates": listed(map(view.covariate_in_text, view.options.covariates))},
    )
