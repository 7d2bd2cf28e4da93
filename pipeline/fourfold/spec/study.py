"""The whole spec, and the questions that every stage asks of it."""

import datetime
from collections.abc import Collection, Iterator
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, Strict

from fourfold.common import limits
from fourfold.kinds.registry import KINDS
from fourfold.spec.analysis import Analysis, ProportionInterval
from fourfold.spec.base import Confidence, Flag, Many, Number, Objection, Table, Text, Token, Whole, key, required
from fourfold.spec.datasets import Dataset, Sampling
from fourfold.spec.derived import Derived
from fourfold.spec.measures import ChosenCutoff, Covariate, IndexTest, Measure, Reference
from fourfold.spec.narrative import Narrative
from fourfold.spec.panel import Panel
from fourfold.spec.report import ReportOptions

if TYPE_CHECKING:
    AnyAnalysis = Analysis
else:
    AnyAnalysis = Annotated[reduce(or_, (kind.options for kind in KINDS.values())), Field(discriminator="kind")]
RELATIONS = ("at_least", "above", "at_most", "below")


class Study(Table):
    title: Text = required("The report's title")
    id: Text | None = key("The study's or document's number")
    version: Text | None = key('The document\'s version, in quotes: "1.0"')
    date: Annotated[datetime.date, Field(strict=False)] | None = key("The report's date; the clock never enters it")
    sponsor: Text | None = key("The sponsor or laboratory")
    authors: Many[Text] = key("The authors", ())
    sampling: Sampling | None = key("How subjects entered the study")
    simulated: Flag = key("Say on the title page and every page that the data are simulated", False)


class Statistics(Table):
    confidence: Confidence = key("The confidence level", 0.95)
    interval: ProportionInterval = key("The interval for proportions", "wilson")
    bootstrap: Whole = key("The number of replicates; 0 turns the bootstrap off", 2000, le=limits.REPLICATES)
    seed: Annotated[int, Strict()] = key("The seed of the bootstrap", 1)

    def objections(self) -> Iterator[Objection]:
        if 0 < self.bootstrap < 20:
            yield "bootstrap", f"{self.bootstrap} replicates cannot give an interval", "2000 is usual; 0 turns it off."


class AcceptanceCriterion(Table):
    label: Text | None = key("The criterion's name in the report")
    analysis: Text = required("The id of the analysis")
    statistic: Text = required("The statistic, such as sensitivity")
    test: Text | None = key("The test, when more than one fits")
    versus: Text | None = key("The second test of a comparison, when more than one fits")
    group: dict[str, Token] | None = key('One subgroup, such as { site = "A" }; by default the overall result')
    each_test: Flag = key("Apply the criterion to every test of the analysis, such as each target of a panel", False)
    each_item: Flag = key("Apply the criterion to every item of an analytical study", False)
    each_group: Flag = key("Also apply the criterion to every subgroup", False)
    at: dict[str, Token] | None = key("What else tells the record apart, such as { prevalence = 0.03 }")
    check: Literal["estimate", "lower", "upper", "denominator", "p_value", "p_adjusted"] = key(
        "Which figure of the record is judged", "estimate"
    )
    at_least: Number | None = key("Met at this value or more")
    above: Number | None = key("Met above this value")
    at_most: Number | None = key("Met at this value or less")
    below: Number | None = key("Met below this value")

    def objections(self) -> Iterator[Objection]:
        yield from self.exactly_one(*RELATIONS)
        if self.each_test:
            yield from self.has_no_use_for("a criterion for each test", "Remove it, or remove each_test.", "test")
        if self.each_item and "item" in (self.at or {}):
            yield "at", "a criterion for each item cannot name one", "Take item out of at, or remove each_item."
        if self.each_group:
            yield from self.has_no_use_for("a criterion for each group", "Remove it, or remove each_group.", "group")

    @property
    def relation(self) -> str:
        return self.given(*RELATIONS)[0]

    @property
    def goal(self) -> float:
        return float(getattr(self, self.relation))


