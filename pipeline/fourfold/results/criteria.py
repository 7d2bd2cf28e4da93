"""Acceptance criteria: each picks its records, and compares them unrounded."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from fourfold.common.notes import DISAGREE, SMALL_EXPECTED, SMALL_FOR_Z
from fourfold.common.text import Token, category_key, hint, listed, quote
from fourfold.errors import InputError, Problems, refusal
from fourfold.results.record import MISSING_GROUP, Caution, Record, Where
from fourfold.results.statistics import STATISTICS
from fourfold.spec.analysis import agreement_name
from fourfold.spec.messages import Locator
from fourfold.spec.study import AcceptanceCriterion, Spec

_RELATIONS = {"at_least": operator.ge, "above": operator.gt, "at_most": operator.le, "below": operator.lt}
_NEED_NO_REFERENCE = ("invalid_rate", "final_invalid_rate", "indeterminate_rate")


@dataclass(frozen=True)
class Outcome:
    """A criterion applied to one record. `criterion` counts from 1 in the spec; `each_…` give several outcomes."""

    criterion: int
    label: str | None
    check: str
    relation: str
    goal: float
    value: float | None
    met: bool
    caution: str | None
    record: Record


def worst(outcomes: Sequence[Outcome]) -> Outcome:
    """The one least favourable to the goal, of one criterion's."""
    sign = 1 if outcomes[0].relation in ("at_least", "above") else -1
    return min(outcomes, key=lambda one: -math.inf if one.value is None else sign * one.value)


