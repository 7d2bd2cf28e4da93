"""The section of a `sample_size` analysis."""

import math

from fourfold.kinds.presenting.figures import plot_figures
from fourfold.kinds.sample_size.options import SampleSize
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import Axis, Line, Plot, Spot
from fourfold.report.view import View

# For each aim, the sizes that its figure marks.
_MARKED = {"precision": ("cases", "controls"), "auc": ("cases",), "power": ("subjects_stable",)}


def _lines(view: View[SampleSize], unnamed: str = "") -> list[Line]:
    lines = []
    for curve in view.results.curves:
        if curve.analysis == view.options.name:
            label = view.words[f"{next(iter(curve.at.values()))}_line"] if curve.at else unnamed
            lines.append(Line(label, curve.numbers("n"), curve.numbers("y")))
    return lines


def _allocation_plot(view: View[SampleSize]) -> Plot:
    words, lines = view.say.terms("allocation_plot"), _lines(view)
    x, best = [at for line in lines for at in line.x], [record.value or 1 for record in view.records]
    axes = Axis(words["x"], (min(x), max(x)), in_percent=False, log=True), Axis(words["y"], (1, 3), in_percent=False)
    return Plot(words["title"], *axes, lines, [Spot(words["best"], best, [1, 1])])


def _size_plot(view: View[SampleSize]) -> Plot:
    options, words = view.options, view.say.terms("size_plot")
    lines, goal = _lines(view, view.words["measure"]), options.half_width or options.power or options.bound
    assert goal is not None
    x = [at for line in lines for at in line.x]
    y = [goal, *(at for line in lines for at in line.y if not math.isnan(at))]
    marked = _MARKED.get(options.aim, ("subjects",))
    sizes = [record.value for record in view.records if record.statistic in marked and record.value]
    return Plot(
        words["title"],
        Axis(words["x"], (min(x), max(x)), in_percent=False, whole=True),
        Axis(words["y"], (min(y), max(y))),
        [*lines, Line(words["aim"], [min(x), max(x)], [goal, goal], guide=True)],
        [Spot(words["needed"], sizes, [goal] * len(sizes))],
    )


def build(view: View[SampleSize]) -> Section:
    table, aim = view.table("size_table"), view.say("aim")
    for record in view.records:
        table.add(view.say("quantity", record=record), record)
    if view.options.aim == "allocation":
        plot, answer = _allocation_plot(view), view.say("best_allocation", aim=aim, records=view.records)
    else:
        sizes = {record.statistic: record for record in view.records}
        plot, answer = _size_plot(view), view.say("size_needed", aim=aim, sizes=sizes)
    return Section(
        figures=plot_figures(view, "size_figure", [plot]),
        tables=[table],
        conclusions=[answer],
        # Beside a study that was done, the plan is no finding.
        alerts=[] if view.follows_stard else None,
        facts={"aim": aim},
        plan=answer,
    )
