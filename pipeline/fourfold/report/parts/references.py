"""Tables for a composite reference, and for the targets of a panel."""

from collections.abc import Sequence

from fourfold.report.model.table import Table
from fourfold.report.view import Study
from fourfold.results.cohort_summary import CohortFlow, DatasetSummary

_MOST_COMBINATIONS = 20
_UNCLEAR = ("indeterminate", "invalid", "missing")


def targets_table(study: Study, flows: Sequence[CohortFlow]) -> Table:
    """In place of a cross-table for each target: who has which reference result, and who has no clear test result."""
    say = study.wording("references")
    rows = [(flow, test, results) for flow in flows for test, results in flow.cross_tables.items()]
    has_reference = all(flow.reference is not None for flow in flows)
    shown = _UNCLEAR if has_reference else ("positive", "negative", "measured", *_UNCLEAR)
    unclear = [status for status in shown if any(status in results for *_, results in rows)]
    table = Table.headed(
        say.head("targets_table", dataset=flows[0].dataset, unclear=unclear, has_reference=has_reference), say
    )
    for flow, test, results in rows:
        positive, negative = ((flow.reference or {}).get(side, 0) for side in ("positive", "negative"))
        by_reference = (positive, negative, flow.eligible - positive - negative) if has_reference else ()
        by_test = (sum(results.get(status, {}).values()) for status in unclear)
        table.add(
            study.spec.test_label(test) + study.against(test, flow.against), flow.eligible, *by_reference, *by_test
        )
    return table


def co_detections_table(study: Study, dataset: DatasetSummary) -> Table:
    say, found = study.wording("references"), dataset.co_detections or ()
    table = Table.headed(say.head("co_detections_table", dataset=dataset.name), say)
    words, rarer = say.terms("terms"), found[_MOST_COMBINATIONS:]
    rows = [(" + ".join(map(study.spec.test_label, one.targets)), [one]) for one in found[:_MOST_COMBINATIONS]]
    if rarer:
        rows.append((say("other_combinations", count=len(rarer)), list(rarer)))
    for name, some in [*rows, (words["all_combinations"], list(found))] if dataset.co_detections is not None else ():
        counts = (sum(getattr(one, by) for one in some) for by in ("by_test", "by_reference", "by_both"))
        table.add(name, *counts, total=name == words["all_combinations"])
    return table


def pattern_tables(study: Study, flows: Sequence[CohortFlow]) -> list[Table]:
    """Targets whose references have the same parts share a table."""
    say, tables = study.wording("references"), dict[tuple[object, ...], Table]()
    words = study.wording("participants").terms("terms")
    for flow in flows:
        tests = list(dict.fromkeys(pattern.test for pattern in flow.patterns))
        for test in tests:
            patterns = [pattern for pattern in flow.patterns if pattern.test == test]
            parts = list(patterns[0].parts)
            alike = flow.dataset, flow.target is None and flow.against, *parts
            if alike not in tables:
                label = study.of_reference(flow.against).reference_label
                head = say.head("patterns_table", dataset=flow.dataset, parts=parts, reference=label)
                tables[alike] = Table.headed(head, say)
            tables[alike].start_group(study.spec.test_label(test))
            for one in patterns:
                results = (words[result] for result in (one.reference, *one.parts.values(), one.result))
                tables[alike].add(*results, one.subjects)
    return list(tables.values())
