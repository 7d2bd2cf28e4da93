"""The table and the sentence on subgroups, for the kinds that test their homogeneity."""

from collections.abc import Sequence
from typing import Any

from fourfold.report.model.section import Section
from fourfold.report.model.table import PValue, Table
from fourfold.report.view import View


def subgroup_table(view: View[Any], block: str, statistics: Sequence[str], *, with_n: bool = False) -> Table:
    """`block` is the caption."""
    table = view.table("subgroup_table", caption=view.say(block), statistics=statistics, with_n=with_n)
    words, under_n = view.say.terms("subgroup_tests"), [""] if with_n else []
    for test in view.tests:
        if len(view.tests) > 1:
            table.start_group(view.test_label(test))
        for by in view.options.by:
            for group in (group for group in view.subgroups if by in group):
                records = [view.get(statistic, test, group) for statistic in statistics]
                subjects = [records[0].n] if with_n else []
                table.add(view.group_label(group), *subjects, *records)
            tests = [view.decisive(f"{statistic}_homogeneity", test, at={"by": by}) for statistic in statistics]
            table.add(words["homogeneity"], *under_n, *map(PValue, tests), total=True)
            trends = [view.find(f"{statistic}_trend", test, at={"by": by}) for statistic in statistics]
            if any(trends):
                table.add(words["trend"], *under_n, *map(PValue, trends), total=True)
    return table


def conclude_on_subgroups(view: View[Any], section: Section, statistics: Sequence[str]) -> None:
    """A difference is an alert too."""
    tested, differences = 0, []
    for test in view.tests:
        for by in view.options.by:
            for statistic in statistics:
                p = view.decisive(f"{statistic}_homogeneity", test, at={"by": by}).p_value
                tested += p is not None
                if view.is_significant(p):
                    differences.append(view.say("subgroup_difference", statistic=statistic, test=test, by=by, p=p))
    if tested:
        section.conclusions.append(view.say("subgroup_finding", differences=differences, tested=tested))
    if differences:
        section.alerts = [*(section.alerts or []), section.conclusions[-1]]
