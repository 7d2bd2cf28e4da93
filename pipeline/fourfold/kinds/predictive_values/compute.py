"""`predictive_values`: Bayes' rule at stated prevalences."""

import numpy as np

from fourfold.kinds.computing import correction
from fourfold.kinds.computing.task import Task
from fourfold.kinds.predictive_values.options import PredictiveValues
from fourfold.stats.estimate import Estimate, not_estimable
from fourfold.stats.numerics import quotient
from fourfold.stats.survey import post_test_probability

_PREVALENCES = np.concatenate(
    [[0.001, 0.002, 0.005], np.arange(1, 10) / 100, np.arange(10, 100, 2) / 100, [0.99, 0.999]]
)


def _at(prevalence: float, test: dict[str, Estimate]) -> dict[str, Estimate]:
    """Mercaldo's logit interval is the likelihood ratio's log interval, through Bayes' rule."""
    odds = prevalence / (1 - prevalence)
    after_positive, after_negative = (
        one.mapped(lambda ratio: odds * ratio).by(
            "mercaldo" if one.se and "log" in (one.method or "").split("; ") else None
        )
        for one in (test["lr_positive"], test["lr_negative"])
    )
    sensitivity, specificity = test["sensitivity"], test["specificity"]
    accuracy = not_estimable(sensitivity.note or specificity.note or "")
    if sensitivity.estimate is not None and specificity.estimate is not None:
        accuracy = Estimate(prevalence * sensitivity.estimate + (1 - prevalence) * specificity.estimate)
    return {
        "ppv": after_positive.mapped(post_test_probability),
        "npv": after_negative.mapped(lambda value: 1 / (1 + value)),
        "post_test_negative": after_negative.mapped(post_test_probability),
        "accuracy": accuracy,
        "pre_test_odds": Estimate(odds),
        "post_test_odds_positive": after_positive,
        "post_test_odds_negative": after_negative,
    }


def _report(
    task: Task[PredictiveValues], name: str | None, n: int | None, test: dict[str, Estimate], basis: str | None = None
) -> None:
    """`basis` is a method that everything here rests on."""
    task.report({statistic: one.by(basis) for statistic, one in test.items()}, name, n=n)
    for prevalence in task.options.prevalence:
        estimates = {statistic: one.by(basis) for statistic, one in _at(prevalence, test).items()}
        task.report(estimates, name, n=n, at={"prevalence": prevalence})
    if task.group is None:
        along = [_at(float(prevalence), test) for prevalence in _PREVALENCES]
        for statistic in ("ppv", "npv"):
            parts = {
                part: [getattr(point[statistic], part) for point in along] for part in ("estimate", "lower", "upper")
            }
            task.curve(statistic, name, None, prevalence=_PREVALENCES, **parts)


def _stated_ratio(among_cases: float, among_controls: float) -> Estimate:
    if not (among_cases or among_controls):
        return not_estimable("A test with this accuracy never gives this result.")
    return Estimate(quotient(among_cases, among_controls), method="bayes")


def analyse(task: Task[PredictiveValues]) -> None:
    if stated := task.options.performance:
        test = {
            "sensitivity": Estimate(stated.sensitivity, method="stated"),
            "specificity": Estimate(stated.specificity, method="stated"),
            "lr_positive": _stated_ratio(stated.sensitivity, 1 - stated.specificity),
            "lr_negative": _stated_ratio(1 - stated.sensitivity, stated.specificity),
        }
        _report(task, None, None, test)
    for name in task.tests:
        test, n = correction.accuracy_of(task, name)
        _report(task, name, n, test, "corrected-accuracy" if correction.in_force(task, name) else None)
