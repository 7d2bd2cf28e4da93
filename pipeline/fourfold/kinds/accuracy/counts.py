"""Tables with the four counts beside sensitivity and specificity, as dossiers give them."""

from dataclasses import replace

from fourfold.kinds.accuracy.options import Accuracy
from fourfold.kinds.presenting.subgroups import add_subgroups
from fourfold.report.model.table import Cell, Entry, Table
from fourfold.report.view import View
from fourfold.results.record import Group

_CELLS = {"positive": ("tp", "fn"), "negative": ("fp", "tn"), None: ("tp", "fp", "fn", "tn")}


def _count(view: View[Accuracy], cell: str, test: str, group: Group | None) -> Cell:
    """A discordant cell has the resolver's findings as a footnote."""
    count, note = int(view.get(cell, test, group).value or 0), None
    if count and (resolved := view.find("resolver_positive", test, group, {"cell": cell})):
        positive, valid = resolved.numerator or 0, resolved.n or 0
        note = view.say("resolver_note", positive=positive, valid=valid, lacking=count - valid)
    return Cell(f"{count:,}", note, {"estimate": count})


def _entries(view: View[Accuracy], test: str, group: Group | None, *, with_fractions: bool = False) -> list[Entry]:
    """Beside a subgroup's name there is no room for the fractions, which follow from the counts."""
    counts = (_count(view, cell, test, group) for cell in _CELLS[view.spec.known_result])
    records = [view.get(name, test, group) for name in view.pair]
    if with_fractions:
        return [*counts, *records]
    return [*counts, *(replace(record, numerator=None, denominator=None) for record in records)]


def by_test(view: View[Accuracy]) -> Table:
    table = view.table("counts_table", cells=_CELLS[view.spec.known_result], by_subgroup=False)
    for test in view.tests:
        table.add(view.test_label(test), *_entries(view, test, None, with_fractions=True))
    return table


def by_subgroup(view: View[Accuracy]) -> Table:
    cells = _CELLS[view.spec.known_result]
    table = view.table("counts_table", cells=cells, by_subgroup=True)
    for test in view.tests:
        if len(view.tests) > 1:
            table.start_group(view.test_label(test))
        entries = [(group, _entries(view, test, group)) for group in view.subgroups_of(test)]
        add_subgroups(view, table, test, entries, view.pair)
        table.add(view.words["all_subjects"], *_entries(view, test, None), total=True)
    return table
