"""From a dataset's text tables to its cohort, listing every problem on the way.

The steps: rows become subjects; `per_row` rules drop rows; `first-complete` chooses among the rest; `exclude` says who
is eligible; and for those, each column is checked and read, derived ones as they are needed.
"""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fourfold.common.text import listed, quote
from fourfold.errors import Problems, refusal
from fourfold.intake import summary
from fourfold.intake.checking import covariates, design_columns, recency
from fourfold.intake.checking.results import Results, with_combinations
from fourfold.intake.checking.unused_rules import unused_rules
from fourfold.intake.cohort import MISSING, Characteristics, Cohort
from fourfold.intake.formulas.derivation import Derivation
from fourfold.intake.formulas.reporting import FormulaReport
from fourfold.intake.needs import Needs
from fourfold.intake.shaping.eligibility import ELIGIBLE, Eligibility
from fourfold.intake.shaping.first_complete import choose_first_complete
from fourfold.intake.shaping.subjects import Subjects
from fourfold.intake.table import Mask, Stack
from fourfold.results.cohort_summary import CohortFlow, ColumnReading, DatasetSummary, Meaning, WindowDates
from fourfold.results.record import Caution
from fourfold.spec.formulas.kinds import Kind
from fourfold.spec.measures import Covariate
from fourfold.spec.study import Spec
from fourfold.stats.estimate import Ints


@dataclass(frozen=True)
class Intake:
    cohort: Cohort
    flow: CohortFlow
    summary: DatasetSummary
    cautions: tuple[Caution, ...]


def _kind_read_by(covariate: Covariate) -> Kind:
    if covariate.type == "date":
        return Kind.DATE
    return Kind.NUMBER if covariate.is_numeric else Kind.TEXT


class _Assembly:
    def __init__(self, spec: Spec, needs: Needs, stacks: Sequence[Stack]) -> None:
        self.spec, self.needs, self.dataset = spec, needs, needs.dataset
        self.problems, self.readings, self.windows = Problems(), list[ColumnReading](), list[WindowDates]()
        self.cautions = [caution for stack in stacks for table in stack for caution in table.cautions]
        self.problems.extend(problem for stack in stacks for table in stack for problem in table.problems)
        recency.refuse_short_export(needs, stacks[0], self.problems)
        self.rules, self.as_read = Eligibility(needs), Subjects(needs, stacks)
        self.subjects = self.rules.without_excluded_rows(self.as_read)
        self.reason = self._reasons()
        self.eligible = self.reason == ELIGIBLE
        self.columns = Derivation(needs, self.subjects, self.eligible)
        self._check_identifiers()
        self.weight, self.cluster = self._weights(), self._clusters()
        self.results = Results(needs, self.subjects, self.columns, self.weight, self.readings, self.cautions)

    def _reasons(self) -> Ints:
        replicates = None
        if self.dataset.repeats == "first-complete" and self.subjects.repeat_rows:
            with self.problems.gathering():
                replicates = choose_first_complete(self.needs, self.subjects)
            if replicates is None:
                self.problems.raise_if_any()
        reason = self.rules.first_rule_met(self.subjects, self.problems)
        if replicates:
            with self.problems.gathering():
                replicates.refuse_unpaired(reason == ELIGIBLE)
        return reason

    def _note(self, column: str, role: str, checks: tuple[str, ...], meanings: Sequence[Meaning] = ()) -> None:
        self.readings.append(ColumnReading(column, role, checks, tuple(meanings)))

    def _check_identifiers(self) -> None:
        if self.dataset.id:
            with self.problems.gathering():
                self._note(self.dataset.id, "identifier", self.subjects.check_identifiers(self.eligible))

    def _clusters(self) -> Ints | None:
        dataset, cluster = self.dataset, None
        if dataset.cluster:
            with self.problems.gathering():
                column = self.columns.column(dataset.cluster, Kind.TEXT)
                cluster, checks = covariates.read_clusters(column, self.eligible, case_matters=dataset.id_case_matters)
                self._note(dataset.cluster, "cluster", checks)
        return cluster

    def _weights(self) -> Ints:
        weight: Ints = np.ones(self.subjects.count, dtype=np.int64)
        if names := self.dataset.count_columns:
            with self.problems.gathering():
                everyone = Derivation(self.needs, self.subjects, np.ones(self.subjects.count, dtype=bool))
                columns = [everyone.column(name, Kind.NUMBER) for name in names]
                if self.dataset.split_count:
                    weight, checks = covariates.read_split_counts(
                        columns[0], columns[1], self.subjects.first_row % 2 == 0
                    )
                else:
                    weight, checks = covariates.read_counts(columns[0])
                for name in names:
                    self._note(name, "count", checks)
        return weight

    def _covariates(self, outside: Mapping[str, Mapping[str, Mask]]) -> dict[str, Characteristics]:
        found = {}
        for name, covariate in self.needs.covariates.items():
            optional, kind = name in self.needs.optional, _kind_read_by(covariate)
            # With several datasets, one may lack a covariate that only describes the others.
            if optional and len(self.spec.datasets) > 1 and not self.columns.has(str(covariate.column)):
                continue
            with self.problems.gathering():
                column = self.columns.column(str(covariate.column), kind, optional=optional)
                column = column.spelt_as(covariate.levels, prefer_labels=kind is Kind.TEXT)
                if name in self.needs.readings:
                    analysis, reading = self.needs.readings[name]
                    rows = ~np.logical_or.reduce([~self.eligible, *outside.get(analysis, {}).values()])
                    read = design_columns.read(column, reading, covariate, rows, self.weight)
                else:
                    read = covariates.read_covariate(column, name, covariate, self.eligible, self.weight)
                found[name] = read.characteristics
                meanings = summary.covariate_meanings(column, read.missing, self.eligible)
                self._note(column.title, "covariate", read.checks, meanings)
                self.cautions += read.cautions
        return found

    def _outside_subset(self, analysis: str, where: str) -> dict[str, Mask]:
        inside, named = self.columns.condition(where), self.spec.analysis(analysis).subset or where
        if not np.any((inside.value == 1) & self.eligible & (self.weight > 0)):
            unused = " ".join(caution.message for caution in unused_rules(self.needs, self.as_read))
            found = f"no eligible subject of the dataset {quote(self.needs.name)} meets {quote(where)}"
            raise refusal(f"the analysis {quote(analysis)}, where", found, unused or "Correct the condition.")
        return {f"Outside the subset “{named}”": inside.value == 0, f"Not known to be in “{named}”": ~inside.known}

    def _outside(self) -> dict[str, dict[str, Mask]]:
        outside: dict[str, dict[str, Mask]] = {}
        for name, where in self.needs.subsets.items():
            with self.problems.gathering():
                outside[name] = self._outside_subset(name, where)
        for name, window in self.needs.windows.items():
            with self.problems.gathering():
                reasons, dates = recency.outside_window(name, window, self.columns, self.weight)
                earlier = outside.get(name, {})
                for left_out in earlier.values():
                    reasons = {reason: rows & ~left_out for reason, rows in reasons.items()}
                outside[name] = earlier | reasons
                self.windows.append(dates)
        return outside

    def cohort(self, today: datetime.date | None) -> Cohort:
        """Of all subjects, the ineligible too."""
        needs = self.needs
        reference, tests = self.results.read(self.problems)
        outside = self._outside()
        characteristics = self._covariates(outside)
        for name in needs.previewed:
            with self.problems.gathering():
                self.columns.column(name, Kind.CELLS)
        if today is not None:
            with self.problems.gathering():
                recency.refuse_stale_export(needs, self.columns, today)
        self.problems.raise_if_any()
        reference, tests = with_combinations(needs, reference, tests, self.subjects.count)
        ineligible: Counter[str] = Counter()
        for index, rule in enumerate(self.dataset.exclude):
            ineligible[rule.reason] += int(self.weight[self.reason == index].sum())
        comparable = self.dataset.id is not None and (len(self.spec.datasets) > 1 or self.spec.panel is not None)
        return Cohort(
            name=needs.name,
            weight=self.weight,
            reference=reference,
            tests=tests,
            covariates=characteristics,
            cluster=self.cluster,
            ineligible=dict(ineligible),
            outside=outside,
            identifiers=self.subjects.identifiers() if comparable else None,
            sources=frozenset(table.origin for table in self.subjects.tables),
        )

    def empty_rows(self, everyone: Cohort) -> list[Caution]:
        measures = [observed for observed in (everyone.reference, *everyone.tests.values()) if observed]
        has_nothing = np.logical_and.reduce([observed.status == MISSING for observed in measures])
        empty = has_nothing & self.eligible & (everyone.weight > 0)
        if not empty.any() or len(measures) < 2:
            return []
        place = self.subjects.place_of(np.flatnonzero(empty))
        message = f"Some rows have no result at all ({place}). They count as subjects with missing results."
        if everyone.weight[empty].sum() == 1:
            message = f"One subject has no result at all ({place}), and is counted as having missing results."
        return [Caution("no-results", message)]


