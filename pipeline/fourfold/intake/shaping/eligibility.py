"""`exclude`: the rules are applied in order, and a subject counts under the first that it meets."""

import datetime
from collections.abc import Sequence

import numpy as np

from fourfold.errors import Problems, refusal
from fourfold.intake.checking.measurements import measured_range, number_facts
from fourfold.intake.checking.validation import DATE_RULES, never, number_rules, validate
from fourfold.intake.needs import Needs, declared_tokens
from fourfold.intake.readers.files import Stack
from fourfold.intake.shaping.subjects import Subjects
from fourfold.intake.table import Mask
from fourfold.intake.values.column import Column
from fourfold.spec.datasets import Exclusion
from fourfold.spec.measures import Measure
from fourfold.stats.estimate import Ints
from fourfold.text import category_key, fold, quote

ELIGIBLE = -1


def _beyond(column: Column, rule: Exclusion, measure: Measure | None, missing: Mask, eligible: Mask) -> Mask:
    """Which texts are under `below` or over `above`."""
    mend = (
        f"The rule {quote(rule.reason)} reads this column. Correct the cell; or exclude this value by an earlier rule "
        "with equals; or, to keep these subjects, add it to the dataset's missing."
    )
    limit = rule.limit
    assert limit is not None
    if isinstance(limit, datetime.date):
        numbers, rules, limit = column.dates(), DATE_RULES, limit.toordinal()
        least, greatest, declared = numbers.value, numbers.value, missing
    else:
        numbers, least, greatest, declared = measured_range(column, measure or Measure.model_construct())
        rules = [
            *number_rules(mend),
            never("undecided", "on one side of the limit", f"could lie on either side of {limit}", mend),
        ]
    surely, maybe = (least > limit, greatest > limit) if rule.below is None else (greatest < limit, least < limit)
    validate(
        column, number_facts(column, numbers) | {"undecided": surely != maybe}, rules, ~missing & ~declared, eligible
    )
    return surely & ~missing


def _naming(column: Column, rule: Exclusion, *, case_matters: bool) -> Mask:
    """Identifiers match as text. One that is off by its leading zeros was surely meant, and must not slip through."""
    spelt = str.strip if case_matters else fold
    ids, wanted = [spelt(text) for text in column.strings], {spelt(str(token)) for token in rule.equals}
    for token in sorted(wanted - set(ids)):
        if alike := next(
            (one for one in ids if one and one.lstrip("0") == token.lstrip("0") and one not in wanted), None
        ):
            found = f"no sample is {quote(token)}, but one is {quote(alike)}"
            raise refusal(f"exclude, the rule {quote(rule.reason)}", found, "Write it as the file holds it, in quotes.")
    return np.array([one in wanted for one in ids], dtype=bool)


def _texts_meeting(rule: Exclusion, column: Column, needs: Needs, eligible: Mask) -> tuple[Mask, Mask]:
    """Which texts meet the rule, and which are missing."""
    measure = next((one for one in needs.measures if fold(str(one.column)) == fold(rule.column)), None)
    declared = [level for one in needs.covariates.values() if one.column == rule.column for level in one.levels]
    declared += [*rule.equals, *(declared_tokens(measure) if measure else [])]
    numbers = column.numbers()
    missing = column.missing(declared, numbers, dash=measure is None or measure.type not in ("binary", "ordinal"))
    if rule.missing:
        return missing, missing
    if not rule.equals:
        return _beyond(column, rule, measure, missing, eligible), missing
    if rule.column == needs.dataset.id:
        return _naming(column, rule, case_matters=needs.dataset.id_case_matters), missing
    # A quoted value is a category, so lot "1.10" is not lot 1.1; a bare number matches by value.
    names = {category_key(token) for token in rule.equals if isinstance(token, str) and not measure}
    named = np.array([category_key(text) in names for text in column.strings] if names else False, dtype=bool)
    return named | column.among([token for token in rule.equals if category_key(token) not in names], numbers), missing


def _having(column: Column, texts: Mask) -> Mask:
    """The subjects with an entry among these texts."""
    return np.bincount(column.subject[texts[column.code]], minlength=column.subjects) > 0


def _meets(rule: Exclusion, subjects: Subjects, eligible: Mask) -> Mask:
    """A repeated sample's empty cells say nothing; its filled ones must agree."""
    column = subjects.column(rule.column)
    meets, missing = _texts_meeting(rule, column, subjects.needs, eligible)
    met, unmet = _having(column, meets), _having(column, ~meets & ~missing)
    if rule.missing:
        return ~unmet
    if (torn := met & unmet & eligible).any():
        raise refusal(
            column.place(np.flatnonzero(column.subject == torn.argmax())),
            f"these rows are one sample's, and only some of them meet the rule {quote(rule.reason)}",
            (
                "If the rule is about single rows, such as failed runs, give it per_row = true. "
                "Otherwise correct the cells."
            ),
        )
    return met


def without_excluded_rows(needs: Needs, stacks: Sequence[Stack]) -> Sequence[Stack]:
    """Apply the `per_row` rules. A sample that would lose every row keeps them, so that it is counted as excluded."""
    for rule in (rule for rule in needs.dataset.exclude if rule.per_row):
        subjects = Subjects(needs, stacks)
        column = subjects.column(rule.column)
        meets, _ = _texts_meeting(rule, column, needs, np.ones(subjects.count, dtype=bool))
        dropped = np.split(
            meets[column.code] & _having(column, ~meets)[column.subject],
            np.cumsum([len(piece.code) for piece in column.pieces]),
        )
        rows = {
            id(piece.table.numbers): piece.numbers[which] for piece, which in zip(column.pieces, dropped, strict=False)
        }
        stacks = [[table.without(rows.get(id(table.numbers), ()), rule.reason) for table in stack] for stack in stacks]
    return stacks


def first_rule_met(subjects: Subjects, problems: Problems) -> Ints:
    """For each subject, the index of the rule that excludes it, or ELIGIBLE."""
    reason = np.full(subjects.count, ELIGIBLE, dtype=np.int16)
    for index, rule in enumerate(subjects.dataset.exclude):
        with problems.gathering():
            eligible = reason == ELIGIBLE
            reason[eligible & _meets(rule, subjects, eligible)] = index
    return reason
