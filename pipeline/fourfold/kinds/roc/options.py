"""The keys of `kind = "roc"`."""

from collections.abc import Iterator
from typing import Literal

from fourfold.spec.analysis import OfScores, either
from fourfold.spec.base import (
    Many,
    Objection,
    Probability,
    Table,
    key,
)

AucInterval = Literal[
    "delong-logit", "delong", "newcombe", "hanley-mcneil", "hanley-mcneil-empirical", "ury", "bootstrap"
]


class Partial(Table):
    sensitivity: tuple[Probability, Probability] | None = key("A range of sensitivity", **either("sensitivity"))
    specificity: tuple[Probability, Probability] | None = key("A range of specificity", **either("specificity"))

    def objections(self) -> Iterator[Objection]:
        yield from self.exactly_one("sensitivity", "specificity")
        yield from self.ascending("sensitivity", "specificity")


class Roc(OfScores):
    runs_by_default = True

    kind: Literal["roc"]
    interval: AucInterval = key("The interval for the area", "delong-logit")
    partial: Partial | None = key("Also give the area over part of the curve")
    at_specificity: Many[Probability] = key("Read the sensitivity at each", (), **either("at_specificity"))
    at_sensitivity: Many[Probability] = key("Read the specificity at each", (), **either("at_sensitivity"))
    models: Many[Literal["binormal", "bilogistic", "lehmann", "logistic", "placement"]] = key("Models to fit", ())
    transform: Literal["log", "none"] = key("Fit the binormal and logistic models to logarithms", "none")

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        yield from self.no_repeats("at_specificity", "at_sensitivity", "models")
