"""The chart and the sentences on accuracy over time."""

import math
from collections.abc import Iterator

from fourfold.report import formatting
from fourfold.report.figures.shapes import Axis, Line, Plot, Spot
from fourfold.report.parts import Figure, Section
from fourfold.report.sections.drawing import plot_figures
from fourfold.report.view import View, lower_first
from fourfold.results.record import Curve, Record
from fourfold.spec.analyses import Accuracy

_PAIR = ("sensitivity", "specificity")


def _goals(view: View[Accuracy], name: str, test: str) -> list[float]:
    """Those of the analysis itself, and of every criterion on this statistic of this test in these data."""
    goals = [getattr(view.options.goal, name, None)]
    for outcome in view.results.criteria:
        record = outcome.record
        same = (record.statistic, record.test, record.dataset) == (view.named(name), test, view.datasets[0])
        if same and not record.at and outcome.check in ("estimate", "lower"):
            goals.append(outcome.goal)
    return sorted({goal for goal in goals if goal is not None})


def _estimated(view: View[Accuracy], periods: Curve, name: str, test: str) -> list[tuple[float, Record]]:
    """Each period's place in time and its record, where there is an estimate."""
    by = str((periods.at or {})["by"])
    records = [view.get(name, test, {by: str(label)}) for label in periods.points["period"]]
    return [pair for pair in zip(periods.numbers("elapsed"), records, strict=True) if pair[1].value is not None]


def _plot(view: View[Accuracy], periods: Curve, name: str, test: str) -> Plot | None:
    if not (points := _estimated(view, periods, name, test)):
        return None
    labels = dict(zip(periods.numbers("elapsed"), periods.points["period"], strict=True))
    last = int(max(labels))
    x, y = [place for place, _ in points], [record.value or 0 for _, record in points]
    lower, upper = zip(*(record.limits or (math.nan, math.nan) for _, record in points), strict=True)
    goals = _goals(view, name, test)
    lowest = min(value for value in (*y, *lower, *goals, 0.95) if not math.isnan(value))
    return Plot(
        view.label(name) if len(view.tests) == 1 else f"{view.test_label(test)}: {lower_first(view.label(name))}",
        Axis("", (0, last), in_percent=False, levels=[str(labels.get(place, "")) for place in range(last + 1)]),
        Axis("Percent", (lowest, 1)),
        [Line("", x, y), *(Line("Goal", [-0.5, last + 0.5], [goal, goal], guide=True) for goal in goals)],
        [Spot("Estimate", x, y, (lower, upper))],
    )


def figures(view: View[Accuracy], both: str) -> list[Figure]:
    found = []
    for periods in view.curves("periods"):
        period = view.spec.covariate(str((periods.at or {})["by"])).period
        plots = [plot for test in view.tests for name in _PAIR if (plot := _plot(view, periods, name, test))]
        explanation = f"Bars are {view.level} confidence intervals."
        found += plot_figures(view, f"{both} by {period}", explanation, plots)
    return found


def _trends(view: View[Accuracy]) -> Iterator[tuple[str, str, Curve, float]]:
    for periods in view.curves("periods"):
        for test in view.tests:
            for name in _PAIR:
                if (p := view.get(f"{name}_trend", test, at=periods.at).p_value) is not None:
                    yield name, test, periods, p


def _rises(points: list[tuple[float, Record]]) -> bool:
    """Whether hits come later, on average, than all subjects do."""

    def mean_time(counts: list[int]) -> float:
        return sum(place * count for (place, _), count in zip(points, counts, strict=True)) / sum(counts)

    return mean_time([one.numerator or 0 for _, one in points]) > mean_time([one.denominator or 0 for _, one in points])


def conclude(view: View[Accuracy], section: Section) -> None:
    trends = list(_trends(view))
    for name, test, periods, p in trends:
        if p < 1 - view.confidence:
            direction = "rises" if _rises(_estimated(view, periods, name, test)) else "falls"
            section.alerts.append(
                f"The {lower_first(view.label(name))} of {view.test_label(test)} {direction} over time "
                f"(test of trend: {formatting.p_value(p)})."
            )
    section.conclusions += view.bounded(section.alerts)
    if trends and not section.alerts:
        section.conclusions.append("No trend over time is statistically significant.")
