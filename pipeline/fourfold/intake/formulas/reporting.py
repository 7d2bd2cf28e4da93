"""What there is to tell of the formulas: each derived column's values, what was read for them, and the cautions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fourfold.common.text import counted, fold, tidy
from fourfold.intake import summary
from fourfold.intake.checking.codes import Tally, code_cautions
from fourfold.intake.formulas.cells import ReadNumbers
from fourfold.intake.formulas.derivation import Derivation
from fourfold.intake.shaping.subjects import Subjects
from fourfold.intake.table import Mask
from fourfold.intake.values.column import Column
from fourfold.results.cohort_summary import ColumnReading, DerivedReading, Meaning
from fourfold.results.record import Caution
from fourfold.spec.formulas.kinds import Kind
from fourfold.spec.formulas.parser import parse
from fourfold.spec.formulas.tree import Among, Comparison, Name, Number
from fourfold.stats.estimate import Ints

_MOST_VALUES_COUNTED = 12
_WHY_NO_VALUE = (
    "A division by zero, the logarithm of a number that is not positive, and arithmetic or a comparison that a value "
    "beyond the measuring range leaves open are taken as missing."
)


def _values_by_count(column: Column, eligible: Mask) -> tuple[Meaning, ...]:
    """Each value with its count if there are few, and otherwise how many are measured, beyond the range or missing."""
    entries, numbers = column.entries_of(eligible), column.numbers()
    seen, missing = entries > 0, column.missing(numbers=numbers, dash=False)
    has_decimals = np.isfinite(numbers.value) & (np.rint(numbers.value) != numbers.value)
    is_measurement = bool(np.any(seen & (has_decimals | (numbers.bound != 0))))
    if is_measurement or np.sum(seen & ~missing) > _MOST_VALUES_COUNTED:
        kinds = {"given": ~missing}
        if is_measurement:
            kinds = {"measured": ~missing & (numbers.bound == 0)}
            kinds |= {"below the range": numbers.bound < 0, "above the range": numbers.bound > 0}
        counts = Counter({kind: int(entries[texts].sum()) for kind, texts in kinds.items()})
    else:
        counts = Counter()
        for code in np.flatnonzero(seen & ~missing):
            counts[tidy(column.texts[code].as_py())] += int(entries[code])
    counts["missing"] += int(entries[missing].sum())
    return tuple(Meaning(value, rows) for value, rows in (+counts).items())


@dataclass(frozen=True)
class FormulaReport:
    """`columns` computed for the eligible subjects, `by_row` for their replicates, and `of_rules` for the rules."""

    subjects: Subjects
    columns: Derivation
    by_row: Sequence[Derivation]
    of_rules: Sequence[Derivation]
    weight: Ints

    def _used(self) -> list[str]:
        return list(filter(self.columns.has, self.columns.needs.derived_used))

    def _by_row(self, name: str) -> Derivation | None:
        """What computed it for each row, if nothing computed it for each subject."""
        if name in self.columns.notes.no_value or name in self.columns.columns:
            return None
        return next((one for one in self.by_row if name in one.notes.no_value or name in one.columns), None)

    def _derived_column(self, name: str) -> Column:
        # Only a rule may have read it, or only its rows; it is shown for the eligible, but they cause no new error.
        columns = self._by_row(name) or self.columns
        if name not in columns.notes.no_value and name not in (*columns.columns, *columns.needs.previewed):
            is_settled = (
                columns.needs.derived.kind(name) is not Kind.CELLS and columns.needs.derived.tables[name].formula
            )
            of_rules = (one for one in self.of_rules if one.units is columns.units and name in one.notes.no_value)
            computed = next(of_rules, None) if is_settled else None
            columns = computed or Derivation(columns.needs, columns.units, columns.checked & False)
        return columns.columns.get(name) or columns.column(name, Kind.CELLS)

    def _lost(self, key: str) -> int:
        """How many subjects lost a value in a derived column or a condition."""
        lost = np.zeros(self.subjects.count, dtype=bool)
        for one in (self.columns, *self.by_row, *self.of_rules):
            if key in one.notes.no_value and one.units.layout.subjects == len(lost):
                lost[one.units.layout.subject[one.notes.no_value[key] & one.checked]] = True
        return int(self.weight[lost].sum())

    def _numbers_read(self, derivations: Sequence[Derivation]) -> list[ReadNumbers]:
        return list({name: read for one in derivations[::-1] for name, read in one.notes.numbers.items()}.values())

    def readings(self) -> list[ColumnReading]:
        derived = [
            ColumnReading(name, "derived", (), _values_by_count(self._derived_column(name), self.columns.checked))
            for name in self._used()
        ]
        inputs = [
            ColumnReading(
                read.column.title,
                "read by a formula",
                read.checks,
                summary.number_meanings(read.column, read.values, read.checked),
            )
            for read in self._numbers_read([self.columns, *self.by_row])
        ]
        return [*inputs, *derived]

    def derived(self) -> tuple[DerivedReading, ...]:
        by_row = {name for one in self.by_row for name in (*one.columns, *one.notes.no_value)}
        return tuple(DerivedReading(name, self._lost(name), name in by_row) for name in self._used())

    def _foreseen(self, column: str) -> list[float]:
        """The numbers with which some rule or formula compares this column."""
        needs = self.columns.needs
        numbers = [
            rule.limit
            for rule in needs.dataset.exclude
            if isinstance(rule.limit, int | float) and fold(str(rule.column)) == fold(column)
        ]
        for node in (node for formula in needs.formulas for node in parse(formula).walk()):
            names = [fold(operand.column) for operand in node.operands if isinstance(operand, Name)]
            if isinstance(node, Among | Comparison) and fold(column) in names:
                numbers += [operand.value for operand in node.operands if isinstance(operand, Number)]
        return numbers

    def cautions(self) -> Iterator[Caution]:
        needs = self.columns.needs
        conditions = [*filter(None, (rule.formula for rule in needs.dataset.exclude)), *needs.subsets.values()]
        for key in dict.fromkeys([*self._used(), *conditions]):
            if lost := self._lost(key):
                what = "derived column" if key in needs.derived.tables else "condition"
                message = f"A step in the {what} “{key}” had no value for {counted(lost, 'subject')}."
                yield Caution("no-value", f"{message} {_WHY_NO_VALUE}")
        for read in self._numbers_read([self.columns, *self.by_row, *self.of_rules]):
            values, title = read.values.quantity, read.column.title
            if needs.measures_on(read.column.pieces[0].name) or needs.measures_on(title):
                continue  # it has been looked at as a result
            tally = Tally.of(read.column, values.value, values.measured, read.checked)
            foreseen = self._foreseen(title) or self._foreseen(read.column.pieces[0].name)
            yield from code_cautions(tally, title, None, "the derived column or rule that reads it", foreseen)
        for name in self._used():
            if files := [table.place for table in self.subjects.tables if fold(name) in map(fold, table.header)]:
                message = (
                    f"{files[0]} has a column “{name}”, which was not read: the derived column of that name was used."
                )
                yield Caution("replaced-column", f"{message} Give the derived column another name.")
