"""The tables of the appendices. `fourfold check` prints the same ones."""

from collections.abc import Iterator, Sequence

from fourfold.report.formatting import upper_first
from fourfold.report.model.table import Cell, Table
from fourfold.report.view import Study
from fourfold.results.cohort_summary import DatasetSummary
from fourfold.results.record import Accounting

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
            table.add(file.file, table.say("how_read", file=file), file.rows)
        if more := dataset.files[_MOST_FILES:]:
            table.add(*table.say.terms("more_files", count=len(more)).values(), sum(file.rows for file in more))
        if repeat_rows := study.flow(dataset.name).repeat_rows:
            rules = list(dict.fromkeys(one.rule for one in dataset.repeats if one.rule != "agree"))
            table.add(*table.say.terms("repeat_rows", rules=rules).values(), repeat_rows)
    return table


def columns_table(study: Study) -> Table:
    table = _table(study, "columns_table")
    for dataset in _by_dataset(study, table):
        for column in dataset.columns:
            values = table.say("values_seen", meanings=column.meanings) or None
            role = f"{column.role}, {column.target}" if column.target else column.role
            table.add(f"{column.column} ({role})", values, "; ".join(column.checks))
    return table


def _tests_by_analysis(study: Study, entries: Sequence[Accounting]) -> dict[str, list[str]]:
    tests: dict[str, dict[str, None]] = {}
    for entry in entries:
        labels = [study.spec.test_label(name) for name in (entry.test, entry.versus) if name]
        tests.setdefault(entry.analysis, {})[study.wording("appendices")("tests_counted", tests=labels)] = None
    return {analysis: list(labels) for analysis, labels in tests.items()}


def accounting_table(study: Study) -> Table:
    """Analyses that kept the same subjects for the same reasons share a row."""
    table = _table(study, "accounting_table")
    for dataset in _by_dataset(study, table):
        alike: dict[tuple[object, ...], list[Accounting]] = {}
        for entry in study.results.flow.analyses:
            if entry.dataset == dataset.name:
                alike.setdefault((entry.read, *entry.left_out.items()), []).append(entry)
        for first, *others in alike.values():
            analyses = _tests_by_analysis(study, [first, *others])
            words = table.say.terms("accounting_row", analyses=analyses, left_out=first.left_out)
            table.add(words["analyses"], words["left_out"], first.read, first.analysed)
    return table


def validation_tables(study: Study) -> list[Table]:
    return [files_table(study), columns_table(study), accounting_table(study)]


def inputs_table(study: Study) -> Table:
    table, inputs, most = _table(study, "inputs_table"), study.results.provenance.inputs, 2 * _MOST_FILES
    for one in inputs[:most]:
        table.add(f"{one.name} ({one.role})", Cell(f"{one.sha256[:32]} {one.sha256[32:]}", style="digest"))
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
                by_finding.setdefault(one.detail, []).append(one.sample)
        for finding, samples in by_finding.items():
            _add_samples(table, finding, samples)
        if not by_finding:
            table.add(table.say("no_samples"), 0, "")
    return table


def listing_tables(study: Study) -> list[Table]:
    return [_listing_table(study, listing) for listing in study.spec.report.listing]
