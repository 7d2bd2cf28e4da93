"""The section of a `predictive_values` analysis."""

import math
from collections.abc import Sequence
from functools import partial

from fourfold.kinds.predictive_values.options import PredictiveValues
from fourfold.kinds.presenting.figures import plot_figures
from fourfold.report import formatting
from fourfold.report.drawing import nomogram
from fourfold.report.model.figure import Figure
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import Axis, Line, Plot, Spot
from fourfold.report.model.table import Table
from fourfold.report.naming import PAIR
from fourfold.report.view import View

_MOST_NOMOGRAMS, _MOST_NOMOGRAM_LINES = 2, 4
_VALUES = ("ppv", "npv", "post_test_negative")
_ODDS = ("pre_test_odds", "post_test_odds_positive", "post_test_odds_negative", "accuracy")


def _whole_people(expected: float) -> int:
    return math.floor(expected + 0.5)


def _finding(view: View[PredictiveValues], test: str | None, prevalence: float) -> str:
    """In whole people, from a crowd large enough to hold at least ten cases."""
    sensitivity, specificity = view.get("sensitivity", test).value, view.get("specificity", test).value
    if sensitivity is None or specificity is None:
        return view.say("no_finding", test=test, prevalence=prevalence)
    people = 10 ** max(3, math.ceil(round(math.log10(10 / prevalence), 9)))
    cases = _whole_people(people * prevalence)
    return view.say(
        "finding",
        test=test,
        prevalence=prevalence,
        people=people,
        cases=cases,
        found=_whole_people(cases * sensitivity),
        alarms=_whole_people((people - cases) * (1 - specificity)),
        ppv=view.get("ppv", test, at={"prevalence": prevalence}),
        npv=view.get("npv", test, at={"prevalence": prevalence}),
    )


def _line(view: View[PredictiveValues], name: str, test: str | None) -> Line:
    curve, band = view.curves(name, test)[0], None
    x = curve.numbers("prevalence")
    if any(limit is not None for limit in curve.points["lower"]):
        band = x, curve.numbers("lower"), curve.numbers("upper")
    return Line(view.words[name], x, curve.numbers("estimate"), band)


def _plot(view: View[PredictiveValues], test: str | None) -> Plot:
    words, x, y = view.words, [], []
    for prevalence in view.options.prevalence:
        for name in ("ppv", "npv"):
            if (value := view.get(name, test, at={"prevalence": prevalence}).value) is not None:
                x.append(prevalence)
                y.append(value)
    lines, spots = [_line(view, name, test) for name in ("ppv", "npv")], [Spot(words["stated"], x, y)]
    return Plot(
        view.test_label(test) if len(view.tests) > 1 else "",
        Axis(words["x"]),
        Axis(words["y"]),
        lines,
        spots,
        words["band"],
    )


def _nomogram(view: View[PredictiveValues], test: str | None) -> Figure:
    ratios = [view.get(name, test).value for name in ("lr_positive", "lr_negative")]
    head = view.say.head("nomogram", test=test, lacks_a_line=any(ratio in (0, math.inf) for ratio in ratios))
    explanation = " ".join(head.remarks)
    words = view.say.terms("nomogram_plot")
    lines = dict(zip((words["positive"], words["negative"]), ratios, strict=True))
    draw = partial(nomogram.draw, view.options.prevalence[:_MOST_NOMOGRAM_LINES], lines, words)
    return Figure(head.caption, explanation, view.say("nomogram_alt", explanation=explanation), draw)


def _by_prevalence(view: View[PredictiveValues], block: str, statistics: Sequence[str]) -> Table:
    table = view.table(block, statistics=statistics)
    for test, group in view.scopes(table):
        for prevalence in view.options.prevalence:
            records = [view.get(name, test, group, {"prevalence": prevalence}) for name in statistics]
            table.add(formatting.stated_percent(prevalence), *records)
    return table


def build(view: View[PredictiveValues]) -> Section:
    tests, tables = view.tests or (None,), [_by_prevalence(view, "values_table", _VALUES)]
    corrected = any(record.is_corrected for record in view.records)
    showing_accuracy = [other for other in view.on_same_subjects if "accuracy" in other.kind.shows]
    if corrected or not any(set(view.tests) <= set(other.tests) for other in showing_accuracy):
        tables.insert(0, view.statistics_table("basis_caption", (*PAIR, "lr_positive", "lr_negative")))
    figures = plot_figures(view, "prevalence_figure", [_plot(view, test) for test in tests])
    return Section(
        figures=figures
        + [_nomogram(view, test) for test in tests[:_MOST_NOMOGRAMS] if view.spec.report.holds("nomogram")],
        tables=tables,
        further=[_by_prevalence(view, "odds_table", _ODDS)],
        conclusions=view.bounded([_finding(view, test, one) for test in tests for one in view.options.prevalence]),
        alerts=[view.say("values_in_brief", test=test) for test in tests],
        facts={"corrected": corrected},
    )
