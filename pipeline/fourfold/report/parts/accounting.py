"""The one account of everyone: from the candidates to those in each analysis."""

from collections import Counter
from collections.abc import Sequence

from fourfold.report.formatting import upper_first
from fourfold.report.model.table import Table
from fourfold.report.view import Study
from fourfold.results.cohort_summary import CohortFlow
from fourfold.results.record import Accounting

_NOT_ELIGIBLE = "Not eligible: "


def exclusions(flow: CohortFlow) -> dict[str, int]:
    """By reason, with those who never reached the data."""
    return dict(Counter(flow.screened_out) + Counter(flow.excluded))


def left_out_after_eligibility(entry: Accounting) -> dict[str, int]:
    return {reason: count for reason, count in entry.left_out.items() if not reason.startswith(_NOT_ELIGIBLE)}


def _row(study: Study, entries: Sequence[Accounting], reasons: dict[str, int]) -> dict[str, str]:
    tests: dict[str, dict[str, None]] = {}
    for entry in entries:
        names = filter(None, (entry.test, entry.versus))
        title = study.view_of(entry.analysis, entry.test).title
        tests.setdefault(title, {}).update(dict.fromkeys(map(study.spec.test_label, names)))
    return study.wording("appendices").terms("accounting_row", analyses=tests, reasons=reasons)


def table(study: Study) -> Table:
    """Analyses that kept the same subjects for the same reasons share a row."""
    say = study.wording("appendices")
    found = Table.headed(say.head("accounting_table"), say)
    for flow in study.results.flow.datasets:
        if len(study.results.flow.datasets) > 1:
            found.start_group(upper_first(study.spec.dataset_label(flow.dataset)))
        entries = [entry for entry in study.results.flow.analyses if entry.dataset == flow.dataset]
        # Where targets differ in who is eligible, each row gives its own exclusions.
        is_even = all(sum(left_out_after_eligibility(one).values()) + one.analysed == flow.eligible for one in entries)
        if first := exclusions(flow) if is_even else dict(flow.screened_out):
            words, kept = say.terms("eligibility_row", reasons=first), flow.eligible if is_even else flow.read
            found.add(words["step"], words["left_out"], kept + sum(first.values()), kept)
        alike: dict[tuple[int, tuple[tuple[str, int], ...]], list[Accounting]] = {}
        for entry in entries:
            reasons = left_out_after_eligibility(entry) if is_even else dict(entry.left_out)
            alike.setdefault((entry.analysed, tuple(reasons.items())), []).append(entry)
        for (analysed, counts), own in alike.items():
            words = _row(study, own, dict(counts))
            found.add(words["analyses"], words["left_out"], analysed + sum(dict(counts).values()), analysed)
    return found