def by_test(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    """For each criterion and test: its own outcome, and then those of the subgroups."""
    return [list(own) for _, own in groupby(outcomes, lambda one: (one.criterion, one.record.test, one.record.versus))]


def _key(where: Mapping[str, Token] | None) -> dict[str, Token]:
    return {name: category_key(value) for name, value in (where or {}).items()}


def _as_toml(where: Mapping[str, Token] | None) -> str:
    pairs = (f"{name} = {quote(value) if isinstance(value, str) else value}" for name, value in (where or {}).items())
    return f"{{ {', '.join(pairs)} }}"


def _unmatched(
    where: str, statistic: str, field: str, wanted: Mapping[str, Token] | None, given: Sequence[Where | None]
) -> InputError:
    choices = listed(dict.fromkeys(f"{field} = {_as_toml(one)}" for one in given if one), "or", most=8)
    if not wanted:
        or_each = "; or each_item = true" if field == "at" and "item" in (given[0] or {}) else ""
        return refusal(
            where, f"this criterion has no {field}, and {quote(statistic)} needs one", f"Add {choices}{or_each}."
        )
    found = f"{quote(statistic)} is not given for {field} = {_as_toml(wanted)}"
    if not choices:
        return refusal(where, found, f"Remove {field}.")
    if all(given):
        return refusal(where, found, f"Use {choices}.")
    return refusal(where, found, f"Remove {field}, or use {choices}.")


def _pick(criterion: AcceptanceCriterion, records: Sequence[Record], where: str) -> list[Record]:
    found = [record for record in records if record.analysis == criterion.analysis]
    names = list(dict.fromkeys(record.statistic for record in found))
    if criterion.statistic not in names:
        twin = agreement_name(criterion.statistic)
        mend = (
            f"Against a comparator it is called {quote(twin)}." if twin in names else hint(criterion.statistic, names)
        )
        raise refusal(where, f"{quote(criterion.analysis)} has no statistic {quote(criterion.statistic)}", mend)
    found = [record for record in found if record.statistic == criterion.statistic]
    pairs = list(dict.fromkeys((record.test, record.versus) for record in found))
    fitting = [pair for pair in pairs if criterion.test in (None, pair[0]) and criterion.versus in (None, pair[1])]
    if not fitting or (len(fitting) > 1 and not criterion.each_test):
        choices = [
            ", ".join(f"{key} = {quote(name)}" for key, name in zip(("test", "versus"), pair, strict=True) if name)
            or "no test"
            for pair in fitting or pairs
        ]
        how_many = "several records" if fitting else "no record"
        or_all = "; or each_test = true" if fitting else ""
        raise refusal(where, f"this criterion picks {how_many}", f"Give {listed(choices, 'or', most=8)}{or_all}.")
    of_each: dict[tuple[object, ...], list[Record]] = {}
    for record in (record for record in found if (record.test, record.versus) in fitting):
        item = (record.at or {}).get("item") if criterion.each_item else None
        if criterion.each_item and item is None:
            raise refusal(where, "each_item is set, but there are no items", 'Add item = "…" to the analysis.')
        of_each.setdefault((record.test, record.versus, item), []).append(record)
    if criterion.each_item and criterion.group:  # an item need not have been tested in that group
        of_each = {
            key: own for key, own in of_each.items() if _key(criterion.group) in (_key(one.group) for one in own)
        } or of_each
    return [record for own in of_each.values() for record in _of_one_test(criterion, own, where)]


def _part(record: Record, field: str, *, without_item: bool) -> Where:
    given: Where = getattr(record, field) or {}
    return {name: value for name, value in given.items() if not (without_item and (field, name) == ("at", "item"))}


def _of_one_test(criterion: AcceptanceCriterion, found: list[Record], where: str) -> list[Record]:
    """The overall record comes first."""
    for field in ("at", "group"):
        wanted = getattr(criterion, field)
        given = [_part(record, field, without_item=criterion.each_item) for record in found]
        matching = [record for record, own in zip(found, given, strict=True) if _key(own) == _key(wanted)]
        if not matching:
            raise _unmatched(where, criterion.statistic, field, wanted, given)
        if field == "group" and criterion.each_group:
            subgroups = [record for record in found if record.group and MISSING_GROUP not in record.group.values()]
            if not subgroups:
                raise refusal(where, "each_group is set, but there are no subgroups", 'Add by = ["…"] to the analysis.')
            matching += subgroups
        found = matching
    return found


def _check_goal(criterion: AcceptanceCriterion, record: Record, where: str) -> None:
    """A goal of 80 for a proportion would always be missed or, under at_most, always be met."""
    check, goal, scale = criterion.check, criterion.goal, STATISTICS[record.statistic].scale
    bounded = check.startswith("p_") or (check != "denominator" and scale in ("percent", "points", "index"))
    if bounded and abs(goal) > 1 and not STATISTICS[record.statistic].unbounded:
        raise refusal(
            where, f"the goal of {goal:g} is outside what this figure can be", f"Write {goal / 100:g} for {goal:g}%."
        )
    if isinstance(getattr(record, check), str):
        raise refusal(where, "this cutoff is a level, not a number", "Set the criterion on its performance instead.")
    estimated = record.lower is not None and not record.statistic.startswith("auc")
    if getattr(record, check) is None and (estimated or not record.note):
        figures = [
            name
            for name in ("estimate", "lower", "upper", "denominator", "p_value")
            if getattr(record, name) is not None
        ]
        raise refusal(
            where, f"{record.statistic} has no {check} here", f"Use check = {listed(map(quote, figures), 'or')}."
        )


def _cutoff_caution(spec: Spec, record: Record) -> str | None:
    analysis = spec.analysis(record.analysis)
    if analysis.cutoff_rules:
        return "The cutoff was chosen from these same data, so this result is optimistic."
    late = any(name and spec.tests[name].prespecified is False for name in (record.test, record.versus))
    if late and analysis.uses_cutoff and not record.statistic.startswith("auc"):
        return "The cutoff was not fixed beforehand, so this result may be optimistic."
    return None


def _doubts(spec: Spec, criterion: AcceptanceCriterion, record: Record, cautions: Sequence[Caution]) -> str | None:
    """What a reader must know beside the verdict."""
    codes = {one.code for one in cautions if one.analysis == record.analysis and one.dataset}
    doubts = [_cutoff_caution(spec, record)]
    if "partial-verification" in codes and not record.is_corrected and record.statistic not in _NEED_NO_REFERENCE:
        doubts.append("Verification depended on a test’s result, and this estimate is not corrected for that.")
    if "few-clusters" in codes and criterion.check not in ("estimate", "denominator"):
        doubts.append("This rests on few clusters.")
    if any((one.code, one.analysis) == ("shared-subjects", record.analysis) for one in cautions):
        doubts.append("The datasets may share subjects.")
    if DISAGREE in (record.note or ""):
        doubts.append(DISAGREE)
    if criterion.check.startswith("p_"):
        doubts += [note for note in (SMALL_EXPECTED, SMALL_FOR_Z) if note in (record.note or "")]
    return " ".join(filter(None, doubts)) or None


def judge(
    spec: Spec, records: Sequence[Record], cautions_on: Callable[[Record], Sequence[Caution]], locator: Locator
) -> tuple[Outcome, ...]:
    problems, outcomes = Problems(), []
    for index, criterion in enumerate(spec.criteria):
        where = locator.place(("criteria", index))
        with problems.gathering():
            picked = _pick(criterion, records, where)
            _check_goal(criterion, picked[0], where)
            for record in picked:
                value = getattr(record, criterion.check)
                # A risk reduction of exactly 20% is computed as 0.19999999999999996.
                value = (
                    criterion.goal
                    if value is not None and math.isclose(value, criterion.goal, rel_tol=1e-13)
                    else value
                )
                met = value is not None and bool(_RELATIONS[criterion.relation](value, criterion.goal))
                caution = record.note if value is None else _doubts(spec, criterion, record, cautions_on(record))
                rule = criterion.check, criterion.relation, criterion.goal
                outcomes.append(Outcome(index + 1, criterion.label, *rule, value, met, caution, record))
    problems.raise_if_any()
    return tuple(outcomes)
