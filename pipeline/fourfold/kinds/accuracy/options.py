"""The keys of `kind = "accuracy"`."""

from typing import Literal

from fourfold.spec.analysis import Analysis, ProportionInterval, either
from fourfold.spec.base import Flag, Share, Table, key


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
