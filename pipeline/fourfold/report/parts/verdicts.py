"""Acceptance criteria: their goals, results and verdicts, as tables and as a sentence."""

import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from fourfold.kinds.kind import Scale
from fourfold.report import formatting
from fourfold.report.model.cell import NOTHING, Cell
from fourfold.report.model.table import Table
from fourfold.report.view import Study
from fourfold.report.wording import Wording
from fourfold.results.criteria import Outcome
from fourfold.results.criteria import worst as least_favourable
from fourfold.results.record import Record
from fourfold.spec.study import AcceptanceCriterion


def criterion_of(study: Study, outcome: Outcome) -> AcceptanceCriterion:
    return study.spec.criteria[outcome.criterion - 1]


def scale_of(outcome: Outcome) -> Scale:
    if outcome.check == "denominator":
        return "count"
    if outcome.check.startswith("p_"):
        return "index"
    return formatting.scale_of(outcome.record)


def subject(study: Study, record: Record) -> str:
    """As in "Sensitivity of Rapid, Site: A"."""
    return study.wording("criteria")("subject", record=record)


def goal(say: Wording, outcome: Outcome) -> str:
    """`say` has the wording of criteria."""
    return say("goal", outcome=outcome, scale=scale_of(outcome), check=say.terms("checks")[outcome.check])


def result(outcome: Outcome) -> str:
    """With as many digits as it takes to see which side of the goal the value is on."""
    value = outcome.value
    if value is None:
        return formatting.NOT_ESTIMABLE

    def same_side(shown: float) -> bool:
        return all(side(shown, outcome.goal) == side(value, outcome.goal) for side in (operator.lt, operator.gt))

    if outcome.check.startswith("p_") and value < 0.001:
        return "< 0.001" if outcome.goal >= 0.001 else f"{value:.2e}"
    return formatting.number(value, scale_of(outcome), same_side) + formatting.unit(scale_of(outcome))


def _margin(outcome: Outcome) -> Cell:
    """How far the result is on the right side of its goal."""
    if outcome.value is None or math.isinf(outcome.value) or outcome.check.startswith("p_"):
        return NOTHING
    margin = (outcome.value - outcome.goal) * (1 if outcome.relation in ("at_least", "above") else -1)
    is_share = bool(formatting.unit(scale_of(outcome)))
    places = len(result(outcome).partition(".")[2])
    text = formatting.with_unit(margin, "points") if is_share else formatting.to_places(margin, places)
    return Cell(("+" if margin > 0 else "") + text, numbers={"estimate": margin}, percent=is_share)


def by_criterion(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    return [list(group) for _, group in groupby(outcomes, key=lambda outcome: outcome.criterion)]


def all_met(outcomes: Sequence[Outcome]) -> bool:
    return all(outcome.met for outcome in outcomes)


def sentence(study: Study) -> str:
    criteria = by_criterion(study.results.criteria)
    missed = sum(not all_met(outcomes) for outcomes in criteria)
    return study.wording("criteria")("verdict", total=len(criteria), missed=missed)


def _add(table: Table, study: Study, outcome: Outcome, subgroups: Sequence[Outcome] = ()) -> None:
    """With `subgroups`, the row stands for them too, and gives the least favourable result."""
    name = outcome.label or subject(study, outcome.record)
    if outcome.label and criterion_of(study, outcome).each_item:
        name += f", {study.spec.test_label(str(outcome.record.test))}, {(outcome.record.at or {})['item']}"
    if outcome.label and outcome.record.group:
        name += f", {study.group_label(outcome.record.group)}"
    met, overall = all_met([outcome, *subgroups]), result(outcome)
    outcome = least_favourable([outcome, *subgroups])
    words = table.say.terms("row", name=name, result=result(outcome), overall=overall, met=met, subgroups=subgroups)
    table.add(
        words["criterion"],
        goal(table.say, outcome),
        result_cell(outcome, words["result"]),
        _margin(outcome),
        Cell(words["verdict"], outcome.caution, style="met" if met else "missed"),
    )


def full_table(study: Study) -> Table:
    say = study.wording("criteria")
    table = Table.headed(
        say.head("criteria_table", in_full=True, has_items=any(one.each_item for one in study.spec.criteria)), say
    )
    for outcome in study.results.criteria:
        criterion = criterion_of(study, outcome)
        # The items' own tables give their results, so only those that miss are listed here.
        is_given_elsewhere = outcome.met if criterion.each_item else criterion.each_test
        if not is_given_elsewhere:
            _add(table, study, outcome)
    return table


def name_for_each_test(say: Wording, outcome: Outcome, criterion: AcceptanceCriterion) -> str:
    at = {name: value for name, value in (outcome.record.at or {}).items() if name != "item" or not criterion.each_item}
    return outcome.label or say("each_test", record=replace(outcome.record, at=at), of_one_test=not criterion.each_test)


def are_of_targets(study: Study, outcomes: Sequence[Outcome]) -> bool:
    return all(one.record.test in study.spec.targets for one in outcomes)


def result_cell(outcome: Outcome, text: str) -> Cell:
    return Cell(text, numbers={"estimate": outcome.value}, percent=bool(formatting.unit(scale_of(outcome))))


def _add_for_each_test(table: Table, study: Study, outcomes: Sequence[Outcome]) -> None:
    """One row for a criterion that applies to each test, to each item, or to both."""
    worst, criterion = least_favourable(outcomes), criterion_of(study, outcomes[0])
    alike = groupby(outcomes, lambda one: (one.record.test, one.record.versus, one.record.at))
    met = [all_met(list(own)) for _, own in alike]
    words = table.say.terms(
        "row_for_each_test",
        name=name_for_each_test(table.say, outcomes[0], criterion),
        each_item=criterion.each_item,
        each_group=len(outcomes) > len(met),
        passed=sum(met),
        tests=len(met),
        are_targets=are_of_targets(study, outcomes),
        result=result(worst),
    )
    verdict = Cell(words["verdict"], worst.caution, style="met" if all(met) else "missed")
    table.add(
        words["criterion"], goal(table.say, outcomes[0]), result_cell(worst, words["result"]), _margin(worst), verdict
    )


def brief_table(study: Study, most: int) -> Table:
    """A row for each criterion; if that is too many, the missed ones come first."""
    say, criteria = study.wording("criteria"), by_criterion(study.results.criteria)
    table = Table.headed(say.head("criteria_table", in_full=False, shown=most, total=len(criteria)), say)
    if len(criteria) > most:
        criteria = sorted(criteria, key=all_met)[:most]
    for overall, *subgroups in criteria:
        criterion = criterion_of(study, overall)
        if criterion.each_test or criterion.each_item:
            _add_for_each_test(table, study, [overall, *subgroups])
        else:
            _add(table, study, overall, subgroups)
    return table