class Spec(Table):
    format: Literal[1] = key("The version of the spec's format", 1)
    study: Study = required("The title and other facts of the study")
    statistics: Statistics = key("Defaults for all analyses", Statistics.model_construct())
    datasets: dict[str, Dataset] = key("The data", {})
    derived: dict[str, Derived] = key("New columns, computed from others", {})
    reference: Reference | None = key("The reference standard or comparator")
    references: dict[str, Reference] = key("Several references, by name", {})
    panel: Panel | None = key("A test and a reference for each of several targets")
    tests: dict[str, IndexTest] = key("The tests under evaluation", {})
    covariates: dict[str, Covariate] = key("Characteristics of the subjects", {})
    analyses: Many[AnyAnalysis] = key("What to compute; by default accuracy and roc, as far as the tests allow", ())
    criteria: Many[AcceptanceCriterion] = key("The acceptance criteria", ())
    narrative: Narrative = key("The author's text", Narrative.model_construct())
    report: ReportOptions = key("The report's appearance", ReportOptions.model_construct())

    @property
    def known_result(self) -> str | None:
        """The reference result of every sample, in a panel of known samples."""
        known = {reference.always for reference in self.all_references.values()}
        return known.pop() if len(known) == 1 else None

    @property
    def against_comparator(self) -> bool:
        return {reference.kind for reference in self.all_references.values()} == {"comparator"}

    @property
    def all_references(self) -> dict[str | None, Reference]:
        """`[reference]` has no name."""
        named = [(None, self.reference), *self.references.items()]
        return {name: reference for name, reference in named if reference}

    def keeping_references(self, names: Collection[str | None]) -> "Spec":
        references = {name: one for name, one in self.references.items() if name in names}
        return self.model_copy(
            update={"reference": self.reference if None in names else None, "references": references}
        )

    @property
    def has_parts(self) -> bool:
        """Whether it is computed reference by reference, or target by target."""
        return bool(self.references or self.panel)

    @property
    def targets(self) -> tuple[str, ...]:
        return self.panel.targets if self.panel else ()

    @property
    def aids(self) -> set[str]:
        """The tests that serve a reference or an analysis, and so are not evaluated unless they are named."""
        parts = {part for reference in self.all_references.values() for part in self.parts_of(reference)}
        return parts | {test for analysis in self.analyses for test in analysis.aids}

    def analysis(self, name: str) -> Analysis:
        return next(analysis for analysis in self.analyses if analysis.name == name)

    def tests_of(self, analysis: Analysis) -> tuple[str, ...]:
        if not (analysis.uses_data or analysis.validation):
            return ()
        if analysis.tests:
            return analysis.tests
        aids = {test for one in self.analyses for test in one.aids}
        if analysis.uses_reference or analysis.validation or analysis.counts_replicates:
            aids = self.aids
        return tuple(name for name, test in self.tests.items() if analysis.fits(test) and name not in aids)

    def datasets_of(self, analysis: Analysis) -> tuple[str, ...]:
        """The datasets whose subjects the analysis is about, which a validation dataset is not."""
        if not analysis.uses_data:
            return ()
        return analysis.compared_datasets or (analysis.dataset or next(iter(self.datasets)),)

    def analyses_reading(self, dataset: str) -> list[Analysis]:
        return [one for one in self.analyses if dataset in (*self.datasets_of(one), one.validation)]

    def holds_replicates(self, dataset: str) -> bool:
        """Whether its rows are replicates, and not subjects."""
        return {one.counts_replicates for one in self.analyses_reading(dataset)} == {True}

    def correction_of(self, test: str, dataset: str) -> Analysis | None:
        """The first analysis that corrects this test for partial verification in this dataset."""
        for analysis in self.analyses:
            if (
                analysis.corrects_verification
                and test in self.tests_of(analysis)
                and dataset in self.datasets_of(analysis)
            ):
                return analysis
        return None

    def source_of_cutoff(self, test: str) -> str | None:
        """The dataset on which this test's cutoff is chosen, if it is not stated."""
        cutoff = self.tests[test].cutoff
        if not isinstance(cutoff, ChosenCutoff):
            return None
        return self.datasets_of(self.analysis(cutoff.source))[0]

    def confidence_of(self, analysis: Analysis) -> float:
        return analysis.confidence or self.statistics.confidence

    def sampling_of(self, dataset: str) -> Sampling | None:
        return self.datasets[dataset].sampling or self.study.sampling

    def parts_of(self, measure: Measure) -> list[str]:
        """The tests that a combination is built from, at any depth, each after its own parts."""
        return list(dict.fromkeys(part for name in measure.of for part in (*self.parts_of(self.tests[name]), name)))

    def covariate(self, name: str) -> Covariate:
        return self.covariates.get(name) or Covariate()

    def column_of(self, name: str) -> str:
        """The column that a name stands for, which is a covariate's own if there is one of that name."""
        return self.covariate(name).column or name

    def test_label(self, name: str) -> str:
        return self.tests[name].label or name

    def covariate_label(self, name: str) -> str:
        return self.covariate(name).label or name

    def dataset_label(self, name: str) -> str:
        return self.datasets[name].label or name
