"""One result from a subject's replicates: a summary of their values, or their vote."""

from dataclasses import replace

import numpy as np

from fourfold.intake.checking import measurements
from fourfold.intake.checking.measurements import Interpretation
from fourfold.intake.cohort import INDETERMINATE, INVALID, MISSING, NEGATIVE, POSITIVE, Observed
from fourfold.intake.table import Mask
from fourfold.intake.values import summaries
from fourfold.intake.values.column import Column
from fourfold.intake.values.computed import Layout, column_of_numbers, column_of_tokens
from fourfold.intake.values.quantities import Quantity
from fourfold.spec.measures import Measure
from fourfold.stats.estimate import Ints


def _entries_with(status: int, column: Column, meaning: Interpretation) -> Ints:
    return np.bincount(column.subject[meaning.status[column.code] == status], minlength=column.subjects)


def _outcome(rule: str, positive: Ints, negative: Ints) -> Ints:
    if rule == "any":
        return np.where(positive > 0, POSITIVE, NEGATIVE)
    if rule == "all":
        return np.where(negative > 0, NEGATIVE, POSITIVE)
    return np.select([positive > negative, positive < negative], [POSITIVE, NEGATIVE], INVALID)


def vote(column: Column, meaning: Interpretation) -> Observed:
    """The result is indeterminate if it depends on which way the indeterminate replicates would go."""
    positive, negative, unclear, invalid = (
        _entries_with(status, column, meaning) for status in (POSITIVE, NEGATIVE, INDETERMINATE, INVALID)
    )
    if_positive = _outcome(column.repeats, positive + unclear, negative)
    if_negative = _outcome(column.repeats, positive, negative + unclear)
    status = np.where(if_positive == if_negative, if_positive, INDETERMINATE)
    has_valid = positive + negative + unclear > 0
    status = np.select([has_valid, invalid > 0], [status, INVALID], MISSING).astype(np.int8)
    return Observed(status, status)


def _summary(column: Column, measure: Measure, meaning: Interpretation, layout: Layout) -> Column:
    if meaning.values:
        entries = meaning.values.quantity.taking(column.code)
        summary = summaries.summarise(column.repeats, entries, column.subject, column.subjects)
        return column_of_numbers(column.title, layout, summary)
    assert meaning.least is not None
    grades = Quantity.exact(meaning.least[column.code])
    grade = summaries.summarise(column.repeats, grades, column.subject, column.subjects).value
    if column.repeats == "median":  # between two grades there is none
        lower, upper = summaries.middle_values(grades, column.subject, column.subjects)
        grade = np.where(lower.value == upper.value, grade, np.nan)
    return column_of_tokens(column.title, layout, measure.levels, np.nan_to_num(grade, nan=-1).astype(int))


def summarised(
    column: Column, measure: Measure, meaning: Interpretation, layout: Layout, table: str, eligible: Mask
) -> tuple[Column, Interpretation]:
    """A column with one entry for each subject."""
    summary = _summary(column, measure, meaning, layout)
    # A mean that happens to equal a code such as above_range = 40 is still a mean.
    plain = measure.model_copy(update={"invalid": (), "below_range": (), "above_range": ()})
    return summary, measurements.interpret(summary, plain, table, eligible)


def with_failures(observed: Observed, column: Column, meaning: Interpretation) -> Observed:
    """Whoever has results, and yet no summary of them, has an invalid result and not a missing one."""
    failed = (observed.status == MISSING) & column.having(meaning.status != MISSING)
    status = np.where(failed, np.int8(INVALID), observed.status)
    return replace(observed, status=status, first_attempt=status)
