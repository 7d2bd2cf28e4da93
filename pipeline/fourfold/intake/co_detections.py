"""The specimens of a panel in which several targets were found together."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fourfold.intake.cohort import POSITIVE, Cohort
from fourfold.results.cohort_summary import CoDetection


def co_detections(cohorts: Mapping[str, Cohort], *, stacked: bool) -> tuple[CoDetection, ...] | None:
    """Given each target's cohort. None if the rows of one specimen cannot be told, for want of identifiers."""
    own = list(cohorts.values())
    if stacked and own[0].identifiers is None:
        return None
    names = [np.arange(len(one.weight)) if one.identifiers is None else one.identifiers for one in own]
    specimen, distinct = pd.factorize(np.concatenate(names))
    weight = np.zeros(len(distinct), dtype=np.int64)
    by_test, by_reference = np.zeros((2, len(distinct), len(own)), dtype=bool)
    of_each = np.split(specimen, np.cumsum([len(one) for one in names])[:-1])
    for column, ((target, cohort), rows) in enumerate(zip(cohorts.items(), of_each, strict=True)):
        weight[rows] = cohort.weight
        by_test[rows, column] = cohort.tests[target].status == POSITIVE
        by_reference[rows, column] = cohort.truth == POSITIVE

    def counted(
        found: np.typing.NDArray[np.bool_], among: np.typing.NDArray[np.bool_] | bool
    ) -> Counter[tuple[str, ...]]:
        counts = Counter[tuple[str, ...]]()
        for row in np.flatnonzero((found.sum(axis=1) > 1) & among):
            counts[tuple(target for target, is_found in zip(cohorts, found[row], strict=True) if is_found)] += int(
                weight[row]
            )
        return counts

    test, reference = counted(by_test, True), counted(by_reference, True)
    both = counted(by_test, (by_test == by_reference).all(axis=1))
    commonest = sorted(test | reference, key=lambda targets: (-test[targets], -reference[targets], targets))
    return tuple(CoDetection(targets, test[targets], reference[targets], both[targets]) for targets in commonest)
