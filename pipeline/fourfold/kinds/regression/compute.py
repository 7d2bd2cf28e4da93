"""`regression`: result ~ condition × covariates, in one model of all subjects."""

from collections.abc import Iterator

import numpy as np

from fourfold.intake.cohort import POSITIVE
from fourfold.intake.table import Mask
from fourfold.kinds.computing.markers import Scale
from fourfold.kinds.computing.task import Basis, Task
from fourfold.kinds.regression.options import INTERCEPT, Regression
from fourfold.stats import regression
from fourfold.stats.estimate import Floats, not_estimable
from fourfold.stats.models import NotEstimable


def _unknown(task: Task[Regression], name: str) -> Mask:
    covariate = task.cohort.covariates[name]
    if covariate.value is not None:
        return np.isnan(covariate.value)
    assert covariate.level is not None
    return covariate.level < 0


def _terms(task: Task[Regression], rows: Mask) -> Iterator[tuple[str, Floats, bool]]:
    """Each term's name, its column, and whether cases and controls share its coefficient."""
    yield INTERCEPT, np.ones(rows.sum()), False
    for name in task.options.covariates:
        covariate, shared = task.cohort.covariates[name], name in task.options.shared
        if task.spec.covariate(name).type == "continuous":
            assert covariate.value is not None
            yield name, covariate.value[rows], shared
            continue
        assert covariate.level is not None
        for level, label in list(enumerate(covariate.labels))[1:]:
            yield f"{name}={label}", (covariate.level[rows] == level).astype(float), shared


def _outcome(task: Task[Regression], test: str, rows: Mask) -> Floats:
    if task.options.model != "linear":
        return np.asarray(task.results_of(test)[rows] == POSITIVE, dtype=float)
    scores, measure = task.cohort.tests[test].scores, task.spec.tests[test]
    assert scores is not None
    return Scale(measure).to_model(scores.values[scores.place[rows]])


def _analyse_test(task: Task[Regression], test: str) -> None:
    cohort, options = task.cohort, task.options
    basis: Basis = "score" if options.model == "linear" else "result"
    unknown = {f"{task.spec.covariate_label(name)}: no value": _unknown(task, name) for name in options.covariates}
    rows = task.select([test], basis, also=unknown)
    is_case, columns, contrasts = cohort.truth[rows] == POSITIVE, list[Floats](), dict[tuple[str, str], list[int]]()
    for term, column, shared in _terms(task, rows):
        # A level that nobody has gets no column, so that it does not stop the others from being estimated.
        at, absent = len(columns), not column.any() and term not in options.covariates
        if shared:
            own, summed = [column], {"all": [at]}
        else:
            own, summed = [column, column * is_case], {"controls": [at], "cases": [at, at + 1], "difference": [at + 1]}
        if not absent:
            columns += own
        for among, places in summed.items():
            contrasts[term, among] = [] if absent else places
    try:
        has_result = task.places_of(test) >= 0 if basis == "score" else task.results_of(test) <= POSITIVE
        if unseen := task.why_unseen(has_result):
            raise NotEstimable(unseen)
        if is_case.all() or not is_case.any():
            raise NotEstimable("The model needs subjects in both reference groups.")
        cluster = None if cohort.cluster is None else cohort.cluster[rows]
        fit = regression.fit(
            np.column_stack(columns), _outcome(task, test, rows), cohort.weight[rows], options.model, cluster
        )
        estimates = [
            fit.contrast(np.eye(len(columns))[places].sum(axis=0), task.confidence)
            if places
            else not_estimable("No subject has this level.")
            for places in contrasts.values()
        ]
    except NotEstimable as why:
        estimates = [not_estimable(str(why))] * len(contrasts)
    for (term, among), estimate in zip(contrasts, estimates, strict=True):
        task.report(
            {"coefficient": estimate}, test, n=int(cohort.weight[rows].sum()), at={"term": term, "among": among}
        )


def analyse(task: Task[Regression]) -> None:
    for test in task.tests:
        _analyse_test(task, test)
