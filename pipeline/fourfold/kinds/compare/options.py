"""The keys of `kind = "compare"`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from fourfold.spec.analysis import Analysis
from fourfold.spec.base import (
    Flag,
    Objection,
    Text,
    key,
)
from fourfold.spec.measures import Measure

if TYPE_CHECKING:
    from fourfold.spec.study import Spec


class Compare(Analysis):
    kind: Literal["compare"]
    design: Literal["paired", "unpaired"] = key("Whether each subject had every test, or one at most", "paired")
    datasets: tuple[Text, Text] | None = key("Compare each test between these two datasets, first minus second")
    interval: Literal["tango", "miettinen-nurminen", "newcombe", "wald"] | None = key(
        "The interval for differences of proportions; by default tango if paired, else miettinen-nurminen"
    )
    exact: Flag = key("Use the exact binomial or Fisher test", False)
    joint: Flag = key("Split the error rate between cases and controls", False)

    @property
    def is_paired(self) -> bool:
        return self.design == "paired" and self.datasets is None

    @property
    def uses_ranks(self) -> bool:
        return True

    @property
    def compared_datasets(self) -> tuple[str, ...]:
        return self.datasets or ()

    @property
    def compares_tests(self) -> bool:
        return self.datasets is None

    @property
    def has_one_test_each(self) -> bool:
        return self.design == "unpaired"

    def fits(self, test: Measure) -> bool:
        return True

    def conflicts(self, spec: "Spec") -> Iterator[Objection]:
        tests = [spec.tests[name] for name in spec.tests_of(self)]
        comparable = max(sum(test.has_binary_reading for test in tests), sum(test.is_score for test in tests))
        if not self.datasets and comparable < 2:
            mend = "It needs two tests with a binary reading, or two scores, or datasets = [first, second]."
            yield "tests", "there is nothing to compare", mend

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        yield from self.no_repeats("datasets")
        if self.datasets:
            yield from self.has_no_use_for("a comparison between datasets", "Remove it.", "dataset")
            if self.given("design") and self.design == "paired":
                yield "design", "two datasets hold different subjects, so they are not paired", "Remove this key."
        if self.interval == ("miettinen-nurminen" if self.is_paired else "tango"):
            design = "a paired" if self.is_paired else "an unpaired"
            yield "interval", f'"{self.interval}" does not suit {design} comparison', "Remove it to get the default."
