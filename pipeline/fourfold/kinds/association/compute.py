"""`association`: a binary test as the exposure, and the reference as the outcome."""

from dataclasses import replace

from fourfold.common.notes import DISAGREE
from fourfold.kinds.association.options import Association
from fourfold.kinds.computing import equality
from fourfold.kinds.computing.task import FN, FP, TN, TP, Task
from fourfold.stats import two_groups
from fourfold.stats.numerics import quotient

_NO_EFFECT = {"relative_risk": 1, "odds_ratio": 1, "risk_difference": 0, "relative_risk_reduction": 0}


def analyse(task: Task[Association]) -> None:
    options, confidence = task.options, task.confidence
    for test in task.tests:
        table, method = task.table_of(test), options.interval or task.spec.statistics.interval
        exposed = table.merged(TP, FP).proportion(confidence, method, of="exposed subjects")
        unexposed = table.merged(FN, TN).proportion(confidence, method, of="unexposed subjects")
        relative = two_groups.clustered_ratio(table, confidence, options.ratio_interval)
        difference = two_groups.clustered_difference(
            table, lambda counts: two_groups.difference(counts, confidence, "newcombe")
        )
        of_risks = {
            "risk_exposed": exposed,
            "risk_unexposed": unexposed,
            "odds_exposed": exposed.mapped(lambda risk: quotient(risk, 1 - risk)),
            "odds_unexposed": unexposed.mapped(lambda risk: quotient(risk, 1 - risk)),
            "relative_risk": relative,
            "risk_difference": difference,
            "relative_risk_reduction": relative.mapped(lambda ratio: 1 - ratio),
            "number_needed": two_groups.number_needed(difference),
        }
        estimates = {name: task.unless_case_control(estimate) for name, estimate in of_risks.items()}
        estimates["odds_ratio"] = two_groups.odds_ratio(table, confidence)
        task.report(estimates, test, n=table.total)
        arms = [table.merged(TP, FP), table.merged(FN, TN)]
        equality.report(task, "independence", arms, test, {}, exact=options.exact)
        _note_disagreement(task)


def _note_disagreement(task: Task[Association]) -> None:
    """Between each measure of effect that was just reported and the test of independence."""
    records = task.findings.records
    p, test = records[-1].p_value, records[-1].test
    for index, record in enumerate(records):
        if p is None or record.limits is None or (record.test, record.group) != (test, task.group):
            continue
        if record.statistic in _NO_EFFECT:
            lower, upper = record.limits
            if (lower <= _NO_EFFECT[record.statistic] <= upper) == (p < 1 - task.confidence):
                records[index] = replace(record, note=" ".join(filter(None, [record.note, DISAGREE])))
