"""The section of an `accuracy` analysis."""

from collections.abc import Sequence
from dataclasses import replace

from fourfold.kinds.accuracy import counts, over_time
from fourfold.kinds.accuracy.options import Accuracy
from fourfold.kinds.presenting.figures import accuracy_panels, forest_figures, scope_rows
from fourfold.kinds.presenting.subgroups import conclude_on_subgroups
from fourfold.report.model.section import Section
from fourfold.report.model.table import PValue, Table
from fourfold.report.parts import fourfolds
from fourfold.report.view import MOST_SIDE_BY_SIDE, View
from fourfold.results.record import Record

_OF_ACCURACY = ("ppv", "npv", "lr_positive", "lr_negative")
_OF_AGREEMENT = ("accuracy", "kappa")
_RATES = ("indeterminate_rate", "invalid_rate", "final_invalid_rate")
_MOST_COLUMNS = 3
# The summary has no room for a row for each, so it gives their range too.
_MANY_TESTS = 8
_FURTHER = (
    "diagnostic_odds_ratio",
    "youden",
    "prevalence",
    "apparent_prevalence",
    "false_positive_rate",
    "false_negative_rate",
    "false_discovery_rate",
    "false_omission_rate",
)


def _strength(record: Record, *, positive: bool) -> str | None:
    """The customary reading of a likelihood ratio, claimed only as far as its interval allows."""
    if record.value is None or record.limits is None:
        return None
    lower, upper = record.limits
    if 0.5 < record.value < 2 and lower > 0.2 and upper < 5:
        return "weak"
    if lower <= 1 <= upper:
        return "unknown"
    if positive and record.value > 10:
        return "strong" if lower > 10 else "probably strong"
    if not positive and record.value < 0.1:
        return "strong" if upper < 0.1 else "probably strong"
    return None


def _readings(view: View[Accuracy], test: str) -> list[tuple[bool, str, Record]]:
    """For each result that has one: whether it is the positive, its reading, and its likelihood ratio."""
    if view.spec.against_comparator or view.spec.known_result or len(view.tests) > 2 or not view.is_stard_report:
        return []
    readings = []
    for positive, name in ((True, "lr_positive"), (False, "lr_negative")):
        ratio = view.corrected(view.get(name, test))
        if view.shows(name) and (strength := _strength(ratio, positive=positive)):
            readings.append((positive, strength, ratio))
    return readings


def _is_corrected(view: View[Accuracy], test: str) -> bool:
    return view.corrected(view.get(view.pair[0], test)).analysis != view.options.name


def _finding(view: View[Accuracy], test: str) -> str:
    own = [view.get(name, test) for name in view.pair]
    return view.say(
        "finding",
        test=view.called(test),
        estimates=[view.corrected(record) for record in own],
        uncorrected=own if _is_corrected(view, test) else None,
        readings=_readings(view, test),
    )


def _range(view: View[Accuracy]) -> str | None:
    """For many tests, the lowest and the highest."""
    records = [[view.get(name, test) for test in view.tests] for name in view.pair]
    estimated = [[record for record in of_statistic if record.value is not None] for of_statistic in records]
    if min(map(len, estimated)) <= 2 or any(_is_corrected(view, test) for test in view.tests):
        return None
    ordered = [sorted(of_statistic, key=lambda record: record.value or 0) for of_statistic in estimated]
    lacking = {
        name: [view.called(one.test) for one in own if one.value is None]
        for name, own in zip(view.pair, records, strict=True)
    }
    return view.say("ranges", ends=[(one[0], one[-1]) for one in ordered], lacking=lacking)


def _goals(view: View[Accuracy]) -> dict[str, float]:
    return {name: goal for name in view.pair if (goal := getattr(view.options.goal, name, None))}


def _goals_table(view: View[Accuracy]) -> Table:
    table = view.table("goals_table")
    for test, group in view.scopes(table):
        for name, goal in _goals(view).items():
            table.add(view.label(name), view.say("goal", goal=goal), PValue(view.get(name, test, group)))
    return table


def _goal_findings(view: View[Accuracy]) -> list[str]:
    # The same error rate as the interval beside it, so that the two seldom disagree.
    level, sentences = (1 - view.confidence) / (1 if view.options.one_sided else 2), []
    for test in view.tests:
        for name, goal in _goals(view).items():
            record = view.get(name, test)
            if record.p_value is None:
                continue
            shown = record.p_value < level
            agreed = record.limits is None or (record.limits[0] > goal) == shown
            facts = {"record": record, "goal": goal, "level": round(level, 9), "shown": shown, "agreed": agreed}
            sentences.append(view.say("goal_finding", **facts))
    return view.bounded(sentences)


def _without_fraction(record: Record | None) -> Record | None:
    """For a table that stands away from the counts."""
    return record and replace(record, numerator=None, denominator=None)


