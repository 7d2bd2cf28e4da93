"""The section of a `compare` analysis. It names directions, and never reads "not significant" as "the same"."""

from collections.abc import Iterator, Sequence

from fourfold.report import formatting
from fourfold.report.figures.shapes import ForestPanel, ForestRow
from fourfold.report.parts import Section, Table, p_cell
from fourfold.report.sections.drawing import forest_figures
from fourfold.report.verdicts import margin_claims
from fourfold.report.view import View
from fourfold.results.record import Group, Record
from fourfold.spec.analyses import Compare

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
_MOST_PAIRS_IN_FULL, _MOST_PAIRS_IN_WORDS = 6, 3


def _names(view: View[Compare], pair: Pair) -> tuple[str, str]:
    if view.options.datasets:
        first, second = map(view.spec.dataset_label, view.options.datasets)
        return f"{view.test_label(pair[0])} in {first}", f"in {second}"
    return view.test_label(pair[0]), view.test_label(pair[1])


def _label(view: View[Compare], pair: Pair, group: Group | None = None) -> str:
    return " versus ".join(_names(view, pair)) + (f", {view.group_label(group)}" if group else "")


def _sentence(view: View[Compare], pair: Pair, record: Record) -> str:
    (first, second), what = _names(view, pair), record.statistic.removesuffix("_difference")
    noun = {"auc": "area under the curve", "ppa": "PPA", "npa": "NPA"}.get(what, what)
    if record.value is None:
        test = "" if record.p_adjusted is None else f"; McNemar’s test gives {formatting.p_value(record.p_adjusted)}"
        return f"The difference in {noun} between {first} and {second} is not estimable{test}."
    size, more = formatting.number(abs(record.value), formatting.scale_of(record)), record.value > 0
    unsure = record.limits is None or record.limits[0] <= 0 <= record.limits[1]
    unsure |= record.p_adjusted is None or record.p_adjusted >= 1 - view.confidence
    if not record.value:
        claim = f"{first} and {second} have the same estimated {noun}"
    elif adjective := {"sensitivity": "sensitive", "specificity": "specific"}.get(what):
        claim = (
            f"{first} is {'estimated to be ' * unsure}{size} points "
            f"{'more' if more else 'less'} {adjective} than {second}"
        )
    else:
        amount = f"{size}{formatting.unit(formatting.scale_of(record))} {'higher' if more else 'lower'}"
        claim = (
            f"The {noun} of {first} is {'estimated to be ' * unsure}{amount} than "
            f"{'' if view.options.datasets else 'that of '}{second}"
        )
    limits, p = formatting.interval(record), record.p_adjusted
    evidence = [
        limits and f"difference: {limits}",
        None if p is None else "adjusted " * (p != record.p_value) + formatting.p_value(p),
    ]
    return claim + (f" ({'; '.join(filter(None, evidence))})." if any(evidence) else ".")


def _conclusions(view: View[Compare], pairs: Sequence[Pair]) -> list[str]:
    spoken = pairs if len(pairs) <= _MOST_PAIRS_IN_WORDS else pairs[:1]
    records = [
        (pair, record)
        for pair in spoken
        for name in _DIFFERENCES
        if (record := view.find(name, pair[0], versus=pair[1]))
    ]
    sentences = list(margin_claims(view))
    if len(spoken) > 1:  # one statistic for each of several pairs; the table has the rest
        records = [
            (pair, record)
            for pair, record in records
            if record.statistic == next(one.statistic for own, one in records if own == pair)
        ]
    sentences += [_sentence(view, pair, record) for pair, record in records]
    if any(record.limits and record.limits[0] <= 0 <= record.limits[1] for _, record in records):
        sentences.append(
            "An interval that includes zero leaves the direction open; it does not show that there is no difference."
        )
    return sentences + ["The table gives the other differences."] * (len(pairs) > 1)


def _scopes(view: View[Compare], pairs: Sequence[Pair]) -> Iterator[tuple[Pair, Group | None]]:
    return ((pair, group) for pair in pairs for group in (None, *view.subgroups))


