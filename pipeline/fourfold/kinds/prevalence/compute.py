"""`prevalence`: a survey, real or planned, with an imperfect test."""

import math
from dataclasses import dataclass, replace

from fourfold.common.text import quote
from fourfold.errors import InputError, refusal
from fourfold.kinds.computing import correction
from fourfold.kinds.computing.task import FN, FP, TN, TP, Task
from fourfold.kinds.prevalence.options import Prevalence
from fourfold.results.record import Where
from fourfold.stats import proportions
from fourfold.stats.cells import ONE_CLUSTER, Smooth
from fourfold.stats.estimate import Estimate, Floats, not_estimable
from fourfold.stats.survey import Drawn, Survey, survey_npv, survey_ppv

_SOURCES = ("survey", "sensitivity", "specificity")
_STATISTICS = ("true_prevalence", "apparent_bias", "estimator_bias", "ppv", "npv")


@dataclass(frozen=True)
class _Accuracy:
    """The sizes are those of simple samples that are as precise, and infinite if the accuracy is taken as known.

    `why_no_errors` is the reason, if any, why nothing that rests on it can have an interval.
    """

    sensitivity: float
    specificity: float
    cases: float = math.inf
    controls: float = math.inf
    why_no_errors: str = ""
    drawn: Drawn | None = None


def _refuse_a_useless_test(task: Task[Prevalence], test: str, estimates: dict[str, Estimate]) -> InputError:
    shares = [
        f"{name} {one.estimate:.1%}" if one.denominator is None else f"{name} {one.numerator}/{one.denominator}"
        for name, one in estimates.items()
    ]
    return refusal(
        f"[[analyses]] {quote(task.options.name)} performance",
        f"in {quote(task.cohort.name)}, {quote(test)} has {' and '.join(shares)}, "
        "so it is no better than chance as far as these data show",
        "Such a test cannot estimate a prevalence. Check its tokens and direction.",
    )


def _validated(task: Task[Prevalence], test: str) -> _Accuracy | str:
    """`task` is on the validation dataset. A text says why its accuracy is unknown."""
    found, n = correction.accuracy_of(task, test)
    estimates = {name: found[name] for name in ("sensitivity", "specificity")}
    if verified := correction.in_force(task, test):
        estimates = {name: one.by("corrected-accuracy") for name, one in estimates.items()}
    if task.group is None:
        task.report(estimates, test, n=n)
    for one in estimates.values():
        if one.estimate is None and one.denominator is None:
            return one.note or ""
    sensitivity, specificity = (one.estimate or 0 for one in estimates.values())
    if sensitivity + specificity <= 1 + 1e-12:
        raise _refuse_a_useless_test(task, test, estimates)
    why_no_errors = ONE_CLUSTER if any(one.note == ONE_CLUSTER for one in estimates.values()) else ""
    if verified and not why_no_errors:
        cases, controls = map(proportions.equivalent_size, estimates.values())
        drawn = *verified.drawn_accuracy(task.confidence), task.stream(task.options.name, test)
        return _Accuracy(sensitivity, specificity, cases, controls, drawn=drawn)
    table = task.fourfold(task.results_of(test))
    cases, controls = (table.merged(*side).size_for_z(task.confidence) for side in ((TP, FN), (TN, FP)))
    return _Accuracy(sensitivity, specificity, cases, controls, why_no_errors)


def _accuracy(task: Task[Prevalence], test: str | None) -> _Accuracy | str:
    stated = task.options.performance
    if isinstance(stated, str):
        assert test is not None
        return _validated(task.on(task.datasets[stated]), test)
    if task.group is None:
        estimates = {name: Estimate(getattr(stated, name), method="stated") for name in _SOURCES[1:]}
        task.report(estimates, test, n=stated.cases and stated.cases + (stated.controls or 0))
    return _Accuracy(stated.sensitivity, stated.specificity, stated.cases or math.inf, stated.controls or math.inf)


def _predictive_value(survey: Survey, statistic: Smooth, right: float, wrong: float) -> Estimate:
    """`right` and `wrong` are the shares of the population that get this result rightly and wrongly."""
    if not right + wrong:
        return not_estimable("At this prevalence the test never gives this result.")
    value = Estimate(right / (right + wrong), method="bayes")
    if not 0 < survey.unclipped < 1:
        return value.noted("There is no standard error, because the prevalence is at the end of its range.")
    return replace(value, se=math.sqrt(survey.terms(statistic).sum())).by("gastwirth")


def _is_clustered(task: Task[Prevalence]) -> bool:
    names = filter(None, [*task.spec.datasets_of(task.options), task.options.validation])
    return any(task.spec.datasets[name].cluster for name in names)


