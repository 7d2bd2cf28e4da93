"""Which columns a dataset needs, worked out from the analyses that read it."""

from collections.abc import Mapping
from dataclasses import dataclass

from fourfold.intake.readers.header import Wanted
from fourfold.spec.datasets import Dataset, RecentDays, Source
from fourfold.spec.measures import TOKEN_KEYS, Covariate, Measure
from fourfold.spec.study import Spec
from fourfold.text import Token, fold, token_key


def declared_tokens(measure: Measure) -> list[Token]:
    return [token for key in TOKEN_KEYS for token in getattr(measure, key)]


def _with_column(spec: Spec, recent: RecentDays) -> RecentDays:
    return recent.model_copy(update={"column": spec.column_of(recent.column)})


@dataclass(frozen=True)
class Needs:
    """`tests` lists a combination after its parts. `optional` columns only fill the baseline table and the flow."""

    name: str
    dataset: Dataset
    reference: Measure | None
    tests: Mapping[str, Measure]
    evaluated: tuple[str, ...]
    ranked: frozenset[str]
    covariates: Mapping[str, Covariate]
    grouping: frozenset[str]
    optional: frozenset[str]
    windows: Mapping[str, RecentDays]
    fresh: RecentDays | None

    @classmethod
    def of(cls, spec: Spec, name: str) -> "Needs":
        analyses = spec.analyses_reading(name)
        has_reference = any(one.uses_reference or spec.validation_of(one) == name for one in analyses)
        reference = spec.reference if has_reference else None
        evaluated = [test for test in spec.tests if any(test in spec.tests_of(one) for one in analyses)]
        used = [part for test in evaluated for part in (*spec.parts_of(spec.tests[test]), test)]
        used += spec.parts_of(reference) if reference else []
        tests = {test: spec.tests[test].model_copy(update={"column": spec.tests[test].column or test}) for test in used}
        about = [one for one in analyses if name in spec.datasets_of(one)]
        grouping = [key for one in about for key in (*one.by, *one.adjusts_for)]
        covariates = {
            key: spec.covariate(key).model_copy(update={"column": spec.covariate(key).column or key})
            for key in [*spec.covariates, *grouping]
        }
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
        )

    @property
    def measures(self) -> list[Measure]:
        """Those that have a column of their own."""
        return [one for one in (self.reference, *self.tests.values()) if one and one.type != "combination"]

    @property
    def required_columns(self) -> list[str]:
        dataset = self.dataset
        columns = [dataset.id, *(measure.column for measure in self.measures), dataset.count, dataset.cluster]
        columns += [one.column for name, one in self.covariates.items() if name not in self.optional]
        columns += [recent.column for recent in (*self.windows.values(), self.fresh) if recent]
        return list(dict.fromkeys(filter(None, [*columns, *(rule.column for rule in dataset.exclude)])))

    @property
    def columns(self) -> list[str]:
        return list(
            dict.fromkeys([*self.required_columns, *(one.column for one in self.covariates.values() if one.column)])
        )

    def names_in(self, source: Source, column: str) -> tuple[str, ...]:
        """What a column may be called in a file. A rename may also be keyed by the test's or covariate's name."""
        tables: dict[str, Measure | Covariate] = {**self.covariates, **self.tests}
        keys = [fold(column), *(fold(name) for name, one in tables.items() if one.column == column)]

        def renamed(by: Source) -> list[str]:
            return [in_file for key in keys for name, in_file in by.columns.items() if fold(name) == key][:1]

        if own := renamed(source):
            return tuple(own)
        # Among joined files, a name that this file gives to one column cannot also stand for another.
        taken = {fold(in_file) for in_file in source.columns.values()} if self.dataset.join else set()
        return tuple(name for name in [*renamed(self.dataset), column] if fold(name) not in taken)

    def wanted_from(self, source: Source) -> Wanted:
        dataset, long = self.dataset, source.long
        shaping = [long.test, long.value] if long else []
        names = {column: self.names_in(source, column) for column in [*self.columns, *shaping]}
        required = [dataset.id, *shaping] if dataset.join or long else self.required_columns
        results: dict[str, frozenset[str]] = {}
        measured = set()
        for measure in self.measures:
            column = long.value if long else str(measure.column)
            results[column] = results.get(column, frozenset()) | set(map(token_key, declared_tokens(measure)))
            if measure.type in ("continuous", "probability"):
                measured.add(column)
        words = [name for aliases in names.values() for name in aliases]
        words += [str(token) for measure in self.measures for token in declared_tokens(measure)]
        words += [str(level) for covariate in self.covariates.values() for level in covariate.levels]
        words += [str(token) for rule in dataset.exclude for token in rule.equals]
        return Wanted(
            names=names,
            required=frozenset(filter(None, required)),
            needs_one_more=bool(dataset.join) and not long,
            results=results,
            measured=frozenset(measured),
            identifier=dataset.id,
            count=dataset.count,
            words=frozenset(words),
        )
