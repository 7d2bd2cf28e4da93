"""The keys of `kind = "calibration"`."""

from collections.abc import Iterator
from typing import Literal

from fourfold.spec.analysis import OfScores
from fourfold.spec.base import (
    Many,
    Objection,
    Share,
    key,
)
from fourfold.spec.measures import Measure


class Calibration(OfScores):
    needs_true_condition = True
    suits = "a probability test"

    kind: Literal["calibration"]
    thresholds: Many[Share] = key("Risk thresholds at which to give the net benefit", ())

    def fits(self, test: Measure) -> bool:
        return test.type == "probability"

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        yield from self.no_repeats("thresholds")