def _a_row_for_each_test(view: View[Accuracy], topic: str, statistics: Sequence[str]) -> Table:
    given = [name for name in statistics if any(view.find(name, test) for test in view.tests)]
    table = view.table("by_test_table", topic=topic, statistics=given)
    found = [[view.find(name, test) for name in given] for test in view.tests]
    rows = [[table.cell(one if topic == "rates" else _without_fraction(one)) for one in row] for row in found]
    if given and view.is_of_targets and all(row == rows[0] for row in rows):
        # As when a failed cartridge is invalid for every target.
        table.add(view.words["each_target"], *rows[0])
    elif given:
        for test, row in zip(view.tests, rows, strict=True):
            table.add(view.test_label(test), *row)
    return table


def _a_column_for_each_test(view: View[Accuracy], block: str, statistics: Sequence[str]) -> Table:
    table = view.table("statistics_table", caption=view.say(block), side_by_side=len(view.tests) > 1)
    for name in statistics:
        table.add(view.label(name), *(_without_fraction(view.find(name, test)) for test in view.tests))
    return table


def _rates(view: View[Accuracy]) -> Table:
    if len(view.tests) > 1:
        return _a_row_for_each_test(view, "rates", _RATES)
    given = [record for name in _RATES if (record := view.find(name, view.tests[0]))]
    table = view.table("rates_table", statistics=[record.statistic for record in given])
    for record in given:
        table.add(view.say("rate", statistic=record.statistic, statistics=[one.statistic for one in given]), record)
    return table


def _beside_and_further(view: View[Accuracy]) -> tuple[list[str], list[str], list[str]]:
    """The statistics beside the pair, the further ones, and those that no test can have for one and the same reason."""
    beside, further = (
        (_OF_AGREEMENT, ()) if view.spec.against_comparator else (_OF_ACCURACY, (*_OF_AGREEMENT, *_FURTHER))
    )
    if view.chosen:
        beside, further = (*beside, *further), ()
    records = {
        name: [view.get(name, test) for test in view.tests]
        for name in (*beside, *further)
        if view.find(name, view.tests[0]) and view.shows(name)
    }
    absent = [name for name, own in records.items() if all(one.estimate is None for one in own)]
    is_by_design = view.spec.sampling_of(view.datasets[0]) == "case-control"
    absent = [name for name in absent if is_by_design and records[name][0].note == records[absent[0]][0].note]
    existing = [name for name in records if name not in absent]
    return [name for name in beside if name in existing], [name for name in further if name in existing], absent


def _main_tables(view: View[Accuracy], section: Section) -> None:
    beside, further, absent = _beside_and_further(view)
    if len(view.tests) > MOST_SIDE_BY_SIDE or view.is_of_targets:
        others = [*beside, *further]
        chunks = (others[start : start + _MOST_COLUMNS] for start in range(0, len(others), _MOST_COLUMNS))
        section.tables += [counts.by_test(view)]
        section.further += [_a_row_for_each_test(view, "further", chunk) for chunk in chunks]
    else:
        alone = len(view.tests) == 1
        for test in view.tests:
            estimates = [view.get(name, test) for name in (*view.pair, *(beside if alone else ()))]
            section.fourfolds[test] = fourfolds.table(view, test, estimates)
        section.tables += section.fourfolds.values()
        if not alone:
            section.tables.append(_a_column_for_each_test(view, "main_caption", [*view.pair, *beside]))
        section.further.append(_a_column_for_each_test(view, "further_caption", further))
    if absent:
        section.tables[-1].remarks.append(view.say("by_design_remark"))
    for table in section.tables if any(_is_corrected(view, test) for test in view.tests) else ():
        table.remarks.append(view.say("uncorrected_remark"))


def build(view: View[Accuracy]) -> Section:
    spread = _range(view)
    findings = [spread] if spread else view.bounded([_finding(view, test) for test in view.tests])
    gives_range = spread is not None and len(view.tests) > _MANY_TESTS
    rows = scope_rows(view, view.pair, periods=False)
    # One row would only repeat the table.
    forests = forest_figures(view, "forest_caption", rows, accuracy_panels(view, view.pair)) if len(rows) > 1 else []
    section = Section(
        figures=forests + over_time.figures(view),
        conclusions=findings + _goal_findings(view),
        alerts=findings[:1] if gives_range else [],
        gives_range=gives_range,
        abstract_rank=1,
    )
    _main_tables(view, section)
    section.tables += [_rates(view), counts.by_handling(view), _goals_table(view)]
    if view.subgroups:
        section.tables.append(counts.by_subgroup(view))
    over_time.conclude(view, section)
    conclude_on_subgroups(view, section, view.pair)
    return section
