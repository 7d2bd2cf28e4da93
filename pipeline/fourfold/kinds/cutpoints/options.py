"""The keys of `kind = "cutpoints"`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from fourfold.common.text import listed
from fourfold.spec.analysis import OfScores, either
from fourfold.spec.base import (
    Many,
    Objection,
    Positive,
    Probability,
    Share,
    key,
)
from fourfold.spec.measures import Criterion

if TYPE_CHECKING:
    from fourfold.spec.study import Spec


class Cutpoints(OfScores):
    kind: Literal["cutpoints"]
    choose_by: Many[Criterion] = key("How to choose the cutoff", ("youden",), min_length=1)
    prevalence: Share | None = key("The prevalence for efficiency and cost; the sample's by default")
    cost_ratio: Positive | None = key("The cost of a false negative over that of a false positive")
    min_sensitivity: Probability | None = key("The sensitivity that must be reached", **either("min_sensitivity"))
    min_specificity: Probability | None = key("The specificity that must be reached", **either("min_specificity"))
    transform: Literal["log", "none"] = key("Fit the binormal model to logarithms", "none")

    @property
    def cutoff_rules(self) -> tuple[str, ...]:
        return self.choose_by

    def conflicts(self, spec: "Spec") -> Iterator[Objection]:
        ways = [way for way in self.choose_by if way in ("efficiency", "cost")]
        if ways and self.prevalence is None and spec.sampling_of(spec.datasets_of(self)[0]) == "case-control":
            found = f"in a case-control study, choosing by {listed(ways)} needs a prevalence"
            yield "prevalence", found, "Add the prevalence in the population that will be tested."

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        yield from self.no_repeats("choose_by")
        users = {
            "cost_ratio": ("cost",),
            "min_sensitivity": ("min-sensitivity", "min-ppa"),
            "min_specificity": ("min-specificity", "min-npa"),
        }
        for name, ways in users.items():
            if any(way in self.choose_by for way in ways):
                yield from self.needs(f'choose_by = "{ways[0]}"', name)
            else:
                yield from self.has_no_use_for("these ways to choose", f'Add "{ways[0]}" to choose_by.', name)
