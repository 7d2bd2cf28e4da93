"""The tables of the appendices. `fourfold check` prints the same ones."""

from collections.abc import Iterator

from fourfold.common.text import fold
from fourfold.report.formatting import upper_first
from fourfold.report.model.cell import Cell
from fourfold.report.model.table import Table
from fourfold.report.parts import accounting
from fourfold.report.view import Study
from fourfold.results.cohort_summary import ColumnReading, DatasetSummary

_MOST_FILES = 24
_MOST_LISTED = 1000
# A row cannot be split between pages, so a long list of samples takes several.
_SAMPLES_IN_A_ROW = 60


def _table(study: Study, block: str, **facts: object) -> Table:
    say = study.wording("appendices")
    return Table.headed(say.head(block, **facts), say)


def _by_dataset(study: Study, table: Table) -> Iterator[DatasetSummary]:
    for dataset in study.results.datasets:
        if len(study.results.datasets) > 1:
            table.start_group(upper_first(study.spec.dataset_label(dataset.name)))
        yield dataset


def files_table(study: Study) -> Table:
    table = _table(study, "files_table")
    for dataset in _by_dataset(study, table):
        for file in dataset.files[:_MOST_FILES]:
            table.add(study.file_name(file.file), table.say("how_read", file=file), file.rows)
        if more := dataset.files[_MOST_FILES:]:
            table.add(*table.say.terms("more_files", count=len(more)).values(), sum(file.rows for file in more))
        if (flow := study.flow(dataset.name)).repeat_rows:
            table.remarks.append(table.say("repeat_rows", flow=flow))
    return table


def _values_seen(study: Study, table: Table, dataset: DatasetSummary, column: ColumnReading) -> str | None:
    """A covariate belongs to the subject, however many rows the subject has."""
    of_everyone = (one for one in dataset.baseline if one.among == "all" and column.role == "covariate")
    for one in of_everyone:
        if fold(study.spec.covariate(one.covariate).column or one.covariate) == fold(column.column):
            return table.say("values_recorded", recorded=one.subjects - one.missing, subjects=one.subjects)
    return table.say("values_seen", meanings=column.meanings) or None


def columns_table(study: Study) -> Table:
    repeated = any(flow.repeat_rows for flow in study.results.flow.datasets)
    table = _table(study, "columns_table", has_repeats=repeated)
    for dataset in _by_dataset(study, table):
        for column in dataset.columns:
            role = f"{column.role}, {column.target}" if column.target else column.role
            checks = table.say("checks_passed", checks=column.checks)
            table.add(f"{column.column} ({role})", _values_seen(study, table, dataset, column), checks)
    return table


def validation_tables(study: Study) -> list[Table]:
    return [files_table(study), columns_table(study), accounting.table(study)]


def inputs_table(study: Study) -> Table:
    table, inputs, most = _table(study, "inputs_table"), study.results.provenance.inputs, 2 * _MOST_FILES
    for one in inputs[:most]:
        table.add(
            f"{study.file_name(one.name)} ({one.role})", Cell(f"{one.sha256[:32]} {one.sha256[32:]}", style="digest")
        )
    if len(inputs) > most:
        table.add(*table.say.terms("more_files", count=len(inputs) - most).values())
    return table


def _add_samples(table: Table, finding: str, samples: list[str]) -> None:
    shown = samples[:_MOST_LISTED]
    if len(samples) > _MOST_LISTED:
        shown.append(table.say("more_samples", count=len(samples) - _MOST_LISTED))
    table.add(finding, len(samples), ", ".join(shown[:_SAMPLES_IN_A_ROW]))
    for start in range(_SAMPLES_IN_A_ROW, len(shown), _SAMPLES_IN_A_ROW):
        table.add("", "", ", ".join(shown[start : start + _SAMPLES_IN_A_ROW]))


def _listing_table(study: Study, listing: str) -> Table:
    table = _table(study, "listing_table", listing=listing)
    for dataset in _by_dataset(study, table):
        by_finding: dict[str, list[str]] = {}
        for one in dataset.listed:
            if one.listing == listing:
                by_finding.setdefault(study.reworded(one.detail), []).append(one.sample)
        for finding, samples in by_finding.items():
            _add_samples(table, finding, samples)
        if not by_finding:
            table.add(table.say("no_samples"), 0, "")
    return table


def listing_tables(study: Study) -> list[Table]:
    return [_listing_table(study, listing) for listing in study.spec.report.listing]
