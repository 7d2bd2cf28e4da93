"""The table of main results, for the summary and the terminal."""

from dataclasses import dataclass, field, replace
from typing import Any

from fourfold.report.model.table import Table
from fourfold.report.naming import PAIR
from fourfold.report.parts import fourfolds
from fourfold.report.view import Study, View
from fourfold.results.record import Record
from fourfold.spec.analysis import agreement_name

MOST_ROWS = 12
# A record with one of these in its `at` stands beside the main one.
_ALTERNATIVES = {"indeterminate_as", "correction", "method"}
_USUAL_ORDER = (*PAIR, *map(agreement_name, PAIR), "auc")


@dataclass
class Headline:
    """One test on one set of subjects. `counted` is the analysis that has its 2×2 table."""

    test: str
    subjects: str
    records: dict[str, Record] = field(default_factory=dict)
    counted: View[Any] | None = None


def _as_shown(study: Study, record: Record) -> Record:
    """Where the spec corrects a figure for partial verification, the corrected one stands in its place."""
    if not (record := study.corrected(record)).is_corrected:
        return record
    return replace(record, note=" ".join(filter(None, [study.wording("summary")("corrected_note"), record.note])))


def gather(study: Study) -> list[Headline]:
    """Each statistic comes from the first analysis that gives it."""
    found: dict[tuple[str, str], Headline] = {}
    for view in (view for view in study.views if view.kind.in_summary_table):
        names = [view.named(name) for name in view.kind.headline]
        for record in view.records:
            if (
                record.test
                and not record.group
                and record.statistic in names
                and not _ALTERNATIVES & set(record.at or {})
            ):
                subjects = study.against(record.test, record.reference) + study.in_dataset(record.dataset)
                key = record.test, subjects + study.in_subset(record.analysis)
                row = found.setdefault(key, Headline(*key))
                if "accuracy" in view.kind.shows and row.counted is None:
                    row.counted = view
                row.records.setdefault(record.statistic, _as_shown(study, record))
    return list(found.values())


def statistics_of(rows: list[Headline]) -> list[str]:
    given = {statistic for row in rows for statistic in row.records}
    return [name for name in _USUAL_ORDER if name in given] + sorted(given.difference(_USUAL_ORDER))


def in_rows(study: Study, rows: list[Headline], most: int = MOST_ROWS) -> Table:
    """A row for each, with its four counts if it has them."""
    say, statistics = study.wording("summary"), statistics_of(rows)
    cells = [
        cell
        for cell in ("tp", "fp", "fn", "tn")
        if any(row.counted and row.counted.find(cell, row.test) for row in rows)
    ]
    has_one_set = len({row.subjects for row in rows}) == 1
    head = say.head(
        "estimates_table",
        statistics=statistics,
        cells=cells,
        subjects=rows[0].subjects if has_one_set else "",
        are_targets=all(row.test in study.spec.targets for row in rows),
        left_out=max(len(rows) - most, 0),
        uncounted=[sum(fourfolds.left_out_of(row.counted, row.test)[0].values()) for row in rows[:most] if row.counted],
    )
    table = Table.headed(head, say, study.spec.statistics.confidence)
    table.has_counts = bool(cells)
    for row in rows[:most]:
        counts = (row.counted.find(cell, row.test) if row.counted else None for cell in cells)
        label = study.spec.test_label(row.test) + ("" if has_one_set else row.subjects)
        table.add(label, *counts, *map(row.records.get, statistics))
    return table


def table(study: Study, rows: list[Headline], most: int = MOST_ROWS) -> Table:
    """Of one test, its 2×2 table."""
    if len(rows) != 1 or not (view := rows[0].counted) or not most:
        return in_rows(study, rows, most)
    estimates = [rows[0].records[name] for name in statistics_of(rows)]
    overall = view.find("accuracy", rows[0].test)
    if (
        len(estimates) == 2
        and not estimates[0].is_corrected
        and overall
        and overall.estimate is not None
        and view.shows("accuracy")
    ):
        estimates.append(overall)
    return fourfolds.table(view, rows[0].test, estimates, in_summary=True)
