"""The keys of `kind = "attainability"`."""

from typing import Literal

from fourfold.spec.analysis import OfScores, either
from fourfold.spec.base import Share, key, required
from fourfold.spec.measures import Measure


class Attainability(OfScores):
    suits = "a continuous or probability test"

    kind: Literal["attainability"]
    sensitivity: Share = required("The sensitivity to reach", **either("sensitivity"))
    specificity: Share = required("The specificity to reach", **either("specificity"))
    transform: Literal["log", "none"] = key("Take logarithms first", "none")

    def fits(self, test: Measure) -> bool:
        return test.type in ("continuous", "probability")
