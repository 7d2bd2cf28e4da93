"""The picture of the estimates against their goals."""

import math
from collections.abc import Sequence
from functools import partial

from fourfold.report import formatting
from fourfold.report.drawing import goals
from fourfold.report.model.figure import Figure
from fourfold.report.model.shapes import GoalMark, GoalRow
from fourfold.report.parts import verdicts
from fourfold.report.view import Study
from fourfold.results.criteria import Outcome, worst

MOST_ROWS = 6


def _can_be_drawn(outcome: Outcome) -> bool:
    value = outcome.record.value
    return outcome.check in ("estimate", "lower", "upper") and value is not None and math.isfinite(value)


def _row(study: Study, outcomes: Sequence[Outcome]) -> GoalRow:
    """They are all about one record."""
    say, record, scale = study.wording("criteria"), outcomes[0].record, verdicts.scale_of(outcomes[0])
    marks = [
        GoalMark(one.goal, say("goal_mark", outcome=one, scale=scale), one.relation in ("at_least", "above"))
        for one in outcomes
    ]
    on_estimate = [verdicts.result(one) for one in outcomes if one.check == "estimate"]
    return GoalRow(
        verdicts.subject(study, record),
        record.value or 0,
        [limit for limit in record.limits or () if math.isfinite(limit)],
        list(dict.fromkeys(marks)),
        is_share=scale == "percent"
        and all(0 <= one <= 1 for one in (record.value or 0, *(record.limits or ())))
        and marks[0].is_floor,
        met=verdicts.all_met(outcomes),
        result=max(on_estimate, key=len, default=formatting.point(record)),
        interval=formatting.limits(record) if record.sides == 2 else "",
    )


def rows(study: Study) -> list[GoalRow]:
    by_record: dict[int, list[Outcome]] = {}
    for outcomes in verdicts.by_criterion(study.results.criteria):
        if _can_be_drawn(outcome := worst(outcomes)):
            by_record.setdefault(id(outcome.record), []).append(outcome)
    return [_row(study, outcomes) for outcomes in by_record.values()]


def figure(study: Study, most: int = MOST_ROWS) -> Figure | None:
    """If they do not all fit, those that miss a goal come first."""
    every, say = rows(study), study.wording("criteria")
    if not every or most < 1 or "figures" in study.spec.report.omit:
        return None
    shown = every if len(every) <= most else sorted(every, key=lambda row: row.met)[:most]
    has_several = len(study.results.criteria) > len(study.spec.criteria)
    head = say.head("goals_figure", has_several=has_several, left_out=len(every) - len(shown))
    return Figure(head.caption, " ".join(head.remarks), say("goals_alt", rows=shown), partial(goals.draw, shown))
