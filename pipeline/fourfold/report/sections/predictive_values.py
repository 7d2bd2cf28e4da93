"""The section of a `predictive_values` analysis."""

import math

from fourfold.report import formatting
from fourfold.report.figures.shapes import Axis, Line, Plot, Spot
from fourfold.report.parts import Figure, Section
from fourfold.report.sections.drawing import later, plot_figures
from fourfold.report.view import View
from fourfold.spec.population import PredictiveValues

_MOST_NOMOGRAMS, _MOST_NOMOGRAM_LINES = 2, 4


def _in_people(view: View[PredictiveValues], test: str | None, prevalence: float) -> str:
    """Whole people, from a crowd large enough to hold at least ten cases."""
    sensitivity, specificity = view.get("sensitivity", test).value, view.get("specificity", test).value
    opening = f"At a prevalence of {formatting.stated_percent(prevalence)}"
    by = f" with {view.test_label(test)}" if test else ""
    if sensitivity is None or specificity is None:
        return f"{opening}, the predictive values{by} are not estimable."
    people = 10 ** max(3, math.ceil(round(math.log10(10 / prevalence), 9)))
    cases = math.floor(people * prevalence + 0.5)
    found, alarms = math.floor(cases * sensitivity + 0.5), math.floor((people - cases) * (1 - specificity) + 0.5)
    ppv, npv = (formatting.point(view.get(name, test, at={"prevalence": prevalence})) for name in ("ppv", "npv"))
    return (
        f"{opening}, of {people:,} people tested{by}, {cases:,} have the condition: "
        f"about {found:,} of them test positive, as do "
        f"about {alarms:,} of the {people - cases:,} others. "
        f"The positive predictive value is {ppv}, and the negative {npv}."
    )


def _plot(view: View[PredictiveValues], test: str | None) -> Plot:
    lines = []
    for name in ("ppv", "npv"):
        curve = view.curves(name, test)[0]
        x, has_limits = curve.numbers("prevalence"), any(limit is not None for limit in curve.points["lower"])
        band = (x, curve.numbers("lower"), curve.numbers("upper")) if has_limits else None
        lines.append(
            Line(f"{'Positive' if name == 'ppv' else 'Negative'} ({name.upper()})", x, curve.numbers("estimate"), band)
        )
    stated = [
        (p, value)
        for p in view.options.prevalence
        for name in ("ppv", "npv")
        if (value := view.get(name, test, at={"prevalence": p}).value) is not None
    ]
    spots = [Spot("Stated prevalences", [p for p, _ in stated], [value for _, value in stated])]
    return Plot(
        view.test_label(test),
        Axis("Prevalence (%)"),
        Axis("Predictive value (%)"),
        lines,
        spots,
        f"{view.level} intervals",
    )


def build(view: View[PredictiveValues]) -> Section:
    tests, prevalences = view.tests or (None,), view.options.prevalence
    columns = {
        "ppv": "Positive predictive value",
        "npv": "Negative predictive value",
        "post_test_negative": "Probability after a negative result",
    }
    values = view.table("Predictive values at the stated prevalences", ["Prevalence", *columns.values()], (16,))
    more = ("pre_test_odds", "post_test_odds_positive", "post_test_odds_negative", "accuracy")
    odds = view.table(
        "Odds and overall accuracy at the stated prevalences", ["Prevalence", *map(view.label, more)], (14, 14, 28, 30)
    )
    for table, statistics in ((values, list(columns)), (odds, list(more))):
        for test, group in view.scopes(table):
            for p in prevalences:
                table.add(
                    formatting.stated_percent(p),
                    *(view.get(name, test, group, {"prevalence": p}) for name in statistics),
                )
    figures = plot_figures(view, "Predictive values against prevalence", "", [_plot(view, test) for test in tests])
    for test in tests[:_MOST_NOMOGRAMS]:
        ratios = [view.get(name, test).value for name in ("lr_positive", "lr_negative")]
        explanation = (
            "Each line runs from a stated prevalence through a likelihood ratio to the probability after the test."
        )
        explanation += " A ratio of zero or infinity has no line." * any(ratio in (0, math.inf) for ratio in ratios)
        draw = later("nomogram", view.test_label(test), prevalences[:_MOST_NOMOGRAM_LINES], *ratios)
        figures.append(
            Figure(
                "Fagan nomogram" + f" for {view.test_label(test)}" * bool(test),
                explanation,
                f"Nomogram. {explanation}",
                draw,
            )
        )
    basis = view.statistics_table(
        "The accuracy behind the predictive values", ("sensitivity", "specificity", "lr_positive", "lr_negative")
    )
    shown_already = any(
        other.options.kind == "accuracy" and other.subjects == view.subjects and set(view.tests) <= set(other.tests)
        for other in view.views
    )
    sentences = view.bounded([_in_people(view, test, p) for test in tests for p in prevalences])
    corrected = any(record.is_corrected for record in view.records)
    tables = [values] if shown_already and not corrected else [basis, values]
    return Section(figures, tables, [odds], sentences, facts={"corrected": corrected})
