"""The table and the sentence on subgroups, for the kinds that test their homogeneity."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from fourfold.report.model.section import Section
from fourfold.report.model.table import Entry, PValue, Table
from fourfold.report.naming import PAIR
from fourfold.report.view import View
from fourfold.results.record import MISSING_GROUP, Group, Record


def one_sided(view: View[Any], test: str | None, names: tuple[str, ...]) -> str | None:
    """Of sensitivity and specificity, the one that can exist if these covariates were recorded on its side alone."""
    groups = [one for one in view.subgroups_of(test) if tuple(one) == names and MISSING_GROUP not in one.values()]
    overall = [view.find(name, test) for name in PAIR]
    if not all(record and record.denominator for record in overall):
        return None
    existing = [name for name in PAIR if any(view.get(name, test, group).denominator for group in groups)]
    return existing[0] if len(existing) == 1 else None


def add_subgroups(
    view: View[Any], table: Table, test: str, rows: Sequence[tuple[Group, list[Entry]]], statistics: Sequence[str]
) -> None:
    """Each covariate's rows, and under them its tests, which stand in the last columns. Crossed groups have none."""
    words, gap = view.say.terms("subgroup_tests"), [""] * (len(table.columns) - len(statistics) - 1)
    levels = [", ".join(view.level_label(*pair) for pair in group.items()) for group, _ in rows]
    # Under a test's name, a level must tell by itself which covariate it is of.
    are_telling = len(set(levels)) == len(levels) and all(len(one) > 3 and one[0].isupper() for one in levels)
    for names in view.options.groupings:
        if len(view.tests) == 1:
            table.start_group(view.say("grouping", names=names))
        for (group, entries), level in zip(rows, levels, strict=True):
            if tuple(group) == names:
                table.add(level if len(view.tests) == 1 or are_telling else view.group_label(group), *entries)
        if len(names) > 1 or view.spec.report.layout == "dossier":
            continue
        at, only = {"by": names[0]}, one_sided(view, test, names)
        existing = [statistic if only in (None, statistic) else None for statistic in statistics]
        tests = [PValue(view.decisive(f"{name}_homogeneity", test, at=at)) if name else "" for name in existing]
        table.add(words["homogeneity"], *gap, *tests, total=True)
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


def _ends(view: View[Any], test: str, by: str, statistic: str) -> list[Record]:
    """The lowest and the highest of the recorded subgroups."""
    groups = (group for group in view.subgroups_of(test) if tuple(group) == (by,) and group[by] != MISSING_GROUP)
    records = [record for group in groups if (record := view.get(statistic, test, group)).value is not None]
    return [end(records, key=lambda record: record.value or 0) for end in (min, max)] if records else []


def conclude_on_subgroups(view: View[Any], section: Section, statistics: Sequence[str]) -> None:
    """A difference is an alert too. Among a panel's many tests some show by chance, so Bonferroni's rule applies."""
    covariates = [names[0] for names in view.options.groupings if len(names) == 1]
    tested = {
        (test, by, statistic): p
        for test, by, statistic in product(view.tests, covariates, statistics)
        if (p := view.decisive(f"{statistic}_homogeneity", test, at={"by": by}).p_value) is not None
    }
    times = len(tested) if view.is_of_targets else 1
    differing = [(key, p) for key, p in tested.items() if view.is_significant(times * p)]
    differences = [
        view.say(
            "subgroup_difference",
            statistic=statistic,
            test=test,
            by=by,
            p=p,
            ends=_ends(view, test, by, statistic),
            tested=len(tested),
            is_first=not index,
        )
        for index, ((test, by, statistic), p) in enumerate(differing)
    ]
    if differences or (tested and view.spec.report.layout != "dossier"):
        section.conclusions.append(view.say("subgroup_finding", differences=differences, tested=len(tested)))
    if differences:
        section.alerts = [*(section.alerts or []), section.conclusions[-1]]
