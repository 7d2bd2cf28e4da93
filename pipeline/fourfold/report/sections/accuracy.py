"""The section of an `accuracy` analysis."""

from fourfold.report import formatting
from fourfold.report.figures.shapes import ForestPanel
from fourfold.report.parts import Section, Table, p_cell
from fourfold.report.sections import over_time
from fourfold.report.sections.drawing import forest_figures, scope_rows
from fourfold.report.sections.subgroups import conclude_on_subgroups, subgroup_table
from fourfold.report.view import HANDLINGS, MOST_SENTENCES, View, lower_first
from fourfold.results.record import Record
from fourfold.spec.analyses import Accuracy
from fourfold.text import listed

_PAIR = ("sensitivity", "specificity")
_RATES = ("indeterminate_rate", "invalid_rate")
_FURTHER = (
    "diagnostic_odds_ratio", "youden", "prevalence", "apparent_prevalence", "false_positive_rate",
    "false_negative_rate", "false_discovery_rate", "false_omission_rate",
)  # fmt: skip


def _strength(record: Record, *, positive: bool) -> str | None:
    """The customary reading of a likelihood ratio, claimed only as far as its interval allows."""
    if record.value is None or record.limits is None:
        return None
    (lower, upper), result = record.limits, "a positive result" if positive else "a negative result"
    ratio = f"likelihood ratio {formatting.point(record)}"
    if 0.5 < record.value < 2 and lower > 0.2 and upper < 5:
        return f"{result} tells little ({ratio})"
    if lower <= 1 <= upper:
        return f"{result} is not shown to be informative ({ratio}, with an interval that includes 1)"
    if record.value > 10 if positive else record.value < 0.1:
        sure = lower > 10 if positive else upper < 0.1
        return (
            f"{result} is strong evidence {'for' if positive else 'against'} the condition "
            f"({ratio}{', though its interval allows weaker evidence' * (not sure)})"
        )
    return None


def _sentence(view: View[Accuracy], test: str) -> str:
    records = [view.corrected(view.get(name, test)) for name in _PAIR]
    figures = [f"{lower_first(view.label(one.statistic))} is {formatting.in_sentence(one)}" for one in records]
    sentence = f"For {view.test_label(test)}, {listed(figures)}."
    if records[0].analysis != view.options.name:
        naive = [formatting.point(view.get(name, test)) for name in _PAIR]
        sentence = (
            f"For {view.test_label(test)}, after correction for partial verification, {listed(figures)}; "
            f"among verified subjects alone they are {naive[0]} and {naive[1]}."
        )
    if view.spec.against_comparator or len(view.tests) > 2:
        return sentence
    readings = [
        _strength(view.corrected(view.get("lr_positive", test)), positive=True),
        _strength(view.corrected(view.get("lr_negative", test)), positive=False),
    ]
    reading = "; ".join(filter(None, readings))
    return f"{sentence} {reading[0].upper()}{reading[1:]}." if reading else sentence


def _is_corrected(view: View[Accuracy]) -> bool:
    return any(view.corrected(view.get("sensitivity", test)).analysis != view.options.name for test in view.tests)


def _ranges(view: View[Accuracy]) -> list[str]:
    """For many tests, the lowest and the highest."""
    if _is_corrected(view):
        return []
    phrases = []
    for name in _PAIR:
        records = sorted((view.get(name, test) for test in view.tests), key=lambda record: record.value or 0)
        if len(records) <= 2 or any(record.value is None for record in records):
            return []
        ends = (
            f"{formatting.in_sentence(record)} for {view.test_label(record.test)}"
            for record in (records[0], records[-1])
        )
        phrases.append(f"{lower_first(view.label(name))} ranges from {' to '.join(ends)}")
    return [f"Across the {len(view.tests)} tests, {phrases[0]}; {phrases[1]}."]


