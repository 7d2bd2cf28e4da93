"""Which columns a dataset needs, worked out from the analyses that read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fourfold.common.text import Token, fold, token_key
from fourfold.intake.readers.header import Wanted
from fourfold.spec.analysis import Reading
from fourfold.spec.datasets import Dataset, RecentDays, Source
from fourfold.spec.derived import DerivedColumns, columns_in
from fourfold.spec.formulas.parser import parse
from fourfold.spec.formulas.tree import Text
from fourfold.spec.measures import TOKEN_KEYS, Covariate, Measure, Reference
from fourfold.spec.preparation import columns_named
from fourfold.spec.repeats import RETESTS, VOTES
from fourfold.spec.study import Spec

# In place of a value of `repeats`: a subject may have several rows, but they must say the same.
AGREE = "agree"


def declared_tokens(measure: Measure) -> list[Token]:
    return [token for key in TOKEN_KEYS for token in getattr(measure, key)]


def _with_column(spec: Spec, recent: RecentDays) -> RecentDays:
    return recent.model_copy(update={"column": spec.column_of(recent.column)})


def _as_covariate(spec: Spec, reading: Reading) -> Covariate:
    """A covariate of that name lends its column, its unit and the order of its levels."""
    own, column = spec.covariate(reading.name), spec.column_of(reading.name)
    if reading.holds == "amount":
        return Covariate(column=column, type="continuous").model_copy(update={"unit": reading.unit or own.unit})
    levels = own.levels if reading.holds == "label" else (*reading.positive, *reading.negative)
    return Covariate(column=column).model_copy(update={"levels": levels})


def _unused_derived(spec: Spec) -> tuple[str, ...]:
    named = set(map(fold, columns_named(spec)))
    return tuple(name for name in spec.derived if fold(name) not in named)


@dataclass(frozen=True)
class Needs:
    """`tests` lists a combination after its parts. `optional` columns only fill the baseline table and the flow.

    `windows` and `subsets` hold each analysis's `window` and `where`. `previewed` derived columns are used by nothing
    yet, and are computed so that `check` can show them. `resolvers` names the resolver of each test that has one.
    `readings` says which `covariates` an analysis reads for itself, and how. `measured` tests keep their values.
    """

    name: str
    dataset: Dataset
    reference: Reference | None
    tests: Mapping[str, Measure]
    evaluated: tuple[str, ...]
    ranked: frozenset[str]
    covariates: Mapping[str, Covariate]
    grouping: frozenset[str]
    optional: frozenset[str]
    windows: Mapping[str, RecentDays]
    fresh: RecentDays | None
    subsets: Mapping[str, str]
    derived: DerivedColumns
    previewed: tuple[str, ...]
    resolvers: Mapping[str, str]
    target_column: str | None
    readings: Mapping[str, tuple[str, Reading]]
    measured: frozenset[str]
    holds_replicates: bool

    @classmethod
    def of(cls, spec: Spec, name: str) -> "Needs":
        analyses = spec.analyses_reading(name)
        has_reference = any(one.uses_reference or one.validation == name for one in analyses)
        reference = spec.reference if has_reference else None
        evaluated = [test for test in spec.tests if any(test in spec.tests_of(one) for one in analyses)]
        used = [part for test in evaluated for part in (*spec.parts_of(spec.tests[test]), test)]
        used += spec.parts_of(reference) if reference else []
        resolvers = {test: aid for one in analyses for aid in one.aids for test in spec.tests_of(one)}
        used += [part for one in analyses for aid in one.aids for part in (*spec.parts_of(spec.tests[aid]), aid)]
        tests = {test: spec.tests[test].model_copy(update={"column": spec.tests[test].column or test}) for test in used}
        about = [one for one in analyses if name in spec.datasets_of(one)]
        grouping = [key for one in about for key in (*one.grouped_by, *one.adjusts_for)]
        covariates = {
            key: spec.covariate(key).model_copy(update={"column": spec.covariate(key).column or key})
            for key in [*spec.covariates, *grouping]
        }
        readings = {one.key_of(read.name): (one.name, read) for one in about for read in one.reads(spec)}
        covariates |= {key: _as_covariate(spec, read) for key, (_, read) in readings.items()}
        grouping += readings
        ranked = frozenset(test for one in analyses if one.uses_ranks for test in spec.tests_of(one))
        optional = frozenset(covariates.keys() - set(grouping))
        dataset = spec.datasets[name]
        return cls(
            name=name,
            dataset=dataset,
            reference=reference,
            tests=tests,
            evaluated=tuple(evaluated),
            ranked=ranked,
            covariates=covariates,
            grouping=frozenset(grouping),
            optional=optional,
            windows={one.name: _with_column(spec, one.window) for one in about if one.window},
            fresh=dataset.expect.fresh and _with_column(spec, dataset.expect.fresh),
            subsets={one.name: one.where for one in about if one.where},
            derived=DerivedColumns(spec.derived),
            previewed=_unused_derived(spec) if len(spec.datasets) == 1 else (),
            resolvers=resolvers,
            readings=readings,
            holds_replicates=spec.holds_replicates(name),
            measured=frozenset(test for one in analyses if one.uses_values for test in spec.tests_of(one)),
            target_column=spec.panel.column if spec.panel else None,
        )

    @classmethod
    def together(cls, parts: Sequence["Needs"]) -> "Needs":
        """What to read from the files for all of a dataset's references. It serves for nothing else."""
        if len(parts) == 1:
            return parts[0]
        measures: dict[str, Measure] = {}
        for number, part in enumerate(parts):
            for name, one in {**part.tests, "(reference)": part.reference}.items():
                if one:
                    measures[name if measures.get(name, one) == one else f"{name} {number}"] = one
        covariates = {name: one for part in parts for name, one in part.covariates.items()}
        return replace(
            parts[0],
            reference=None,
            tests=measures,
            covariates=covariates,
            optional=frozenset(covariates).difference(*(part.grouping for part in parts)),
            windows={name: one for part in parts for name, one in part.windows.items()},
            subsets={name: one for part in parts for name, one in part.subsets.items()},
            previewed=tuple(dict.fromkeys(name for part in parts for name in part.previewed)),
        )

    @property
    def measures(self) -> list[Measure]:
        """Those that have a column of their own."""
        return [
            one for one in (self.reference, *self.tests.values()) if one and one.column and one.type != "combination"
        ]

    def measures_on(self, column: str) -> list[Measure]:
        return [measure for measure in self.measures if fold(str(measure.column)) == fold(column)]

    def covariates_on(self, column: str) -> list[Covariate]:
        return [covariate for covariate in self.covariates.values() if fold(str(covariate.column)) == fold(column)]

    @cached_property
    def _required(self) -> list[str]:
        """As the spec names them, derived or not."""
        dataset = self.dataset
        columns = [dataset.id, *(measure.column for measure in self.measures), *dataset.count_columns, dataset.cluster]
        columns += [one.column for name, one in self.covariates.items() if name not in self.optional]
        columns += [recent.column for recent in (*self.windows.values(), self.fresh) if recent]
        columns += [column for rule in dataset.exclude for column in rule.columns]
        columns += [
            *columns_in(*self.subsets.values()),
            *self.previewed,
            *map(dataset.key_of, dataset.join),
            self.target_column,
        ]
        return list(filter(None, columns))

    @cached_property
    def _all(self) -> list[str]:
        return self.derived.behind(*self._required, *(str(one.column) for one in self.covariates.values()))

    @cached_property
    def columns(self) -> list[str]:
        """Those that are not derived."""
        return self.derived.inputs(*self._all)

    @cached_property
    def derived_used(self) -> list[str]:
        used = set(map(self.derived.name_of, self._all))
        return [name for name in self.derived.tables if name in used]

    @cached_property
    def formulas(self) -> list[str]:
        formulas = [formula for name in self.derived_used for formula in self.derived.tables[name].formulas]
        return [*formulas, *filter(None, (rule.formula for rule in self.dataset.exclude)), *self.subsets.values()]

    def is_identifier(self, column: str) -> bool:
        return fold(column) == fold(self.dataset.id or "")

    def identifier_key(self, token: Token) -> str:
        """The form in which a written value matches an identifier: as text, so 007 is not 7."""
        text = str(int(token)) if isinstance(token, float) and token.is_integer() else str(token)
        return text.strip() if self.dataset.id_case_matters else fold(text)

    def spellings_of(self, column: str) -> list[str]:
        return [name for name in self.columns if fold(name) == fold(column)]

    @cached_property
    def repeats(self) -> str:
        """For a column with no rule of its own."""
        can_repeat = self.dataset.id and not self.dataset.count
        if self.dataset.repeats == "error" and can_repeat and any(one.repeats for one in self.measures):
            return AGREE
        return self.dataset.repeats

    def repeats_of(self, measure: Measure) -> str:
        if measure.repeats and self.dataset.id:
            return "first-valid" if measure.repeats == "first-complete" else measure.repeats
        if self.repeats in ("error", *RETESTS):
            return self.repeats
        return self.repeats if measure is not self.reference and measure.can_repeat_by(self.repeats) else AGREE

    def repeats_of_input(self, column: str) -> str:
        """For a column that a formula reads. It is settled as it would be for a test on it; votes give no value."""
        rules = {self.repeats_of(measure) for measure in self.measures_on(column)}
        rule = rules.pop() if len(rules) == 1 else self.repeats
        if rule in ("error", *RETESTS):
            return rule
        return AGREE if rule in VOTES or self.covariates_on(column) else rule

    def names_in(self, source: Source, column: str) -> tuple[str, ...]:
        """What a column may be called in a file. A rename may also be keyed by the test's or covariate's name."""
        tables: dict[str, Measure | Covariate] = {**self.covariates, **self.tests}
        keys = [fold(column), *(fold(name) for name, one in tables.items() if fold(str(one.column)) == fold(column))]

        def renamed(by: Source) -> list[str]:
            return [in_file for key in keys for name, in_file in by.columns.items() if fold(name) == key][:1]

        if own := renamed(source):
            return tuple(own)
        # Among joined files, a name that this file gives to one column cannot also stand for another.
        taken = {fold(in_file) for in_file in source.columns.values()} if self.dataset.join else set()
        return tuple(name for name in [*renamed(self.dataset), column] if fold(name) not in taken)

    def _required_from(self, source: Source) -> list[str | None]:
        """Among joined files, and in a long one, no one header need have the results."""
        dataset = self.dataset
        if key := dataset.key_of(source):
            return [key]
        if source.long:
            return [dataset.id, *source.long.columns]
        if dataset.join:
            return (
                [dataset.id or dataset.key_of(dataset.join[0]), *dataset.count_columns]
                if source is dataset
                else [dataset.id]
            )
        added = set(map(fold, dataset.added_columns))
        return [column for column in self.derived.inputs(*self._required) if fold(column) not in added]

    def _words(self) -> list[str]:
        """What the spec expects to find in the cells."""
        tokens = [token for measure in self.measures for token in declared_tokens(measure)]
        tokens += [level for covariate in self.covariates.values() for level in covariate.levels]
        tokens += [token for rule in self.dataset.exclude for token in rule.equals]
        tokens += [node.value for formula in self.formulas for node in parse(formula).walk() if isinstance(node, Text)]
        return list(map(str, tokens))

    def _results(self, source: Source) -> tuple[dict[str, frozenset[str]], frozenset[str]]:
        """The tokens of each column of results, and those that hold numbers too."""
        results: dict[str, frozenset[str]] = {}
        measured = set()
        for measure in self.measures:
            tokens, behind = declared_tokens(measure), self.derived.behind(str(measure.column))
            for name in filter(None, map(self.derived.name_of, behind)):
                tokens += [*self.derived.tables[name].above_range, *self.derived.tables[name].below_range]
            for column in source.long.value if source.long else self.derived.inputs(*behind):
                results[column] = results.get(column, frozenset()) | set(map(token_key, tokens)) - {""}
                if measure.is_numeric or len(behind) > 1:
                    measured.add(column)
        return results, frozenset(measured)

    def wanted_from(self, source: Source) -> Wanted:
        dataset, key = self.dataset, self.dataset.key_of(source)
        columns = [*self.columns, *(source.long.columns if source.long else ())]
        if key:
            columns = [column for column in columns if not self.is_identifier(column)]
        names = {column: self.names_in(source, column) for column in columns}
        results, measured = self._results(source)
        described: list[Measure | Covariate] = [*self.measures, *self.covariates.values()]
        return Wanted(
            names=names,
            required=frozenset(filter(None, self._required_from(source))),
            needs_one_more=bool(dataset.join) and not source.long,
            results=results,
            measured=measured,
            identifier=key or dataset.id,
            count=next(iter(dataset.count_columns), None),
            words=frozenset([*(name for aliases in names.values() for name in aliases), *self._words()]),
            units=frozenset(one.unit for one in described if one.unit),
            skips_unnamed=dataset.unnamed_rows == "skip",
        )
