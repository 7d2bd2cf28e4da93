"""The section of a `prevalence` analysis: a survey, real or planned."""

from dataclasses import dataclass

from fourfold.report import formatting
from fourfold.report.figures.shapes import ForestPanel, ForestRow
from fourfold.report.parts import Cell, Section, Table
from fourfold.report.sections.drawing import forest_figures
from fourfold.report.view import View
from fourfold.results.record import Group, Record, Where
from fourfold.spec.population import Prevalence

_BOTH = ("apparent_prevalence", "true_prevalence")
_SOURCES = ("survey", "sensitivity", "specificity")


@dataclass(frozen=True)
class _Scope:
    label: str
    test: str | None
    group: Group | None
    at: Where


def _scopes(view: View[Prevalence]) -> list[_Scope]:
    if not view.options.scenarios:
        return [_Scope(view.scope_label(test, group), test, group, {}) for test, group in view.scopes()]
    return [
        _Scope(
            f"{view.test_label(test)}, " * bool(test)
            + f"{'p' if test else 'P'}revalence {formatting.stated_percent(p)}",
            test,
            None,
            {"prevalence": p},
        )
        for test in (view.tests if len(view.tests) > 1 else [None])
        for p in view.options.scenarios.prevalence
    ]


def _with_error(record: Record) -> Cell:
    error = "" if record.se is None else f" (SE {formatting.number(record.se, 'points')})"
    return Cell(
        formatting.point(record) + error, record.note, {"estimate": record.estimate, "se": record.se}, percent=True
    )


def _sentence(view: View[Prevalence], scope: _Scope) -> str:
    apparent, true = (view.get(name, scope.test, None, scope.at) for name in _BOTH)
    if planned := view.options.scenarios:
        expected = (
            f"can be expected to estimate it as {formatting.in_sentence(true)}"
            if true.limits
            else "would give no interval"
        )
        by = f" by {view.test_label(scope.test)}" if scope.test else ""
        return (
            f"At a true prevalence of {formatting.stated_percent(float(scope.at['prevalence']))}, "
            f"a survey of {planned.surveyed:,}{by} {expected}."
        )
    if true.value is None:
        return f"The true prevalence by {scope.label} is not estimable."
    sentence = (
        f"By {scope.label}, {formatting.point(apparent)} of those surveyed are positive; "
        "allowing for the test’s errors, "
        f"the true prevalence is {formatting.in_sentence(true)}."
    )
    shares = {
        source: view.get("variance_share", scope.test, at={"of": "true_prevalence", "source": source}).value or 0
        for source in _SOURCES[1:]
    }
    source = max(shares, key=shares.__getitem__)
    return (
        sentence
        + f" Uncertainty about the {source} makes up {formatting.percent(shares[source])} of its variance."
        * (shares[source] > 0.5)
    )


def _variance_table(view: View[Prevalence], scopes: list[_Scope]) -> Table:
    table = view.table("Where the variance comes from", ["Variance of", "Survey", "Sensitivity", "Specificity"], (40,))
    for scope in scopes:
        if len(scopes) > 1:
            table.band(scope.label)
        for of in ("true_prevalence", "ppv"):
            table.add(
                view.label(of),
                *(
                    view.get("variance_share", scope.test, scope.group, {"of": of, "source": one, **scope.at})
                    for one in _SOURCES
                ),
            )
    return table


def build(view: View[Prevalence]) -> Section:
    scopes, first = (
        _scopes(view),
        "Scenario" if view.options.scenarios else "Test or subgroup" if view.subgroups else "Test",
    )
    main = view.table("Apparent and true prevalence", [first, *map(view.label, _BOTH)], (30, 40))
    remark = "SE is the standard error, in percentage points. A positive bias overstates the prevalence."
    headers = [
        first,
        "Positive predictive value",
        "Negative predictive value",
        "Bias if uncorrected",
        "Bias of the correction",
    ]
    more, rows = view.table("Predictive values and biases", headers, (24, 20, 20), remark), []
    for scope in scopes:
        records = {
            name: view.get(name, scope.test, scope.group, scope.at)
            for name in (*_BOTH, "ppv", "npv", "apparent_bias", "estimator_bias")
        }
        main.add(scope.label, *(records[name] for name in _BOTH))
        more.add(
            scope.label,
            _with_error(records["ppv"]),
            _with_error(records["npv"]),
            records["apparent_bias"],
            records["estimator_bias"],
        )
        rows.append(ForestRow(scope.label, [None]))
        rows += [ForestRow(view.label(name), [records[name]], strong=False) for name in _BOTH]
    panels = [ForestPanel("Prevalence", "Percent", "linear", in_percent=True)]
    accuracy = [
        (
            f"a sensitivity of {formatting.in_sentence(view.get('sensitivity', test))} and a specificity "
            f"of {formatting.in_sentence(view.get('specificity', test))}"
        )
        + f" for {view.test_label(test)}" * bool(test)
        + ", corrected for partial verification" * view.get("sensitivity", test).is_corrected
        for test in view.tests or [None]
    ]
    known = not (view.options.validation or getattr(view.options.performance, "cases", None))
    sentences = view.bounded([_sentence(view, scope) for scope in scopes if scope.group is None])
    figures = forest_figures(view, "Apparent and true prevalence", rows, panels)
    return Section(
        figures,
        [main, more, *([] if known else [_variance_table(view, scopes)])],
        [],
        sentences,
        facts={"accuracy": "; ".join(accuracy), "known": known},
    )
