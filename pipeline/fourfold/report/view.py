"""Looking up results: those of the study, and those of one analysis with its tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from fourfold.common.text import listed, lower_first
from fourfold.kinds.kind import Kind
from fourfold.kinds.registry import KINDS
from fourfold.report import formatting
from fourfold.report.model.section import Section
from fourfold.report.model.table import Table
from fourfold.report.naming import Naming
from fourfold.report.wording import Wording
from fourfold.results.cohort_summary import CohortFlow, WindowDates
from fourfold.results.record import AGAINST, EXACT, INVERTED, Curve, Group, Record, Where
from fourfold.results.statistics import STATISTICS
from fourfold.spec.analysis import Analysis
from fourfold.spec.measures import ChosenCutoff, Measure
from fourfold.spec.pairings import in_sections, pairing_of

Options = TypeVar("Options", bound=Analysis, covariant=True)
MOST_SENTENCES, MOST_SIDE_BY_SIDE = 4, 4


def _key(where: Where | None) -> tuple[tuple[str, str | float], ...]:
    return tuple(sorted((where or {}).items()))


@dataclass(frozen=True)
class Study(Naming):
    """The results of all analyses."""

    def of_reference(self, name: str | None) -> "Study":
        """The study as if it had this reference alone, for the words that depend on it."""
        if len(self.spec.all_references) < 2:
            return self
        return Study(self.spec.keeping_references([name]), self.results, templates=self.templates)

    def corrected(self, record: Record) -> Record:
        """The same statistic corrected for partial verification, if the spec corrects it and anybody is unverified."""
        if not (record.test and record.dataset):
            return record
        correction = self.spec.correction_of(record.test, record.dataset)
        if correction is None or correction.restriction != self.spec.analysis(record.analysis).restriction:
            return record
        view = self.view_of(correction.name, record.test)
        found = view.find(record.statistic, record.test, record.group)
        if found is None or found.reference != record.reference:
            return record
        if found.n == view.get("sensitivity", record.test, record.group, {"correction": "none"}).n:
            return record
        return found

    def flow(self, dataset: str) -> CohortFlow:
        return next(flow for flow in self.results.flow.datasets if flow.dataset == dataset)

    def flows_by_reference(self, dataset: str) -> list[CohortFlow]:
        return [flow for flow in self.results.flow.references or self.results.flow.datasets if flow.dataset == dataset]

    def cutoff_of(self, test: str, measure: Measure | None = None) -> float | str | None:
        """A stated cutoff, or the one that was chosen for this test on another dataset."""
        cutoff = (measure or self.spec.tests[test]).cutoff
        if isinstance(cutoff, ChosenCutoff):
            return self.view_of(cutoff.source, test).get("cutoff", test, at={"chosen_by": cutoff.chosen_by}).estimate
        return cutoff

    @cached_property
    def views(self) -> "list[View[Analysis]]":
        sections = (section for analysis in self.spec.analyses for section in in_sections(self.spec, analysis))
        return [View(spec, self.results, options, self, templates=self.templates) for spec, options in sections]

    def view_of(self, analysis: str, test: str | None = None) -> "View[Analysis]":
        """An analysis may have several sections, and then `test` tells them apart."""
        own = [view for view in self.views if view.options.name == analysis]
        return next((view for view in own if test in view.tests), own[0])


@dataclass(frozen=True)
class View(Study, Generic[Options]):
    """The results of one analysis of the `whole` study."""

    options: Options
    whole: Study

    @cached_property
    def views(self) -> "list[View[Analysis]]":
        return self.whole.views

    def wording(self, part: str) -> Wording:
        return self.whole.wording(part) if self.spec is self.whole.spec else super().wording(part)

    @property
    def kind(self) -> Kind:
        return KINDS[self.options.kind]

    @property
    def template(self) -> str:
        return f"analyses/{self.options.kind}.html"

    def wording_with(self, part: str) -> Wording:
        """That of this kind's template, with `wording/<part>.html` and the common wording behind it."""
        names = [self.template, f"wording/{part}.html", "wording/common.html"]
        return Wording(self.templates, names, self._variables | {"view": self, "options": self.options})

    @cached_property
    def say(self) -> Wording:
        return self.wording_with("analysis")

    @cached_property
    def words(self) -> dict[str, str]:
        return self._common_terms | self.say.terms("terms")

    @cached_property
    def _own_title(self) -> str:
        title = self.options.title or self.say("heading")
        if sum(other.options.name == self.options.name for other in self.views) > 1:
            return f"{title}, {self.say('against', reference=self.reference_label)}"
        return title

    @cached_property
    def title(self) -> str:
        """Sections of one name are told apart by their data or their tests, or else by number."""
        alike = [other for other in self.views if other._own_title == self._own_title]
        for titles in (
            [one._own_title for one in alike],
            [one.placed(one._own_title) for one in alike],
            [one.placed(self.say("title_with_tests", title=one._own_title, tests=one.tests_named)) for one in alike],
        ):
            if len(set(titles)) == len(alike):
                return next(title for title, one in zip(titles, alike, strict=True) if one is self)
        return f"{self._own_title} ({next(place for place, one in enumerate(alike, 1) if one is self)})"

    @cached_property
    def _always_shown(self) -> set[str]:
        judged = {one.record.statistic for one in self.results.criteria if one.record.analysis == self.options.name}
        return judged | set(map(self.named, self.kind.headline))

    @property
    def chosen(self) -> tuple[str, ...]:
        """The statistics to show beside the main ones; none stands for all."""
        return self.options.show or (self.kind.in_a_brief if self.spec.report.layout == "brief" else ())

    def shows(self, statistic: str) -> bool:
        """Counts and tests go with the estimates that they stand beside."""
        name = self.named(statistic)
        is_chosen = not self.chosen or name in map(self.named, self.chosen) or name in self._always_shown
        return is_chosen or STATISTICS[name].scale in ("count", "test")

    @cached_property
    def section(self) -> Section:
        section: Section = self.kind.present.build(self)
        for table in (*section.tables, *section.further) if self.chosen else ():
            table.keep_to(self.shows)
        return section

    @cached_property
    def records(self) -> list[Record]:
        own = [record for record in self.results.records if record.analysis == self.options.name]
        if self.spec is self.whole.spec:
            return own
        references = {*self.spec.all_references} if self.options.uses_reference else {None}
        return [one for one in own if one.test in self.tests or (one.test is None and one.reference in references)]

    @cached_property
    def _index(self) -> Mapping[tuple[object, ...], Record]:
        def at(record: Record) -> Where:
            return {name: value for name, value in (record.at or {}).items() if name != AGAINST}

        return {(one.statistic, one.test, one.versus, _key(one.group), _key(at(one))): one for one in self.records}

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

    def is_significant(self, p: float | None) -> bool:
        return p is not None and p < 1 - self.confidence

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
    def windows(self) -> list[WindowDates]:
        everyones = (window for dataset in self.results.datasets for window in dataset.windows)
        return [window for window in everyones if window.analysis == self.options.name]

    @cached_property
    def on_same_subjects(self) -> "list[View[Analysis]]":
        """The analyses of the same datasets and subset, this one among them."""
        own = self.datasets, self.options.restriction
        return [view for view in self.views if (view.datasets, view.options.restriction) == own]

    @property
    def confidence(self) -> float:
        return self.spec.confidence_of(self.options)

    @property
    def level(self) -> str:
        return formatting.stated_percent(self.confidence)

    @cached_property
    def subgroups(self) -> list[Group]:
        """Of any test: in a stacked panel, one target may lack a subgroup that another has."""
        return [dict(key) for key in dict.fromkeys(tuple(one.group.items()) for one in self.records if one.group)]

    @cached_property
    def _scopes_computed(self) -> set[tuple[object, ...]]:
        return {(test, _key(one.group)) for one in self.records for test in (one.test, one.versus)}

    @property
    def groupings_named(self) -> str:
        return listed(map(self.covariate_in_text, self.options.grouped_by))

    def subgroups_of(self, test: str | None) -> list[Group]:
        if self.spec.panel is None:
            return self.subgroups
        return [group for group in self.subgroups if (test, _key(group)) in self._scopes_computed]

    @property
    def clustered(self) -> bool:
        return any(self.spec.datasets[name].cluster for name in self.datasets)

    def test_label(self, test: str | None) -> str:
        if test is None:
            return self._common_terms["the_test"]
        if not self.options.uses_reference:
            return self.spec.test_label(test)
        return self.spec.test_label(test) + self.against(test, pairing_of(self.spec, self.options, test).reference)

    def called(self, test: str | None) -> str:
        """Its name inside a sentence."""
        if test is None:
            return self._common_terms["the_test"].lower()
        return self.test_in_text(test) + self.test_label(test).removeprefix(self.spec.test_label(test))

    @property
    def is_of_targets(self) -> bool:
        return len(self.tests) > 1 and set(self.tests) <= set(self.spec.targets)

    @property
    def test_labels(self) -> list[str]:
        return [self.test_label(test) for test in self.tests]

    @property
    def tests_called(self) -> list[str]:
        return [self.called(test) for test in self.tests]

    @property
    def tests_named(self) -> str:
        return self.say("tests_named")

    def scope_label(self, test: str | None, group: Group | None) -> str:
        if group is None:
            return self.test_label(test)
        if len(self.tests) > 1:
            return f"{self.test_label(test)}, {self.group_label(group)}"
        return self.group_label(group)

    def scopes(self, *tables: Table) -> Iterator[tuple[str | None, Group | None]]:
        """Each test, overall and in each subgroup. If there are several, each starts a group of rows in `tables`."""
        scopes = [(test, group) for test in self.tests or [None] for group in (None, *self.subgroups_of(test))]
        for test, group in scopes:
            for table in tables if len(scopes) > 1 else ():
                table.start_group(self.scope_label(test, group))
            yield test, group

    def placed(self, caption: str) -> str:
        """With the dataset and the subset that it is about."""
        is_one_of_several = len(self.datasets) == 1 and len(self.results.datasets) > 1
        dataset = self.spec.dataset_label(self.datasets[0]).removeprefix("the ") if is_one_of_several else ""
        about = list(filter(None, [dataset, self.subset_of(self.options.name)]))
        if self.options.title and not about and sum(one.kind is self.kind for one in self.on_same_subjects) > 1:
            about = [] if self.options.title in caption else [lower_first(self.options.title)]
        return self.say("placed", caption=caption, about=about)

    def table(self, block: str, /, **facts: object) -> Table:
        """An empty table, with the caption, columns and remarks of a block."""
        table = Table.headed(self.say.head(block, **facts), self.say, self.confidence)
        table.caption = self.placed(table.caption)
        return table

    def statistics_table(self, block: str, statistics: Sequence[str], *, subgroups: bool = True) -> Table:
        """A row for each statistic; a few tests side by side, and more one below another. `block` is the caption."""
        side_by_side = 1 < len(self.tests) <= MOST_SIDE_BY_SIDE and not (subgroups and self.subgroups)
        table = self.table("statistics_table", caption=self.say(block), side_by_side=side_by_side)
        if side_by_side:
            for statistic in statistics:
                if any(records := [self.find(statistic, test) for test in self.tests]):
                    table.add(self.label(statistic), *records)
            return table
        scopes = [(test, group) for test, group in self.scopes() if subgroups or group is None]
        for test, group in scopes:
            found = [record for statistic in statistics if (record := self.find(statistic, test, group))]
            if found and len(scopes) > 1:
                table.start_group(self.scope_label(test, group))
            for record in found:
                table.add(self.label(record.statistic), record)
        return table

    def on_its_own(self, sentence: str) -> str:
        """A sentence as it must read away from its section, which says what part of the data it is about."""
        is_vague = self.options.counts_replicates and self.title.lower() not in sentence.lower()
        about = ", ".join(filter(None, [self.title if is_vague else "", self.subset_of(self.options.name)]))
        if not about:
            return sentence
        opens_plainly = sentence.split(" ")[0] in self.say("openers").split()
        return f"{formatting.upper_first(about)}: {sentence[0].lower() + sentence[1:] if opens_plainly else sentence}"

    def bounded(self, sentences: Sequence[str]) -> list[str]:
        """A sentence for each test, as long as that stays readable."""
        if len(sentences) <= MOST_SENTENCES:
            return list(sentences)
        return [*sentences[: MOST_SENTENCES - 1], self.say("rest_in_tables")]
