"""What an analysis must say of its design, whatever its kind. It is checked once, on all of its subjects."""

from collections.abc import Iterator, Mapping
from itertools import combinations, product
from typing import Any

import numpy as np

from fourfold.common.text import counted, listed
from fourfold.intake.cohort import NEGATIVE, POSITIVE, Cohort
from fourfold.kinds.computing import unverified
from fourfold.kinds.computing.task import FN, FP, TN, TP, Task
from fourfold.results.record import Caution
from fourfold.spec.study import Spec

FEW_CLUSTERS = 10


def _partial_verification(task: Task[Any]) -> None:
    spec, cohort = task.spec, task.cohort
    found = unverified.dependence(spec, cohort, task.tests if task.options.uses_ranks else ())
    if found is None and not task.never_verified:
        return
    finding = found.finding if found else "Some results were never verified by the reference."
    message = f"{finding} When verification depends on a test, uncorrected estimates are biased."
    if task.never_verified:
        message += " Whatever needs the results that were never verified is not estimated."
    elif not (spec.against_comparator or any(spec.correction_of(test, cohort.name) for test in spec.tests)):
        message += " A verification analysis corrects sensitivity and specificity."
    task.caution("partial-verification", message, dataset=cohort.name)


def _worse_than_chance(task: Task[Any]) -> None:
    for test in task.tests:
        if not task.spec.tests[test].has_binary_reading:
            continue
        table = task.fourfold(task.results_of(test))
        if not table.unknown and table.counts[TP] * table.counts[TN] < table.counts[FP] * table.counts[FN]:
            finding = task.worded("sensitivity and specificity add up to less than 100%")
            task.caution(
                "worse-than-chance",
                f"For {task.spec.test_label(test)}, {finding}, which is worse than chance. "
                "Check whether positive and negative are swapped, for the test or the reference, or the direction is.",
                dataset=task.cohort.name,
            )


def _few_clusters(task: Task[Any], *, by_reference: bool) -> None:
    cohort = task.cohort
    if cohort.cluster is None:
        return
    everyone = "replicates" if task.options.counts_replicates else "subjects"
    clusters = {everyone: len(np.unique(cohort.cluster))}
    if by_reference and clusters[everyone] >= FEW_CLUSTERS:
        sides = {"reference-positive subjects": POSITIVE, "reference-negative subjects": NEGATIVE}
        clusters = {whom: len(np.unique(cohort.cluster[cohort.truth == side])) for whom, side in sides.items()}
    few = [
        f"the {whom} are in {counted(count, 'cluster')}" for whom, count in clusters.items() if 0 < count < FEW_CLUSTERS
    ]
    if few:
        task.caution(
            "few-clusters",
            f"So few clusters say little of how clusters vary, so intervals are wide: {listed(few)}.",
            dataset=cohort.name,
        )


def _overlap(first: Cohort, second: Cohort) -> str | None:
    """One file may be split in two by its rules; identifiers, where both have them, settle that."""
    if first.identifiers is not None and second.identifiers is not None:
        shared = len(set(first.identifiers) & set(second.identifiers))
        return f"share {counted(shared, 'identifier')}" if shared else None
    return "are read from the same file" if first.sources & second.sources else None


def shared_subjects(spec: Spec, datasets: Mapping[str, Cohort]) -> Iterator[Caution]:
    """For each analysis that takes two datasets to hold different subjects. `spec` still names its chosen cutoffs."""
    for analysis in spec.analyses:
        own, others = spec.datasets_of(analysis), [analysis.validation]
        for test in spec.tests_of(analysis) if analysis.uses_cutoff else ():
            others += map(spec.source_of_cutoff, [test, *spec.parts_of(spec.tests[test])])
        for first, second in [*combinations(own, 2), *product(dict.fromkeys(filter(None, others)), own)]:
            if overlap := _overlap(datasets[first], datasets[second]):
                yield Caution(
                    "shared-subjects",
                    f"The datasets {spec.dataset_label(first)} and {spec.dataset_label(second)} {overlap}, "
                    "but this analysis takes them to hold different subjects. If they do not, its results do not hold.",
                    analysis.name,
                )


def caution(task: Task[Any]) -> None:
    options, validation = task.options, task.options.validation
    judged = [task.on(task.datasets[validation])] if validation else []
    for cohort in task.cohorts:
        if options.uses_reference:
            judged.append(task.on(cohort))
        else:
            _few_clusters(task.on(cohort), by_reference=False)
    for one in judged:
        _partial_verification(one)
        _few_clusters(one, by_reference=True)
        if options.uses_cutoff and options.judges_tests:
            _worse_than_chance(one)
