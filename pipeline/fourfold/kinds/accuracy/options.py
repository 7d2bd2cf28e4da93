"""The keys of `kind = "accuracy"`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from fourfold.spec.analysis import Analysis, ProportionInterval, either
from fourfold.spec.base import Flag, Objection, Share, Table, Text, key

if TYPE_CHECKING:
    from fourfold.spec.study import Spec


class Goal(Table):
    sensitivity: Share | None = key("The sensitivity (or ppa) to exceed", **either("sensitivity"))
    specificity: Share | None = key("The specificity (or npa) to exceed", **either("specificity"))


class Accuracy(Analysis):
    runs_by_default = True
    gives_sample_predictive_values = True

    kind: Literal["accuracy"]
    interval: ProportionInterval | None = key("The interval for proportions, if not that of [statistics]")
    ratio_interval: Literal["log", "score"] = key("The interval for likelihood ratios", "log")
    one_sided: Flag = key("Give sensitivity and specificity a one-sided lower bound", False)
    goal: Goal | None = key("Test whether sensitivity or specificity is above a goal")
    exact: Flag = key("Compare subgroups by Fisher's exact test", False)
    resolver: Text | None = key("A test that was run on discordant specimens; it never changes an estimate")

    @property
    def aids(self) -> tuple[str, ...]:
        return (self.resolver,) if self.resolver else ()

    def conflicts(self, spec: "Spec") -> Iterator[Objection]:
        if self.resolver in spec.tests_of(self):
            yield "resolver", "a test cannot resolve its own discordant results", "Take it out of tests."
        elif self.resolver and not spec.tests[self.resolver].has_binary_reading:
            yield "resolver", "this test has no positive or negative result", "Give it a cutoff."
