"""The columns that an analysis reads beside its tests: items and factors, concentrations, and expected results."""

import numpy as np
import pandera.pandas as pandera

from fourfold.common import limits
from fourfold.common.text import listed, quote
from fourfold.errors import refusal
from fourfold.intake.checking.covariates import ReadCovariate, read_category
from fourfold.intake.checking.measurements import number_facts
from fourfold.intake.checking.validation import Rule, never, number_rules, validate
from fourfold.intake.cohort import Characteristics
from fourfold.intake.table import Mask
from fourfold.intake.values.column import Column, spread
from fourfold.intake.values.numbers import EXACT
from fourfold.spec.analysis import Reading
from fourfold.spec.measures import Covariate
from fourfold.stats.estimate import Floats, Ints


def _in_every_row(column: Column, values: Floats, rows: Mask, checks: tuple[str, ...]) -> ReadCovariate:
    missing = np.isnan(values)
    value = spread(values, column.pick(values, missing, rows), np.nan)
    if lacking := int(np.sum(np.isnan(value) & rows)):
        found = f"it has no value for {lacking:,} of the samples, which are only in another file"
        raise refusal(column.where, found, "Add them here, or exclude them with missing = true.")
    return ReadCovariate(Characteristics(value=value), missing, checks)


def _filled(column: Column, missing: Mask, rows: Mask, mend: str) -> tuple[str, ...]:
    """With repeats, it is enough that one of a sample's rows has the value."""
    rule = never("absent", "not empty", "is no value", mend)
    return validate(
        column, {"absent": missing}, [rule], np.ones(len(missing), dtype=bool), rows & ~column.having(~missing)
    )


def _amount(column: Column, unit: str | None, rows: Mask) -> ReadCovariate:
    numbers, mend = column.numbers(unit=unit), "Give each row its concentration, and a blank 0."
    missing = column.missing(numbers=numbers)
    rules = [
        *number_rules(mend, unit),
        never("bounded", "an exact value", "is a limit", mend),
        Rule("value", pandera.Check.ge(0, error="not negative"), "is negative", mend),
    ]
    facts = number_facts(column, numbers, unit) | {"bounded": numbers.bound != EXACT, "value": numbers.value}
    checks = validate(column, facts, rules, ~missing, rows) + _filled(column, missing, rows, mend)
    return _in_every_row(column, np.where(missing, np.nan, numbers.value), rows, checks)


def _result(column: Column, reading: Reading, rows: Mask) -> ReadCovariate:
    positive, negative = column.among(reading.positive), column.among(reading.negative)
    mend = f"Write {listed(map(quote, (*reading.positive, *reading.negative)), 'or')}."
    missing = column.missing() & ~positive & ~negative
    rule = never("unknown", "a declared token", "is neither positive nor negative", mend)
    checks = validate(column, {"unknown": ~positive & ~negative}, [rule], ~missing, rows)
    checks += _filled(column, missing, rows, mend)
    return _in_every_row(column, np.select([positive, negative], [1.0, 0.0], np.nan), rows, checks)


def read(column: Column, reading: Reading, covariate: Covariate, rows: Mask, weight: Ints) -> ReadCovariate:
    """Only the `rows` that the analysis takes are checked."""
    if reading.holds == "amount":
        return _amount(column, covariate.unit, rows)
    if reading.holds == "result":
        return _result(column, reading, rows)

    def refuse_too_many(different: int, _: float) -> None:
        if different > limits.ITEMS:
            found = f"it has {different:,} different values, and the limit is {limits.ITEMS:,}"
            raise refusal(column.where, found, "Check that this is the right column, or split the study with where.")

    return read_category(column, reading.name, covariate, rows, weight, refuse_too_many, limits.ITEMS)
