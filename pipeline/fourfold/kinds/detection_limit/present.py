"""The section of a `detection_limit` analysis."""

import math
from collections.abc import Sequence
from dataclasses import replace

from fourfold.kinds.detection_limit.options import DetectionLimit
from fourfold.kinds.presenting import items
from fourfold.kinds.presenting.figures import plot_figures
from fourfold.report import formatting
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import Axis, Line, Plot, Spot
from fourfold.report.model.table import PValue, Table
from fourfold.report.view import View
from fourfold.results.record import Group, Record

_MOST_PLOTS, _MOST_GROUPS_ACROSS = 12, 3
Series = dict[tuple[object, ...], list[Record]]


def _concentration(record: Record) -> float:
    return float((record.at or {})["concentration"])


def _series_key(record: Record, group: Group | None) -> tuple[object, ...]:
    return record.test, items.item_of(record).get("item"), *(group or {}).items()


def _series(view: View[DetectionLimit]) -> Series:
    found: Series = {}
    for record in view.records:
        if record.statistic == "positive_rate":
            found.setdefault(_series_key(record, record.group), []).append(record)
    return found


def _plot(view: View[DetectionLimit], observed: Record, rates: Sequence[Record]) -> Plot | None:
    if not (drawn := [one for one in rates if _concentration(one) and one.value is not None]):
        return None
    words, rate, x = view.words, view.options.rate, list(map(_concentration, drawn))
    lower, upper = zip(*(one.limits or (math.nan, math.nan) for one in drawn), strict=True)
    curves = (one for one in view.curves("detection", observed.test) if one.at == observed.at)
    lines = [Line(words["curve"], one.numbers("concentration"), one.numbers("y")) for one in curves]
    spots, span = [Spot(words["rates"], x, [one.value or 0 for one in drawn], (lower, upper))], list(x)
    limit = view.find("lod", observed.test, at=observed.at)
    if limit and limit.value:
        spots.append(Spot(view.label("lod"), [limit.value], [rate]))
        span += [limit.value, *(limit.limits or ())]
        lines += [Line(words["interval"], limit.limits, [rate, rate])] if limit.limits else []
    ends = min(span) / 1.2, max(span) * 1.2
    lines.append(Line("", ends, [rate, rate], guide=True))
    across = Axis(formatting.with_its_unit(words["concentration"], view.options.unit), ends, in_percent=False, log=True)
    return Plot(items.name_of(view, observed), across, Axis(words["hit_rate"]), lines, spots)


def _limits_table(view: View[DetectionLimit], overall: Sequence[Record], statistics: Sequence[str]) -> Table:
    """A row for each group, then one for all, and then the highest."""
    table = view.table("limits_table", statistics=statistics)
    for one in overall:
        if view.subgroups:
            table.start_group(items.name_of(view, one))
        for group in (*view.subgroups, None):
            if view.find("lod_observed", one.test, group, one.at):
                records = [view.get(name, one.test, group, one.at) for name in statistics]
                stub = view.group_label(group) if view.subgroups else items.name_of(view, one)
                entries = (PValue(record) if record.statistic == "fit" else record for record in records)
                table.add(
                    stub if group or not view.subgroups else view.words["pooled"],
                    *entries,
                    total=bool(view.subgroups and not group),
                )
        for by, highest in _highest(view, one) if "lod_observed" in statistics else ():
            gap = [""] * (len(statistics) - 1)
            table.add(view.say("highest", by=by), highest, *gap, total=True)
    return table


def _highest(view: View[DetectionLimit], one: Record) -> list[tuple[str, Record]]:
    found = (
        (by, view.find("lod_highest", one.test, at={**(one.at or {}), "by": by})) for by in view.options.grouped_by
    )
    return [(by, record) for by, record in found if record]


def _rates_side_by_side(view: View[DetectionLimit], overall: Sequence[Record], series: Series) -> Table:
    table = view.table("rates_by_group_table")
    for one in overall:
        if len(overall) > 1:
            table.start_group(items.name_of(view, one))
        for record in series.get(_series_key(one, None), []):
            own = (view.find("positive_rate", one.test, group, record.at) for group in view.subgroups)
            bare = (
                rate and replace(rate, lower=None, upper=None, note=None if rate.denominator else rate.note)
                for rate in own
            )
            table.add(formatting.plain(_concentration(record)), *bare, record)
    return table


def _rates_table(view: View[DetectionLimit], overall: Sequence[Record], series: Series) -> Table:
    if 0 < len(view.subgroups) <= _MOST_GROUPS_ACROSS:
        return _rates_side_by_side(view, overall, series)
    table = view.table("rates_table")
    for one in overall:
        for group in (*view.subgroups, None):
            rates = series.get(_series_key(one, group), [])
            if rates and (len(overall) > 1 or view.subgroups):
                part = view.group_label(group) if group else view.words["pooled"].lower()
                table.start_group(f"{items.name_of(view, one)}, {part}" if view.subgroups else items.name_of(view, one))
            for record in rates:
                table.add(formatting.plain(_concentration(record)), record)
    return table


def _finding(view: View[DetectionLimit], one: Record) -> str:
    limit = view.find("lod", one.test, at=one.at)
    return view.say(
        "finding", name=items.name_of(view, one), observed=one, limit=limit, highest=_highest(view, one)[:1]
    )


def _range(view: View[DetectionLimit], overall: Sequence[Record]) -> list[str] | None:
    """For the summary, which has no room for a sentence on each."""
    limits = overall if view.options.model == "none" else items.overall(view, "lod")
    found = sorted((one for one in limits if one.value is not None), key=lambda one: one.value or 0)
    if len(found) < 2:
        return None
    ends = [(items.name_of(view, one), one) for one in (found[0], found[-1])]
    return [view.say("range", ends=ends, lacking=[items.name_of(view, one) for one in limits if one.value is None])]


def build(view: View[DetectionLimit]) -> Section:
    overall, series = items.overall(view, "lod_observed"), _series(view)
    plots = (_plot(view, one, series.get(_series_key(one, None), [])) for one in overall[:_MOST_PLOTS])
    is_modelled = view.options.model != "none"
    statistics = ["lod", "lod_observed", "fit"] if is_modelled else ["lod_observed"]
    return Section(
        figures=plot_figures(view, "figure", list(filter(None, plots)), are_all=len(overall) <= _MOST_PLOTS),
        tables=[_limits_table(view, overall, statistics), _rates_table(view, overall, series)],
        further=[_limits_table(view, overall, ["c5", "c50"])] if is_modelled else [],
        conclusions=view.bounded([_finding(view, one) for one in overall]) or [view.say("nothing")],
        alerts=_range(view, overall),
    )
