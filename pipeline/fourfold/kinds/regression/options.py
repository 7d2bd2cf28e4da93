"""The keys of `kind = "regression"`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from fourfold.common.text import quote
from fourfold.spec.analysis import Analysis
from fourfold.spec.base import (
    Many,
    Objection,
    Text,
    key,
    required,
)
from fourfold.spec.measures import Measure

if TYPE_CHECKING:
    from fourfold.spec.study import Spec

# The term of the baseline, in a coefficient's `at`.
INTERCEPT = "(intercept)"


class Regression(Analysis):
    suits = "a test with a binary reading for the logit and log models, or a score for the linear model"

    kind: Literal["regression"]
    covariates: Many[Text] = required("The covariates whose effects are estimated", min_length=1)
    model: Literal["logit", "log", "linear"] = key(
        "For the chance of a positive result, or linear for a score", "logit"
    )
    shared: Many[Text] = key("Covariates taken to act alike in cases and controls", ())

    @property
    def uses_cutoff(self) -> bool:
        return self.model != "linear"

    @property
    def adjusts_for(self) -> tuple[str, ...]:
        return self.covariates

    def fits(self, test: Measure) -> bool:
        return test.has_binary_reading if self.uses_cutoff else test.is_score

    def conflicts(self, spec: "Spec") -> Iterator[Objection]:
        for name in self.covariates:
            if spec.covariate(name).type == "date":
                yield "covariates", f"{quote(name)} is a date", "A regression takes categories and numbers."
            if name in self.grouped_by:
                found = f"{quote(name)} is also in by, so it is constant in each group"
                yield "covariates", found, "Use it in one place."

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        yield from self.no_repeats("covariates", "shared")
        for name in self.shared:
            if name not in self.covariates:
                yield "shared", f'"{name}" is not among the covariates', "List it under covariates as well."
