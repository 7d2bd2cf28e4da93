"""Running one analysis. Subgroups are handled here, once: the overall result is one more group."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fourfold.common import limits
from fourfold.common.text import category_key, listed, quote
from fourfold.errors import refusal
from fourfold.intake.cohort import Cohort
from fourfold.kinds.computing import design, unverified
from fourfold.kinds.computing.task import Progress, Task
from fourfold.kinds.registry import KINDS
from fourfold.results.record import MISSING_GROUP, Findings
from fourfold.spec.analysis import Analysis
from fourfold.spec.study import Spec


def _members(cohort: Cohort, by: str, label: str) -> np.typing.NDArray[np.bool_]:
    covariate = cohort.covariates[by]
    assert covariate.level is not None
    levels = [level for level, own in enumerate(covariate.labels) if category_key(own) == category_key(label)]
    return np.isin(covariate.level, [-1] if label == MISSING_GROUP else levels)


def _labels(overall: Task[Any], by: str) -> list[str]:
    labels: dict[str, str] = {}
    for label in (label for cohort in overall.cohorts for label in cohort.covariates[by].labels):
        labels.setdefault(category_key(label), label)
    if any(_members(cohort, by, MISSING_GROUP).any() for cohort in overall.cohorts):
        return [*labels.values(), MISSING_GROUP]
    return list(labels.values())


def _subgroups(whole: Task[Any], by: str) -> Iterator[Task[Any]]:
    for label in _labels(whole, by):
        cohorts = tuple(one.subset(_members(one, by, label)) for one in whole.cohorts)
        yield replace(whole, group={**(whole.group or {}), by: label}, cohorts=cohorts)


def _crossed(overall: Task[Any], names: Sequence[str]) -> list[Task[Any]]:
    """Only the combinations that occur."""
    groups = [overall]
    for by in names:
        groups = [one for group in groups for one in _subgroups(group, by) if any(part.size for part in one.cohorts)]
        if len(groups) > limits.CROSSED_GROUPS:
            found = f"crossing {listed(map(quote, names))} gives over {limits.CROSSED_GROUPS} subgroups"
            raise refusal(f"the analysis {quote(overall.options.name)}, by", found, "Cross fewer covariates.")
    return groups


def _within_scope(cohort: Cohort, options: Analysis) -> Cohort:
    """Without those whom the analysis's window or subset leaves out."""
    outside = cohort.outside.get(options.name)
    if not outside:
        return cohort
    return cohort.subset(~np.logical_or.reduce(list(outside.values())))


def run_analysis(spec: Spec, options: Analysis, datasets: Mapping[str, Cohort], progress: Progress) -> Findings:
    kind, findings = KINDS[options.kind].compute, Findings()
    cohorts = tuple(_within_scope(datasets[name], options) for name in spec.datasets_of(options))
    read = filter(None, [*spec.datasets_of(options), options.validation])
    never_verified = {name: unverified.never_verified(spec, datasets[name]) for name in read}
    overall = Task(spec, options, cohorts, None, datasets, findings, progress, never_verified)
    kind.analyse(overall)
    design.caution(overall)
    for by, *others in options.groupings:
        groups = _crossed(overall, [by, *others]) if others else list(_subgroups(overall, by))
        for group in groups:
            kind.analyse(group)
        if not others and hasattr(kind, "across_groups"):
            kind.across_groups(overall, by, [group for group in groups if group.group != {by: MISSING_GROUP}])
    findings.accounting = [
        entry for index, entry in enumerate(findings.accounting) if entry not in findings.accounting[:index]
    ]
    return findings
