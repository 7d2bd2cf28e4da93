"""A test's accuracy as every analysis must take it: corrected for partial verification if the spec corrects it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fourfold.intake.cohort import INDETERMINATE, NEGATIVE, POSITIVE, Cohort
from fourfold.kinds.computing.task import CASES, CONTROLS, FN, FP, TN, TP, Task
from fourfold.stats import two_groups, verification
from fourfold.stats.estimate import Estimate, Ints


def strata_of(cohort: Cohort, strata: Sequence[str]) -> Ints:
    """A number for each row's combination of levels. Having no value is a level too."""
    stratum: Ints = np.zeros(len(cohort.weight), dtype=np.int64)
    for name in strata:
        covariate = cohort.covariates[name]
        assert covariate.level is not None
        stratum = np.unique(stratum * (len(covariate.labels) + 1) + covariate.level + 1, return_inverse=True)[1]
    return stratum


def verified(task: Task[Any], test: str, strata: Sequence[str]) -> verification.Verified:
    """Subjects are weighted within each raw result and stratum, and only then are indeterminate results counted."""
    rows = task.select([test], "result", reference=False)
    cohort, stratum = task.cohort, strata_of(task.cohort, strata)
    group, groups = 3 * stratum + cohort.tests[test].status, 3 * (int(stratum.max(initial=0)) + 1)
    finding = np.select([cohort.truth == POSITIVE, cohort.truth == NEGATIVE], [0, 1], 2)
    cells = task.cells(3 * group + finding, 3 * groups, rows)
    if why := task.why_unseen(rows):
        cells = replace(cells, unknown=frozenset(range(3 * groups)), why_unknown=why)
    counts_as_positive = [POSITIVE]
    if task.spec.tests[test].indeterminate_as == "positive":
        counts_as_positive.append(INDETERMINATE)
    called_positive = np.isin(np.arange(groups) % 3, counts_as_positive)
    # Not named for the analysis, so that all that use the correction print the same figures.
    return verification.Verified.of(cells, called_positive, task.stream("verification", test))


def in_force(task: Task[Any], test: str) -> verification.Verified | None:
    """The spec's correction of this test, if it has one and anybody is unverified."""
    correction = task.spec.correction_of(test, task.cohort.name)
    if correction is None or not ((task.cohort.truth > POSITIVE) & (task.results_of(test) <= POSITIVE)).any():
        return None
    return verified(task, test, correction.adjusts_for)


def accuracy_of(task: Task[Any], test: str) -> tuple[dict[str, Estimate], int]:
    """Sensitivity, specificity and the likelihood ratios, and the number of subjects behind them."""
    if correction := in_force(task, test):
        return correction.estimates(task.confidence), correction.cells.total
    table = task.table_of(test)
    return {
        "sensitivity": task.proportion(table.merged(TP, FN), CASES),
        "specificity": task.proportion(table.merged(TN, FP), CONTROLS),
        "lr_positive": two_groups.clustered_ratio(table.merged(TP, FN, FP, TN), task.confidence),
        "lr_negative": two_groups.clustered_ratio(table.merged(FN, TP, TN, FP), task.confidence),
    }, table.total
