"""The section of a `roc` analysis."""

from fourfold.kinds.presenting import markers
from fourfold.kinds.presenting.figures import forest_figures, plot_figures, scope_rows
from fourfold.kinds.presenting.subgroups import conclude_on_subgroups, subgroup_table
from fourfold.kinds.roc.options import Roc
from fourfold.report.model.figure import Figure, in_parts
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import ForestPanel, Line
from fourfold.report.model.table import PValue, Table
from fourfold.report.view import View

_MOST_CURVES = 5


def _areas(view: View[Roc]) -> Table:
    table = view.table("areas_table")
    for test in view.tests:
        area = view.get("auc", test)
        table.add(view.test_label(test), area.n, area, PValue(area), view.get("separation", test))
    return table


def _readings(view: View[Roc]) -> Table:
    options, table = view.options, view.table("readings_table")
    for test, group in view.scopes(table):
        for name in ("partial_auc", "partial_auc_standardized") if options.partial else ():
            table.add(view.say("partial_area", statistic=name), view.get(name, test, group))
        for read, fixed, values in (
            ("sensitivity", "specificity", options.at_specificity),
            ("specificity", "sensitivity", options.at_sensitivity),
        ):
            for value in values:
                table.add(view.say("reading", read=read, value=value), view.get(read, test, group, {fixed: value}))
    return table


def _models(view: View[Roc]) -> Table:
    table = view.table("models_table")
    for test, group in view.scopes(table) if view.options.models else ():
        for record in view.records:
            if (record.test, record.group) == (test, group) and record.at and "model" in record.at:
                table.add(view.say("model_parameter", model=record.at["model"], statistic=record.statistic), record)
    return table


def _model_lines(view: View[Roc], test: str) -> list[Line]:
    lines = []
    for curve in view.curves("model", test):
        model = (curve.at or {})["model"]
        label = view.say("model_curve", model=model)
        lines.append(Line(label, curve.numbers("x"), curve.numbers("y"), steps=model == "placement"))
    return lines


def _figures(view: View[Roc]) -> list[Figure]:
    found = (
        markers.roc_plot(view, test, _model_lines(view, test), markers.chosen_spots(view, test)) for test in view.tests
    )
    plots = [plot for plot in found if plot]
    banded = any(line.band for plot in plots for line in plot.lines)
    shared = len(plots) > 1 and not view.options.models
    if shared:
        labels = [
            view.say("curve_label", area=view.get("auc", test)) for test in view.tests if view.curves("roc", test)
        ]
        parts = [part for _, part in in_parts(view.say, "", list(zip(plots, labels, strict=True)), _MOST_CURVES)]
        plots = [markers.on_one_plot(*zip(*part, strict=True)) for part in parts]
    curves = plot_figures(view, "curve_figure", plots, square=True, with_leaders=shared, banded=banded)
    return curves + markers.distribution_figures(view)


def build(view: View[Roc]) -> Section:
    section = Section(
        figures=_figures(view),
        tables=[_areas(view), _readings(view)],
        further=[_models(view), markers.operating_points(view)],
        conclusions=view.bounded([view.say("finding", area=view.get("auc", test)) for test in view.tests]),
        alerts=[],
        abstract_rank=1,
    )
    if view.subgroups:
        panel = ForestPanel(view.label("auc"), view.words["area_axis"], "share", null=0.5)
        section.figures += forest_figures(view, "subgroup_caption", scope_rows(view, ["auc"]), [panel])
        section.tables.append(subgroup_table(view, "subgroup_caption", ["auc"]))
    conclude_on_subgroups(view, section, ["auc"])
    return section
