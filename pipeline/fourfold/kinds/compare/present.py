"""The section of a `compare` analysis. It names directions, and never reads "not significant" as "the same"."""

from collections.abc import Sequence

from fourfold.kinds.compare import claims
from fourfold.kinds.compare.options import Compare
from fourfold.kinds.presenting.figures import forest_figures
from fourfold.report import formatting
from fourfold.report.model.figure import Figure
from fourfold.report.model.section import Section
from fourfold.report.model.shapes import ForestPanel, ForestRow
from fourfold.report.model.table import PValue, Table
from fourfold.report.view import View
from fourfold.results.record import Group, Record

Pair = tuple[str, str | None]
_DIFFERENCES = ("sensitivity_difference", "specificity_difference", "auc_difference")
_FURTHER = (
    "sensitivity_ratio",
    "specificity_ratio",
    "false_positive_ratio",
    "ppv_difference",
    "ppv_ratio",
    "npv_difference",
    "npv_ratio",
    "lr_positive_ratio",
    "lr_negative_ratio",
)
_SIGNS = ("positive", "negative")
_MOST_PAIRS_IN_FULL, _MOST_PAIRS_IN_WORDS = 6, 3


def _label(view: View[Compare], pair: Pair, group: Group | None = None) -> str:
    return view.say("pair", test=pair[0], versus=pair[1], group=group)


def _found(view: View[Compare], statistics: Sequence[str], pair: Pair, group: Group | None = None) -> list[Record]:
    return [record for name in statistics if (record := view.find(name, pair[0], group, versus=pair[1]))]


def _holds_zero(record: Record) -> bool:
    return record.limits is not None and record.limits[0] <= 0 <= record.limits[1]


def _own_estimates(view: View[Compare], record: Record) -> list[Record]:
    """Those of the two tests, on the subjects of the comparison; none if their difference cannot be estimated."""
    for curve in view.results.curves if record.value is not None else ():
        at = curve.at or {}
        is_of_record = (curve.test, at.get("versus"), curve.group) == (record.test, record.versus, record.group)
        if curve.analysis == record.analysis and is_of_record and at.get("of") == record.statistic:
            statistic = record.statistic.removesuffix("_difference")
            return [Record(record.analysis, statistic, estimate=value) for value in curve.numbers("estimate")]
    return []


def _finding(view: View[Compare], record: Record) -> str:
    return view.say(
        "finding",
        record=record,
        own=_own_estimates(view, record),
        measure=record.statistic.removesuffix("_difference"),
        scale=formatting.scale_of(record),
        shown=record.limits is not None and not _holds_zero(record) and view.is_significant(record.p_adjusted),
    )


def _conclusions(view: View[Compare], pairs: Sequence[Pair]) -> tuple[list[str], list[str]]:
    """For the section, and for the summary."""
    if 1 < len(pairs) <= _MOST_PAIRS_IN_WORDS:  # one statistic for each; the table has the rest
        records = [record for pair in pairs for record in _found(view, _DIFFERENCES, pair)[:1]]
    else:
        records = _found(view, _DIFFERENCES, pairs[0])
    findings = [_finding(view, record) for record in records]
    sentences = [*findings, *claims.sentences(view)]
    if any(map(_holds_zero, records)):
        sentences.append(view.say("direction_open"))
    if len(pairs) > 1:
        sentences.append(view.say("other_pairs"))
    return sentences, findings


def _contrasts_table(
    view: View[Compare], block: str, pairs: Sequence[Pair], statistics: Sequence[str], groups: Sequence[Group | None]
) -> Table:
    adjusted = any(record.p_adjusted != record.p_value for record in view.records if record.p_adjusted is not None)
    with_own, only = statistics == _DIFFERENCES, pairs[0] if len(pairs) == 1 else None
    table = view.table(
        "contrasts_table", caption=view.say(block, only=only), adjusted=adjusted, with_own=with_own, only=only
    )
    for pair in pairs:
        for group in groups:
            records = _found(view, statistics, pair, group)
            if records and (not only or len(groups) > 1):
                table.start_group(view.group_label(group) if only else _label(view, pair, group))
            for record in records:
                tests = [PValue(record), PValue(record, adjusted=True)] if adjusted else [PValue(record)]
                if with_own:
                    own: Sequence[Record | None] = _own_estimates(view, record) or [None, None]
                    table.add(view.label(record.statistic.removesuffix("_difference")), *own, record, *tests)
                else:
                    table.add(view.label(record.statistic), record, *tests)
    return table


def _pair_counts(view: View[Compare], pair: Pair, side: str) -> list[int]:
    """Both positive, first only, second only and neither; nothing if the pair has no such table."""
    patterns = [{"reference": side, "test": first, "versus": second} for first in _SIGNS for second in _SIGNS]
    records = [view.find("pairs", pair[0], at=pattern, versus=pair[1]) for pattern in patterns]
    return [int(record.value or 0) for record in records if record]


def _paired_table(view: View[Compare], pairs: Sequence[Pair]) -> Table:
    table = view.table("paired_table", only=pairs[0] if len(pairs) == 1 else None)
    for pair in pairs:
        by_side = {side: _pair_counts(view, pair, side) for side in _SIGNS}
        if by_side["positive"]:
            table.start_group(_label(view, pair) if len(pairs) > 1 else None)
            for side, counts in by_side.items():
                table.add(view.side(side), *counts, sum(counts))
    return table


def _omnibus_table(view: View[Compare]) -> Table:
    table = view.table("omnibus_table")
    for record in view.records:
        if record.test is None and not record.at:
            label = view.label(record.statistic)
            if record.group:
                label += f", {view.group_label(record.group)}"
            table.add(label, record.n, PValue(view.decisive(record.statistic, None, record.group)))
    return table


def _panel(view: View[Compare], statistic: str) -> ForestPanel:
    words, measure = view.words, statistic.removesuffix("_difference")
    if measure == "auc":
        return ForestPanel(words["auc"], words["difference"], "linear", null=0)
    return ForestPanel(words[measure], words["difference_in_points"], "linear", in_percent=True, null=0)


def _figures(view: View[Compare], pairs: Sequence[Pair]) -> list[Figure]:
    given, rows = {record.statistic for record in view.records}, []
    shown = [name for name in _DIFFERENCES if view.named(name) in given]
    for pair in pairs:
        for group in (None, *view.subgroups):
            label = view.group_label(group) if group else _label(view, pair)
            rows.append(
                ForestRow(label, [view.find(name, pair[0], group, versus=pair[1]) for name in shown], not group)
            )
    return forest_figures(view, "forest_caption", rows, [_panel(view, name) for name in shown])


def build(view: View[Compare]) -> Section:
    pairs = list(dict.fromkeys((record.test, record.versus) for record in view.records if record.test))
    differences = _contrasts_table(view, "differences_caption", pairs, _DIFFERENCES, [None, *view.subgroups])
    few = pairs[:_MOST_PAIRS_IN_FULL]
    paired, further = _paired_table(view, few), _contrasts_table(view, "further_caption", few, _FURTHER, [None])
    for table in (paired, further) if len(few) < len(pairs) else ():
        table.remarks.append(view.say("some_pairs", shown=len(few), total=len(pairs)))
    sizes = [record.n for record in view.records if record.group is None and record.test and record.n is not None]
    conclusions, alerts = _conclusions(view, pairs)
    return Section(
        figures=_figures(view, pairs),
        tables=[differences, paired, _omnibus_table(view)],
        further=[further],
        conclusions=conclusions,
        alerts=alerts,
        facts={"subjects": view.say("subjects", least=min(sizes), most=max(sizes))},
        abstract_rank=1,
    )
