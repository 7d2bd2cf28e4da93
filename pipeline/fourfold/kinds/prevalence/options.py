"""The keys of `kind = "prevalence"`."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Discriminator, Tag

from fourfold.spec.analysis import Analysis, Performance
from fourfold.spec.base import (
    Count,
    Many,
    Objection,
    Share,
    Table,
    Text,
    key,
    required,
)
from fourfold.spec.measures import value_or_table


class SurveyPerformance(Performance):
    cases: Count | None = key("The number of cases that the sensitivity was measured on")
    controls: Count | None = key("The number of controls that the specificity was measured on")

    def objections(self) -> Iterator[Objection]:
        if self.cases or self.controls:
            yield from self.needs("the uncertainty of the accuracy", "cases", "controls")
        if self.sensitivity + self.specificity <= 1 + 1e-12:
            found = f"sensitivity {self.sensitivity} and specificity {self.specificity} add up to 1 or less"
            yield "", found, "A test no better than chance says nothing about prevalence. Check both figures."


class Scenarios(Table):
    prevalence: Many[Share] = required("The true prevalences to plan for", min_length=1)
    surveyed: Count = required("The planned number of subjects")

    def objections(self) -> Iterator[Objection]:
        return self.no_repeats("prevalence")


class Prevalence(Analysis):
    needs_true_condition = True
    counts_the_unverified = True

    kind: Literal["prevalence"]
    performance: Annotated[
        Annotated[Text, Tag("<value>")] | Annotated[SurveyPerformance, Tag("<table>")], Discriminator(value_or_table)
    ] = required("The name of a validation dataset, or the test's stated accuracy")
    interval: Literal["lang-reiczigel", "wilson", "wald"] | None = key(
        "The interval for the true prevalence; by default lang-reiczigel if the validation's size is known, else wilson"
    )
    scenarios: Scenarios | None = key("A planned survey, in place of data")

    @property
    def uses_data(self) -> bool:
        return self.scenarios is None

    @property
    def uses_reference(self) -> bool:
        return False

    @property
    def validation(self) -> str | None:
        return self.performance if isinstance(self.performance, str) else None

    def objections(self) -> Iterator[Objection]:
        if self.uses_data or not self.validation:
            yield from super().objections()
        else:
            yield from self.has_no_use_for("a planned survey", "Remove it.", "dataset", "by")
        if self.interval == "lang-reiczigel" and not (isinstance(self.performance, str) or self.performance.cases):
            yield "interval", "this interval needs the size of the validation", "Add cases and controls to performance."
