"""The keys of `kind = "verification"`."""

from collections.abc import Iterator
from typing import Literal

from fourfold.spec.analysis import Analysis
from fourfold.spec.base import (
    Many,
    Objection,
    Text,
    key,
)


class Verification(Analysis):
    needs_true_condition = True
    adjusts_within_groups = True
    counts_the_unverified = True
    corrects_verification = True

    kind: Literal["verification"]
    strata: Many[Text] = key("Covariates or columns on which verification also depended", ())

    @property
    def adjusts_for(self) -> tuple[str, ...]:
        return self.strata

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        yield from self.no_repeats("strata")
