"""Acceptance criteria in words."""

import operator
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from fourfold.report import formatting
from fourfold.report.parts import Cell, Table
from fourfold.report.view import HANDLINGS, Study, View, lower_first
from fourfold.results.criteria import Outcome
from fourfold.results.record import Record
from fourfold.results.statistics import STATISTICS, Scale

_CHECKS = {
    "estimate": "estimate",
    "lower": "lower limit",
    "upper": "upper limit",
    "denominator": "number of subjects",
    "p_value": "p-value",
    "p_adjusted": "adjusted p-value",
}
_SIGNS = {"at_least": "≥", "above": ">", "at_most": "≤", "below": "<"}


def scale_of(outcome: Outcome) -> Scale:
    return (
        "count"
        if outcome.check == "denominator"
        else "index"
        if outcome.check.startswith("p_")
        else formatting.scale_of(outcome.record)
    )


def qualifier(record: Record) -> str:
    """What the record's `at` says, to follow its statistic."""
    words = []
    for key, value in (record.at or {}).items():
        if key == "indeterminate_as":
            words.append(f"indeterminates {HANDLINGS[str(value)]}")
        elif isinstance(value, str):
            words.append(f"{key.replace('_', ' ')} {value}")
        else:
            words.append(f"at {key} {formatting.stated_percent(value)}")
    return f" ({', '.join(words)})" if words else ""


def subject(study: Study, record: Record, *, with_group: bool = True) -> str:
    """As in "Sensitivity of Rapid, Site: A"."""
    tests = " versus ".join(study.spec.test_label(name) for name in (record.test, record.versus) if name)
    group = f", {study.group_label(record.group)}" if record.group and with_group else ""
    of = f"{',' if record.versus else ' of'} {tests}" if tests else ""
    scope = study.in_scope(record.analysis) + (", corrected" if record.is_corrected else "")
    return (
        f"{STATISTICS[record.statistic].label}{of}{qualifier(record)}{study.in_dataset(record.dataset)}{scope}{group}"
    )


def goal(outcome: Outcome) -> str:
    check = _CHECKS[outcome.check]
    if outcome.check in ("lower", "upper") and outcome.record.confidence:
        check = check.replace(
            " ", f" {'one-sided ' * (outcome.record.sides == 1)}{formatting.stated_percent(outcome.record.confidence)} "
        )
    return f"{check} {_SIGNS[outcome.relation]}\xa0{formatting.stated(outcome.goal, scale_of(outcome))}"


def result(outcome: Outcome) -> str:
    """With as many digits as it takes to see which side of the goal the value is on."""
    if outcome.value is None:
        return formatting.NOT_ESTIMABLE

    value = outcome.value

    def same_side(shown: float) -> bool:
        return all(side(shown, outcome.goal) == side(value, outcome.goal) for side in (operator.lt, operator.gt))

    if outcome.check.startswith("p_") and outcome.value < 0.001:
        return "< 0.001" if outcome.goal >= 0.001 else f"{outcome.value:.2e}"
    return formatting.number(outcome.value, scale_of(outcome), same_side) + formatting.unit(scale_of(outcome))


def verdict_cell(met: bool) -> Cell:
    return Cell("Met" if met else "Not met", style="met" if met else "missed")