def _estimates(task: Task[Prevalence], survey: Survey) -> dict[str, Estimate]:
    known = math.isinf(survey.cases)
    method: str = task.options.interval or ("wilson" if known else "lang-reiczigel")
    if survey.drawn and task.options.interval is None:
        method = "prevalence-posterior"
    true_prevalence = survey.true_prevalence(task.confidence, method)
    if method == "wilson" and not known:
        true_prevalence = true_prevalence.noted("This interval leaves out the uncertainty of the test’s accuracy.")
    p, sensitivity, specificity = survey.prevalence, survey.sensitivity, survey.specificity
    return {
        "true_prevalence": true_prevalence,
        "apparent_bias": Estimate(survey.apparent_bias),
        "estimator_bias": Estimate(survey.estimator_bias),
        "ppv": _predictive_value(survey, survey_ppv, p * sensitivity, (1 - p) * (1 - specificity)),
        "npv": _predictive_value(survey, survey_npv, (1 - p) * specificity, p * (1 - sensitivity)),
    }


def _variance_shares(parts: Floats | None) -> list[Estimate]:
    if parts is None or parts.sum() <= 1e-30:
        return [not_estimable("There is no variance to divide.")] * len(_SOURCES)
    return [Estimate(float(part / parts.sum())) for part in parts]


def _report(
    task: Task[Prevalence],
    apparent: Estimate,
    size: float,
    accuracy: _Accuracy | str,
    test: str | None,
    n: int,
    at: Where,
) -> Survey | None:
    """`size` is the survey's effective size, and `n` its real one."""
    survey, shares = None, dict.fromkeys(("true_prevalence", "ppv"), _variance_shares(None))
    if isinstance(accuracy, str):
        estimates = dict.fromkeys(_STATISTICS, not_estimable(accuracy))
        shares = {of: [not_estimable(accuracy)] * len(_SOURCES) for of in shares}
    elif apparent.estimate is None:
        estimates = dict.fromkeys(_STATISTICS, not_estimable(apparent.note or ""))
    else:
        validation = accuracy.sensitivity, accuracy.specificity, accuracy.cases, accuracy.controls, accuracy.drawn
        survey = Survey(apparent.estimate, size, *validation)
        estimates = _estimates(task, survey)
        if accuracy.why_no_errors or apparent.note == ONE_CLUSTER:
            estimates = {name: Estimate(one.estimate, note=ONE_CLUSTER) for name, one in estimates.items()}
        else:
            shares["true_prevalence"] = _variance_shares(survey.prevalence_terms(survey.prevalence))
            shares["ppv"] = _variance_shares(survey.terms(survey_ppv) if estimates["ppv"].se else None)

    def finished(estimate: Estimate) -> Estimate:
        if survey and survey.drawn:
            estimate = estimate.by("corrected-accuracy")
        if survey and _is_clustered(task):
            estimate = estimate.by("effective-size-t")
        return task.unless_case_control(estimate)

    apparent = finished(apparent) if task.options.scenarios else task.unless_case_control(apparent)
    task.report({"apparent_prevalence": apparent}, test, n=n, at=at)
    task.report({name: finished(one) for name, one in estimates.items()}, test, n=n, at=at)
    for of, parts in shares.items():
        for source, share in zip(_SOURCES, parts, strict=True):
            task.report({"variance_share": finished(share)}, test, n=n, at={"of": of, "source": source, **at})
    return survey


def _planned(task: Task[Prevalence], test: str | None) -> None:
    accuracy, scenarios = _accuracy(task, test), task.options.scenarios
    assert scenarios is not None
    # With one test there is nothing to tell apart, and a planned survey's records name none.
    name, n = test if len(task.tests) > 1 else None, scenarios.surveyed
    for p in scenarios.prevalence:
        if isinstance(accuracy, str):
            apparent = not_estimable(accuracy)
        else:
            positive = p * accuracy.sensitivity + (1 - p) * (1 - accuracy.specificity)
            apparent = proportions.interval(positive * n, n, task.confidence, task.spec.statistics.interval)
        _report(task, replace(apparent, region=None), n, accuracy, name, n, {"prevalence": p})


def _surveyed(task: Task[Prevalence], test: str) -> None:
    accuracy = _accuracy(task, test)
    cells = task.cells(1 - task.results_of(test), 2, task.select([test], "result", reference=False))
    apparent = task.proportion(cells, "subjects with a result")
    survey = _report(task, apparent, cells.size_for_z(task.confidence), accuracy, test, cells.total, {})
    if survey and not 0 <= survey.unclipped <= 1:
        found = (
            f"The share of positive results by {task.spec.test_label(test)} is outside what the test’s accuracy allows"
        )
        task.caution("prevalence-clipped", f"{found}, so the prevalence is set to {survey.prevalence:.0%}.")


def analyse(task: Task[Prevalence]) -> None:
    if task.options.scenarios:
        for planned in task.tests or [None]:
            _planned(task, planned)
    else:
        for test in task.tests:
            _surveyed(task, test)
