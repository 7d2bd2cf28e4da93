"""Reading a file's column for a formula: as numbers, dates, conditions or texts, with pandera's checks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fourfold.common.text import Token, fold, token_key
from fourfold.intake.checking.measurements import MeasuredRange, measured_range, number_facts
from fourfold.intake.checking.validation import DATE_RULES, never, number_rules, validate
from fourfold.intake.formulas.evaluation import Texts
from fourfold.intake.needs import Needs, declared_tokens
from fourfold.intake.table import Mask
from fourfold.intake.values import summaries
from fourfold.intake.values.column import NOBODY, Column, spread
from fourfold.intake.values.dates import parse_dates
from fourfold.intake.values.quantities import Quantity
from fourfold.spec.datasets import Exclusion
from fourfold.spec.derived import Derived
from fourfold.spec.formulas.kinds import Kind
from fourfold.spec.measures import Covariate, Measure
from fourfold.spec.repeats import SUMMARIES

_TRUE, _FALSE = (1, "yes", "y"), (0, "no", "n")
_TEXTS_TRIED_AS_DATES = 200


def _is_word(token: Token) -> bool:
    return isinstance(token, str) and any(letter.isalpha() for letter in token)


def meaning_of(needs: Needs, column: str, own: Derived | Exclusion | None) -> Measure:
    """What the spec says of a column's cells: in the formula's own table, in a test on it, or in another formula's.

    Another formula's tokens are about all of its columns, so only its words are taken: "" or 0 may not fit this one.
    """
    measures = needs.measures_on(column)
    others = [
        table for name, table in needs.derived.tables.items() if fold(column) in map(fold, needs.derived.behind(name))
    ]
    below, above = (list(own.below_range), list(own.above_range)) if own else ([], [])
    for measure in measures:
        below, above = _with_more(below, above, measure.below_range, measure.above_range)
    for table in others:
        below, above = _with_more(
            below, above, list(filter(_is_word, table.below_range)), list(filter(_is_word, table.above_range))
        )
    beyond = set(map(token_key, [*below, *above]))
    covariates = needs.covariates_on(column)
    described: list[Measure | Covariate] = [*measures, *covariates]
    results = [token for one in measures for token in (*one.positive, *one.negative, *one.indeterminate, *one.levels)]
    return Measure.model_construct(
        type=next((measure.type for measure in measures), "continuous"),
        direction=next((measure.direction for measure in measures), None),
        unit=next((one.unit for one in described if one.unit), None),
        below_range=tuple(below),
        above_range=tuple(above),
        invalid=tuple(token for one in measures for token in one.invalid if token_key(token) not in beyond),
        levels=(*results, *(level for covariate in covariates for level in covariate.levels)),
    )


def _with_more(
    below: list[Token], above: list[Token], more_below: Sequence[Token], more_above: Sequence[Token]
) -> tuple[list[Token], list[Token]]:
    placed = set(map(token_key, [*below, *above]))
    return (
        below + [token for token in more_below if token_key(token) not in placed],
        above + [token for token in more_above if token_key(token) not in placed],
    )


@dataclass(frozen=True)
class ReadNumbers:
    """A column that a formula read as numbers, for the report and its cautions."""

    column: Column
    meaning: Measure
    values: MeasuredRange
    checks: tuple[str, ...]
    checked: Mask


@dataclass(frozen=True)
class Cells:
    """Only the `checked` subjects can cause an error; for the others, a cell that cannot be read is missing."""

    column: Column
    meaning: Measure
    checked: Mask

    def _ranged(self) -> tuple[Column, MeasuredRange]:
        meaning = self.meaning.model_copy(update={"levels": ()})
        column = self.column.spelt_as([token for token in declared_tokens(meaning) if isinstance(token, str)])
        return column, measured_range(column, meaning)

    def holds(self) -> Kind:
        column, values = self._ranged()
        words = np.isnan(values.numbers.value) & ~values.numbers.ambiguous & ~values.missing
        words &= ~column.among([*self.meaning.below_range, *self.meaning.above_range], values.numbers)
        if not words.any():
            return Kind.NUMBER
        dates = parse_dates(column.texts.filter(words)[:_TEXTS_TRIED_AS_DATES].to_pylist(), None)
        return Kind.DATE if np.mean(~np.isnan(dates.value) | dates.ambiguous) >= 0.5 else Kind.TEXT

    def _settled(self, column: Column, values: Quantity, missing: Mask) -> Quantity:
        meaning = np.where(values.known, values.ends[0], 0.0)
        return values.taking(column.pick(meaning, missing, self.checked, values.known))

    def numbers(self, mend: str) -> tuple[Quantity, ReadNumbers]:
        column, values = self._ranged()
        rules, facts = number_rules(mend, self.meaning.unit), number_facts(column, values.numbers, self.meaning.unit)
        checks = validate(column, facts, rules, ~values.missing & ~values.declared, self.checked)
        read = ReadNumbers(column, self.meaning, values, checks, self.checked)
        if column.repeats in SUMMARIES:
            entries = values.quantity.taking(column.code)
            return summaries.summarise(column.repeats, entries, column.subject, column.subjects), read
        return self._settled(column, values.quantity, values.missing), read

    def dates(self) -> Quantity:
        days, missing = self.column.dates(), self.column.missing()
        validate(self.column, number_facts(self.column, days), DATE_RULES, ~missing, self.checked)
        return self._settled(self.column, Quantity.exact(np.where(missing, np.nan, days.value)), missing)

    def truths(self, mend: str) -> Quantity:
        column = self.column.spelt_as([*_TRUE[1:], *_FALSE[1:]])
        yes, no, missing = column.among(_TRUE), column.among(_FALSE), column.missing()
        rule = never("other", "true or false", "is neither true (1, yes) nor false (0, no)", mend)
        validate(column, {"other": ~yes & ~no}, [rule], ~missing, self.checked)
        return self._settled(column, Quantity.exact(np.where((yes | no) & ~missing, yes, np.nan)), missing)

    def texts(self, sought: Sequence[Token]) -> Texts:
        declared = [*sought, *declared_tokens(self.meaning)]
        column = self.column.spelt_as(sought)
        dash_is_a_result = self.meaning.type in ("binary", "ordinal") or "+" in column.keys
        missing = column.missing(declared, dash=not dash_is_a_result)
        same = np.unique(column.keys.astype(str), return_inverse=True)[1]
        codes = column.pick(same, missing, self.checked, ~missing & ~column.among(self.meaning.invalid))
        return Texts(column.strings, np.where(spread(missing, codes, True), NOBODY, codes))
