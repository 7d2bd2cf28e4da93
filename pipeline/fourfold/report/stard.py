"""The 34 rows of STARD 2015 (Bossuyt et al., BMJ 2015;351:h5527), and what fills each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fourfold.common.text import listed
from fourfold.report.parts import study_text
from fourfold.report.parts.study_text import Generated
from fourfold.report.view import Study, View
from fourfold.spec.measures import Measure

GENERATED, WRITTEN = "Generated", "Written by the author"
NOT_REPORTED, NOT_APPLICABLE = "Not reported", "Not applicable"

# Number, key, and the section that holds it.
_ROWS = (
    ("1", "title", "title"),
    ("2", "conclusions", "abstract"),
    ("3", "background", "introduction"),
    ("4", "objectives", "introduction"),
    ("5", "design", "design"),
    ("6", "eligibility", "design"),
    ("7", "identification", "design"),
    ("8", "setting", "design"),
    ("9", "series", "design"),
    ("10a", "index_test", "tests"),
    ("10b", "reference_standard", "tests"),
    ("11", "reference_rationale", "tests"),
    ("12a", "index_cutoffs", "tests"),
    ("12b", "reference_cutoffs", "tests"),
    ("13a", "index_blinding", "tests"),
    ("13b", "reference_blinding", "tests"),
    ("14", "methods", "statistics"),
    ("15", "indeterminates", "statistics"),
    ("16", "missing", "statistics"),
    ("17", "variability", "statistics"),
    ("18", "sample_size", "statistics"),
    ("19", "flow", "participants"),
    ("20", "baseline", "participants"),
    ("21a", "severity", "participants"),
    ("21b", "alternative_diagnoses", "participants"),
    ("22", "interval", "participants"),
    ("23", "cross_table", "test-results"),
    ("24", "estimates", "estimates"),
    ("25", "adverse_events", "test-results"),
    ("26", "limitations", "discussion"),
    ("27", "implications", "discussion"),
    ("28", "registration", "other"),
    ("29", "protocol", "other"),
    ("30", "funding", "other"),
)


@dataclass(frozen=True)
class Item:
    """`written` is the author's Markdown. `detail` is the reason it does not apply, or what is still lacking."""

    number: str
    key: str
    section: str
    heading: str
    topic: str
    status: str
    written: str
    generated: str
    detail: str
    remedy: str

    @property
    def has_text(self) -> bool:
        return bool(self.written or self.generated) or self.status == NOT_APPLICABLE


def _described(study: Study) -> dict[str, Generated]:
    """Descriptions are the author's words too, and answer their row when every test has one."""
    spec, lacking = study.spec, study.wording("stard").terms("lacks")["descriptions"]

    def told(measures: Mapping[str, Measure], *, named: bool) -> Generated:
        names: dict[str, list[str]] = {}
        for name, measure in measures.items():
            names.setdefault(measure.description or "", []).append(measure.label or name)
        texts = [
            f"{listed(own, most=4)}: {text}" if named and len(measures) > 1 else text
            for text, own in names.items()
            if text
        ]
        return Generated("\n\n".join(texts), lacking if "" in names else "")

    references = {name or study.words["the_reference"]: one for name, one in spec.all_references.items()}
    are_alike = len({one.description for one in references.values()}) == 1
    return {
        "index_test": told(study_text.index_tests(study), named=True),
        "reference_standard": told(references, named=not are_alike),
    }


def estimates_accuracy(view: View[Any]) -> bool:
    return view.kind.estimates_accuracy and view.options.uses_data


def _answered_without_prose(study: Study) -> set[str]:
    """The rows that a table or figure of this report answers."""
    report = study.spec.report
    keys = {"title", "methods", "cross_table"} | (
        {"flow"} if report.holds("flow") and report.holds("figures") else set()
    )
    if report.holds("baseline") and any(dataset.baseline for dataset in study.results.datasets):
        keys.add("baseline")
    if any(map(estimates_accuracy, study.views)):
        keys.add("estimates")
    return keys


def _still_lacking(study: Study, key: str, *parts: Generated) -> str:
    """What the author must add to a row that is partly there."""
    say = study.wording("stard")
    lacking = next((part.lacking for part in parts if part.text and part.lacking), None)
    if key == "conclusions":
        lacking = say.terms("lacks")["conclusions"]
    return say("still_lacking", lacking=lacking) if lacking else ""


def shows_gaps(study: Study) -> bool:
    """In the text. The checklist and `fourfold check` always do."""
    return study.is_stard_report and study.spec.report.draft


def items(study: Study, texts: Mapping[str, str]) -> list[Item]:
    say, passages, found = study.wording("stard"), study.spec.narrative.passages(), []
    leads, topics = say.terms("leads"), say.terms("topics")
    generated, described, answered = study_text.generated(study), _described(study), _answered_without_prose(study)
    for number, key, section in _ROWS:
        own, description = generated.get(key, Generated()), described.get(key, Generated())
        text, detail = own.text, ""
        if key in passages and (reason := passages[key].not_applicable):
            status, detail = NOT_APPLICABLE, reason
        elif key in texts or (description.text and not description.lacking):
            status = WRITTEN
        elif key in answered or (own.text and not own.lacking):
            status = GENERATED
        else:
            status, detail = NOT_REPORTED, _still_lacking(study, key, own, description)
            text = f"{own.text} {own.unstated}".strip() if shows_gaps(study) else own.text
        written, remedy = "\n\n".join(filter(None, [texts.get(key), description.text])), say("remedy", key=key)
        found.append(Item(number, key, section, leads.get(key, ""), topics[key], status, written, text, detail, remedy))
    return found


def gaps(study: Study, texts: Mapping[str, str]) -> list[Item]:
    if not (study.is_stard_report or (study.follows_stard and study.spec.report.require_complete)):
        return []
    return [item for item in items(study, texts) if item.status == NOT_REPORTED]
