"""The section of a `hit_rate` analysis."""

from dataclasses import replace

from fourfold.kinds.hit_rate.options import HitRate
from fourfold.kinds.presenting import items
from fourfold.report import formatting
from fourfold.report.model.cell import NOTHING, Cell
from fourfold.report.model.section import Section
from fourfold.report.model.table import Table
from fourfold.report.view import View
from fourfold.results.record import Group, Record

_MOST_SIDE_BY_SIDE, _MOST_IN_TEXT = 5, 50


def _statistics(view: View[HitRate]) -> list[str]:
    """The last is the one that is judged."""
    return ["positive_rate", "agreement"] if view.options.expected else ["positive_rate"]


def _item_table(view: View[HitRate], records: list[Record], *, only_unexpected: bool = False) -> Table:
    table = view.table("item_table", statistics=_statistics(view), only_unexpected=only_unexpected)
    for stub, record in items.rows(view, table, records):
        table.add(stub, *(view.get(name, record.test, at=record.at) for name in _statistics(view)))
    return table


def _short(view: View[HitRate], record: Record | None) -> Cell:
    if record is None:
        return NOTHING
    numbers = {"numerator": record.numerator, "denominator": record.denominator, "estimate": record.estimate}
    note = formatting.note(record) if record.estimate is None else None
    return Cell(view.say("short", record=record), note, numbers, percent=True, statistic=record.statistic)


def _side_by_side(view: View[HitRate], records: list[Record], groups: list[Group]) -> Table:
    table = view.table("side_by_side_table", statistic=records[0].statistic, groups=groups)
    for stub, one in items.rows(view, table, records):
        cells = (_short(view, view.find(one.statistic, one.test, group, one.at)) for group in groups)
        table.add(stub, *cells, one)
    return table


def _tests_side_by_side(view: View[HitRate], records: list[Record]) -> Table:
    """The positives among the valid results; those that were not expected stand out."""
    table = view.table("tests_table")
    for item in dict.fromkeys(str(items.item_of(record)["item"]) for record in records):
        cells = []
        for test in view.tests:
            judged, rate = (
                view.find(name, test, at={"item": item}) for name in (records[0].statistic, "positive_rate")
            )
            is_unexpected = view.options.expected and judged and judged.numerator != judged.denominator
            cells.append(replace(_short(view, rate), style="missed" if is_unexpected else ""))
        table.add(item, *cells)
    return table


def _overall(view: View[HitRate], records: list[Record]) -> Table:
    """Side by side only if one result is expected throughout, as in cross-reactivity."""
    is_alike = view.options.expected in ("positive", "negative")
    if view.options.item and is_alike and 1 < len(view.tests) <= _MOST_SIDE_BY_SIDE:
        return _tests_side_by_side(view, records)
    return _item_table(view, records)


def _one_below_another(view: View[HitRate], records: list[Record], groups: list[Group]) -> Table:
    table = view.table("subgroup_rows_table", statistic=records[0].statistic, groups=groups)
    for one in records:
        table.start_group(items.name_of(view, one))
        for group in groups:
            if record := view.find(one.statistic, one.test, group, one.at):
                table.add(view.group_label(group), record)
    return table


def build(view: View[HitRate]) -> Section:
    records = items.overall(view, _statistics(view)[-1])
    tested = [one for one in records if one.value is not None]
    ordered = sorted(tested, key=lambda one: one.value or 0)
    unexpected = [one for one in tested if view.options.expected and one.numerator != one.denominator]
    named = [(items.name_of(view, one), one) for one in ordered[:1] + ordered[-1:]]
    finding = view.say("finding", tested=len(tested), unexpected=len(unexpected), ends=named)
    section = Section(tables=[_overall(view, records)], conclusions=[finding])
    if len(section.tables[0].rows) > _MOST_IN_TEXT:
        section.tables, section.further = [_item_table(view, unexpected, only_unexpected=True)], section.tables
    side_by_side = []
    for names in view.options.groupings if records else ():
        groups = [group for group in view.subgroups if tuple(group) == names]
        if len(names) == 1 and 0 < len(groups) <= _MOST_SIDE_BY_SIDE:
            side_by_side.append(_side_by_side(view, records, groups))
        elif groups:
            section.further.append(_one_below_another(view, records, groups))
    if side_by_side and len(records) <= _MOST_IN_TEXT:  # their last columns are the overall results
        section.tables, section.further = [], [*section.tables, *section.further]
    section.tables += side_by_side
    return section
