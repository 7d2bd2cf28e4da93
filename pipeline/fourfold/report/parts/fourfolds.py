"""The 2×2 table of one test, with its estimates beside it, and footnotes that account for everyone."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from fourfold.report.model.cell import BLANK, Cell
from fourfold.report.model.table import Entry, Table
from fourfold.report.parts.accounting import left_out_after_eligibility
from fourfold.report.view import View
from fourfold.results.record import Group, Record

_COLUMNS = {"positive": ("tp", "fn"), "negative": ("fp", "tn")}
_STATISTIC_OF = {"tp": "sensitivity", "fn": "sensitivity", "fp": "specificity", "tn": "specificity"}


def cells_of(view: View[Any]) -> tuple[str, ...]:
    """A panel of known samples fills one column."""
    return _COLUMNS[view.spec.known_result] if view.spec.known_result else ("tp", "fp", "fn", "tn")


def count_in(cell: str, record: Record) -> int:
    """From the fraction of the sensitivity or the specificity."""
    right = record.numerator or 0
    return right if cell in ("tp", "tn") else (record.denominator or 0) - right


def _indeterminates_in(view: View[Any], cell: str, test: str) -> int:
    without = view.find(_STATISTIC_OF[cell], test, at={"indeterminate_as": "exclude"})
    if without is None or (without.denominator is None and without.n == view.get(cell, test).n):
        return 0
    return int(view.get(cell, test).value or 0) - count_in(cell, without)


def count_cell(view: View[Any], cell: str, test: str, group: Group | None = None) -> Cell:
    """Its footnote gives the indeterminate results in it, and the resolver's findings, except in crossed groups."""
    say, count, notes = view.wording("fourfolds"), int(view.get(cell, test, group).value or 0), []
    if group is None and (indeterminate := _indeterminates_in(view, cell, test)):
        handling = view.spec.tests[test].indeterminate_as
        notes.append(say("indeterminates_note", cell=cell, count=count, indeterminate=indeterminate, handling=handling))
    if count and len(group or ()) < 2 and (resolved := view.find("resolver_positive", test, group, {"cell": cell})):
        positive, valid, (resolver,) = resolved.numerator or 0, resolved.n or 0, view.options.aids
        notes.append(say("resolver_note", resolver=resolver, positive=positive, valid=valid, lacking=count - valid))
    return Cell(f"{count:,}", " ".join(notes) or None, {"estimate": count})


def left_out_of(view: View[Any], test: str) -> tuple[dict[str, int], int]:
    """The eligible subjects who are not in this test's table, by reason; and how many were eligible."""
    entries = view.results.flow.analyses
    entry = next(one for one in entries if (one.analysis, one.test, one.basis) == (view.options.name, test, "result"))
    reasons = left_out_after_eligibility(entry)
    return reasons, entry.analysed + sum(reasons.values())


def _left_out(view: View[Any], test: str) -> str:
    reasons, eligible = left_out_of(view, test)
    return view.wording("fourfolds")("left_out", reasons=reasons, eligible=eligible)


def table(view: View[Any], test: str, estimates: Sequence[Record], *, in_summary: bool = False) -> Table:
    say, sides = view.wording("fourfolds"), [view.spec.known_result] if view.spec.known_result else list(_COLUMNS)
    found = Table.headed(
        say.head("fourfold_table", test=test, sides=sides, in_summary=in_summary), say, view.confidence
    )
    found.caption = view.placed(found.caption)
    found.remarks += filter(None, [_left_out(view, test)])
    words, counts, rows = say.terms("terms"), list[list[int]](), list[list[Entry]]()
    for index, result in enumerate(_COLUMNS):
        names = [_COLUMNS[side][index] for side in sides]
        counts.append([int(view.get(name, test).value or 0) for name in names])
        cells = [count_cell(view, name, test) for name in names]
        shaded = (
            replace(cell, style="core" if side == result else "") for cell, side in zip(cells, sides, strict=True)
        )
        rows.append([words[result], *shaded, sum(counts[-1])])
    margins = [sum(column) for column in zip(*counts, strict=True)]
    rows.append([words["total"], *margins, sum(margins)])
    for row, record in zip_longest(rows, estimates):
        beside = (say("measure", record=record), record) if record else (BLANK, BLANK)
        found.add(*row or [BLANK] * len(rows[0]), *beside)
    return found
