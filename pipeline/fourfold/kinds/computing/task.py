"""One analysis of one group of subjects: what it is given, and how it reports."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from fourfold.common import limits
from fourfold.common.text import fold
from fourfold.intake.cohort import INDETERMINATE, INVALID, MISSING, NEGATIVE, POSITIVE, STATUS_NAMES, Cohort
from fourfold.intake.table import Mask
from fourfold.kinds.computing import coverage, unverified
from fourfold.results.record import Accounting, Caution, Curve, Findings, Group, Record, Where
from fourfold.results.statistics import in_agreement_words
from fourfold.spec.analysis import Analysis, agreement_name
from fourfold.spec.study import Spec
from fourfold.stats.bootstrap import Bootstrap, stream
from fourfold.stats.cells import Cells
from fourfold.stats.estimate import Estimate, Ints, not_estimable
from fourfold.stats.tally import Clustering, Tally

Options = TypeVar("Options", bound=Analysis, covariant=True)
Basis = Literal["result", "score"]
# Told what is being resampled, how many replicates were just finished, and how many there will be.
Progress = Callable[[str, int, int], None]

# A score in the grey zone is still a score.
_UNUSABLE = {"result": (MISSING, INVALID, INDETERMINATE), "score": (MISSING, INVALID)}

TP, FP, FN, TN = range(4)
CASES, CONTROLS = "reference-positive subjects", "reference-negative subjects"
CASE_CONTROL = (
    "Not estimated, because in a case-control study the investigator sets the prevalence. "
    "A predictive_values analysis gives predictive values at a stated prevalence."
)


def _as_list(column: Iterable[Any]) -> list[Any]:
    values = (one.item() if isinstance(one, np.generic) else one for one in np.asarray(column, dtype=object).tolist())
    return [None if isinstance(value, float) and math.isnan(value) else value for value in values]


@dataclass(frozen=True)
class Task(Generic[Options]):
    """`cohorts` holds this group's subjects in each dataset of the analysis; `datasets` holds every dataset whole.

    `unverified_overall` has, for each dataset, the results that were never verified in any group.
    """

    spec: Spec
    options: Options
    cohorts: tuple[Cohort, ...]
    group: Group | None
    datasets: Mapping[str, Cohort]
    findings: Findings
    progress: Progress
    unverified_overall: Mapping[str, Sequence[unverified.NeverVerified]]

    @property
    def cohort(self) -> Cohort:
        return self.cohorts[0]

    @property
    def tests(self) -> tuple[str, ...]:
        return self.spec.tests_of(self.options)

    @property
    def confidence(self) -> float:
        return self.spec.confidence_of(self.options)

    def on(self, cohort: Cohort) -> "Task[Options]":
        return replace(self, cohorts=(cohort,))

    def named(self, name: str) -> str:
        return agreement_name(name) if self.spec.against_comparator else name

    def worded(self, text: str) -> str:
        return in_agreement_words(text) if self.spec.against_comparator else text

    def unless_case_control(self, estimate: Estimate) -> Estimate:
        """For a statistic that depends on the sample's prevalence."""
        if all(self.spec.sampling_of(cohort.name) != "case-control" for cohort in self.cohorts):
            return estimate
        return not_estimable(CASE_CONTROL.split(". ")[0] + "." if self.spec.against_comparator else CASE_CONTROL)

    def _at(self, at: Where | None) -> Where | None:
        return {self.named(key): value for key, value in at.items()} if at else None

    def report(
        self,
        estimates: Mapping[str, Estimate],
        test: str | None = None,
        *,
        n: int | None = None,
        at: Where | None = None,
        versus: str | None = None,
    ) -> None:
        dataset = self.cohort.name if len(self.cohorts) == 1 else None
        for statistic, estimate in estimates.items():
            key = self.options.name, self.named(statistic), test, versus, self.group, self._at(at)
            figures = {name: value for name, value in vars(coverage.noted(estimate)).items() if name != "region"}
            self.findings.records.append(Record(*key, dataset=dataset, n=n, **figures))

    def curve(self, kind: str, test: str | None, at: Where | None = None, **columns: Iterable[Any]) -> None:
        points = {name: _as_list(column) for name, column in columns.items()}
        assert all(len(column) <= limits.CURVE_POINTS for column in points.values())
        self.findings.curves.append(Curve(self.options.name, kind, points, test, self.group, self._at(at)))

    def caution(self, code: str, message: str, dataset: str | None = None, *, in_subgroups: bool = False) -> None:
        """Cautions speak of the overall result; those about subgroups are summed up once, afterwards."""
        if self.group is None or in_subgroups:
            self.findings.cautions.append(Caution(code, message, self.options.name, dataset))

    def results_of(self, test: str) -> Ints:
        """The test's status, with indeterminate results handled as the spec says."""
        reference = self.cohort.reference.status if self.cohort.reference else None
        return self.cohort.tests[test].handled(self.spec.tests[test].indeterminate_as, reference)

    def places_of(self, test: str) -> Ints:
        scores = self.cohort.tests[test].scores
        assert scores is not None
        return scores.place

    def select(
        self, tests: Sequence[str], basis: Basis, *, reference: bool = True, also: Mapping[str, Mask] | None = None
    ) -> Mask:
        """The rows that can be analysed. Everyone else is counted under the first reason that applies."""
        cohort, reasons = self.cohort, dict[str, Mask]()
        for test in tests:
            status = self.results_of(test) if basis == "result" else cohort.tests[test].status
            who = f"{self.spec.test_label(test)}:" if len(tests) > 1 else "Test"
            for lacking in _UNUSABLE[basis]:
                reason = f"{who} result {STATUS_NAMES[lacking]}"
                reasons[reason] = reasons.get(reason, False) | (status == lacking)
        for lacking in (MISSING, INVALID, INDETERMINATE) if reference else ():
            reasons[f"Reference {STATUS_NAMES[lacking]}"] = cohort.truth == lacking
        usable = np.ones(len(cohort.weight), dtype=bool)
        left_out = Counter({f"Not eligible: {reason}": count for reason, count in cohort.ineligible.items()})
        whole = self.datasets[cohort.name]
        if cohort is not whole:
            for reason, rows in whole.outside.get(self.options.name, {}).items():
                left_out[reason] = int(whole.weight[rows].sum())
        for reason, rows in {**reasons, **(also or {})}.items():
            left_out[reason] = int(cohort.weight[usable & rows].sum())
            usable &= ~rows
        if self.group is None:
            first, second = (*tests, None)[:2] if len(tests) < 3 else (None, None)
            counts = whole.size + sum(cohort.ineligible.values()), int(cohort.weight[usable].sum()), dict(+left_out)
            self.findings.accounting.append(Accounting(self.options.name, cohort.name, first, second, basis, *counts))
        return usable

    def cells(self, cell: Ints, size: int, rows: Mask | Ints) -> Cells:
        cluster = self.cohort.cluster
        return Cells.count(cell[rows], size, self.cohort.weight[rows], None if cluster is None else cluster[rows])

    @cached_property
    def never_verified(self) -> list[unverified.NeverVerified]:
        in_this_group = unverified.never_verified(self.spec, self.cohort)
        return list(dict.fromkeys([*self.unverified_overall[self.cohort.name], *in_this_group]))

    def why_unseen(self, rows: Mask) -> str | None:
        """Why nothing that needs these subjects can be estimated, if their kind of result was never verified."""
        for pattern in self.never_verified:
            if (rows & pattern.rows(self.cohort)).any():
                return pattern.reason(self.spec)
        return None

    def against_reference(self, cell_of: Callable[[Ints | int], Ints], size: int, with_results: Mask) -> Cells:
        """A table of those verified, given each row's cell for a reference result.

        The cells that never-verified subjects could have fallen in are marked as unknown.
        """
        truth = self.cohort.truth
        table = self.cells(cell_of(truth), size, with_results & (truth <= POSITIVE))
        for pattern in self.never_verified:
            unseen = with_results & pattern.rows(self.cohort)
            possible = {int(cell) for side in (POSITIVE, NEGATIVE) for cell in np.unique(cell_of(side)[unseen])}
            if possible:
                why = table.why_unknown or pattern.reason(self.spec)
                table = replace(table, unknown=table.unknown | possible, why_unknown=why)
        return table

    def fourfold(self, results: Ints) -> Cells:
        """TP, FP, FN and TN, among subjects who are positive or negative by both test and reference."""
        return self.against_reference(lambda truth: 2 * (1 - results) + 1 - truth, 4, results <= POSITIVE)

    def table_of(self, test: str) -> Cells:
        self.select([test], "result")
        return self.fourfold(self.results_of(test))

    def proportion(self, cells: Cells, of: str) -> Estimate:
        return cells.proportion(self.confidence, self.spec.statistics.interval, of=of)

    def tally(self, test: str, rows: Mask | None = None, *, with_rows: bool = False) -> Tally:
        """The marker's counts. The rows behind them come too when clustered, or on request."""
        cohort, scores = self.cohort, self.cohort.tests[test].scores
        assert scores is not None
        rows = self.select([test], "score") if rows is None else rows
        place, is_case, weight = scores.place[rows], cohort.truth[rows] == POSITIVE, cohort.weight[rows]
        counts = np.bincount(2 * place + is_case, weight, 2 * len(scores.values)).astype(np.int64)
        cases, controls = counts[1::2], counts[0::2]
        seen, clustering = cases + controls > 0, None
        if cohort.cluster is not None or with_rows:
            cluster = place[:0] if cohort.cluster is None else np.unique(cohort.cluster[rows], return_inverse=True)[1]
            clustering = Clustering((np.cumsum(seen) - 1)[place], is_case, weight, cluster)
        return Tally(scores.values[seen], cases[seen], controls[seen], clustering, self.why_unseen(scores.place >= 0))

    def _group_names(self) -> list[str]:
        return [fold(part) for pair in (self.group or {}).items() for part in pair]

    def stream(self, *names: object) -> np.random.SeedSequence:
        """Random numbers that depend on the spec's seed, these names and the group alone."""
        return stream(self.spec.statistics.seed, *names, *self._group_names())

    def bootstrap(self, test: str) -> Bootstrap:
        settings, label = self.spec.statistics, f"{self.options.name}: {test}"
        names = [self.options.name, test, *self._group_names()]
        return Bootstrap(
            settings.bootstrap, settings.seed, names, lambda done: self.progress(label, done, settings.bootstrap)
        )
