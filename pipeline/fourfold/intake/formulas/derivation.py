"""A dataset's columns with the derived ones among them, for subjects or for their replicates."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fourfold.common.text import Token, fold
from fourfold.errors import InputError
from fourfold.intake.formulas.cells import Cells, ReadNumbers, meaning_of
from fourfold.intake.formulas.evaluation import Evaluation, Texts, only_chooses
from fourfold.intake.needs import Needs, declared_tokens
from fourfold.intake.readers.typed import cell_text
from fourfold.intake.shaping.replicates import Replicates
from fourfold.intake.shaping.subjects import Subjects
from fourfold.intake.table import Mask
from fourfold.intake.values import computed
from fourfold.intake.values.column import Column
from fourfold.intake.values.computed import Layout
from fourfold.intake.values.quantities import Quantity
from fourfold.spec.datasets import Exclusion
from fourfold.spec.derived import Derived
from fourfold.spec.formulas.kinds import Kind
from fourfold.spec.formulas.parser import parse
from fourfold.spec.formulas.tree import Name, marked

_TEXT_IN_NUMBERS = (
    "This is read as a number. Correct the cell, or say what it means by adding it to above_range or below_range "
    "in {}, or to the dataset's missing."
)


@dataclass
class Notes:
    """What computing has turned up: who lost a value, by derived column or condition, and the numbers read."""

    no_value: dict[str, Mask] = field(default_factory=dict)
    numbers: dict[str, ReadNumbers] = field(default_factory=dict)


class Derivation:
    """Only those who are `checked` can cause an error. Each column is computed when it is first needed, and once."""

    def __init__(self, needs: Needs, units: Subjects | Replicates, checked: Mask) -> None:
        self.needs, self.units, self.checked, self.notes = needs, units, checked, Notes()
        self.columns: dict[str, Column] = {}
        self.cells_read: dict[tuple[object, ...], Quantity] = {}
        self._quantities: dict[tuple[str, Kind], Quantity] = {}
        self._texts: dict[tuple[object, ...], Texts] = {}
        self._cases: dict[str, Texts] = {}
        self._held: dict[str, Kind] = {}

    def _evaluation(self, formula: str, table: Derived | Exclusion | None, where: str) -> Evaluation:
        scope = _Scope(self, formula, table, where)
        scope.require_columns()
        return Evaluation(scope, self.units.count)

    def _note_losses(self, key: str, lost: Mask) -> None:
        self.notes.no_value[key] = self.notes.no_value.get(key, False) | lost

    def condition(self, formula: str, rule: Exclusion | None = None) -> Quantity:
        evaluation = self._evaluation(
            formula, rule, "this rule" if rule else "a test or a derived column that reads it"
        )
        truths = evaluation.quantity(parse(formula), Kind.TRUTH).stretched(self.units.count)
        self._note_losses(formula, evaluation.no_value)
        return truths

    def _of(self, name: str, formula: str) -> Evaluation:
        return self._evaluation(formula, self.needs.derived.tables[name], f"[derived.{name}]")

    def quantity(self, name: str, formula: str, kind: Kind) -> Quantity:
        if self.needs.derived.kind(name) is not Kind.CELLS:
            kind = self.needs.derived.kind(name)
        if (name, kind) not in self._quantities:
            evaluation = self._of(name, formula)
            self._quantities[name, kind] = evaluation.quantity(parse(formula), kind).stretched(self.units.count)
            self._note_losses(name, evaluation.no_value)
        return self._quantities[name, kind]

    def texts(self, name: str, formula: str, sought: Sequence[Token]) -> Texts:
        if (name, *sought) not in self._texts:
            self._texts[name, *sought] = self._of(name, formula).texts(parse(formula), sought)
        return self._texts[name, *sought]

    def holds(self, name: str, formula: str) -> Kind:
        if name not in self._held:
            self._held[name] = self._of(name, formula).held_kind([parse(formula)])
        return self._held[name]

    def cases(self, name: str) -> Texts:
        """In order: a true case decides, an unknown one leaves no value, and a false one passes on to the next."""
        if name in self._cases:
            return self._cases[name]
        table = self.needs.derived.tables[name]
        code, undecided = np.full(self.units.count, -1), np.ones(self.units.count, dtype=bool)
        for index, case in enumerate(table.cases):
            evaluation = self._of(name, case.when)
            truth = evaluation.quantity(parse(case.when), Kind.TRUTH).value
            self._note_losses(name, evaluation.no_value & undecided)
            code[undecided & (truth == 1)] = index
            undecided &= truth == 0
        if table.otherwise is not None:
            code[undecided] = len(table.cases)
        self._cases[name] = Texts(list(map(cell_text, table.outcomes)), code)
        return self._cases[name]

    def _computed(self, name: str, kind: Kind) -> Column:
        formula, layout = self.needs.derived.tables[name].formula, self.units.layout
        if formula is None:
            texts = self.cases(name)
            return computed.column_of_tokens(name, layout, texts.texts, texts.code)
        is_open = self.needs.derived.kind(name) is Kind.CELLS
        if not is_open or kind is Kind.CELLS or (kind is Kind.TEXT and not only_chooses(parse(formula))):
            kind = self.holds(name, formula)
        if kind is Kind.TEXT:
            texts = self.texts(name, formula, declared_tokens(meaning_of(self.needs, name, None)))
            return computed.column_of_tokens(name, layout, texts.texts, texts.code)
        values = self.quantity(name, formula, kind)
        if kind is Kind.TRUTH:
            return computed.column_of_truths(name, layout, values)
        if kind is Kind.DATE:
            return computed.column_of_dates(name, layout, values)
        return computed.column_of_numbers(name, layout, values)

    def has(self, column: str) -> bool:
        return all(map(self.units.has, self.needs.derived.inputs(column)))

    def column(self, column: str, kind: Kind, *, optional: bool = False) -> Column:
        """`kind` is what will be read, or CELLS for whatever it holds. It decides how first(a, b) reads a and b."""
        name = self.needs.derived.name_of(column)
        if name is None:
            return self.units.column(column, optional=optional)
        self.columns[name] = self._computed(name, kind)
        return self.columns[name]


@dataclass(frozen=True)
class _Scope:
    """The columns, as one formula reads them. `where` names its table in messages."""

    derivation: Derivation
    formula: str
    table: Derived | Exclusion | None
    where: str

    def require_columns(self) -> None:
        units, problems = self.derivation.units, []
        for name in parse(self.formula).names():
            if not self.derivation.needs.derived.name_of(name.column) and not units.has(name.column):
                problem = units.absence(name.column)
                problems.append(replace(problem, mend=self._at(name, problem.mend)))
        if problems:
            raise InputError(*problems)

    def _at(self, name: Name, mend: str) -> str:
        return f"{marked(self.formula, name.at)}\n    {mend}"

    def _formula_of(self, name: Name) -> tuple[str, str] | None:
        derived = self.derivation.needs.derived
        found = derived.name_of(name.column)
        formula = derived.tables[found].formula if found else None
        return (found, formula) if found and formula else None

    def _cells(self, name: Name) -> Cells:
        """A file's column, or one that is derived by cases, which holds tokens as a file's does."""
        derivation, needs = self.derivation, self.derivation.needs
        if derived := needs.derived.name_of(name.column):
            texts, count = derivation.cases(derived), derivation.units.count
            layout = derivation.units.layout
            own = Layout(np.arange(count), count, lambda units: layout.place(layout.subject[units]), layout.table)
            column = computed.column_of_tokens(derived, own, texts.texts, texts.code)
        else:
            column = derivation.units.input(name.column)
        return Cells(column, meaning_of(needs, name.column, self.table), derivation.checked)

    def kind(self, column: str) -> Kind:
        return self.derivation.needs.derived.kind(column)

    def holds(self, name: Name) -> Kind:
        if derived := self._formula_of(name):
            return self.derivation.holds(*derived)
        if self.derivation.needs.is_identifier(name.column):
            return Kind.TEXT
        return self._cells(name).holds()

    def texts(self, name: Name, sought: Sequence[Token]) -> Texts:
        if derived := self._formula_of(name):
            return self.derivation.texts(*derived, sought)
        texts, needs = self._cells(name).texts(sought), self.derivation.needs
        return replace(texts, key=needs.identifier_key) if needs.is_identifier(name.column) else texts

    def quantity(self, name: Name, kind: Kind) -> Quantity:
        if derived := self._formula_of(name):
            return self.derivation.quantity(*derived, kind)
        cells, read = self._cells(name), self.derivation.cells_read
        key = name.column, kind, cells.meaning.below_range, cells.meaning.above_range
        if key not in read:
            read[key] = self._read(cells, name, kind)
        return read[key]

    def _read(self, cells: Cells, name: Name, kind: Kind) -> Quantity:
        if kind is Kind.DATE:
            return cells.dates()
        if kind is Kind.TRUTH:
            return cells.truths(self._at(name, "Compare this column with a value, as in site = 'A'."))
        mend = _TEXT_IN_NUMBERS.format(self.where)
        if cells.holds() is Kind.DATE:
            mend = "This is read as a number. For the time between two dates, write days(from, to)."
        quantity, read = cells.numbers(self._at(name, mend))
        if not self.derivation.needs.derived.name_of(name.column):
            self.derivation.notes.numbers.setdefault(fold(name.column), read)
        return quantity
