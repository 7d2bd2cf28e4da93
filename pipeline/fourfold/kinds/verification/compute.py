"""`verification`: sensitivity and specificity when only some subjects had the reference."""

import numpy as np

from fourfold.intake.cohort import INDETERMINATE, POSITIVE
from fourfold.kinds.computing import correction, unverified
from fourfold.kinds.computing.task import CASES, CONTROLS, FN, FP, TN, TP, Task
from fourfold.kinds.verification.options import Verification


def analyse(task: Task[Verification]) -> None:
    for test in task.tests:
        verified = correction.verified(task, test, task.options.strata)
        task.report(verified.estimates(task.confidence), test, n=verified.cells.total)
        table = task.fourfold(task.results_of(test))
        naive = {
            "sensitivity": task.proportion(table.merged(TP, FN), CASES),
            "specificity": task.proportion(table.merged(TN, FP), CONTROLS),
        }
        task.report(naive, test, n=table.total, at={"correction": "none"})


def _verification_differs(task: Task[Verification], test: str, by: str) -> bool:
    """Whether, for some raw result in some stratum, the share verified differs between the groups of `by`."""
    cohort, status = task.cohort, task.cohort.tests[test].status
    level, rows = correction.strata_of(cohort, [by]), status <= INDETERMINATE
    weighted_within, levels = 3 * correction.strata_of(cohort, task.options.strata) + status, int(level.max()) + 1
    cell = 2 * (weighted_within * levels + level) + (cohort.truth > POSITIVE)
    counts = np.bincount(cell[rows], cohort.weight[rows], 2 * levels * (int(weighted_within.max()) + 1))
    return any(
        unverified.difference_in_shares(table) is not None for table in counts.astype(float).reshape(-1, levels, 2)
    )


def across_groups(task: Task[Verification], by: str, groups: list[Task[Verification]]) -> None:
    if groups and any(_verification_differs(task, test, by) for test in task.tests):
        task.caution(
            "partial-verification",
            f"The share of subjects verified differs by {task.spec.covariate_label(by)}, which the overall correction "
            f'does not allow for. Adding strata = ["{by}"] to this analysis does.',
        )
