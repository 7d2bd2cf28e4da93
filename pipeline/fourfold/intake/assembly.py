"""From a dataset's text tables to its cohort, listing every problem on the way."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fourfold.errors import Problems, refusal
from fourfold.intake import summary
from fourfold.intake.checking import covariates, measurements, recency
from fourfold.intake.cohort import MISSING, Characteristics, Cohort, Observed
from fourfold.intake.needs import Needs
from fourfold.intake.readers.files import Stack
from fourfold.intake.shaping.eligibility import ELIGIBLE, first_rule_met, without_excluded_rows
from fourfold.intake.shaping.subjects import Subjects
from fourfold.intake.table import Mask
from fourfold.intake.values.column import Column
from fourfold.results.cohort_summary import CohortFlow, ColumnReading, DatasetSummary, Meaning, WindowDates
from fourfold.results.record import Caution
from fourfold.spec.measures import Measure
from fourfold.spec.study import Spec
from fourfold.stats.estimate import Ints
from fourfold.text import counted, listed, quote


@dataclass(frozen=True)
class Intake:
    cohort: Cohort
    flow: CohortFlow
    summary: DatasetSummary
    cautions: tuple[Caution, ...]


class _Assembly:
    def __init__(self, spec: Spec, needs: Needs, stacks: Sequence[Stack], today: datetime.date | None) -> None:
        self.spec, self.needs, self.dataset = spec, needs, needs.dataset
        self.problems, self.readings = Problems(), list[ColumnReading]()
        self.cautions = [caution for stack in stacks for table in stack for caution in table.cautions]
        self.subjects = Subjects(needs, without_excluded_rows(needs, stacks))
        self.problems.extend(problem for stack in stacks for table in stack for problem in table.problems)
        self._reference_cells: set[tuple[int, str, str]] = set()
        self.weight: Ints = np.ones(self.subjects.count, dtype=np.int64)
        self.reason = first_rule_met(self.subjects, self.problems)
        self.eligible = self.reason == ELIGIBLE
        self.windows: list[WindowDates] = []
        recency.refuse_short_export(needs, stacks[0], self.problems)
        if today is not None:
            with self.problems.gathering():
                recency.refuse_stale_export(needs, self.subjects, self.eligible, today)

    def _note(self, column: str, role: str, checks: tuple[str, ...], meanings: Sequence[Meaning] = ()) -> None:
        self.readings.append(ColumnReading(column, role, checks, tuple(meanings)))

    def _structure(self) -> Ints | None:
        """Checks identifiers and reads counts. Returns the clusters."""
        dataset, cluster = self.dataset, None
        if dataset.id:
            with self.problems.gathering():
                self._note(dataset.id, "identifier", self.subjects.check_identifiers(self.eligible))
        if dataset.count:
            with self.problems.gathering():
                self.weight, checks = covariates.read_counts(self.subjects.column(dataset.count))
                self._note(dataset.count, "count", checks)
        if dataset.cluster:
            with self.problems.gathering():
                column = self.subjects.column(dataset.cluster)
                cluster, checks = covariates.read_clusters(column, self.eligible, case_matters=dataset.id_case_matters)
                self._note(dataset.cluster, "cluster", checks)
        return cluster

    def _measure(self, measure: Measure, name: str | None) -> Observed | None:
        """A test, or with no name the reference. None if it has problems."""
        with self.problems.gathering():
            column = self.subjects.column(str(measure.column))
            self._refuse_shared_column(column, name)
            meaning = measurements.interpret(
                column, measure, f"[tests.{name}]" if name else "[reference]", self.eligible
            )
            ranked = name in self.needs.ranked
            observed, caution = measurements.observe(
                column, measure, meaning, self.eligible, self.weight, ranked=ranked
            )
            self._note(
                column.title,
                "test" if name else "reference",
                meaning.checks,
                summary.result_meanings(column, measure, meaning, self.eligible),
            )
            if name and measurements.cutoff_is_outside(measure, observed, self.eligible):
                message = f"Every value of {measure.label or name} is on the same side of its cutoff."
                self.cautions.append(
                    Caution("cutoff-outside", f"{message} Check the units; a workbook stores 45% as 0.45.")
                )
            if caution:
                self.cautions.append(Caution("tied-beyond-range", f"For {measure.label or name}, {caution}."))
            if not name and (changed := summary.contradicted(column, meaning, self.eligible)):
                message = (
                    f"The repeated rows of {counted(changed, 'sample')} have both a "
                    "positive and a negative reference result."
                )
                self.cautions.append(
                    Caution("reference-changed", f'{message} They were settled by repeats = "{column.repeats}".')
                )
            return observed
        return None

    def _refuse_shared_column(self, column: Column, name: str | None) -> None:
        """Renames can lead a test and the reference to the same cells, which would then agree perfectly."""
        cells = {(piece.stack, piece.table.place, piece.title) for piece in column.pieces}
        if name is None:
            self._reference_cells = cells
        for _, place, title in sorted(cells & self._reference_cells) if name else ():
            found = f"both the reference and the test {quote(name)} would be read from this column"
            raise refusal(
                f"{place}, column {quote(title)}",
                found,
                "Give each its own name, with columns on the dataset or its join.",
            )

    def _covariates(self) -> dict[str, Characteristics]:
        found = {}
        for name, covariate in self.needs.covariates.items():
            optional = name in self.needs.optional
            # With several datasets, one may lack a covariate that only describes the others.
            if optional and len(self.spec.datasets) > 1 and not self.subjects.has(str(covariate.column)):
                continue
            with self.problems.gathering():
                column = self.subjects.column(str(covariate.column), optional=optional)
                read = covariates.read_covariate(column, name, covariate, self.eligible, self.weight)
                found[name] = read.characteristics
                self._note(
                    column.title,
                    "covariate",
                    read.checks,
                    summary.covariate_meanings(column, read.missing, self.eligible),
                )
                if read.caution:
                    self.cautions.append(Caution("undeclared-level", f"For {covariate.label or name}, {read.caution}."))
        return found

    def _outside(self) -> dict[str, dict[str, Mask]]:
        outside = {}
        for name, window in self.needs.windows.items():
            with self.problems.gathering():
                outside[name], dates = recency.outside_window(name, window, self.subjects, self.eligible, self.weight)
                self.windows.append(dates)
        return outside

    def cohort(self) -> Cohort:
        """Of all subjects, the ineligible too."""
        needs, cluster = self.needs, self._structure()
        composite = needs.reference is not None and needs.reference.type == "combination"
        reference = self._measure(needs.reference, None) if needs.reference and not composite else None
        read = {name: self._measure(test, name) for name, test in needs.tests.items() if test.type != "combination"}
        characteristics, outside = self._covariates(), self._outside()
        self.problems.raise_if_any()
        tests = {name: observed for name, observed in read.items() if observed}
        if needs.reference and composite:
            self._combine(self.spec.parts_of(needs.reference), tests, None)
            reference = measurements.combine(needs.reference, needs.tests, tests, None)
        self._combine(list(needs.tests), tests, reference.status if reference else None)
        ineligible: Counter[str] = Counter()
        for index, rule in enumerate(self.dataset.exclude):
            ineligible[rule.reason] += int(self.weight[self.reason == index].sum())
        comparable = self.dataset.id is not None and len(self.spec.datasets) > 1
        return Cohort(
            name=needs.name,
            weight=self.weight,
            reference=reference,
            tests=tests,
            covariates=characteristics,
            cluster=cluster,
            ineligible=dict(ineligible),
            outside=outside,
            identifiers=self.subjects.identifiers() if comparable else None,
            sources=frozenset(file.table.origin for file in self.subjects.files),
        )

    def _combine(self, names: Sequence[str], tests: dict[str, Observed], reference: Ints | None) -> None:
        for name in names:
            if name not in tests:
                tests[name] = measurements.combine(self.needs.tests[name], self.needs.tests, tests, reference)


def _empty_rows(everyone: Cohort, assembly: _Assembly) -> list[Caution]:
    measures = [observed for observed in (everyone.reference, *everyone.tests.values()) if observed]
    empty = (
        np.logical_and.reduce([observed.status == MISSING for observed in measures])
        & assembly.eligible
        & (everyone.weight > 0)
    )
    if not empty.any() or len(measures) < 2:
        return []
    where = assembly.subjects.place(assembly.subjects.rows_of(empty))
    return [
        Caution(
            "no-results", f"Some rows have no result at all ({where}). They count as subjects with missing results."
        )
    ]


def assemble(spec: Spec, needs: Needs, stacks: Sequence[Stack], today: datetime.date | None = None) -> Intake:
    """Without `today`, an export may be of any age."""
    assembly = _Assembly(spec, needs, stacks, today)
    everyone, subjects = assembly.cohort(), assembly.subjects
    kept = assembly.eligible & (everyone.weight > 0)
    if not kept.any():
        counts = listed(f"{quote(reason)} ({count:,})" for reason, count in everyone.ineligible.items())
        raise refusal(
            f"[datasets.{needs.name}] exclude",
            f"no subject is left after {counts}",
            "The rules say whom to leave out; check that none is reversed.",
        )
    cohort = everyone if kept.all() else everyone.subset(kept)
    listings = summary.listings(spec, needs, everyone, subjects, assembly.reason)
    described = DatasetSummary(
        needs.name,
        subjects.readings,
        tuple(assembly.readings),
        summary.baseline(spec, cohort),
        listings,
        tuple(assembly.windows),
    )
    cautions = (*assembly.cautions, *subjects.cautions, *_empty_rows(everyone, assembly))
    flow = summary.flow(needs, cohort, subjects.repeat_rows)
    return Intake(cohort, flow, described, tuple(replace(caution, dataset=needs.name) for caution in cautions))
