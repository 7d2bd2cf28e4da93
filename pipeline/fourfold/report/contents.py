"""Everything that the report can hold, as the templates receive it under the name `doc`. They decide its order."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup

from fourfold.report import stard
from fourfold.report.model.figure import Figure
from fourfold.report.model.section import Section
from fourfold.report.model.table import Table
from fourfold.report.outline import Outline
from fourfold.report.parts import (
    accounting,
    appendices,
    cautions,
    goals,
    methods,
    participants,
    preparation,
    references,
    study_text,
    summary,
    verdict_grids,
    verdicts,
)
from fourfold.report.parts.citations import Bibliography
from fourfold.report.view import Study, View
from fourfold.results.cohort_summary import DatasetSummary, SettledRepeats
from fourfold.spec.pairings import pairing_of

# A table of several pages would part the question from its conclusion, so it goes to an appendix.
_MOST_ROWS_IN_TEXT = 60
# The generated STARD rows that a survey or a plan keeps: how its results were read.
_ROWS_OF_ANY_REPORT = ("index_cutoffs", "missing", "series")
_WITH_ROWS = ("abstract", "introduction", "design", "tests", "discussion", "other")


@dataclass(frozen=True)
class AnalysisPart:
    anchor: str
    title: str
    view: View[Any]
    section: Section
    methods: Markup


def _filled(tables: Iterable[Table]) -> list[Table]:
    return [table for table in tables if not table.is_empty]


class Contents:
    """`tables` and `figures` are those that the templates placed, in their order, once that is known."""

    def __init__(self, study: Study, texts: Mapping[str, str]) -> None:
        self.study, self.spec, self.results = study, study.spec, study.results
        self.holds = study.spec.report.holds
        self.shows_gaps = stard.shows_gaps(study)
        self.items = [item for item in stard.items(study, texts) if self._has_row(item)]
        self.bibliography = Bibliography(is_printed=self.holds("references"))
        self.guidance = methods.guidance(study, self.bibliography)
        self.analyses = [self._analysis(index, view) for index, view in enumerate(study.views, 1)]
        self.further_tables = [table for part in self.analyses for table in part.section.further]
        self.summary = summary.build(study)
        self.cautions = cautions.texts(study)
        self.prepared = preparation.prepared(study)
        self._gather_participants()
        in_full = [] if self.summary.criteria_are_whole else [verdicts.full_table(study)]
        self.criteria_tables = _filled([*in_full, *verdict_grids.tables(study)])
        # Without a summary, the picture of the goals stands with the criteria.
        self.goals_figure = None if self.holds("summary") else goals.figure(study)
        checked = appendices.validation_tables(study) if self.holds("validation") else [accounting.table(study)]
        self.validation_tables = _filled(checked)
        self.inputs_table = appendices.inputs_table(study)
        self.listing_tables = _filled(appendices.listing_tables(study))
        titles = {one.anchor: one.title for one in self.analyses}
        self.headings = Outline(study.wording("report"), titles, self._empty())
        self.tables: list[Table] = []
        self.figures: list[Figure] = []

    def _fourfolds(self, dataset: str) -> dict[tuple[str, str | None], Table]:
        """The 2×2 tables of all of a dataset's subjects, by test and reference."""
        whole = (
            one for one in self.analyses if one.view.datasets == (dataset,) and not any(one.view.options.restriction)
        )
        return {
            (test, pairing_of(one.view.spec, one.view.options, test).reference): table
            for one in whole
            for test, table in one.section.fourfolds.items()
        }

    def _gather_participants(self) -> None:
        study, flows = self.study, self.results.flow.datasets
        drawn = flows if study.follows_stard and self.holds("flow") and self.holds("figures") else []
        self.flow_figures = [figure for flow in drawn for figure in participants.flow_figures(study, flow.dataset)]
        self.subjects = [participants.flow_sentence(study, flow, with_reasons=not drawn) for flow in flows]
        of_subjects = [one for one in self.results.datasets if not self.spec.holds_replicates(one.name)]
        described = of_subjects if self.holds("baseline") else []
        self.baseline_tables = _filled(participants.baseline_table(study, dataset) for dataset in described)
        patterns = references.pattern_tables(study, self.results.flow.references or flows)
        in_text = sum(len(table.rows) for table in patterns) <= _MOST_ROWS_IN_TEXT or not self._has_appendices
        results = [
            table for one in of_subjects for table in participants.result_tables(study, one, self._fourfolds(one.name))
        ]
        self.cross_tables = _filled([*results, *patterns] if in_text else results)
        self.further_tables += [] if in_text else patterns

    @property
    def _has_appendices(self) -> bool:
        return self.spec.report.layout != "brief"

    def _has_row(self, item: stard.Item) -> bool:
        """A survey or a plan has no gaps to show."""
        if self.study.follows_stard or item.written:
            return True
        return item.key in _ROWS_OF_ANY_REPORT and bool(item.generated)

    def _analysis(self, index: int, view: View[Any]) -> AnalysisPart:
        section = view.section
        long = [table for table in section.tables if len(table.rows) > _MOST_ROWS_IN_TEXT and self._has_appendices]
        section.tables = _filled(table for table in section.tables if table not in long)
        section.further = _filled([*long, *section.further] if self.holds("further") else long)
        section.figures = section.figures if self.holds("figures") else []
        return AnalysisPart(f"analysis-{index}", view.title, view, section, methods.paragraph(view, self.bibliography))

    def _empty(self) -> set[str]:
        """The headings that would have nothing under them."""
        content: dict[str, object] = {section: self.has_text_in(section) for section in _WITH_ROWS}
        content |= {
            "summary": self.holds("summary"),
            "abstract": content["abstract"] or (self.study.follows_stard and self.holds("abstract")),
            "preparation": self.prepared,
            "participants": self.results.datasets,
            "test-results": self.cross_tables or self.has_text_in("test-results"),
            "criteria": self.criteria_tables,
            "cautions": self.summary.more_cautions,
            "further": self.further_tables,
            "checklist": self.study.follows_stard and self.holds("checklist"),
            "validation": self.validation_tables,
            "provenance": self.holds("provenance"),
            "references": self.bibliography.entries,
            "listing": self.listing_tables,
        }
        return {anchor for anchor, held in content.items() if not held}

    def subjects_of(self, *, replicates: bool) -> list[str]:
        """The sentences on the datasets of replicates, or on those of subjects."""
        flows = zip(self.results.flow.datasets, self.subjects, strict=True)
        return [sentence for flow, sentence in flows if self.spec.holds_replicates(flow.dataset) == replicates]

    def has_text_in(self, section: str) -> bool:
        gaps = (item for item in self.items_in(section) if item.status == stard.NOT_REPORTED and self.shows_gaps)
        return any(item.has_text for item in self.items_in(section)) or any(gaps)

    def repeats_in(self, dataset: DatasetSummary) -> list[tuple[list[str], SettledRepeats]]:
        return preparation.repeats(self.study, dataset)

    @property
    def every_table(self) -> list[Table]:
        """Placed or not, in no order that matters."""
        tables = [self.summary.criteria, self.summary.estimates, self.inputs_table]
        tables += [*self.baseline_tables, *self.cross_tables, *self.criteria_tables, *self.further_tables]
        tables += [*self.validation_tables, *self.listing_tables]
        return tables + [table for part in self.analyses for table in part.section.tables]

    @property
    def every_figure(self) -> list[Figure]:
        figures = [self.summary.goals, self.goals_figure, *self.flow_figures]
        return [*filter(None, figures), *(figure for part in self.analyses for figure in part.section.figures)]

    @property
    def kind(self) -> str:
        """What sort of report this is. Outside STARD, an analysis of data names it; first, one with a reference."""
        of_data = [view for view in self.study.views if view.options.uses_data]
        if self.study.follows_stard or not of_data:
            return self.study.wording("report")("report_kind")
        return max(of_data, key=lambda view: view.options.uses_reference).say("report_kind")

    @property
    def resamples(self) -> bool:
        banded = any(curve.kind == "band" for curve in self.results.curves)
        return banded or any("bootstrap" in (record.method or "") for record in self.results.records)

    @property
    def draws_at_random(self) -> bool:
        drawn = ("posterior", "permutation", "fisher-sampled")
        return any(method.endswith(drawn) for record in self.results.records for method in record.methods)

    @property
    def abstract(self) -> list[tuple[str, str, str]]:
        """Its parts before the conclusions: each a heading, the author's Markdown, which none repeats, and the text."""
        items, say = {item.key: item for item in self.items}, self.study.wording("report")
        ranked = [part for part in self.analyses if part.section.abstract_rank is not None]
        leading = sorted(ranked, key=lambda part: part.section.abstract_rank or 0) or self.analyses
        generated = say.terms(
            "abstract",
            tests=[self.study.test_in_text(name) for name in study_text.index_tests(self.study)],
            series=items["series"].generated,
            subjects=self.summary.subjects[:2],
            findings=[
                one.view.on_its_own(one.section.conclusions[0]) for one in leading[:2] if one.section.conclusions
            ],
            verdict=self.summary.verdict if self.results.verdict else "",
        )
        return [(lead, "", generated[key]) for key, lead in say.terms("abstract_leads").items()]

    def items_in(self, section: str) -> list[stard.Item]:
        return [item for item in self.items if item.section == section]

    def anchor_of(self, item: stard.Item) -> str | None:
        """Where the checklist sends the reader; nowhere, for a row that the report says nothing on."""
        if item.section in ("title", "abstract"):
            return item.section if item.section == "title" or item.section in self.headings else None
        if item.has_text:
            return f"item-{item.number}"
        if item.status == stard.NOT_REPORTED:
            return None
        if item.key == "estimates":
            return next(part.anchor for part in self.analyses if stard.estimates_accuracy(part.view))
        parts: dict[str, Sequence[Table | Figure]] = {
            "flow": self.flow_figures,
            "baseline": self.baseline_tables,
            "cross_table": [
                *self.cross_tables,
                *(table for one in self.analyses for table in one.section.fourfolds.values()),
            ],
        }
        if parts.get(item.key):
            return parts[item.key][0].anchor
        if item.key == "cross_table":  # of measurements, their distributions answer it
            return next(part.anchor for part in self.analyses if part.view.options.uses_reference)
        return item.section if item.section in self.headings else None