def by_criterion(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    return [list(group) for _, group in groupby(outcomes, key=lambda outcome: outcome.criterion)]


def sentence(study: Study) -> str:
    criteria = by_criterion(study.results.criteria)
    total, missed = len(criteria), sum(not all(outcome.met for outcome in group) for group in criteria)
    if total <= 1:
        return f"The acceptance criterion is {study.results.verdict}." if total else "No acceptance criteria were set."
    return (
        f"{missed} of the {total} acceptance criteria {'is' if missed == 1 else 'are'} not met."
        if missed
        else f"{'Both' if total == 2 else f'All {total}'} acceptance criteria are met."
    )


def _name(study: Study, outcome: Outcome) -> str:
    group = f", {study.group_label(outcome.record.group)}" if outcome.record.group else ""
    return outcome.label + group if outcome.label else subject(study, outcome.record)


def _result_cell(outcome: Outcome, more: str = "") -> Cell:
    return Cell(
        result(outcome) + more, numbers={"estimate": outcome.value}, percent=bool(formatting.unit(scale_of(outcome)))
    )


def _table(caption: str) -> Table:
    return Table(
        caption,
        ["Criterion", "Goal", "Result", "Verdict"],
        (42, 30, 17),
        wordy=(0, 1),
        remarks=["Results are compared with their goals before rounding."],
    )


def _add(table: Table, name: str, outcome: Outcome, result_cell: Cell, *, met: bool) -> None:
    verdict = verdict_cell(met)
    table.add(name, goal(outcome), result_cell, Cell(verdict.text, outcome.caution, style=verdict.style))


def full_table(study: Study) -> Table:
    table = _table("Acceptance criteria in full")
    for outcome in study.results.criteria:
        _add(table, _name(study, outcome), outcome, _result_cell(outcome), met=outcome.met)
    return table


def brief_table(study: Study, most: int) -> Table:
    """A row for each criterion; if that is too many, the missed ones come first."""
    table, criteria = _table("Acceptance criteria"), by_criterion(study.results.criteria)
    if len(criteria) > most:
        table.remarks.append(f"Only {most} of the {len(criteria)} criteria fit here, those not met first.")
        criteria = sorted(criteria, key=lambda group: all(outcome.met for outcome in group))[:most]
    for overall, *groups in criteria:
        name = _name(study, overall)
        if groups:
            name += f"; overall and in each subgroup (met in {sum(one.met for one in groups)} of {len(groups)})"
        _add(
            table,
            name,
            overall,
            _result_cell(overall, " overall" * bool(groups)),
            met=overall.met and all(one.met for one in groups),
        )
    return table


def margin_claims(view: View[Any]) -> Iterator[str]:
    """Criteria on the limits of a difference or a ratio, in the words non-inferior, equivalent and superior."""
    outcomes = [
        one for one in view.results.criteria if one.record.analysis == view.options.name and one.record.group is None
    ]
    for record in (record for record in view.records if any(one.record == record for one in outcomes)):
        what, _, contrast = record.statistic.rpartition("_")
        # For these a larger value is worse, so a limit on them would be misread by the wording below.
        if contrast not in ("difference", "ratio") or what in ("false_positive", "lr_negative"):
            continue
        null, own = int(contrast == "ratio"), [one for one in outcomes if one.record == record]
        lower = next((one for one in own if one.check == "lower" and one.relation in ("at_least", "above")), None)
        upper = next(
            (one for one in own if one.check == "upper" and one.relation in ("at_most", "below") and one.goal > null),
            None,
        )
        if lower is None:
            continue
        used = [lower, upper] if upper and lower.goal < null else [lower]
        noun, adjective = (
            ("Equivalence", "equivalent")
            if len(used) == 2
            else ("Non-inferiority", "non-inferior")
            if lower.goal < null
            else ("Superiority", "superior")
        )
        first, second = view.test_label(record.test), view.test_label(record.versus)
        if datasets := getattr(view.options, "datasets", None):
            first, second = (f"{first} in {view.spec.dataset_label(name)}" for name in datasets)
        measure = lower_first(STATISTICS[what].label)
        evidence = "; ".join(
            (
                f"the {contrast}’s {_CHECKS[one.check]} is {result(one)}, against a margin "
                f"of {formatting.stated(one.goal, scale_of(one))}"
            )
            for one in used
        )
        contradicted = noun == "Superiority" and (record.p_adjusted or 0) >= 1 - view.confidence
        if all(one.met for one in used) and contradicted:
            p = formatting.p_value(record.p_adjusted or 0)
            yield f"{noun} of {first} to {second} in {measure} is borderline: {evidence}, but the test gives {p}."
        elif all(one.met for one in used):
            yield f"{first} is {adjective} to {second} in {measure}: {evidence}."
        else:
            yield f"{noun} of {first} to {second} in {measure} is not shown: {evidence}."