def _handlings(view: View[Accuracy]) -> Table:
    table = view.table(
        "Estimates under each way of counting indeterminate results",
        ["Indeterminate results", *map(view.label, _PAIR)],
        (32,),
    )
    for test in (test for test in view.tests if view.spec.tests[test].can_be_indeterminate):
        if len(view.tests) > 1:
            table.band(view.test_label(test))
        for handling, words in HANDLINGS.items():
            label = words.capitalize() + " (main analysis)" * (handling == view.spec.tests[test].indeterminate_as)
            table.add(label, *(view.get(name, test, at={"indeterminate_as": handling}) for name in _PAIR))
    return table


def _goals(view: View[Accuracy]) -> Table:
    table = view.table("Tests against the performance goals", ["Statistic", "Goal", "One-sided test"], (50,))
    for test, group in view.scopes(table) if view.options.goal else ():
        for name in _PAIR:
            if goal := getattr(view.options.goal, name):
                table.add(
                    view.label(name), f"above {formatting.stated_percent(goal)}", p_cell(view.get(name, test, group))
                )
    return table


def _goal_sentences(view: View[Accuracy]) -> list[str]:
    sentences = []
    for test in view.tests if view.options.goal else ():
        for name in _PAIR:
            if (goal := getattr(view.options.goal, name)) and (p := view.get(name, test).p_value) is not None:
                # The same error rate as the interval beside it, so that the two seldom disagree.
                level = (1 - view.confidence) / (1 if view.options.one_sided else 2)
                limits = view.get(name, test).limits
                agreed = limits is None or (limits[0] > goal) == (p < level)
                shown = (
                    f"{'is' if p < level else 'is not'} shown to be above"
                    if agreed
                    else "is borderline, as test and interval disagree, against"
                )
                shown += f" {formatting.stated_percent(goal)}"
                evidence = f"one-sided {formatting.p_value(p)}, against a level of {formatting.plain(round(level, 9))}"
                sentences.append(
                    f"The {lower_first(view.label(name))} of {view.test_label(test)} {shown} ({evidence})."
                )
    return view.bounded(sentences)


def build(view: View[Accuracy]) -> Section:
    both = f"{view.label('sensitivity')} and {lower_first(view.label('specificity'))}"
    main = (
        [*_PAIR, "accuracy", "kappa"]
        if view.spec.against_comparator
        else [*_PAIR, "ppv", "npv", "lr_positive", "lr_negative"]
    )
    further = [] if view.spec.against_comparator else ["accuracy", "kappa", *_FURTHER]
    if len(view.tests) > MOST_SENTENCES:
        first = view.table(both, ["Test", *map(view.label, _PAIR)], (28,))
        for test in view.tests:
            first.add(view.test_label(test), *(view.get(name, test) for name in _PAIR))
        further = [*main[2:], *_RATES, *further]
    else:
        caption = "Agreement" if view.spec.against_comparator else "Accuracy"
        first = view.statistics_table(f"{caption} of {view.tests_named}", [*main, *_RATES], subgroups=False)
    panels = [ForestPanel(view.worded(name.capitalize()), "Percent", "share", in_percent=True) for name in _PAIR]
    if _is_corrected(view):
        first.remarks.append("These figures are of verified subjects alone, not corrected for partial verification.")
    rows = [
        row
        for row, (_, group) in zip(scope_rows(view, _PAIR), view.scopes(), strict=True)
        if not any(view.spec.covariate(by).period for by in group or ())
    ]
    figures = forest_figures(view, both, rows, panels) + over_time.figures(view, both)
    section = Section(figures, [first, _handlings(view), _goals(view)])
    if view.subgroups:
        section.tables.append(subgroup_table(view, f"{both} by subgroup", _PAIR))
    section.further.append(view.statistics_table(f"Further statistics of {view.tests_named}", further, subgroups=False))
    section.conclusions = _ranges(view) or view.bounded([_sentence(view, test) for test in view.tests])
    section.conclusions += _goal_sentences(view)
    over_time.conclude(view, section)
    conclude_on_subgroups(view, section, _PAIR)
    return section
