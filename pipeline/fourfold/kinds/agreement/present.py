"""The section of an `agreement` analysis."""

from collections.abc import Sequence
from itertools import combinations

from fourfold.kinds.agreement.options import Agreement
from fourfold.kinds.presenting.figures import forest_figures
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import ForestPanel, ForestRow
from fourfold.report.model.table import Table
from fourfold.report.view import View

Pair = tuple[str, str]
_OF_ALL = ("overall_agreement", "kappa", "weighted_kappa")
_OF_EACH_SIDE = ("average_positive_agreement", "average_negative_agreement")
_MOST_CROSS_TABLES_IN_TEXT, _MOST_COLUMNS = 3, 10


def _by_pair(view: View[Agreement], pairs: Sequence[Pair], statistics: Sequence[str], *, with_all: bool) -> Table:
    given = [name for name in statistics if any(view.find(name, first, versus=second) for first, second in pairs)]
    table = view.table("pairs_table", statistics=given, with_all=with_all)
    for group in (None, *view.subgroups) if given else ():
        if view.subgroups:
            table.start_group(view.group_label(group))
        for first, second in pairs:
            records = (view.find(name, first, group, versus=second) for name in given)
            table.add(view.say("pair", first=first, second=second), *records)
        if with_all and (together := view.find("fleiss_kappa", None, group)):
            table.add(view.words["all_readers"], *(together if name == "kappa" else "" for name in given), total=True)
    return table


def _cross_table(view: View[Agreement], pairs: Sequence[Pair], columns: Sequence[str]) -> Table:
    names, table = view.options.categories(view.spec), view.table("cross_table", categories=columns)
    for first, second in pairs:
        table.start_group(view.say("pair", first=first, second=second))
        for row in names:
            counts = (view.get("readings", first, at={"test": row, "versus": one}, versus=second) for one in columns)
            table.add(row, *counts)
    return table


def build(view: View[Agreement]) -> Section:
    pairs, names = list(combinations(view.tests, 2)), view.options.categories(view.spec)
    statistic = "weighted_kappa" if view.options.is_graded(view.spec) else "kappa"
    kappas = [view.get(statistic, first, versus=second) for first, second in pairs]
    estimated = sorted((one for one in kappas if one.value is not None), key=lambda one: one.value or 0)
    section = Section(
        tables=[_by_pair(view, pairs, _OF_ALL, with_all=True), _by_pair(view, pairs, _OF_EACH_SIDE, with_all=False)],
        conclusions=[view.say("finding", kappas=estimated, together=view.find("fleiss_kappa"))],
    )
    crosses = section.tables if len(pairs) <= _MOST_CROSS_TABLES_IN_TEXT else section.further
    for start in range(0, len(names), _MOST_COLUMNS):
        crosses.append(_cross_table(view, pairs, names[start : start + _MOST_COLUMNS]))
    if len(estimated) > 1:
        rows = [ForestRow(view.say("pair", first=one.test, second=one.versus), [one]) for one in kappas]
        section.figures = forest_figures(view, "figure", rows, [ForestPanel(view.label(statistic), "", "linear")])
    return section
