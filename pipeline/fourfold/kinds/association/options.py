"""The keys of `kind = "association"`."""

from typing import Literal

from fourfold.spec.analysis import Analysis, ProportionInterval
from fourfold.spec.base import Flag, key


class Association(Analysis):
    judges_tests = False

    kind: Literal["association"]
    interval: ProportionInterval | None = key("The interval for risks, if not that of [statistics]")
    ratio_interval: Literal["log", "score"] = key("The interval for the relative risk", "log")
    exact: Flag = key("Test independence by Fisher's exact test", False)
