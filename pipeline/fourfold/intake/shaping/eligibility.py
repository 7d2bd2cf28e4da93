"""`exclude`: the rules are applied in order, and a subject counts under the first that it meets."""

import datetime
from dataclasses import dataclass, field

import numpy as np

from fourfold.common.text import category_key, fold, quote
from fourfold.errors import Problems, refusal
from fourfold.intake.checking.measurements import measured_range, number_facts
from fourfold.intake.checking.validation import DATE_RULES, never, number_rules, validate
from fourfold.intake.formulas.cells import ReadNumbers, meaning_of
from fourfold.intake.formulas.derivation import Derivation
from fourfold.intake.needs import Needs, declared_tokens
from fourfold.intake.shaping.replicates import Replicates
from fourfold.intake.shaping.subjects import Subjects
from fourfold.intake.table import Mask
from fourfold.intake.values import summaries
from fourfold.intake.values.column import Column
from fourfold.intake.values.computed import column_of_numbers
from fourfold.spec.datasets import Exclusion
from fourfold.spec.formulas.kinds import Kind
from fourfold.spec.repeats import SUMMARIES
from fourfold.stats.estimate import Ints

ELIGIBLE = -1


def _beyond(column: Column, rule: Exclusion, columns: Derivation, checked: Mask) -> tuple[Mask, Mask]:
    """Which texts are under `below` or over `above`, and which have no value."""
    mend = (
        f"The rule {quote(rule.reason)} reads this column. Correct the cell; or exclude this value by an earlier rule "
        "with equals; or, to keep these subjects, add it to the dataset's missing."
    )
    limit, meaning = rule.limit, meaning_of(columns.needs, str(rule.column), rule).model_copy(update={"levels": ()})
    assert limit is not None
    values = measured_range(column, meaning)
    if isinstance(limit, datetime.date):
        numbers, rules, limit = column.dates(), DATE_RULES, limit.toordinal()
        least, greatest = numbers.value, numbers.value
    else:
        undecided = never("undecided", "on one side of the limit", f"could lie on either side of {limit}", mend)
        numbers, rules = values.numbers, [*number_rules(mend, meaning.unit), undecided]
        least, greatest = values.least, values.greatest
    surely, maybe = (least > limit, greatest > limit) if rule.below is None else (greatest < limit, least < limit)
    facts = number_facts(column, numbers, meaning.unit) | {"undecided": surely != maybe}
    checks = validate(column, facts, rules, ~values.missing & ~values.declared, checked)
    if numbers is values.numbers and not columns.needs.derived.name_of(str(rule.column)):
        columns.notes.numbers.setdefault(fold(str(rule.column)), ReadNumbers(column, meaning, values, checks, checked))
    return surely & ~values.missing, values.missing


def _naming(column: Column, rule: Exclusion, needs: Needs) -> Mask:
    """Identifiers match as text. One that is off by its leading zeros was surely meant, and must not slip through."""
    ids, wanted = list(map(needs.identifier_key, column.strings)), set(map(needs.identifier_key, rule.equals))
    unnamed = set(ids) - {"", *wanted}
    for token in sorted(wanted - set(ids)):
        if alike := sorted(one for one in unnamed if one.lstrip("0") == token.lstrip("0")):
            found = f"no sample is {quote(token)}, but one is {quote(alike[0])}"
            raise refusal(f"exclude, the rule {quote(rule.reason)}", found, "Write it as the file holds it, in quotes.")
    return np.array([one in wanted for one in ids], dtype=bool)


def texts_equal_to(column: Column, rule: Exclusion, needs: Needs) -> Mask:
    """A quoted value is a category, so lot "1.10" is not lot 1.1; a bare number matches by value."""
    if needs.is_identifier(str(rule.column)):
        return _naming(column, rule, needs)
    tokens = rule.equals
    is_result = bool(needs.measures_on(str(rule.column)))
    names = {category_key(token) for token in tokens if isinstance(token, str) and not is_result}
    found = column.among([token for token in tokens if category_key(token) not in names], column.numbers())
    if names:
        found |= np.array([category_key(text) in names for text in column.strings], dtype=bool)
    return found


def _column_of(rule: Exclusion, columns: Derivation) -> Column:
    kind = Kind.CELLS
    if rule.limit is not None:
        kind = Kind.DATE if isinstance(rule.limit, datetime.date) else Kind.NUMBER
    return columns.column(str(rule.column), kind).spelt_as(rule.equals)


def _texts_meeting(rule: Exclusion, column: Column, columns: Derivation, checked: Mask) -> tuple[Mask, Mask]:
    """Which texts meet a rule on one column, and which are missing."""
    if rule.limit is not None:
        return _beyond(column, rule, columns, checked)
    meaning = meaning_of(columns.needs, str(rule.column), rule)
    declared = [*rule.equals, *declared_tokens(meaning)]
    missing = column.missing(declared, column.numbers(), dash=meaning.type not in ("binary", "ordinal"))
    return missing if rule.missing else texts_equal_to(column, rule, columns.needs), missing


