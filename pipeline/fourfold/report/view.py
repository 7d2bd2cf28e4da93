"""Looking up results, and naming things as the report names them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from fourfold.report import formatting
from fourfold.report.parts import Table
from fourfold.results.cohort_summary import CohortFlow, WindowDates
from fourfold.results.record import EXACT, INVERTED, Curve, Group, Record, Where
from fourfold.results.statistics import STATISTICS, in_agreement_words
from fourfold.results.study_results import StudyResults
from fourfold.spec.analysis import Analysis
from fourfold.spec.measures import ChosenCutoff, Measure
from fourfold.spec.schema import agreement_name
from fourfold.spec.study import Spec
from fourfold.text import counted, fold, listed

Options = TypeVar("Options", bound=Analysis, covariant=True)
MOST_SENTENCES = 4
WAYS = {
    "youden": "Youden index",
    "closest-topleft": "Closest to top left",
    "equal": "Equal error rates",
    "efficiency": "Most correct",
    "cost": "Least cost",
    "min-sensitivity": "Minimum sensitivity",
    "min-specificity": "Minimum specificity",
    "min-ppa": "Minimum PPA",
    "min-npa": "Minimum NPA",
    "smoothed": "Smoothed Youden",
    "binormal": "Binormal model",
    "bilogistic": "Bilogistic model",
    "lehmann": "Lehmann model",
}
HANDLINGS = {
    "exclude": "left out",
    "positive": "counted as positive",
    "negative": "counted as negative",
    "wrong": "counted as wrong",
}


def lower_first(label: str) -> str:
    """For use inside a sentence; names and abbreviations keep their capital."""
    return (
        label
        if label[1:2].isupper() or label.startswith(("Youden", "Cohen", "Brier", "Lehmann"))
        else label[:1].lower() + label[1:]
    )


def upper_first(text: str) -> str:
    """For the start of a sentence. A name such as qPCR is left as it is."""
    return text[:1].upper() + text[1:] if text.split(" ")[0].islower() else text


def _key(where: Where | None) -> tuple[tuple[str, str | float], ...]:
    return tuple(sorted((where or {}).items()))


@dataclass(frozen=True)
class Study:
    """The spec and its results."""

    spec: Spec
    results: StudyResults

    def named(self, name: str) -> str:
        return agreement_name(name) if self.spec.against_comparator else name

    def worded(self, own_text: str) -> str:
        return in_agreement_words(own_text) if self.spec.against_comparator else own_text

    def label(self, statistic: str) -> str:
        return STATISTICS[self.named(statistic)].label

    @property
    def reference_word(self) -> str:
        return "comparator" if self.spec.against_comparator else "reference"

    @property
    def reference_label(self) -> str:
        reference = self.spec.reference
        return (reference and reference.label) or (
            "the comparator" if self.spec.against_comparator else "the reference standard"
        )

    def side(self, result: str) -> str:
        """As in "Reference positive"."""
        return f"{self.reference_word.capitalize()} {result}"

    @property
    def follows_stard(self) -> bool:
        return any(one.uses_reference and one.kind != "association" for one in self.spec.analyses)

    def in_dataset(self, name: str | None) -> str:
        return f" in {self.spec.dataset_label(name)}" if name and len(self.results.datasets) > 1 else ""

    def in_scope(self, analysis: str) -> str:
        """The part of its dataset that an analysis keeps to, to follow a caption."""
        window = self.spec.analysis(analysis).window
        return f", last {counted(window.days, 'day')}" if window else ""

    def corrected(self, record: Record) -> Record:
        """The same statistic corrected for partial verification, if the spec corrects it and anybody is unverified."""
        correction = record.test and record.dataset and self.spec.correction_of(record.test, record.dataset)
        if not correction or self.in_scope(correction.name) != self.in_scope(record.analysis):
            return record
        view = next(view for view in self.views if view.options is correction)
        found = view.find(record.statistic, record.test, record.group)
        if found is None or found.n == view.get("sensitivity", record.test, record.group, {"correction": "none"}).n:
            return record
        return found

    def flow(self, dataset: str) -> CohortFlow:
        return next(flow for flow in self.results.flow.datasets if flow.dataset == dataset)

    def group_label(self, group: Group | None) -> str:
        if not group:
            return "All subjects"
        ((by, level),) = group.items()
        covariate = self.spec.covariate(by)
        in_bins = covariate.bins and covariate.unit and level[:1] != "("
        label = self.spec.covariate_label(by)
        return (
            f"{label}: " * (not fold(level).startswith(f"{fold(label)} "))
            + level
            + f" {covariate.unit}" * bool(in_bins)
        )

    def cutoff_of(self, test: str, measure: Measure | None = None) -> float | str | None:
        """A stated cutoff, or the one that was chosen for this test on another dataset."""
        cutoff = (measure or self.spec.tests[test]).cutoff
        if isinstance(cutoff, ChosenCutoff):
            return (
                View(self.spec, self.results, self.spec.analysis(cutoff.source))
                .get("cutoff", test, at={"chosen_by": cutoff.chosen_by})
                .estimate
            )
        return cutoff

    @cached_property
    def views(self) -> "list[View[Analysis]]":
        return [View(self.spec, self.results, analysis) for analysis in self.spec.analyses]


@dataclass(frozen=True)
class View(Study, Generic[Options]):
    """The results of one analysis."""

    options: Options

    @cached_property
    def records(self) -> list[Record]:
        return [record for record in self.results.records if record.analysis == self.options.name]

    @cached_property
    def _index(self) -> Mapping[tuple[object, ...], Record]:
        return {(one.statistic, one.test, one.versus, _key(one.group), _key(one.at)): one for one in self.records}

    def find(
        self,
        statistic: str,
        test: str | None = None,
        group: Group | None = None,
        at: Where | None = None,
        versus: str | None = None,
    ) -> Record | None:
        at = {self.named(key): value for key, value in (at or {}).items()}
        return self._index.get((self.named(statistic), test, versus, _key(group), _key(at)))

    def get(
        self,
        statistic: str,
        test: str | None = None,
        group: Group | None = None,
        at: Where | None = None,
        versus: str | None = None,
    ) -> Record:
        record = self.find(statistic, test, group, at, versus)
        assert record is not None, (statistic, test, group, at, versus)
        return record

    def decisive(self, statistic: str, test: str | None, group: Group | None = None, at: Where | None = None) -> Record:
        """A test's record; where its approximation fails, that of the better test beside it."""
        beside = (self.find(statistic, test, group, {**(at or {}), **method}) for method in (EXACT, INVERTED))
        return next(filter(None, beside), None) or self.get(statistic, test, group, at)

    @property
    def windows(self) -> list[WindowDates]:
        return [
            one for dataset in self.results.datasets for one in dataset.windows if one.analysis == self.options.name
        ]

    def curves(self, kind: str, test: str | None = None) -> list[Curve]:
        """Those of the overall result."""
        wanted = self.options.name, kind, test, None
        return [
            curve for curve in self.results.curves if (curve.analysis, curve.kind, curve.test, curve.group) == wanted
        ]

    @property
    def tests(self) -> tuple[str, ...]:
        return self.spec.tests_of(self.options)

    @property
    def datasets(self) -> tuple[str, ...]:
        return self.spec.datasets_of(self.options)

    @property
    def subjects(self) -> tuple[tuple[str, ...], str]:
        """Equal for analyses of the same subjects."""
        return self.datasets, self.in_scope(self.options.name)

    @property
    def confidence(self) -> float:
        return self.spec.confidence_of(self.options)

    @property
    def level(self) -> str:
        return formatting.stated_percent(self.confidence)

    @cached_property
    def subgroups(self) -> list[Group]:
        return [dict(key) for key in dict.fromkeys(tuple(one.group.items()) for one in self.records if one.group)]

    @property
    def clustered(self) -> bool:
        return any(self.spec.datasets[name].cluster for name in self.datasets)

    def test_label(self, test: str | None) -> str:
        return "The test" if test is None else self.spec.test_label(test)

    @property
    def tests_named(self) -> str:
        return (
            f"each of the {len(self.tests)} tests"
            if len(self.tests) > 4
            else listed(map(self.test_label, self.tests)) or "the test"
        )

    def scope_label(self, test: str | None, group: Group | None) -> str:
        if group is None:
            return self.test_label(test)
        return f"{self.test_label(test)}, {self.group_label(group)}" if len(self.tests) > 1 else self.group_label(group)

    def scopes(self, table: Table | None = None) -> Iterator[tuple[str | None, Group | None]]:
        """Each test, overall and in each subgroup. If there are several, `table` gets a heading for each."""
        scopes = [(test, group) for test in self.tests or [None] for group in (None, *self.subgroups)]
        for test, group in scopes:
            if table and len(scopes) > 1:
                table.band(self.scope_label(test, group))
            yield test, group

    def table(self, caption: str, headers: Sequence[str], widths: Sequence[float] = (34,), *remarks: str) -> Table:
        dataset = self.in_dataset(self.datasets[0]) if len(self.datasets) == 1 else ""
        return Table(
            caption + dataset + self.in_scope(self.options.name), headers, widths, self.confidence, list(remarks)
        )

    def statistics_table(self, caption: str, statistics: Sequence[str], *, subgroups: bool = True) -> Table:
        """A row for each statistic; two tests side by side, and any more one below another."""
        if len(self.tests) == 2 and not (subgroups and self.subgroups):
            table = self.table(caption, ["Statistic", *map(self.test_label, self.tests)], (30,))
            for statistic in statistics:
                if any(records := [self.find(statistic, test) for test in self.tests]):
                    table.add(self.label(statistic), *records)
            return table
        table = self.table(caption, ["Statistic", "Estimate"], (50,))
        scopes = [(test, group) for test, group in self.scopes() if subgroups or group is None]
        for test, group in scopes:
            found = [record for statistic in statistics if (record := self.find(statistic, test, group))]
            if found and len(scopes) > 1:
                table.band(self.scope_label(test, group))
            for record in found:
                table.add(self.label(record.statistic), record)
        return table

    def on_its_own(self, sentence: str) -> str:
        """A sentence as it must read away from its section, which says what part of the data it is about."""
        scope = self.in_scope(self.options.name).removeprefix(", ")
        return f"{upper_first(scope)}: {sentence}" if scope else sentence

    def bounded(self, sentences: Sequence[str]) -> list[str]:
        """A sentence for each test, as long as that stays readable."""
        if len(sentences) <= MOST_SENTENCES:
            return list(sentences)
        return [*sentences[: MOST_SENTENCES - 1], "The tables give the other results."]
