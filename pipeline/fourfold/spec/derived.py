"""`[derived.NAME]`: a new column, computed from others."""

from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter

from fourfold.common.text import fold, quote, token_key
from fourfold.spec.base import Formula, Many, Objection, Table, Text, Token, key, required
from fourfold.spec.formulas.kinds import Kind, kind_of
from fourfold.spec.formulas.parser import parse


def columns_in(*formulas: str) -> list[str]:
    return list(dict.fromkeys(name.column for formula in formulas for name in parse(formula).names()))


class Case(Table):
    when: Formula = required("A condition, such as ct <= 35")
    then: Token = required("The value if the condition is true")


class Derived(Table):
    formula: Formula | None = key('How to compute it, such as "100 * [Free PSA] / [Total PSA]"')
    cases: Many[Case] = key("In place of formula: the first true case decides; an unknown one leaves no value", ())
    otherwise: Token | None = key("The value when every case is false")
    below_range: Many[Token] = key("Tokens, in the columns that it reads, that lie below every measured value", ())
    above_range: Many[Token] = key('Likewise above every measured value; "" is the empty cell', ())
    description: Text | None = key("What it is, in words, for the methods section")

    @property
    def formulas(self) -> list[str]:
        return [self.formula] if self.formula else [case.when for case in self.cases]

    @property
    def outcomes(self) -> list[Token]:
        """What each case gives, and then `otherwise`."""
        outcomes = [case.then for case in self.cases]
        return outcomes if self.otherwise is None else [*outcomes, self.otherwise]

    def objections(self) -> Iterator[Objection]:
        yield from self.exactly_one("formula", "cases")
        if self.formula:
            yield from self.has_no_use_for("a formula", "Remove it, or use cases.", "otherwise")
        elif self.given("cases") and not self.cases:
            yield "cases", "this is empty", 'Give a case, as in { when = "ct <= 35", then = "POS" }.'
        for token in self.above_range:
            if token_key(token) in map(token_key, self.below_range):
                yield "above_range", f"{quote(token)} is already listed under below_range", "Give it one meaning."


class DerivedColumns:
    """All of a spec's derived columns. They are found as a file's columns are, whatever the case and spacing."""

    def __init__(self, tables: Mapping[str, Derived]) -> None:
        self.tables = tables
        self._names = {fold(name): name for name in tables}
        self._kinds: dict[str, Kind] = {}

    def name_of(self, column: str) -> str | None:
        """The derived column that is meant, if it is one."""
        return self._names.get(fold(column))

    def in_order(self) -> list[str]:
        """Each after those that it reads. Raises CycleError if one is built from itself."""
        reads = {
            name: list(filter(None, map(self.name_of, columns_in(*table.formulas))))
            for name, table in self.tables.items()
        }
        return list(TopologicalSorter(reads).static_order())

    def behind(self, *columns: str) -> list[str]:
        """These columns and all that they are computed from, at any depth."""
        found = list(dict.fromkeys(columns))
        for column in found:  # the list grows as it is read
            if name := self.name_of(column):
                found += [one for one in columns_in(*self.tables[name].formulas) if one not in found]
        return found

    def inputs(self, *columns: str) -> list[str]:
        """The columns that must be in the data for these to be had."""
        return [column for column in self.behind(*columns) if not self.name_of(column)]

    def kind(self, column: str) -> Kind:
        name = self.name_of(column)
        formula = self.tables[name].formula if name else None
        if name is None or formula is None:
            return Kind.CELLS
        if name not in self._kinds:
            self._kinds[name] = kind_of(parse(formula), self.kind)
        return self._kinds[name]
