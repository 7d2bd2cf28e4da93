"""Figures that several kinds use. Each takes its caption and explanation from a block of the kind's template."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from fourfold.kinds.presenting.subgroups import one_sided
from fourfold.report.drawing import forest
from fourfold.report.drawing import plots as plot_drawing
from fourfold.report.model.figure import MOST_PANELS, MOST_ROWS, Figure, in_parts
from fourfold.report.model.shapes import ForestPanel, ForestRow, Plot
from fourfold.report.naming import PAIR
from fourfold.report.view import View

_MOST_FOREST_ROWS = 4 * MOST_ROWS


def plot_figures(
    view: View[Any],
    block: str,
    plots: Sequence[Plot],
    *,
    square: bool = False,
    with_leaders: bool = False,
    **facts: object,
) -> list[Figure]:
    head, figures = view.say.head(block, plots=plots, **facts), []
    caption = view.placed(head.caption)
    for name, part in in_parts(view.say, caption, plots, 1 if with_leaders else MOST_PANELS):
        alt = view.say("plots_alt", caption=caption, titles=[plot.title for plot in part if plot.title])
        draw = partial(plot_drawing.draw, part, square=square, with_leaders=with_leaders)
        figures.append(Figure(name, " ".join(head.remarks), alt, draw))
    return figures


def _with_goals(view: View[Any], panel: ForestPanel, column: int, rows: Sequence[ForestRow]) -> ForestPanel:
    outcomes = [one for one in view.results.criteria if one.check in ("estimate", "lower", "upper")]
    goals = {
        index: [one.goal for one in outcomes if one.record == row.records[column]] for index, row in enumerate(rows)
    }
    return replace(panel, marks={index: marks for index, marks in goals.items() if marks})


def forest_figures(
    view: View[Any], block: str, rows: Sequence[ForestRow], panels: Sequence[ForestPanel]
) -> list[Figure]:
    """With too many rows to take in, only the overall ones are drawn. `block` is the caption."""
    records = [[one for row in rows if (one := row.records[column])] for column in range(len(panels))]
    kept = [
        column
        for column, own in enumerate(records)
        if any(one.value is not None and view.shows(one.statistic) for one in own)
    ]
    if not kept:
        return []
    panels, rows = (
        [panels[one] for one in kept],
        [replace(row, records=[row.records[one] for one in kept]) for row in rows],
    )
    most = MOST_ROWS if view.is_of_targets and view.subgroups else _MOST_FOREST_ROWS
    shortened, figures = len(rows) > most, []
    if shortened:
        overall = [row for row in rows if row.strong and any(row.records)]
        rows = overall[:_MOST_FOREST_ROWS] or rows[:MOST_ROWS]
    for caption, part in in_parts(view.say, view.placed(view.say(block)), rows, MOST_ROWS):
        marked = [_with_goals(view, panel, column, part) for column, panel in enumerate(panels)]
        drawn = [record for row in part for record in row.records if record and record.limits]
        explanation = view.say(
            "forest_explanation",
            levels=list(dict.fromkeys(record.confidence for record in drawn)),
            one_sided=any(record.sides == 1 for record in drawn),
            marked=any(panel.marks for panel in marked),
            shortened=shortened,
        )
        alt = view.say("forest_alt", titles=[panel.title for panel in panels], rows=len(part))
        figures.append(Figure(caption, explanation, alt, partial(forest.draw, part, marked, rows)))
    return figures


def accuracy_panels(view: View[Any], names: Sequence[str] = PAIR) -> list[ForestPanel]:
    return [ForestPanel(view.words[name], view.words["percent"], "share", in_percent=True) for name in names]


def scope_rows(view: View[Any], statistics: Sequence[str], *, periods: bool = True) -> list[ForestRow]:
    """Each test, with its subgroups under it; without `periods`, not those that have a chart over time."""
    rows = []
    for test, group in view.scopes():
        records = [view.find(name, test, group) for name in statistics]
        if group is None:
            rows.append(ForestRow(view.test_label(test), records))
        elif periods or not any(view.spec.covariate(by).period for by in group):
            if only := one_sided(view, test, tuple(group)):
                records = [
                    one if one and one.value is not None and one.statistic == view.named(only) else None
                    for one in records
                ]
            rows += [ForestRow(view.group_label(group), records, strong=False)] if any(records) else []
    return rows
