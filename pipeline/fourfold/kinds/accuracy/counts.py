"""Tables with the four counts beside sensitivity and specificity, as dossiers give them."""

from typing import get_args

from fourfold.kinds.accuracy.options import Accuracy
from fourfold.kinds.presenting.subgroups import add_subgroups, one_sided
from fourfold.report.model.table import Entry, Table
from fourfold.report.naming import PAIR
from fourfold.report.parts.fourfolds import cells_of, count_cell, count_in
from fourfold.report.view import View
from fourfold.results.record import Group
from fourfold.spec.measures import Handling

_SIDE_OF = {"tp": PAIR[0], "fn": PAIR[0], "fp": PAIR[1], "tn": PAIR[1]}


def _table(view: View[Accuracy], topic: str) -> Table:
    table = view.table("counts_table", cells=cells_of(view), topic=topic)
    table.has_counts = True
    return table


def _entries(view: View[Accuracy], test: str, group: Group | None, only: str | None = None) -> list[Entry]:
    """With `only`, the other half of the pair cannot exist, and is left blank."""
    counts = (count_cell(view, cell, test, group) if only in (None, _SIDE_OF[cell]) else "" for cell in cells_of(view))
    return [*counts, *(view.get(name, test, group) if only in (None, name) else "" for name in view.pair)]


def by_test(view: View[Accuracy]) -> Table:
    table = _table(view, "tests")
    for test in view.tests:
        table.add(view.test_label(test), *_entries(view, test, None))
    return table


def by_subgroup(view: View[Accuracy]) -> Table:
    table = _table(view, "subgroups")
    for test in view.tests:
        if len(view.tests) > 1:
            table.start_group(view.test_label(test))
        sides = {names: one_sided(view, test, names) for names in view.options.groupings}
        remarks = (view.say("one_sided_remark", names=names, only=only) for names, only in sides.items() if only)
        table.remarks += [remark for remark in remarks if remark not in table.remarks]
        rows = [
            (group, _entries(view, test, group, only))
            for group in view.subgroups_of(test)
            if not (only := sides[tuple(group)]) or view.get(only, test, group).denominator
        ]
        add_subgroups(view, table, test, rows, view.pair)
        if len(view.tests) == 1:
            table.start_group(None)
        table.add(view.words["all_subjects"], *_entries(view, test, None), total=True)
    return table


def by_handling(view: View[Accuracy]) -> Table:
    """For the tests that had an indeterminate result among those with a reference."""
    table = _table(view, "handlings")
    for test in (test for test in view.tests if view.spec.tests[test].can_be_indeterminate):
        ways = {
            way: {name: view.get(name, test, at={"indeterminate_as": way}) for name in view.pair}
            for way in get_args(Handling)
        }
        if ways["exclude"][view.pair[0]].n == ways["wrong"][view.pair[0]].n:
            continue
        if len(view.tests) > 1:
            table.start_group(view.test_label(test))
        for way, records in ways.items():
            label = view.say("handling", handling=way, is_main=way == view.spec.tests[test].indeterminate_as)
            table.add(label, *(count_in(cell, records[_SIDE_OF[cell]]) for cell in cells_of(view)), *records.values())
    return table
