"""`[narrative]`: the author's text."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator

from fourfold.spec.base import Objection, Table, Text, key


class Passage(Table):
    text: Text | None = key("The text, in Markdown. A plain string stands for this")
    file: Text | None = key("A Markdown file that holds the text")
    not_applicable: Text | None = key("Why the item does not apply to this study")
    covariate: Text | None = key("For severity and alternative_diagnoses: the covariate that holds them")
    dates: tuple[Text, Text] | None = key("For interval: the date covariates of the index test and the reference")

    def objections(self) -> Iterator[Objection]:
        if self.given("text", "file", "not_applicable") or not self.given("covariate", "dates"):
            yield from self.exactly_one("text", "file", "not_applicable")


def _as_passage(value: object) -> object:
    # An empty string is a place kept for text that is not written yet.
    return ({"text": value} if value.strip() else None) if isinstance(value, str) else value


Written = Annotated[Passage | None, BeforeValidator(_as_passage, json_schema_input_type=str | Passage)]


def _item(rows: str, topic: str) -> Any:
    return key(f"{topic} (STARD {rows})")


class Narrative(Table):
    conclusions: Written = _item("2", "What the authors conclude; it closes the abstract")
    background: Written = _item("3", "The scientific and clinical background, and the test's intended use")
    objectives: Written = _item("4", "The objectives and hypotheses")
    design: Written = _item("5", "Whether data collection was planned before or after the tests were done")
    eligibility: Written = _item("6", "Who was eligible")
    identification: Written = _item("7", "How candidates were found")
    setting: Written = _item("8", "Where and when they were found")
    series: Written = _item("9", "How the series was formed, beyond what sampling says")
    index_test: Written = _item("10a", "How the index tests were done, beyond their descriptions")
    reference_standard: Written = _item("10b", "How the reference was done, beyond its description")
    reference_rationale: Written = _item("11", "Why that reference was chosen")
    index_cutoffs: Written = _item("12a", "The reasons for the index tests' cutoffs or categories")
    reference_cutoffs: Written = _item("12b", "The reasons for the reference's cutoffs or categories")
    index_blinding: Written = _item("13a", "What the readers of the index tests knew")
    reference_blinding: Written = _item("13b", "What the assessors of the reference knew")
    variability: Written = _item("17", "Analyses of variability, and whether they were planned")
    sample_size: Written = _item("18", "The intended sample size and how it was reached")
    severity: Written = _item("21a", "The severity of disease among cases")
    alternative_diagnoses: Written = _item("21b", "Other diagnoses among controls")
    interval: Written = _item("22", "The time and any treatment between index test and reference")
    adverse_events: Written = _item("25", "Adverse events from either test")
    limitations: Written = _item("26", "Limitations, bias and generalisability")
    implications: Written = _item("27", "Implications for practice")
    registration: Written = _item("28", "The registry and registration number")
    protocol: Written = _item("29", "Where the protocol can be read")
    funding: Written = _item("30", "Funding, and the funders' role")

    def passages(self) -> dict[str, Passage]:
        return {name: passage for name, passage in self if passage is not None}

    def objections(self) -> Iterator[Objection]:
        for name, passage in self.passages().items():
            if passage.covariate and name not in ("severity", "alternative_diagnoses"):
                yield name, "covariate applies only to severity and alternative_diagnoses", "Write text here."
            if passage.dates and name != "interval":
                yield name, "dates applies only to interval", "Write text here."
