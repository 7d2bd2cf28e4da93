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
    appendices,
    methods,
    participants,
    preparation,
    references,
    study_text,
    summary,
    verdicts,
)
from fourfold.report.parts.citations import Bibliography
from fourfold.report.view import Study, View
from fourfold.results.cohort_summary import DatasetSummary, SettledRepeats

# A table of several pages would part the question from its conclusion, so it goes to an appendix.
_MOST_ROWS_IN_TEXT = 60
# The generated STARD rows that a survey or a plan keeps: how its results were read.
_ROWS_OF_ANY_REPORT = ("index_cutoffs", "missing", "series", "eligibility")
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
        self.items = [item for item in stard.items(study, texts) if self._holds(item)]
        self.bibliography = Bibliography()
        self.guidance = methods.guidance(study, self.bibliography)
        self.analyses = [self._analysis(index, view) for index, view in enumerate(study.views, 1)]
        self.summary = summary.build(study)
        self.cautions = summary.cautions(study)
        flows = self.results.flow.datasets
        self.subjects = [participants.flow_sentence(study, flow) for flow in flows]
        of_subjects = [one for one in self.results.datasets if not self.spec.holds_replicates(one.name)]
        self.prepared = preparation.prepared(study)
        diagrams = [flow.dataset for flow in flows if study.follows_stard]
        self.flow_figures = [figure for dataset in diagrams for figure in participants.flow_figures(study, dataset)]
        self.baseline_tables = _filled(participants.baseline_table(study, dataset) for dataset in of_subjects)
        patterns = references.pattern_tables(study, self.results.flow.references or flows)
        in_text = sum(len(table.rows) for table in patterns) <= _MOST_ROWS_IN_TEXT
        results = [table for dataset in of_subjects for table in participants.result_tables(study, dataset)]
        self.cross_tables = _filled([*results, *patterns] if in_text else results)
        in_full = [] if self.summary.criteria_are_whole else [verdicts.full_table(study)]
        self.criteria_tables = _filled([*in_full, *verdicts.tables_for_each_test(study)])
        self.further_tables = [table for part in self.analyses for table in part.section.further]
        self.further_tables += [] if in_text else patterns
        self.validation_tables = _filled(appendices.validation_tables(study))
        self.inputs_table = appendices.inputs_table(study)
        self.listing_tables = _filled(appendices.listing_tables(study))
        self.headings = Outline(
            study.wording("report"), {one.anchor: one.title for one in self.analyses}, self._empty()
        )
        self.tables: list[Table] = []
        self.figures: list[Figure] = []

    def _holds(self, item: stard.Item) -> bool:
        """A survey or a plan has no gaps to show."""
        if self.study.follows_stard or item.written:
            return True
        return item.key in _ROWS_OF_ANY_REPORT and bool(item.generated)

    def _analysis(self, index: int, view: View[Any]) -> AnalysisPart:
        section = view.section
        long = [table for table in section.tables if len(table.rows) > _MOST_ROWS_IN_TEXT]
        section.tables = _filled(table for table in section.tables if table not in long)
        section.further = _filled([*long, *section.further])
        return AnalysisPart(f"analysis-{index}", view.title, view, section, methods.paragraph(view, self.bibliography))

    def _empty(self) -> set[str]:
        """The headings that would have nothing under them."""
        content: dict[str, object] = {section: self.items_in(section) for section in _WITH_ROWS}
        content |= {
            "preparation": self.prepared,
            "participants": self.results.datasets,
            "test-results": self.cross_tables or self.items_in("test-results"),
            "criteria": self.criteria_tables,
            "cautions": self.summary.more_cautions,
            "further": self.further_tables,
            "checklist": self.study.follows_stard,
            "validation": self.validation_tables,
            "references": self.bibliography.entries,
            "listing": self.listing_tables,
        }
        return {anchor for anchor, held in content.items() if not held}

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
        return [*self.flow_figures, *(figure for part in self.analyses for figure in part.section.figures)]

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
        """Its parts before the conclusions: each a heading, and the author's Markdown or else generated text."""
        items, say = {item.key: item for item in self.items}, self.study.wording("report")
        ranked = [part for part in self.analyses if part.section.abstract_rank is not None]
        leading = sorted(ranked, key=lambda part: part.section.abstract_rank or 0) or self.analyses
        generated = say.terms(
            "abstract",
            tests=[self.spec.test_label(name) for name in study_text.index_tests(self.study)],
            series=items["series"].generated,
            subjects=self.subjects[:2],
            findings=[
                one.view.on_its_own(one.section.conclusions[0]) for one in leading[:2] if one.section.conclusions
            ],
            verdict=self.summary.verdict if self.results.verdict else "",
        )
        written = {key: items[key].written.split("\n\n")[0] for key in ("objectives", "design")}
        return [(lead, written.get(key, ""), generated[key]) for key, lead in say.terms("abstract_leads").items()]

    def items_in(self, section: str) -> list[stard.Item]:
        return [item for item in self.items if item.section == section]

    def anchor_of(self, item: stard.Item) -> str | None:
        """Where the checklist sends the reader; nowhere, for a row that the report says nothing on."""
        if item.section in ("title", "abstract"):
            return item.section
        if item.has_text:
            return f"item-{item.number}"
        if item.status == stard.NOT_REPORTED:
            return None
        if item.key == "estimates":
            return next(part.anchor for part in self.analyses if stard.estimates_accuracy(part.view))
        parts: dict[str, Sequence[Table | Figure]] = {
            "flow": self.flow_figures,
            "baseline": self.baseline_tables,
            "cross_table": self.cross_tables,
        }
        return parts[item.key][0].anchor if parts.get(item.key) else item.section