def assemble(
    spec: Spec,
    needs: Needs,
    stacks: Sequence[Stack],
    today: datetime.date | None = None,
    reference_name: str | None = None,
) -> Intake:
    """Without `today`, an export may be of any age. `reference_name` tells this reference from any others."""
    assembly = _Assembly(spec, needs, stacks)
    everyone, subjects = assembly.cohort(today), assembly.subjects
    kept, unused = assembly.eligible & (everyone.weight > 0), unused_rules(needs, assembly.as_read)
    if not kept.any():
        counts = listed(f"{quote(reason)} ({count:,})" for reason, count in everyone.ineligible.items())
        mend = ["The rules say whom to leave out; check that none is reversed.", *(one.message for one in unused)]
        raise refusal(f"[datasets.{needs.name}] exclude", f"no subject is left after {counts}", " ".join(mend))
    cohort = everyone if kept.all() else everyone.subset(kept)
    formulas = FormulaReport(
        subjects, assembly.columns, assembly.results.by_row, assembly.rules.computed, everyone.weight
    )
    described = DatasetSummary(
        name=needs.name,
        files=tuple(table.reading for table in subjects.tables),
        columns=(*dict.fromkeys(assembly.readings), *formulas.readings()),
        baseline=summary.baseline(spec, cohort),
        listed=summary.listings(spec, needs, everyone, subjects, assembly.reason, reference_name),
        windows=tuple(assembly.windows),
        derived=formulas.derived(),
        repeats=tuple(assembly.results.repeats),
    )
    cautions = [*assembly.cautions, *subjects.cautions, *assembly.empty_rows(everyone), *formulas.cautions(), *unused]
    flow = summary.flow(needs, cohort, subjects.repeat_rows)
    return Intake(cohort, flow, described, tuple(replace(caution, dataset=needs.name) for caution in cautions))