def _statistics_table(
    view: View[Compare], caption: str, pairs: Sequence[Pair], statistics: Sequence[str], *, subgroups: bool
) -> Table:
    adjusted = any(record.p_adjusted != record.p_value for record in view.records if record.p_adjusted is not None)
    remark = "Differences are the first minus the second, and ratios the first over the second."
    table = view.table(caption, ["Statistic", "Estimate", "Test", *["Adjusted"] * adjusted], (27, 45), remark)
    for pair, group in _scopes(view, pairs):
        records = [
            record
            for name in statistics
            if (subgroups or not group) and (record := view.find(name, pair[0], group, versus=pair[1]))
        ]
        if records:
            table.band(_label(view, pair, group))
        for record in records:
            table.add(view.label(record.statistic), record, p_cell(record), *[p_cell(record, adjusted=True)] * adjusted)
    return table


def _paired_tables(view: View[Compare], pairs: Sequence[Pair]) -> Table:
    headers = ["Subjects with both results", "Both positive", "First only", "Second only", "Both negative", "Total"]
    table = view.table(
        "Paired results",
        headers,
        (27, 16, 14, 15, 17),
        "“First only” counts subjects who are positive by the first test and negative by the second.",
    )
    patterns = [
        {"test": first, "versus": second} for first in ("positive", "negative") for second in ("positive", "negative")
    ]
    for pair in (
        pair
        for pair in pairs
        if view.find("pairs", pair[0], at={"reference": "positive", **patterns[0]}, versus=pair[1])
    ):
        table.band(_label(view, pair))
        for side in ("positive", "negative"):
            counts = [
                int(view.get("pairs", pair[0], at={"reference": side, **pattern}, versus=pair[1]).value or 0)
                for pattern in patterns
            ]
            table.add(view.side(side), *counts, sum(counts))
    return table


def _omnibus(view: View[Compare]) -> Table:
    table = view.table("Tests that all the tests perform alike", ["Hypothesis", "Subjects", "Test"], (50,))
    for record in (record for record in view.records if record.test is None and not record.at):
        table.add(
            view.label(record.statistic) + (f", {view.group_label(record.group)}" if record.group else ""),
            record.n,
            p_cell(view.decisive(record.statistic, None, record.group)),
        )
    return table


def build(view: View[Compare]) -> Section:
    pairs = list(dict.fromkeys((record.test, record.versus) for record in view.records if record.test))
    shown = [name for name in _DIFFERENCES if any(record.statistic == view.named(name) for record in view.records)]
    rows = [
        ForestRow(
            view.group_label(group) if group else _label(view, pair),
            [view.find(name, pair[0], group, versus=pair[1]) for name in shown],
            not group,
        )
        for pair, group in _scopes(view, pairs)
    ]
    panels = [
        ForestPanel("AUC", "Difference", "linear", null=0)
        if name == "auc_difference"
        else ForestPanel(
            view.worded(name.split("_")[0].capitalize()), "Difference (points)", "linear", in_percent=True, null=0
        )
        for name in shown
    ]
    between = "datasets" if view.options.datasets else "tests"
    figures = forest_figures(view, f"Differences between the {between}, first minus second", rows, panels, "margins")
    tables = [
        _statistics_table(view, f"Differences between the {between}", pairs, _DIFFERENCES, subgroups=True),
        _omnibus(view),
    ]
    few = pairs[:_MOST_PAIRS_IN_FULL]
    detail = [
        _paired_tables(view, few),
        _statistics_table(view, "Ratios and further differences", few, _FURTHER, subgroups=False),
    ]
    for table in detail if len(few) < len(pairs) else ():
        table.remarks.append(f"The first {len(few)} of {len(pairs)} pairs are shown; results.csv holds them all.")
    sizes = sorted(
        {record.n for record in view.records if record.group is None and record.test and record.n is not None}
    )
    facts: dict[str, object] = {"subjects": " to ".join(f"{size:,}" for size in dict.fromkeys([sizes[0], sizes[-1]]))}
    return Section(figures, [detail[0], *tables], detail[1:], _conclusions(view, pairs), facts=facts)
