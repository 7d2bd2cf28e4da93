"""The whole report, as the templates receive it: every part built, ordered and numbered."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup

from fourfold.report import appendices, methods, participants, stard, study_text, summary, verdicts
from fourfold.report.citations import Bibliography
from fourfold.report.parts import Figure, Section, Table
from fourfold.report.sections.registry import KINDS, title_of
from fourfold.report.view import Study, View
from fourfold.text import listed

_MOST_ROWS_IN_TEXT = 60
_METHOD_SECTIONS = {"design": "Design and participants", "tests": "Test methods", "statistics": "Statistical methods"}


@dataclass(frozen=True)
class Heading:
    anchor: str
    number: str
    title: str
    level: int


@dataclass(frozen=True)
class AnalysisPart:
    anchor: str
    title: str
    view: View[Any]
    section: Section
    methods: Markup


def _filled(tables: Iterable[Table]) -> list[Table]:
    return [table for table in tables if any(len(row.cells) > 1 for row in table.rows)]


class Document:
    def __init__(self, study: Study, texts: Mapping[str, str]) -> None:
        self.study, self.spec, self.results = study, study.spec, study.results
        self.items = [
            item for item in stard.items(study, texts) if study.follows_stard or self._suits_other_reports(item)
        ]
        self.bibliography = Bibliography()
        self.guidance = self._guidance()
        self.analyses = [self._analysis(index, view) for index, view in enumerate(study.views, 1)]
        self.summary = summary.build(study, [part.section for part in self.analyses])
        self.cautions = summary.cautions(study)
        flows = self.results.flow.datasets
        self.subjects = [participants.flow_sentence(study, flow) for flow in flows]
        diagrams = [flow for flow in flows if flow.reference is not None and study.follows_stard]
        self.flow_figures = [figure for flow in diagrams for figure in participants.flow_figures(study, flow)]
        self.baseline_tables = _filled(participants.baseline_table(study, dataset) for dataset in self.results.datasets)
        self.cross_tables = [participants.cross_table(study, flow) for flow in flows]
        self.criteria_tables = [] if self.summary.criteria_are_whole else [verdicts.full_table(study)]
        self.further_tables = [table for part in self.analyses for table in part.section.further]
        self.validation_tables = _filled(appendices.validation_tables(study))
        self.inputs_table = appendices.inputs_table(study)
        self.listing_tables = _filled(appendices.listing_tables(study))
        self.headings = {heading.anchor: heading for heading in self._outline()}
        for number, table in enumerate(self.tables, 1):
            table.number = number
        for number, figure in enumerate(self.figures, 1):
            figure.number = number

    @staticmethod
    def _suits_other_reports(item: stard.Item) -> bool:
        """A survey or a plan has no gaps to show: only what the author wrote, and how results were read."""
        return bool(item.written) or (
            item.key in ("index_cutoffs", "missing", "series", "eligibility") and bool(item.generated)
        )

    @property
    def kind(self) -> str:
        if self.study.follows_stard:
            return "Diagnostic agreement study" if self.spec.against_comparator else "Diagnostic accuracy study"
        kinds = {one.kind for one in self.spec.analyses if one.uses_data}
        return (
            "Planning report"
            if not kinds
            else "Study of association"
            if "association" in kinds
            else "Prevalence survey"
        )

    def _guidance(self) -> Markup:
        if not self.study.follows_stard:
            return Markup()
        text = "The report is arranged by the items of STARD 2015 [stard]."
        if self.spec.against_comparator:
            text += (
                " The comparator is not a reference standard, so the results are measures "
                "of agreement, not of correctness [fda]."
            )
            text += " PPA and NPA are the positive and negative percent agreement."
        return methods.cited(text, self.bibliography)

    def _analysis(self, index: int, view: View[Any]) -> AnalysisPart:
        section = KINDS[view.options.kind].build(view)
        tables = _filled(section.tables)
        # A table of several pages would part the question from its conclusion.
        long = [table for table in tables if len(table.rows) > _MOST_ROWS_IN_TEXT]
        section.tables, section.further = (
            [table for table in tables if table not in long],
            long + _filled(section.further),
        )
        return AnalysisPart(
            f"analysis-{index}", title_of(view), view, section, methods.paragraph(view, self.bibliography)
        )

    @property
    def tables(self) -> list[Table]:
        return [
            *_filled([self.summary.criteria, self.summary.estimates]),
            *self.baseline_tables,
            *self.cross_tables,
            *(table for part in self.analyses for table in part.section.tables),
            *self.criteria_tables,
            *self.further_tables,
            *self.validation_tables,
            self.inputs_table,
            *self.listing_tables,
        ]

    @property
    def figures(self) -> list[Figure]:
        return [*self.flow_figures, *(figure for part in self.analyses for figure in part.section.figures)]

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
        items, study = {item.key: item for item in self.items}, self.study
        tests = [self.spec.test_label(name) for name in study_text.index_tests(study)]
        compared = (
            f"{listed(tests, most=4)} {'was' if len(tests) == 1 else 'were'} evaluated against {study.reference_label}."
        )
        estimating = [
            part for part in self.analyses if part.view.options.kind in ("accuracy", "roc", "compare")
        ] or self.analyses
        if not any(part.view.options.kind == "accuracy" for part in estimating):
            corrections = [part for part in self.analyses if part.view.options.kind == "verification"]
            estimating = corrections + [part for part in estimating if part not in corrections]
        findings = [
            part.view.on_its_own(part.section.conclusions[0]) for part in estimating[:2] if part.section.conclusions
        ]
        return [
            ("Objectives", items["objectives"].written.split("\n\n")[0], "Not reported."),
            ("Design", items["design"].written.split("\n\n")[0], "Not reported."),
            ("Methods", "", f"{compared} {items['series'].generated}"),
            (
                "Results",
                "",
                " ".join([*self.subjects[:2], *findings, self.summary.verdict * bool(self.results.verdict)]),
            ),
        ]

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
        parts: dict[str, Sequence[Table | Figure]] = {
            "flow": self.flow_figures,
            "baseline": self.baseline_tables,
            "cross_table": self.cross_tables,
        }
        if item.key == "estimates":
            return next(part.anchor for part in self.analyses if stard.estimates_accuracy(part.view.options))
        return parts[item.key][0].anchor if parts.get(item.key) else item.section

    def _outline(self) -> Iterable[Heading]:
        def having_items(**sections: str) -> dict[str, str]:
            return {
                anchor: title for anchor, title in sections.items() if anchor == "statistics" or self.items_in(anchor)
            }

        results = {"participants": "Participants", "test-results": "Test results"} if self.results.datasets else {}
        results |= {part.anchor: part.title for part in self.analyses}
        results |= {"criteria": "Acceptance criteria"} if self.criteria_tables else {}
        results |= {"cautions": "Cautions"} if self.summary.more_cautions else {}
        chapters = {
            **having_items(introduction="Introduction"),
            "methods": "Methods",
            "results": "Results",
            **having_items(discussion="Discussion", other="Other information"),
        }
        subsections = {"methods": having_items(**_METHOD_SECTIONS), "results": results}
        yield Heading("summary", "", "Summary", 1)
        if self.items_in("abstract"):
            yield Heading("abstract", "", "Abstract" if self.study.follows_stard else "Conclusions", 1)
        for number, (anchor, title) in enumerate(chapters.items(), 1):
            yield Heading(anchor, str(number), title, 1)
            for second, (inner, name) in enumerate(subsections.get(anchor, {}).items(), 1):
                yield Heading(inner, f"{number}.{second}", name, 2)
        closing = (
            ("further", "Further statistics", self.further_tables),
            ("checklist", "STARD 2015 checklist", self.study.follows_stard),
            ("validation", "Data validation", self.validation_tables),
            ("provenance", "Provenance", True),
            ("references", "References", self.bibliography.entries),
            ("listing", "Listing of samples", self.listing_tables),
        )
        for letter, (anchor, title, _) in zip("ABCDEF", (one for one in closing if one[2]), strict=False):
            yield Heading(anchor, f"Appendix {letter}", title, 1)
