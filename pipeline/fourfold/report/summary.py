"""The one page that a director reads, and the terminal's lines. Each part has a fixed share of the page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fourfold.report import participants, verdicts
from fourfold.report.parts import Section, Table
from fourfold.report.sections.registry import KINDS, title_of
from fourfold.report.view import Study
from fourfold.results.record import Caution, Record

# The page holds about this many lines below its heading and verdict, at this many characters.
_LINES, _CHARACTERS = 41, 100
# The cautions that bear most on a decision come first; any others follow in their own order.
_GRAVEST = (
    "unconfirmed", "auc-below-half", "worse-than-chance", "cutoff-outside", "partial-verification",
    "shared-subjects", "prevalence-clipped", "unmatched", "few-clusters",
    "case-control", "many-missing", "many-indeterminate", "cutoff-from-data", "cutoff-not-prespecified", "small-group",
    "low-coverage",
)  # fmt: skip


@dataclass(frozen=True)
class Summary:
    verdict: str
    subjects: list[str]
    criteria: Table
    criteria_are_whole: bool
    estimates: Table
    findings: list[str]
    cautions: list[str]
    more_cautions: int


def headline_records(study: Study) -> list[Record]:
    found = [
        study.corrected(record) if view.options.kind == "accuracy" else record
        for view in study.views
        for record in view.records
        if record.group is None
        and record.statistic in map(study.named, KINDS[view.options.kind].headline)
        and not {"indeterminate_as", "correction", "method"} & set(record.at or {})
    ]
    return [record for index, record in enumerate(found) if record not in found[:index]]


def caution_text(study: Study, caution: Caution) -> str:
    """With the analysis or dataset that it is about, where the study has several."""
    if caution.analysis and not caution.dataset and len(study.views) > 1 and caution.code != "cutoff-from-data":
        return (
            f"{title_of(next(view for view in study.views if view.options.name == caution.analysis))}: "
            f"{caution.message}"
        )
    if caution.dataset and len(study.results.datasets) > 1:
        return f"{study.spec.dataset_label(caution.dataset)}: {caution.message}"
    return caution.message


def cautions(study: Study) -> list[str]:
    ordered = sorted(
        study.results.warnings, key=lambda one: _GRAVEST.index(one.code) if one.code in _GRAVEST else len(_GRAVEST)
    )
    return list(dict.fromkeys(caution_text(study, caution) for caution in ordered))


def _marked(record: Record | None) -> Record | None:
    if record is None or not record.is_corrected:
        return record
    return replace(record, note=" ".join(filter(None, ["Corrected for partial verification.", record.note])))


def _estimates(study: Study, most: int) -> Table:
    """A row for each test and dataset, from the first accuracy and roc analyses of it."""
    found: dict[tuple[str, str], dict[str, Record]] = {}
    for record in headline_records(study):
        if study.spec.analysis(record.analysis).kind in ("accuracy", "roc", "verification") and record.test:
            scope = study.in_dataset(record.dataset) + study.in_scope(record.analysis)
            found.setdefault((record.test, scope), {}).setdefault(record.statistic, record)
    columns = [
        name
        for name in map(study.named, ("sensitivity", "specificity", "auc"))
        if any(name in row for row in found.values())
    ]
    table = Table(
        "Headline estimates",
        ["Test", *map(study.label, columns)],
        (22, 28, 28) if len(columns) == 3 else (28,),
        study.spec.statistics.confidence,
    )
    for (test, scope), records in list(found.items())[:most]:
        table.add(study.spec.test_label(test) + scope, *(_marked(records.get(name)) for name in columns))
    if len(found) > most:
        table.remarks.append(f"The results give the other {len(found) - most} rows.")
    return table


def _lines(text: str, share: float = 1) -> int:
    return int(len(text) // (_CHARACTERS * share)) + 1


def _table_lines(table: Table) -> float:
    if not table.rows:
        return 0
    heights = (
        max(_lines(cell.text, width / 100) for cell, width in zip(row.cells, table.column_widths, strict=False))
        for row in table.rows
    )
    return (
        4
        + sum(0.85 * height + 0.3 for height in heights)
        + sum(0.8 * _lines(note, 1.2) for note in (table.legend, *table.notes))
    )


def _as_many_as_fit(texts: Sequence[str], room: float) -> tuple[list[str], float]:
    """The first texts that fit under a heading, and the room that they take."""
    taken, used = list[str](), 2.0
    for text in texts:
        if used + _lines(text) + 0.2 <= room:
            taken, used = [*taken, text], used + _lines(text) + 0.2
    return taken, used if taken else 0


def build(study: Study, sections: Sequence[Section]) -> Summary:
    subjects = [participants.flow_sentence(study, flow) for flow in study.results.flow.datasets[:3]]
    warnings, room = cautions(study), float(_LINES) - _lines(" ".join(subjects))
    reserved = _as_many_as_fit(warnings, 7)[1]
    criteria = next(
        (table for most in range(14, 0, -1) if _table_lines(table := verdicts.brief_table(study, most)) <= 20),
        verdicts.brief_table(study, 1),
    )
    room -= _table_lines(criteria)
    estimates = next(
        (table for most in range(12, 0, -1) if _table_lines(table := _estimates(study, most)) <= room - reserved),
        _estimates(study, 0),
    )
    room -= _table_lines(estimates)
    tabled = ("accuracy", "roc", "verification", *["sample_size"] * study.follows_stard)
    offers = [
        [view.on_its_own(text) for text in (one.alerts if view.options.kind in tabled else one.conclusions)]
        for view, one in zip(study.views, sections, strict=True)
    ]
    # Each analysis gets its first sentence before any gets a second.
    ranked = [texts[rank] for rank in range(3) for texts in offers if rank < len(texts)]
    chosen, used = _as_many_as_fit(ranked, room - reserved)
    findings = list(dict.fromkeys(text for texts in offers for text in texts if text in chosen))
    shown = _as_many_as_fit(warnings, room - used)[0]
    whole = len(criteria.rows) == len(study.results.criteria)
    return Summary(
        verdicts.sentence(study), subjects, criteria, whole, estimates, findings, shown, len(warnings) - len(shown)
    )
