"""Cautions that follow from the design and the counts, whatever the analysis."""

from collections.abc import Iterator, Mapping, Sequence

from fourfold.common.text import counted, listed, lower_first, out_of
from fourfold.kinds.computing import coverage
from fourfold.results.cohort_summary import CohortFlow
from fourfold.results.record import MISSING_GROUP, Caution, Record
from fourfold.results.statistics import STATISTICS
from fourfold.spec.study import Spec
from fourfold.stats.estimate import ZERO_WIDTH

SMALL_STUDY, SMALL_SUBGROUP, MANY_MISSING, MANY_INDETERMINATE = 30, 10, 0.10, 0.05


def _on_small_groups(sizes: Mapping[str, int]) -> Iterator[str]:
    if absent := [f"reference-{side}" for side, size in sizes.items() if not size]:
        yield f"There are no {listed(absent, 'or')} subjects, so nothing that needs them is estimated."
    small = [
        f"one reference-{side} subject" if size == 1 else counted(size, f"reference-{side} subject")
        for side, size in sizes.items()
        if 0 < size < SMALL_STUDY
    ]
    if small:
        yield f"With only {listed(small)}, estimates are imprecise: read their intervals."


def _of_dataset(spec: Spec, flow: CohortFlow) -> Iterator[tuple[str, str]]:
    reference, sampling, rows = flow.reference, spec.sampling_of(flow.dataset), "eligible subject"
    if spec.holds_replicates(flow.dataset):
        sampling, rows = None, "replicate"
    if reference is not None:
        sizes = {side: reference.get(side, 0) for side in ("positive", "negative")}
        if spec.known_result:
            sizes = {spec.known_result: sizes[spec.known_result]}
        if message := " ".join(_on_small_groups(sizes)):
            yield "small-group", message
        if (unknown := flow.eligible - sum(sizes.values())) >= MANY_MISSING * flow.eligible:
            who = out_of(unknown, flow.eligible, "eligible subject").capitalize()
            yield "many-missing", f"{who} {'has' if unknown == 1 else 'have'} no usable reference result."
    if sampling == "case-control":
        yield (
            "case-control",
            (
                "This is a case-control study. The prevalence was set by design, "
                "so nothing that depends on it is estimated, "
                "and selected cases and controls tend to flatter a test."
            ),
        )
    elif (
        sampling is None
        and not (spec.against_comparator or spec.known_result)
        and any(one.gives_sample_predictive_values for one in spec.analyses_reading(flow.dataset))
    ):
        yield (
            "sampling-not-stated",
            "The sampling is not stated, so the sample’s predictive values may not hold in any population.",
        )
    unpaired = {test for one in spec.analyses if one.has_one_test_each for test in spec.tests_of(one)}
    for test, table in flow.cross_tables.items():
        totals, label = {result: sum(row.values()) for result, row in table.items()}, spec.test_label(test)
        lost = totals.get("invalid", 0)
        if test not in unpaired:
            lost += totals.get("missing", 0)
        if lost >= MANY_MISSING * flow.eligible:
            yield (
                "many-missing",
                f"{label} has a missing or invalid result for {out_of(lost, flow.eligible, rows)}.",
            )
        if (unclear := totals.get("indeterminate", 0)) >= MANY_INDETERMINATE * flow.eligible:
            found = f"{label} is indeterminate for {out_of(unclear, flow.eligible, rows)}"
            yield (
                "many-indeterminate",
                f"{found}, so the way {'it is' if unclear == 1 else 'these are'} counted matters.",
            )


def _of_analysis(spec: Spec, name: str, records: Sequence[Record]) -> Iterator[tuple[str, str]]:
    if spec.analysis(name).prespecified is False:
        yield "not-prespecified", "This analysis was not prespecified, so its findings are exploratory."

    def is_small(record: Record) -> bool:
        if spec.analysis(name).counts_replicates:
            return False  # a few replicates in each cell are the design
        if record.statistic in ("sensitivity", "specificity", "ppa", "npa") and record.denominator is not None:
            return 0 < record.denominator < SMALL_SUBGROUP
        return record.statistic not in ("pairs", "resolver_positive") and 0 < (record.n or 0) < SMALL_SUBGROUP

    small = (one.group for one in records if one.group and MISSING_GROUP not in one.group.values() and is_small(one))
    named = (", ".join(f"{spec.covariate_label(by)} “{level}”" for by, level in group.items()) for group in small)
    if groups := list(dict.fromkeys(named)):
        more = f"; and {len(groups) - 4:,} more" if len(groups) > 4 else ""
        yield (
            "small-group",
            f"Some subgroup estimates rest on fewer than {SMALL_SUBGROUP} subjects ({'; '.join(groups[:4])}{more}).",
        )
    degenerate = (record.statistic for record in records if record.group is None and ZERO_WIDTH in (record.note or ""))
    if labels := list(dict.fromkeys(STATISTICS[statistic].label for statistic in degenerate)):
        yield (
            "degenerate-interval",
            f"No interval is given for {listed(map(lower_first, labels), most=4)}, as it would have had zero width.",
        )
    # Other records have the note beside them in their table; these are the ones that decisions rest on.
    decisive = {"sensitivity", "specificity", "ppa", "npa", "auc", "cutoff"}
    decisive |= {criterion.statistic for criterion in spec.criteria if criterion.analysis == name}
    low = (one.statistic for one in records if one.group is None and coverage.NOTE in (one.note or ""))
    if labels := list(dict.fromkeys(STATISTICS[statistic].label for statistic in low if statistic in decisive)):
        yield (
            "low-coverage",
            f"At this size and accuracy, intervals for {listed(map(lower_first, labels))} "
            "miss the true value more often than stated.",
        )


def general_cautions(spec: Spec, flows: Sequence[CohortFlow], records: Sequence[Record]) -> Iterator[Caution]:
    """For a study with one reference, or one part of a study with several."""
    for flow in flows:
        yield from (Caution(code, message, dataset=flow.dataset) for code, message in _of_dataset(spec, flow))
    for analysis in spec.analyses:
        own = [record for record in records if record.analysis == analysis.name]
        yield from (Caution(code, message, analysis.name) for code, message in _of_analysis(spec, analysis.name, own))


def cautions_on_tests(spec: Spec) -> Iterator[Caution]:
    used = {test for analysis in spec.analyses for test in spec.tests_of(analysis)} | spec.aids
    used |= {part for test in used for part in spec.parts_of(spec.tests[test])}
    if late := [
        spec.test_label(name) for name, test in spec.tests.items() if test.prespecified is False and name in used
    ]:
        found = f"The cutoff of {late[0]} was not fixed beforehand"
        if len(late) > 1:
            found = f"The cutoffs of {listed(late, most=4)} were not fixed beforehand"
        yield Caution("cutoff-not-prespecified", f"{found}, which can flatter the estimates.")
    if unused := [spec.test_label(test) for test in spec.tests if test not in used]:
        yield Caution("unused-test", f"No analysis uses {listed(unused)}.")