def _by_column(rule: Exclusion, columns: Derivation) -> Mask:
    """A repeated sample's empty cells say nothing; its filled ones must agree, unless `repeats` makes them one."""
    column, checked, needs = _column_of(rule, columns), columns.checked, columns.needs
    meets, missing = _texts_meeting(rule, column, columns, checked)
    summary = needs.repeats_of_input(str(rule.column))
    if isinstance(rule.limit, int | float) and summary in SUMMARIES and column.repeats != "error" and not rule.per_row:
        values = measured_range(column, meaning_of(needs, str(rule.column), rule)).quantity.taking(column.code)
        one_each = summaries.summarise(summary, values, column.subject, column.subjects)
        column = column_of_numbers(column.title, columns.units.layout, one_each)
        meets, missing = _texts_meeting(rule, column, columns, checked)
    met, unmet = column.having(meets, chosen=True), column.having(~meets & ~missing, chosen=True)
    if rule.missing:
        return ~unmet
    if (torn := met & unmet & checked).any():
        raise refusal(
            column.place(np.flatnonzero(column.subject == torn.argmax())),
            f"these rows are one sample's, and only some of them meet the rule {quote(rule.reason)}",
            "If the rule is about single rows, such as failed runs, give it per_row = true. Else correct the cells.",
        )
    return met


def _by_formula(rule: Exclusion, formula: str, columns: Derivation) -> Mask:
    """`when` leaves out those for whom it is true, and `unless` all the others: for an unknown, the two differ."""
    is_true = columns.condition(formula, rule).value == 1
    return np.asarray(is_true if rule.when else ~is_true)


def _is_computed(rule: Exclusion, needs: Needs) -> bool:
    return bool(rule.formula or needs.derived.name_of(str(rule.column)))


@dataclass
class Eligibility:
    """Applies the rules. `computed` keeps what each has computed, for the cautions."""

    needs: Needs
    computed: list[Derivation] = field(default_factory=list)

    def _derivation(self, units: Subjects | Replicates, checked: Mask) -> Derivation:
        columns = Derivation(self.needs, units, checked)
        if checked.any():
            self.computed.append(columns)
        return columns

    def _replicates_meeting(self, rule: Exclusion, subjects: Subjects, checked: Mask) -> tuple[Replicates, Mask]:
        names = self.needs.derived.inputs(*rule.columns)
        if any(name in file.spread for name in names for file in subjects.files):
            # A well that is dropped takes its other tests with it, so they must be paired too.
            names += [name for file in subjects.files for name in file.spread if name not in names]
        replicates = Replicates(subjects, names)
        replicates.refuse_unpaired(checked)
        columns = self._derivation(replicates, checked[replicates.subject])
        if rule.formula:
            return replicates, _by_formula(rule, rule.formula, columns)
        column = _column_of(rule, columns)  # derived, so with one entry for each replicate, in order
        return replicates, _texts_meeting(rule, column, columns, checked)[0][column.code]

    def _rows_meeting(self, rule: Exclusion, subjects: Subjects) -> Mask:
        """A sample that would lose every row keeps them, so that it is counted as excluded."""
        if _is_computed(rule, self.needs):
            # Errors wait until it is known who is excluded; what cannot be read is unknown, and `unless` would drop it.
            replicates, meets = self._replicates_meeting(rule, subjects, np.zeros(subjects.count, dtype=bool))
            keeps_a_row = replicates.subjects_with(~meets)
            losing = meets & keeps_a_row[replicates.subject]
            self._replicates_meeting(rule, subjects, replicates.subjects_with(losing))
            return replicates.rows_in(losing)
        columns = Derivation(self.needs, subjects, np.ones(subjects.count, dtype=bool))
        column = _column_of(rule, columns)
        texts, _ = _texts_meeting(rule, column, columns, columns.checked)
        rows = np.zeros(len(subjects.subject_of_row), dtype=bool)
        dropped = texts[column.code] & column.having(~texts)[column.subject]
        rows[np.concatenate([piece.rows for piece in column.pieces])[dropped]] = True
        return rows

    def without_excluded_rows(self, subjects: Subjects) -> Subjects:
        """Applies the `per_row` rules."""
        for rule in self.needs.dataset.exclude:
            if rule.per_row and subjects.have_several_rows:
                subjects = subjects.without_rows(self._rows_meeting(rule, subjects), rule.reason)
        return subjects

    def _meets(self, rule: Exclusion, subjects: Subjects, checked: Mask) -> Mask:
        if rule.per_row and subjects.have_several_rows and _is_computed(rule, self.needs):
            replicates, meets = self._replicates_meeting(rule, subjects, checked)
            return ~replicates.subjects_with(~meets)
        columns = self._derivation(subjects, checked)
        return _by_formula(rule, rule.formula, columns) if rule.formula else _by_column(rule, columns)

    def first_rule_met(self, subjects: Subjects, problems: Problems) -> Ints:
        """For each subject, the index of the rule that excludes it, or ELIGIBLE."""
        rules, reason = self.needs.dataset.exclude, np.full(subjects.count, ELIGIBLE, dtype=np.int16)
        computed = []
        for index, rule in enumerate(rules):
            with problems.gathering():
                eligible = reason == ELIGIBLE
                waits = _is_computed(rule, self.needs) and rule is not rules[-1]
                reason[eligible & self._meets(rule, subjects, eligible & (not waits))] = index
                if waits:
                    computed.append(index)
        # A formula is checked last, so that a subject whom another rule excludes cannot cause an error in it.
        for index in computed:
            with problems.gathering():
                self._meets(rules[index], subjects, (reason == ELIGIBLE) | (reason == index))
        return reason
