"""The reference's and each test's result for every subject, whatever the repeats and wherever the column is from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fourfold.common.text import counted, quote
from fourfold.errors import Problems, refusal
from fourfold.intake import summary
from fourfold.intake.checking import measurements, replicates
from fourfold.intake.checking.codes import Tally, code_cautions
from fourfold.intake.checking.measurements import Interpretation
from fourfold.intake.cohort import MISSING, NEGATIVE, POSITIVE, Observed
from fourfold.intake.formulas.derivation import Derivation
from fourfold.intake.needs import AGREE, Needs, declared_tokens
from fourfold.intake.shaping.replicates import Replicates
from fourfold.intake.shaping.subjects import Subjects
from fourfold.intake.values.column import Column
from fourfold.intake.values.computed import ComputedColumn
from fourfold.results.cohort_summary import ColumnReading, SettledRepeats
from fourfold.results.record import Caution
from fourfold.spec.formulas.kinds import Kind
from fourfold.spec.measures import Measure
from fourfold.spec.repeats import RETESTS, SUMMARIES, VOTES
from fourfold.stats.estimate import Ints


def kind_read_by(measure: Measure) -> Kind:
    return Kind.NUMBER if measure.is_numeric else Kind.TEXT


def with_combinations(
    needs: Needs, reference: Observed | None, tests: Mapping[str, Observed], count: int
) -> tuple[Observed | None, dict[str, Observed]]:
    """Adds the results that have no column: combinations, and the reference of a panel of known samples."""
    found = dict(tests)

    def combined(measure: Measure, truth: Ints | None) -> Observed:
        for part in measure.of:
            if part not in found:
                found[part] = combined(needs.tests[part], truth)
        return measurements.combine(measure, needs.tests, found, truth)

    if needs.reference and needs.reference.always:
        known = np.full(count, POSITIVE if needs.reference.always == "positive" else NEGATIVE, dtype=np.int8)
        reference = Observed(known, known)
    elif needs.reference and needs.reference.type == "combination":
        reference = combined(needs.reference, None)
    for name, test in needs.tests.items():
        if name not in found:
            found[name] = combined(test, reference.status if reference else None)
    return reference, found


@dataclass
class Results:
    """Reads the results, and keeps what there is to tell about them. `by_row` computed formulas for each row."""

    needs: Needs
    subjects: Subjects
    columns: Derivation
    weight: Ints
    readings: list[ColumnReading] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    repeats: list[SettledRepeats] = field(default_factory=list)
    by_row: list[Derivation] = field(default_factory=list)
    _reference_cells: set[tuple[int, str, str]] = field(default_factory=set)

    def read(self, problems: Problems) -> tuple[Observed | None, dict[str, Observed]]:
        """Those that have a column of their own."""
        reference, tests = None, {}
        if self.needs.reference and self.needs.reference.column:
            with problems.gathering():
                reference = self._result(self.needs.reference, None)
        for name, test in self.needs.tests.items():
            if test.type != "combination":
                with problems.gathering():
                    tests[name] = self._result(test, name)
        return reference, tests

    def _row_by_row(self, measure: Measure, *, decides: bool) -> Column:
        """A derived column with an entry for each replicate. Unless it `decides` the result, it raises no error."""
        rows = Replicates(self.subjects, self.needs.derived.inputs(str(measure.column)))
        checked = self.columns.checked & decides
        rows.refuse_unpaired(checked)
        derivation = Derivation(self.needs, rows, checked[rows.subject])
        if decides:
            self.by_row.append(derivation)
        return derivation.column(str(measure.column), kind_read_by(measure))

    def _column(self, measure: Measure, rule: str) -> Column:
        name = str(measure.column)
        if not self.needs.derived.name_of(name):
            column = self.subjects.column(name).spelt_as(declared_tokens(measure))
            return column if rule == column.repeats else column.settled_by(rule)
        if self.subjects.repeat_rows and (measure.repeats or rule in VOTES):
            return self._row_by_row(measure, decides=True).settled_by(rule)
        column = self.columns.column(name, kind_read_by(measure))
        return column.settled_by(rule) if rule in VOTES else column

    def _result(self, measure: Measure, name: str | None) -> Observed:
        """Of a test or, with no name, the reference."""
        eligible, rule = self.columns.checked, self.needs.repeats_of(measure)
        table, label = f"[tests.{name}]" if name else "[reference]", measure.label or name or "the reference"
        column = self._column(measure, rule)
        self._refuse_shared_column(column, name)
        meaning = measurements.interpret(column, measure, table, eligible)
        meanings = tuple(summary.result_meanings(column, measure, meaning, eligible))
        self.readings.append(ColumnReading(column.title, "test" if name else "reference", meaning.checks, meanings))
        observed, tied = self._observe(column, measure, meaning, table, name)
        # Replicates of one material are meant to fall on one side.
        if name and not self.needs.holds_replicates and measurements.cutoff_is_outside(measure, observed, eligible):
            message = f"Every value of {label} is on the same side of its cutoff."
            self.cautions.append(
                Caution("cutoff-outside", f"{message} Check the units; a workbook stores 45% as 0.45.")
            )
        if tied:
            self.cautions.append(Caution("tied-beyond-range", f"For {label}, {tied}."))
        if meaning.values and not isinstance(column, ComputedColumn):
            values = meaning.values.quantity
            tally = Tally.of(column, values.value, values.measured, eligible)
            self.cautions += code_cautions(tally, column.title, measure.direction or "higher", table)
        if not self.subjects.repeat_rows:
            return observed
        if isinstance(column, ComputedColumn) and column.repeats == "error":
            # Its inputs were settled one by one, so only now do we see what each row would have given.
            column = self._row_by_row(measure, decides=False).settled_by(rule)
            meaning = measurements.interpret(column, measure, table, eligible & False)
            if rule in RETESTS:
                observed = replace(observed, first_attempt=measurements.first_attempts(column, meaning))
        self._note_repeats(column, meaning, name, label)
        return observed

    def _observe(
        self, column: Column, measure: Measure, meaning: Interpretation, table: str, name: str | None
    ) -> tuple[Observed, str | None]:
        eligible, wanted = (
            self.columns.checked,
            {"ranked": name in self.needs.ranked, "measured": name in self.needs.measured},
        )
        if column.repeats in VOTES:
            return replicates.vote(column, meaning), None
        if column.repeats not in SUMMARIES:
            return measurements.observe(column, measure, meaning, eligible, self.weight, **wanted)
        one_each, its_meaning = replicates.summarised(column, measure, meaning, self.subjects.layout, table, eligible)
        observed, tied = measurements.observe(one_each, measure, its_meaning, eligible, self.weight, **wanted)
        return replicates.with_failures(observed, column, meaning), tied

    def _note_repeats(self, column: Column, meaning: Interpretation, name: str | None, label: str) -> None:
        eligible, rule = self.columns.checked, column.repeats
        results = np.bincount(column.subject[(meaning.status != MISSING)[column.code]], minlength=column.subjects)
        torn = column.having(meaning.status == POSITIVE) & column.having(meaning.status == NEGATIVE)
        disagreeing = int(np.sum(torn & eligible))
        self.repeats.append(SettledRepeats(name, rule, int(np.sum((results > 1) & eligible)), disagreeing))
        if not disagreeing or rule == "error":
            return
        samples, they = counted(disagreeing, "sample"), "It was" if disagreeing == 1 else "They were"
        if rule == AGREE:
            rule = self.needs.repeats
        message = f"For {label} (column “{column.title}”), {samples} had both a positive and a negative result."
        self.cautions.append(Caution("repeats-disagree", f'{message} {they} settled by repeats = "{rule}".'))
        if name is None and rule in ("first", "last", "first-valid"):
            message = (
                f"The reference changed between the rows of {samples}, which may therefore be different occasions."
            )
            mend = 'repeats = "first-complete" takes the test and the reference from one row.'
            self.cautions.append(
                Caution("reference-changed", f"{message} {mend}" if rule == "first-valid" else message)
            )

    def _refuse_shared_column(self, column: Column, name: str | None) -> None:
        """Renames can lead a test and the reference to the same cells, which would then agree perfectly."""
        if isinstance(column, ComputedColumn):
            return
        cells = {(piece.stack, piece.table.place, piece.title) for piece in column.pieces}
        if name is None:
            self._reference_cells = cells
        elif shared := sorted(cells & self._reference_cells):
            _, place, title = shared[0]
            found = f"both the reference and the test {quote(name)} would be read from this column"
            mend = "Give each its own name, with columns on the dataset or its join."
            raise refusal(f"{place}, column {quote(title)}", found, mend)
