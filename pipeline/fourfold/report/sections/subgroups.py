"""The table and the sentence on subgroups, for the analyses that test their homogeneity."""

from collections.abc import Sequence
from typing import Any

from fourfold.report import formatting
from fourfold.report.parts import Section, Table, p_cell
from fourfold.report.view import View, lower_first
from fourfold.text import listed


def subgroup_table(view: View[Any], caption: str, statistics: Sequence[str], *, with_n: bool = False) -> Table:
    headers = ["Subgroup", *["Subjects"] * with_n, *map(view.label, statistics)]
    remark = "The p-value tests that the subgroups have the same value; subjects with no subgroup are not part of it."
    table = view.table(caption, headers, (40, 20) if with_n else (28,), remark)
    for test in view.tests:
        if len(view.tests) > 1:
            table.band(view.test_label(test))
        for by in view.options.by:
            for group in (group for group in view.subgroups if by in group):
                records = [view.get(statistic, test, group) for statistic in statistics]
                table.add(view.group_label(group), *[records[0].n] * with_n, *records)
            tests = (p_cell(view.decisive(f"{statistic}_homogeneity", test, at={"by": by})) for statistic in statistics)
            table.add("Test of homogeneity", *[""] * with_n, *tests, total=True)
            if any(trends := [view.find(f"{statistic}_trend", test, at={"by": by}) for statistic in statistics]):
                table.add("Test of trend", *map(p_cell, trends), total=True)
    return table


def conclude_on_subgroups(view: View[Any], section: Section, statistics: Sequence[str]) -> None:
    tested = [
        (statistic, test, by, record.p_value)
        for test in view.tests
        for by in view.options.by
        for statistic in statistics
        if (record := view.decisive(f"{statistic}_homogeneity", test, at={"by": by})).p_value is not None
    ]
    differing = [
        (
            f"in the {lower_first(view.label(statistic))} of {view.test_label(test)} by "
            f"{view.spec.covariate_label(by)} ({formatting.p_value(p)})"
        )
        for statistic, test, by, p in tested
        if p < 1 - view.confidence
    ]
    if differing:
        unadjusted = "; p-values are not adjusted for the number of tests" * (len(tested) > 1)
        section.alerts.append(f"Subgroups differ {listed(differing, most=3)}{unadjusted}.")
        section.conclusions.append(section.alerts[-1])
    elif tested:
        section.conclusions.append(
            "No difference between subgroups is statistically significant, which does not show that they are alike."
        )
