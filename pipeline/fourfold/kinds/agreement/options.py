"""The keys of `kind = "agreement"`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from fourfold.spec.analysis import Analysis
from fourfold.spec.base import Objection, key
from fourfold.spec.measures import Measure

if TYPE_CHECKING:
    from fourfold.spec.study import Spec


def _is_graded(test: Measure) -> bool:
    return test.type == "ordinal" and test.is_score


class Agreement(Analysis):
    counts_the_unverified = True
    uses_values = True
    suits = "readers whose results are binary, or grades"

    kind: Literal["agreement"]
    weights: Literal["linear", "quadratic"] = key("How weighted kappa counts the distance between grades", "linear")

    @property
    def uses_reference(self) -> bool:
        return False

    @property
    def compares_tests(self) -> bool:
        return True

    def fits(self, test: Measure) -> bool:
        return test.has_binary_reading or _is_graded(test)

    def is_graded(self, spec: "Spec") -> bool:
        return all(_is_graded(spec.tests[name]) for name in spec.tests_of(self))

    def categories(self, spec: "Spec") -> list[str]:
        first = spec.tests[spec.tests_of(self)[0]]
        return list(map(str, first.levels)) if self.is_graded(spec) else ["positive", "negative"]

    def conflicts(self, spec: "Spec") -> Iterator[Objection]:
        readers = [spec.tests[name] for name in spec.tests_of(self)]
        if len(readers) == 1:
            yield "tests", "there is only one reader", "Declare a test for each reader's column."
        elif len({tuple(one.level_keys) if _is_graded(one) else () for one in readers}) > 1:
            yield (
                "tests",
                "the readers do not all use one scale",
                "List readers who are all binary, or have the same levels.",
            )
        elif not self.is_graded(spec):
            yield from self.has_no_use_for("readers with no grades", "Remove it.", "weights")
