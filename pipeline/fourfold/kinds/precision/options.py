"""The keys of `kind = "precision"`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from fourfold.common.text import quote
from fourfold.spec.analysis import OfItems, Reading
from fourfold.spec.base import Many, Objection, Text, key
from fourfold.spec.measures import Measure

if TYPE_CHECKING:
    from fourfold.spec.study import Spec

OTHER_SOURCES = ("repeatability", "total")


class Precision(OfItems):
    uses_values = True
    suits = "a continuous test"

    kind: Literal["precision"]
    factors: Many[Text] = key('Sources of variation, outermost first, such as ["site", "day", "run"]', ())

    @property
    def uses_cutoff(self) -> bool:
        return False

    @property
    def sources(self) -> tuple[str, ...]:
        return *self.factors, *OTHER_SOURCES

    def fits(self, test: Measure) -> bool:
        return test.is_numeric and test.is_score

    def reads(self, spec: "Spec") -> list[Reading]:
        return [*super().reads(spec), *(Reading(name, "label") for name in self.factors)]

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        yield from self.no_repeats("factors")
        for name in self.factors:
            if name in OTHER_SOURCES:
                yield "factors", f"{quote(name)} is always given, so it cannot be a factor", "Remove it."
            elif name == self.item:
                yield "factors", f"{quote(name)} is the item, and items are never pooled", "Remove it."
