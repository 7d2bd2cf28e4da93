"""The table and the sentence on subgroups, for the kinds that test their homogeneity."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from fourfold.report.model.section import Section
from fourfold.report.model.table import Entry, PValue, Table
from fourfold.report.view import View
from fourfold.results.record import Group


def add_subgroups(
    view: View[Any], table: Table, test: str, rows: Sequence[tuple[Group, list[Entry]]], statistics: Sequence[str]
) -> None:
    """Each covariate's rows, and under them its tests, which stand in the last columns. Crossed groups have none."""
    words, gap = view.say.terms("subgroup_tests"), [""] * (len(table.columns) - len(statistics) - 1)
    for names in view.options.groupings:
        for group, entries in rows:
            if tuple(group) == names:
                table.add(view.group_label(group), *entries)
        if len(names) > 1:
            continue
        at = {"by": names[0]}
        tests = [view.decisive(f"{statistic}_homogeneity", test, at=at) for statistic in statistics]
        table.add(words["homogeneity"], *gap, *map(PValue, tests), total=True)
        trends = [view.find(f"{statistic}_trend", test, at=at) for statistic in statistics]
        if any(trends):
            table.add(words["trend"], *gap, *map(PValue, trends), total=True)


def subgroup_table(view: View[Any], block: str, statistics: Sequence[str]) -> Table:
    """With the number of subjects. `block` is the caption."""
    table = view.table("subgroup_table", caption=view.say(block), statistics=statistics, with_n=True)
    for test in view.tests:
        if len(view.tests) > 1:
            table.start_group(view.test_label(test))
        rows: list[tuple[Group, list[Entry]]] = []
        for group in view.subgroups_of(test):
            records = [view.get(statistic, test, group) for statistic in statistics]
            rows.append((group, [records[0].n, *records]))
        add_subgroups(view, table, test, rows, statistics)
    return table


def conclude_on_subgroups(view: View[Any], section: Section, statistics: Sequence[str]) -> None:
    """A difference is an alert too. Among a panel's many tests some show by chance, so Bonferroni's rule applies."""
    covariates = [names[0] for names in view.options.groupings if len(names) == 1]
    tested = {
        (test, by, statistic): p
        for test, by, statistic in product(view.tests, covariates, statistics)
        if (p := view.decisive(f"{statistic}_homogeneity", test, at={"by": by}).p_value) is not None
    }
    times = len(tested) if view.is_of_targets else 1
    differences = [
        view.say("subgroup_difference", statistic=statistic, test=test, by=by, p=p)
        for (test, by, statistic), p in tested.items()
        if view.is_significant(times * p)
    ]
    if tested:
        section.conclusions.append(view.say("subgroup_finding", differences=differences, tested=len(tested)))
    if differences:
        section.alerts = [*(section.alerts or []), section.conclusions[-1]]
