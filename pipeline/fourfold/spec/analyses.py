"""`[[analyses]]`: the options of the kinds that judge tests against a reference."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import AliasChoices

from fourfold.spec.analysis import Analysis
from fourfold.spec.base import (
    Flag,
    Many,
    Objection,
    Positive,
    Probability,
    Share,
    Table,
    Text,
    key,
    required,
)  # fmt: skip
from fourfold.spec.measures import Criterion, Measure

ProportionInterval = Literal["wilson", "wilson-cc", "clopper-pearson", "agresti-coull", "jeffreys", "arcsine", "wald"]
AucInterval = Literal[
    "delong-logit", "delong", "newcombe", "hanley-mcneil", "hanley-mcneil-empirical", "ury", "bootstrap"
]


def _either(name: str) -> dict[str, Any]:
    """Against a comparator, keys say ppa for sensitivity and npa for specificity."""
    return {"validation_alias": AliasChoices(name, name.replace("sensitivity", "ppa").replace("specificity", "npa"))}


class OfScores(Analysis):
    suits = "a continuous, ordinal or probability test"

    @property
    def uses_cutoff(self) -> bool:
        return False

    @property
    def uses_ranks(self) -> bool:
        return True

    def fits(self, test: Measure) -> bool:
        return test.is_score


class Goal(Table):
    sensitivity: Share | None = key("The sensitivity (or ppa) to exceed", **_either("sensitivity"))
    specificity: Share | None = key("The specificity (or npa) to exceed", **_either("specificity"))


class Accuracy(Analysis):
    kind: Literal["accuracy"]
    interval: ProportionInterval | None = key("The interval for proportions, if not that of [statistics]")
    ratio_interval: Literal["log", "score"] = key("The interval for likelihood ratios", "log")
    one_sided: Flag = key("Give sensitivity and specificity a one-sided lower bound", False)
    goal: Goal | None = key("Test whether sensitivity or specificity is above a goal")
    exact: Flag = key("Compare subgroups by Fisher's exact test", False)


class Partial(Table):
    sensitivity: tuple[Probability, Probability] | None = key("A range of sensitivity", **_either("sensitivity"))
    specificity: tuple[Probability, Probability] | None = key("A range of specificity", **_either("specificity"))

    def objections(self) -> Iterator[Objection]:
        yield from self.exactly_one("sensitivity", "specificity")
        yield from self.ascending("sensitivity", "specificity")


class Roc(OfScores):
    kind: Literal["roc"]
    interval: AucInterval = key("The interval for the area", "delong-logit")
    partial: Partial | None = key("Also give the area over part of the curve")
    at_specificity: Many[Probability] = key("Read the sensitivity at each", (), **_either("at_specificity"))
    at_sensitivity: Many[Probability] = key("Read the specificity at each", (), **_either("at_sensitivity"))
    models: Many[Literal["binormal", "bilogistic", "lehmann", "logistic", "placement"]] = key("Models to fit", ())
    transform: Literal["log", "none"] = key("Fit the binormal and logistic models to logarithms", "none")

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        yield from self.no_repeats("at_specificity", "at_sensitivity", "models")


class Cutpoints(OfScores):
    kind: Literal["cutpoints"]
    choose_by: Many[Criterion] = key("How to choose the cutoff", ("youden",), min_length=1)
    prevalence: Share | None = key("The prevalence for efficiency and cost; the sample's by default")
    cost_ratio: Positive | None = key("The cost of a false negative over that of a false positive")
    min_sensitivity: Probability | None = key("The sensitivity that must be reached", **_either("min_sensitivity"))
    min_specificity: Probability | None = key("The specificity that must be reached", **_either("min_specificity"))
    transform: Literal["log", "none"] = key("Fit the binormal model to logarithms", "none")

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


class Attainability(OfScores):
    suits = "a continuous or probability test"

    kind: Literal["attainability"]
    sensitivity: Share = required("The sensitivity to reach", **_either("sensitivity"))
    specificity: Share = required("The specificity to reach", **_either("specificity"))
    transform: Literal["log", "none"] = key("Take logarithms first", "none")

    def fits(self, test: Measure) -> bool:
        return test.type in ("continuous", "probability")


class Calibration(OfScores):
    needs_true_condition = True
    suits = "a probability test"

    kind: Literal["calibration"]
    thresholds: Many[Share] = key("Risk thresholds at which to give the net benefit", ())

    def fits(self, test: Measure) -> bool:
        return test.type == "probability"

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        yield from self.no_repeats("thresholds")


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

    def fits(self, test: Measure) -> bool:
        return True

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


class Regression(Analysis):
    suits = "a test with a binary reading for the logit and log models, or a score for the linear model"

    kind: Literal["regression"]
    covariates: Many[Text] = required("The covariates whose effects are estimated", min_length=1)
    model: Literal["logit", "log", "linear"] = key(
        "For the chance of a positive result, or linear for a score", "logit"
    )
    shared: Many[Text] = key("Covariates taken to act alike in cases and controls", ())

    @property
    def uses_cutoff(self) -> bool:
        return self.model != "linear"

    @property
    def adjusts_for(self) -> tuple[str, ...]:
        return self.covariates

    def fits(self, test: Measure) -> bool:
        return test.has_binary_reading if self.uses_cutoff else test.is_score

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        yield from self.no_repeats("covariates", "shared")
        for name in self.shared:
            if name not in self.covariates:
                yield "shared", f'"{name}" is not among the covariates', "List it under covariates as well."


class Association(Analysis):
    judges_tests = False

    kind: Literal["association"]
    interval: ProportionInterval | None = key("The interval for risks, if not that of [statistics]")
    ratio_interval: Literal["log", "score"] = key("The interval for the relative risk", "log")
    exact: Flag = key("Test independence by Fisher's exact test", False)


class Verification(Analysis):
    needs_true_condition = True
    adjusts_within_groups = True
    corrects_verification = True

    kind: Literal["verification"]
    strata: Many[Text] = key("Covariates or columns on which verification also depended", ())

    @property
    def adjusts_for(self) -> tuple[str, ...]:
        return self.strata

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        yield from self.no_repeats("strata")
