"""The chart and the sentences on accuracy over time."""

import math

from fourfold.kinds.accuracy.options import Accuracy
from fourfold.kinds.presenting.figures import plot_figures
from fourfold.report.model.figure import Figure
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import Axis, Line, Plot, Spot
from fourfold.report.view import View
from fourfold.results.record import Curve, Record


def _goals(view: View[Accuracy], name: str, test: str) -> list[float]:
    """Those of the analysis itself, and of every criterion on this statistic of this test in these data."""
    goals = [getattr(view.options.goal, name, None)]
    for outcome in view.results.criteria:
        record = outcome.record
        same = (record.statistic, record.test, record.dataset) == (view.named(name), test, view.datasets[0])
        if same and not record.at and outcome.check in ("estimate", "lower"):
            goals.append(outcome.goal)
    return sorted({goal for goal in goals if goal is not None})


def _by(periods: Curve) -> str:
    return str((periods.at or {})["by"])


def _estimated(view: View[Accuracy], periods: Curve, name: str, test: str) -> list[tuple[float, Record]]:
    """Each period's place in time and its record, where there is an estimate."""
    records = [view.get(name, test, {_by(periods): str(label)}) for label in periods.points["period"]]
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
    guides = [Line(view.words["goal"], [-0.5, last + 0.5], [goal, goal], guide=True) for goal in goals]
    return Plot(
        view.say("time_panel", statistic=name, test=test),
        Axis("", (0, last), in_percent=False, levels=[str(labels.get(place, "")) for place in range(last + 1)]),
        Axis(view.words["percent"], (lowest, 1)),
        [Line("", x, y), *guides],
        [Spot(view.words["estimate"], x, y, (lower, upper))],
    )


def figures(view: View[Accuracy]) -> list[Figure]:
    found = []
    plots: dict[str, list[Plot]] = {}
    for test in view.tests:
        for periods in view.curves("periods", test):
            own = (_plot(view, periods, name, test) for name in view.pair)
            plots.setdefault(_by(periods), []).extend(filter(None, own))
    for by, of_covariate in plots.items():
        found += plot_figures(view, "time_figure", of_covariate, period=view.spec.covariate(by).period)
    return found


def _rises(points: list[tuple[float, Record]]) -> bool:
    """Whether hits come later, on average, than all subjects do."""

    def mean_time(counts: list[int]) -> float:
        return sum(place * count for (place, _), count in zip(points, counts, strict=True)) / sum(counts)

    return mean_time([one.numerator or 0 for _, one in points]) > mean_time([one.denominator or 0 for _, one in points])


def conclude(view: View[Accuracy], section: Section) -> None:
    """A trend is an alert too."""
    tested, trends = False, []
    for test in view.tests:
        for periods in view.curves("periods", test):
            for name in view.pair:
                p = view.get(f"{name}_trend", test, at=periods.at).p_value
                tested |= p is not None
                if view.is_significant(p):
                    rises = _rises(_estimated(view, periods, name, test))
                    trends.append(view.say("trend", statistic=name, test=test, rises=rises, p=p))
    section.alerts = [*(section.alerts or []), *trends]
    section.conclusions += view.bounded(trends)
    if tested and not trends:
        section.conclusions.append(view.say("no_trend"))
