"""Acceptance criteria: their goals, results and verdicts, as tables and as a sentence."""

import operator
from collections.abc import Sequence
from itertools import groupby

from fourfold.kinds.kind import Scale
from fourfold.report import formatting
from fourfold.report.model.table import Cell, Table
from fourfold.report.view import Study
from fourfold.report.wording import Wording
from fourfold.results.criteria import Outcome
from fourfold.results.record import Record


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


def by_criterion(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    return [list(group) for _, group in groupby(outcomes, key=lambda outcome: outcome.criterion)]


def _all_met(outcomes: Sequence[Outcome]) -> bool:
    return all(outcome.met for outcome in outcomes)


def sentence(study: Study) -> str:
    criteria = by_criterion(study.results.criteria)
    missed = sum(not _all_met(outcomes) for outcomes in criteria)
    return study.wording("criteria")("verdict", total=len(criteria), missed=missed)


def _add(table: Table, study: Study, outcome: Outcome, subgroups: Sequence[Outcome] = ()) -> None:
    """With `subgroups`, the row stands for them too."""
    name = outcome.label or subject(study, outcome.record)
    if outcome.label and outcome.record.group:
        name += f", {study.group_label(outcome.record.group)}"
    met = _all_met([outcome, *subgroups])
    words = table.say.terms("row", name=name, result=result(outcome), met=met, subgroups=subgroups)
    table.add(
        words["criterion"],
        goal(table.say, outcome),
        Cell(words["result"], numbers={"estimate": outcome.value}, percent=bool(formatting.unit(scale_of(outcome)))),
        Cell(words["verdict"], outcome.caution, style="met" if met else "missed"),
    )


def full_table(study: Study) -> Table:
    say = study.wording("criteria")
    table = Table.headed(say.head("criteria_table", in_full=True), say)
    for outcome in study.results.criteria:
        _add(table, study, outcome)
    return table


def brief_table(study: Study, most: int) -> Table:
    """A row for each criterion; if that is too many, the missed ones come first."""
    say, criteria = study.wording("criteria"), by_criterion(study.results.criteria)
    table = Table.headed(say.head("criteria_table", in_full=False, shown=most, total=len(criteria)), say)
    if len(criteria) > most:
        criteria = sorted(criteria, key=_all_met)[:most]
    for overall, *subgroups in criteria:
        _add(table, study, overall, subgroups)
    return table
