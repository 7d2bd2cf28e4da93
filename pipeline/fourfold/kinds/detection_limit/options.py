"""The keys of `kind = "detection_limit"`."""

from typing import TYPE_CHECKING, Literal

from fourfold.spec.analysis import OfItems, Reading
from fourfold.spec.base import Share, Text, key, required

if TYPE_CHECKING:
    from fourfold.spec.study import Spec


class DetectionLimit(OfItems):
    counts_the_unverified = True

    kind: Literal["detection_limit"]
    concentration: Text = required("The column of concentrations; a blank has 0")
    unit: Text | None = key("The unit of concentration")
    rate: Share = key("The hit rate that defines the limit", 0.95)
    model: Literal["probit", "logit", "none"] = key("The curve that is fitted on log10 concentration", "probit")

    def reads(self, spec: "Spec") -> list[Reading]:
        return [*super().reads(spec), Reading(self.concentration, "amount", unit=self.unit)]
