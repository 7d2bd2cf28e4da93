"""Figures that several sections use. Matplotlib is imported only when one is drawn."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

from fourfold.report import formatting
from fourfold.report.figures.shapes import ForestPanel, ForestRow, Plot
from fourfold.report.parts import Figure
from fourfold.report.view import View
from fourfold.text import listed

if TYPE_CHECKING:
    from fourfold.report.figures.canvas import Canvas

_Item = TypeVar("_Item")
# What fits on a Letter page, under a heading and above a caption.
_MOST_ROWS, _MOST_PANELS = 26, 6
_MOST_FORESTS = 3


def later(module: str, *arguments: Any, **options: Any) -> Callable[[], "Canvas"]:
    """A call to the `draw` of a module in `figures`."""
    return lambda: import_module(f"fourfold.report.figures.{module}").draw(*arguments, **options)


def in_parts(caption: str, items: Sequence[_Item], most: int = _MOST_PANELS) -> Iterator[tuple[str, Sequence[_Item]]]:
    """Items in even parts that each fit on a page, with their captions."""
    parts = -(-len(items) // most)
    for part in range(parts):
        size = -(-len(items) // parts)
        yield caption + f" (part {part + 1} of {parts})" * (parts > 1), items[part * size : (part + 1) * size]


def plot_figures(
    view: View[Any], caption: str, explanation: str, plots: Sequence[Plot], *, square: bool = False
) -> list[Figure]:
    caption += view.in_dataset(view.datasets[0]) if view.datasets else ""
    caption += view.in_scope(view.options.name)
    return [
        Figure(
            name,
            explanation,
            f"{caption}: {listed(plot.title for plot in part)}. The tables give the values.",
            later("plots", part, square=square),
        )
        for name, part in in_parts(caption, plots)
    ]


def _with_goals(view: View[Any], panel: ForestPanel, column: int, rows: Sequence[ForestRow]) -> ForestPanel:
    outcomes = [one for one in view.results.criteria if one.check in ("estimate", "lower", "upper")]
    goals = {
        index: [one.goal for one in outcomes if one.record == row.records[column]] for index, row in enumerate(rows)
    }
    return replace(panel, marks={index: marks for index, marks in goals.items() if marks})


def forest_figures(
    view: View[Any], caption: str, rows: Sequence[ForestRow], panels: Sequence[ForestPanel], marks: str = "goals"
) -> list[Figure]:
    """With too many rows to take in, only the overall ones are drawn."""
    omitted = ""
    if len(rows) > _MOST_ROWS * _MOST_FORESTS:
        rows = [row for row in rows if row.strong and any(row.records)][: _MOST_ROWS * _MOST_FORESTS] or rows[
            :_MOST_ROWS
        ]
        omitted = " The tables also give the results that would not fit here."
    caption += view.in_dataset(view.datasets[0]) if len(view.datasets) == 1 else ""
    caption += view.in_scope(view.options.name)
    figures = []
    for name, part in in_parts(caption, rows, _MOST_ROWS):
        marked = [_with_goals(view, panel, column, part) for column, panel in enumerate(panels)]
        drawn = [record for row in part for record in row.records if record and record.limits]
        levels = listed(
            (formatting.stated_percent(level) for level in dict.fromkeys(one.confidence or 0 for one in drawn)), "or"
        )
        kind = "one-sided" if any(one.sides == 1 for one in drawn) else "confidence"
        explanation = (
            f"Points are estimates and lines are {levels} {kind} intervals." if drawn else "Points are estimates."
        )
        explanation += f" Upright bars mark the {marks} of the acceptance criteria." * any(
            panel.marks for panel in marked
        )
        alt = (
            f"Forest plot of {listed(panel.title for panel in panels)}, in {len(part)} rows. "
            "The tables give the values."
        )
        figures.append(Figure(name, explanation + omitted, alt, later("forest", part, marked)))
    return figures


def scope_rows(view: View[Any], statistics: Sequence[str]) -> list[ForestRow]:
    """Each test, with its subgroups under it."""
    return [
        ForestRow(
            view.group_label(group) if group else view.test_label(test),
            [view.find(name, test, group) for name in statistics],
            not group,
        )
        for test, group in view.scopes()
    ]
