"""Criteria that apply to each test: a row for each test, and two columns for each criterion."""

from collections.abc import Sequence
from itertools import chain

from fourfold.report.model.cell import NOTHING, Cell
from fourfold.report.model.table import Table
from fourfold.report.parts.verdicts import (
    all_met,
    are_of_targets,
    by_criterion,
    criterion_of,
    goal,
    name_for_each_test,
    result,
    result_cell,
)
from fourfold.report.view import Study
from fourfold.report.wording import Wording
from fourfold.results.criteria import Outcome, by_test

_SIDE_BY_SIDE = 3


def _is_for_each_test(study: Study, outcome: Outcome) -> bool:
    criterion = criterion_of(study, outcome)
    return criterion.each_test and not criterion.each_item


def _verdict_cells(say: Wording, study: Study, outcomes: Sequence[Outcome]) -> list[Cell]:
    overall, *subgroups = outcomes
    missed = [study.group_label(one.record.group) for one in subgroups if not one.met]
    words = say.terms("verdict_for_test", met=all_met(outcomes), missed=missed)
    note = " ".join(filter(None, [words["note"], overall.caution])) or None
    verdict = Cell(words["verdict"], note, style="met" if all_met(outcomes) else "missed")
    return [result_cell(overall, result(overall)), verdict]


def _grid(study: Study, criteria: Sequence[Sequence[Outcome]]) -> Table:
    say = study.wording("criteria")
    names = [(name_for_each_test(say, first, criterion_of(study, first)), goal(say, first)) for first, *_ in criteria]
    are_targets = all(are_of_targets(study, outcomes) for outcomes in criteria)
    table = Table.headed(say.head("verdicts_table", criteria=names, are_targets=are_targets), say)
    columns = [{(own[0].record.test, own[0].record.versus): own for own in by_test(one)} for one in criteria]
    for pair in dict.fromkeys(pair for column in columns for pair in column):
        cells = [_verdict_cells(say, study, column[pair]) if pair in column else [NOTHING] * 2 for column in columns]
        table.add(" – ".join(study.spec.test_label(name) for name in pair if name), *chain(*cells))
    return table


def tables(study: Study) -> list[Table]:
    criteria = [own for own in by_criterion(study.results.criteria) if _is_for_each_test(study, own[0])]
    return [_grid(study, criteria[start : start + _SIDE_BY_SIDE]) for start in range(0, len(criteria), _SIDE_BY_SIDE)]
