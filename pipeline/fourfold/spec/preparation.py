"""Rules that span tables, for formulas and replicates."""

from collections.abc import Iterator
from graphlib import CycleError

from fourfold.common import limits
from fourfold.common.text import fold, listed, quote
from fourfold.spec.base import Finding, Location
from fourfold.spec.derived import DerivedColumns, columns_in
from fourfold.spec.formulas.kinds import Kind, kind_of, require
from fourfold.spec.formulas.parser import parse, too_deep
from fourfold.spec.formulas.tree import FormulaError, Name, Node
from fourfold.spec.repeats import VOTES
from fourfold.spec.study import Spec


def columns_named(spec: Spec) -> list[str]:
    """Every column that the spec reads, in any dataset."""
    names: list[str | None] = [*spec.tests, *spec.covariates]
    names += [reference.column for reference in spec.all_references.values()]
    if spec.panel:
        names.append(spec.panel.column)
    names += [test.column for test in spec.tests.values()]
    names += [covariate.column for covariate in spec.covariates.values()]
    for dataset in spec.datasets.values():
        names += [*dataset.arranging_columns, *dataset.count_columns, dataset.cluster]
        names += [column for rule in dataset.exclude for column in rule.columns]
        if dataset.expect.fresh:
            names.append(dataset.expect.fresh.column)
    for analysis in spec.analyses:
        names += [*analysis.grouped_by, *analysis.adjusts_for, *(one.name for one in analysis.reads(spec))]
        if analysis.window:
            names.append(analysis.window.column)
        if analysis.where:
            names += columns_in(analysis.where)
    names += [column for table in spec.derived.values() for column in columns_in(*table.formulas)]
    return list(dict.fromkeys(filter(None, names)))


def with_votes_on_tests(spec: Spec) -> Spec:
    """If replicates vote in every dataset, each test takes that rule as its own, and so is known to have no score."""
    rules = {dataset.repeats for dataset in spec.datasets.values()}
    if len(rules) != 1 or (rule := rules.pop()) not in VOTES:
        return spec
    tests = dict(spec.tests)
    for name, test in tests.items():
        if test.repeats is None and test.can_repeat_by(rule):
            tests[name] = test.model_copy(update={"repeats": rule})
    return spec.model_copy(update={"tests": tests})


class _Formulas:
    """Checks formulas one by one, each after the derived columns that it reads."""

    def __init__(self, derived: DerivedColumns) -> None:
        self.derived = derived
        self.depths: dict[str, int] = {}

    def depth(self, node: Node) -> int:
        if isinstance(node, Name):
            return self.depths.get(fold(node.column), 0)
        return 1 + max(map(self.depth, node.operands), default=-1)

    def check(self, where: Location, formula: str, *, condition: bool) -> Iterator[Finding]:
        tree = parse(formula)
        try:
            if self.depth(tree) > limits.FORMULA_DEPTH:
                raise too_deep(tree.at)
            if condition:
                require(Kind.TRUTH, [tree], self.derived.kind)
            else:
                kind_of(tree, self.derived.kind)
            if not tree.names():
                raise FormulaError(0, "this formula reads no column", "Name columns without quotes, or in [brackets].")
        except FormulaError as error:
            yield where, error.found, error.shown_in(formula)

    def check_derived(self, name: str) -> Iterator[Finding]:
        table = self.derived.tables[name]
        if table.formula:
            yield from self.check(("derived", name, "formula"), table.formula, condition=False)
        for index, case in enumerate(table.cases):
            yield from self.check(("derived", name, "cases", index, "when"), case.when, condition=True)
        self.depths[fold(name)] = 1 + max(self.depth(parse(formula)) for formula in table.formulas)


def _conditions(spec: Spec) -> Iterator[tuple[Location, str]]:
    for name, dataset in spec.datasets.items():
        for index, rule in enumerate(dataset.exclude):
            if rule.formula:
                yield ("datasets", name, "exclude", index, "when" if rule.when else "unless"), rule.formula
    for index, analysis in enumerate(spec.analyses):
        if analysis.where:
            yield ("analyses", index, "where"), analysis.where


def _formulas(spec: Spec) -> Iterator[Finding]:
    derived = DerivedColumns(spec.derived)
    try:
        order = derived.in_order()
    except CycleError as cycle:
        names = list(dict.fromkeys(cycle.args[1]))
        mend = "A derived column needs a name of its own, other than those of the columns that it reads."
        yield (
            ("derived", names[0]),
            f"this column is computed from itself, by way of {listed(map(quote, names), most=5)}",
            mend,
        )
        return
    formulas = _Formulas(derived)
    for name in order:
        # What reads a faulty column cannot be judged.
        if findings := list(formulas.check_derived(name)):
            yield from findings
            return
    for where, condition in _conditions(spec):
        yield from formulas.check(where, condition, condition=True)


def _new_names(spec: Spec) -> Iterator[Finding]:
    derived = DerivedColumns(spec.derived)
    for name in spec.derived:
        if derived.name_of(name) != name:
            yield ("derived", name), "another derived column has this name", "Letter case does not tell them apart."
    for name, dataset in spec.datasets.items():
        for column in dataset.arranging_columns:
            if derived.name_of(column):
                found = f"{quote(column)} is derived, and this column is needed before any formula is computed"
                yield ("datasets", name), found, "Use a column of the file for id, long and on."
        for column in dataset.added_columns:
            if derived.name_of(column):
                yield ("datasets", name), f"{quote(column)} is also a derived column", "Give each a name of its own."


def _replicates(spec: Spec) -> Iterator[Finding]:
    measures: dict[Location, str | None] = {("tests", name): test.repeats for name, test in spec.tests.items()}
    if spec.reference:
        measures["reference",] = spec.reference.repeats
    measures |= {("references", name): reference.repeats for name, reference in spec.references.items()}
    if not any(dataset.id for dataset in spec.datasets.values()):
        for where in filter(measures.get, measures):
            yield (*where, "repeats"), "without identifiers, no row repeats another", "Give the dataset its id."
    for index, analysis in enumerate(spec.analyses):
        voting = [name for name in spec.datasets_of(analysis) if spec.datasets[name].repeats in VOTES]
        for name in spec.tests_of(analysis):
            test = spec.tests[name]
            needs_score = analysis.uses_ranks or not analysis.fits(test.model_copy(update={"repeats": "any"}))
            if voting and test.is_score and test.repeats is None and needs_score:
                found = f"the replicates of {quote(voting[0])} vote, which leaves {quote(name)} no score to analyse"
                yield ("analyses", index), found, f'Give [tests.{name}] its own repeats, such as "mean".'


def check(spec: Spec) -> Iterator[Finding]:
    yield from _new_names(spec)
    yield from _formulas(spec)
    yield from _replicates(spec)
