"""The 34 rows of STARD 2015 (Bossuyt et al., BMJ 2015;351:h5527), in our own words, and what fills each."""

from collections.abc import Mapping
from dataclasses import dataclass

from fourfold.report import study_text
from fourfold.report.study_text import Generated
from fourfold.report.view import Study
from fourfold.spec.analysis import Analysis

GENERATED, WRITTEN, NOT_REPORTED, NOT_APPLICABLE = (
    "Generated",
    "Written by the author",
    "Not reported",
    "Not applicable",
)

# Number, key, the section that holds it, its heading there, and what the checklist asks.
_ROWS = (
    ("1", "title", "title", "", "The report is identified as a study of diagnostic accuracy"),
    ("2", "conclusions", "abstract", "Conclusions", "A structured abstract"),
    ("3", "background", "introduction", "Background", "Background, and the test’s intended use and role"),
    ("4", "objectives", "introduction", "Objectives", "Objectives and hypotheses"),
    ("5", "design", "design", "Design", "Prospective or retrospective data collection"),
    ("6", "eligibility", "design", "Eligibility", "Who was eligible"),
    ("7", "identification", "design", "Identification of candidates", "How candidates were found"),
    ("8", "setting", "design", "Setting and dates", "Where and when they were found"),
    ("9", "series", "design", "Sampling", "Consecutive, random or convenience series"),
    ("10a", "index_test", "tests", "Index test", "The index test, well enough to repeat it"),
    ("10b", "reference_standard", "tests", "Reference procedure", "The reference, well enough to repeat it"),
    ("11", "reference_rationale", "tests", "Choice of reference", "Why that reference was chosen"),
    ("12a", "index_cutoffs", "tests", "Positive results", "Index test cutoffs, and whether fixed beforehand"),
    (
        "12b",
        "reference_cutoffs",
        "tests",
        "Positive reference results",
        "Reference cutoffs, and whether fixed beforehand",
    ),
    ("13a", "index_blinding", "tests", "Blinding of index readers", "What readers of the index test knew"),
    ("13b", "reference_blinding", "tests", "Blinding of reference assessors", "What assessors of the reference knew"),
    ("14", "methods", "statistics", "", "How accuracy was estimated and compared"),
    ("15", "indeterminates", "statistics", "Indeterminate results", "How indeterminate results were handled"),
    ("16", "missing", "statistics", "Missing results", "How missing results were handled"),
    ("17", "variability", "statistics", "Variability", "Analyses of variability, planned or exploratory"),
    ("18", "sample_size", "statistics", "Sample size", "The intended sample size and its basis"),
    ("19", "flow", "participants", "", "A diagram of the flow of participants"),
    ("20", "baseline", "participants", "Baseline characteristics", "Characteristics of the participants"),
    ("21a", "severity", "participants", "Severity", "Severity among those with the condition"),
    ("21b", "alternative_diagnoses", "participants", "Other diagnoses", "Other diagnoses among those without it"),
    ("22", "interval", "participants", "Time between tests", "Time and treatment between index test and reference"),
    ("23", "cross_table", "test-results", "", "Index results by reference result"),
    ("24", "estimates", "estimates", "Estimates of accuracy", "Estimates of accuracy, with their precision"),
    ("25", "adverse_events", "test-results", "Adverse events", "Adverse events from either test"),
    ("26", "limitations", "discussion", "Limitations", "Limitations, bias and generalisability"),
    ("27", "implications", "discussion", "Implications", "Implications for practice"),
    ("28", "registration", "other", "Registration", "Registry and registration number"),
    ("29", "protocol", "other", "Protocol", "Where the protocol can be read"),
    ("30", "funding", "other", "Funding", "Funding, and the funders’ role"),
)
_ESTIMATING = ("accuracy", "roc", "cutpoints", "verification", "predictive_values")


@dataclass(frozen=True)
class Item:
    """`written` is the author's Markdown. `detail` is the reason it does not apply, or what is still lacking."""

    number: str
    key: str
    section: str
    heading: str
    topic: str
    status: str
    written: str = ""
    generated: str = ""
    detail: str = ""

    @property
    def has_text(self) -> bool:
        return bool(self.written or self.generated) or self.status == NOT_APPLICABLE

    @property
    def remedy(self) -> str:
        return {"baseline": "Declare [covariates].", "estimates": "Add an accuracy or roc analysis."}.get(
            self.key, f"Write [narrative] {self.key}."
        )


def _described(study: Study) -> dict[str, Generated]:
    """Descriptions are the author's words too, and answer their row when every test has one."""
    reference, tests = study.spec.reference, study_text.index_tests(study)
    texts = [f"{study.spec.test_label(name)}: {test.description}" for name, test in tests.items() if test.description]
    return {
        "index_test": Generated(
            "\n\n".join(texts), None if len(texts) == len(tests) else "a description of every test"
        ),
        "reference_standard": Generated(reference.description or "" if reference else ""),
    }


def estimates_accuracy(analysis: Analysis) -> bool:
    return analysis.kind in _ESTIMATING and analysis.uses_data


def _without_prose(study: Study) -> dict[str, bool]:
    """The rows that a table or figure answers, and whether this report has it."""
    return {
        **dict.fromkeys(("title", "methods", "flow", "cross_table"), True),
        "baseline": any(dataset.baseline for dataset in study.results.datasets),
        "estimates": any(map(estimates_accuracy, study.spec.analyses)),
    }


def items(study: Study, texts: Mapping[str, str]) -> list[Item]:
    generated, described, shown = study_text.generated(study), _described(study), _without_prose(study)
    passages, found = study.spec.narrative.passages(), []
    for number, key, section, heading, topic in _ROWS:
        own, description = generated.get(key, Generated("")), described.get(key, Generated(""))
        written, detail = "\n\n".join(filter(None, [texts.get(key), description.text])), ""
        if key in passages and passages[key].not_applicable:
            status, detail = NOT_APPLICABLE, passages[key].not_applicable or ""
        elif key in texts or (description.text and not description.lacking):
            status = WRITTEN
        elif shown.get(key) or (own.text and not own.lacking):
            status = GENERATED
        else:
            lacking = (
                "the authors’ conclusions"
                if key == "conclusions"
                else (own.text and own.lacking) or (description.text and description.lacking)
            )
            status, detail = NOT_REPORTED, f"Still needs {lacking}." if lacking else ""
        if study.spec.against_comparator:
            heading = heading.replace("Reference", "Comparator").replace("reference", "comparator")
        text = f"{own.text} {own.unstated}".strip() if status == NOT_REPORTED else own.text
        found.append(Item(number, key, section, heading, topic, status, written, text, detail))
    return found


def gaps(study: Study, texts: Mapping[str, str]) -> list[Item]:
    return [item for item in items(study, texts) if item.status == NOT_REPORTED] if study.follows_stard else []
