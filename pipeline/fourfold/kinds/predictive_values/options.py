"""The keys of `kind = "predictive_values"`."""

from collections.abc import Iterator
from typing import Literal

from fourfold.spec.analysis import Analysis, Performance
from fourfold.spec.base import (
    Many,
    Objection,
    Share,
    key,
    required,
)


class PredictiveValues(Analysis):
    needs_true_condition = True

    kind: Literal["predictive_values"]
    prevalence: Many[Share] = required("The pre-test probabilities", min_length=1)
    performance: Performance | None = key("A stated accuracy, in place of data")

    @property
    def uses_data(self) -> bool:
        return self.performance is None

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        yield from self.no_repeats("prevalence")
