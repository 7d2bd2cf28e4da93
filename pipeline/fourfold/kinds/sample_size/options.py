"""The keys of `kind = "sample_size"`."""

from collections.abc import Iterator
from typing import Literal

from fourfold.spec.analysis import Analysis, ProportionInterval
from fourfold.spec.base import (
    Flag,
    Objection,
    Positive,
    Probability,
    Share,
    Whole,
    key,
    required,
)

# For each aim, the keys that it needs and those that it may have.
_AIMS = {
    "precision": (("half_width",), ("sensitivity", "specificity", "prevalence")),
    "lower-bound": (("bound",), ("misses", "interval", "one_sided", "among")),
    "power": (("bound", "expected", "power"), ("interval", "one_sided", "among")),
    "auc": (("auc", "power"), ("controls_per_case",)),
    "paired": (("gain", "loss", "power"), ("among",)),
    "allocation": (("sensitivity", "specificity", "prevalence"), ()),
}


class SampleSize(Analysis):
    kind: Literal["sample_size"]
    aim: Literal["precision", "lower-bound", "power", "auc", "paired", "allocation"] = required("What to plan for")
    sensitivity: Share | None = key("The expected sensitivity")
    specificity: Share | None = key("The expected specificity")
    half_width: Share | None = key("Half the width of the interval wanted")
    prevalence: Share | None = key("The expected prevalence")
    bound: Share | None = key("The value that the lower confidence limit must reach")
    misses: Whole = key("The number of wrong results allowed", 0)
    interval: ProportionInterval | None = key("The interval that the study will use, if not that of [statistics]")
    one_sided: Flag = key("Plan for a one-sided lower bound", False)
    expected: Share | None = key("The true proportion that is expected")
    power: Share | None = key("The chance of success wanted")
    auc: Share | None = key("The expected area under the curve")
    controls_per_case: Positive = key("The number of controls for each case", 1.0)
    gain: Probability | None = key("The share of subjects on whom only the new test is right")
    loss: Probability | None = key("The share of subjects on whom only the old test is right")
    among: Literal["cases", "controls"] | None = key(
        "Whom the planned number counts, to set it beside the number achieved"
    )

    @property
    def uses_data(self) -> bool:
        return False

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        (needed, allowed), aim = _AIMS[self.aim], f'aim = "{self.aim}"'
        yield from self.needs(aim, *needed)
        others = {name for keys in _AIMS.values() for name in (*keys[0], *keys[1])} - {*needed, *allowed}
        yield from self.has_no_use_for(aim, "Remove it.", *sorted(others))
        if self.aim == "precision" and not self.specificity:
            yield from self.needs(aim, "sensitivity")
        if self.power and self.power < 0.5:
            yield "power", f"a power of {self.power} plans for a study that fails more often than not", "0.8 is usual."
        if self.bound and self.expected and self.expected <= self.bound:
            yield "expected", f"{self.expected} is not above the bound of {self.bound}", "No sample size can show that."
        if self.auc and self.auc <= 0.5:
            yield "auc", f"{self.auc} is no better than chance", "Give the area that you expect, above 0.5."
        if self.gain is not None and self.loss is not None and (self.gain == self.loss or self.gain + self.loss > 1):
            yield "gain", "gain and loss must differ, and add up to 1 at most", "They are shares of the same subjects."
        if self.aim == "allocation" and 0 < (self.sensitivity or 1) + (self.specificity or 1) <= 1:
            yield "", "sensitivity and specificity add up to 1 or less", "Such a test cannot estimate a prevalence."
