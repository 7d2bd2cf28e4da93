"""The section of a `precision` analysis."""

from collections.abc import Iterator, Sequence

from fourfold.kinds.precision.options import OTHER_SOURCES, Precision
from fourfold.kinds.presenting import items
from fourfold.report import formatting
from fourfold.report.model.cell import NOTHING, Cell
from fourfold.report.model.section import Section
from fourfold.report.model.table import Table
from fourfold.report.view import View
from fourfold.results.record import Record

_MOST_SOURCES_ACROSS = 5


def _bare(record: Record) -> Cell:
    """Without its interval, or a note about that."""
    if record.value is None:
        return Cell(NOTHING.text, formatting.note(record))
    note = formatting.note(record) if record.value == 0 else None
    return Cell(
        formatting.point(record),
        note,
        {"estimate": record.value},
        percent=record.statistic == "cv",
        statistic=record.statistic,
    )


def _of(view: View[Precision], mean: Record, statistic: str, source: str) -> Record:
    return view.get(statistic, mean.test, mean.group, {**items.item_of(mean), "source": source})


def _rows(view: View[Precision], table: Table) -> Iterator[tuple[str, Record]]:
    """Each item's mean, and under it those of its subgroups."""
    for stub, mean in items.rows(view, table, items.overall(view, "mean")):
        yield stub, mean
        for group in view.subgroups:
            if own := view.find("mean", mean.test, group, mean.at):
                yield f"{stub}, {view.group_label(group)}", own


def _components(view: View[Precision], sources: Sequence[str]) -> Table:
    table = view.table("components_table", sources=sources)
    for stub, mean in _rows(view, table):
        figures = (_bare(_of(view, mean, name, source)) for source in sources for name in ("sd", "cv"))
        table.add(stub, mean.n, _bare(mean), *figures)
    return table


def _intervals(view: View[Precision]) -> Table:
    table = view.table("intervals_table")
    for stub, mean in _rows(view, table):
        if mean.n:
            table.add(stub, *(_of(view, mean, name, source) for source in OTHER_SOURCES for name in ("sd", "cv")))
    return table


def build(view: View[Precision]) -> Section:
    sources, most = view.options.sources, _MOST_SOURCES_ACROSS
    totals = [[_of(view, mean, name, "total") for name in ("sd", "cv")] for mean in items.overall(view, "mean")]
    estimated = [pair for pair in totals if pair[0].value is not None]
    # Items of different levels are compared by their CVs, where all have one.
    by = int(all(cv.value is not None for _, cv in estimated))
    widest = max(estimated, key=lambda pair: pair[by].value or 0, default=None)
    name = items.name_of(view, widest[0]) if widest else ""
    return Section(
        tables=[_components(view, sources[start : start + most]) for start in range(0, len(sources), most)],
        further=[_intervals(view)],
        conclusions=[view.say("finding", widest=widest, name=name, several=len(estimated) > 1)],
    )
