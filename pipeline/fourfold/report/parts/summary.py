"""The one page that a director reads, and the terminal's lines. Each part has a fixed share of the page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from fourfold.report import formatting
from fourfold.report.model.table import Table
from fourfold.report.parts import participants, verdicts
from fourfold.report.view import PAIR, Study
from fourfold.results.record import Caution, Record
from fourfold.spec.analysis import agreement_name

# The page holds about this many lines below its heading and verdict, at this many characters.
_LINES, _CHARACTERS = 41, 100
_LINES_FOR_CRITERIA, _LINES_KEPT_FOR_CAUTIONS = 20, 7
_MOST_CRITERIA, _MOST_ESTIMATES, _MOST_FINDINGS_EACH = 14, 12, 3
# The cautions that bear most on a decision come first; any others follow in their own order.
_GRAVEST = (
    "unconfirmed",
    "suspect-code",
    "mixed-dates",
    "rule-unused",
    "auc-below-half",
    "worse-than-chance",
    "cutoff-outside",
    "partial-verification",
    "shared-subjects",
    "prevalence-clipped",
    "unmatched",
    "repeats-disagree",
    "no-value",
    "few-clusters",
    "case-control",
    "many-missing",
    "many-indeterminate",
    "cutoff-from-data",
    "cutoff-not-prespecified",
    "small-group",
    "low-coverage",
)
# A record with one of these in its `at` stands beside the main one.
_ALTERNATIVES = {"indeterminate_as", "correction", "method"}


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
    """Where the spec corrects a figure for partial verification, the corrected one stands in its place."""
    found: dict[int, Record] = {}
    for view in study.views:
        names = [view.named(name) for name in view.kind.headline]
        for record in view.records:
            if record.group or record.statistic not in names or _ALTERNATIVES & set(record.at or {}):
                continue
            shown = study.corrected(record)
            found[id(shown)] = shown
    return list(found.values())


def _caution_text(study: Study, caution: Caution) -> str:
    """With the dataset or else the analysis that it is about, where the study has several."""
    if caution.dataset:
        if len(study.results.datasets) > 1:
            return f"{formatting.upper_first(study.spec.dataset_label(caution.dataset))}: {caution.message}"
    elif caution.analysis and len(study.views) > 1 and caution.code != "cutoff-from-data":
        return f"{study.view_of(caution.analysis).title}: {caution.message}"
    return caution.message


def cautions(study: Study) -> list[str]:
    def gravity(caution: Caution) -> int:
        return _GRAVEST.index(caution.code) if caution.code in _GRAVEST else len(_GRAVEST)

    return list(dict.fromkeys(_caution_text(study, one) for one in sorted(study.results.warnings, key=gravity)))


def _rows_of_estimates(study: Study) -> dict[tuple[str, str], dict[str, Record]]:
    """For each test and set of subjects, each statistic from the first analysis that gives it."""
    rows: dict[tuple[str, str], dict[str, Record]] = {}
    for record in headline_records(study):
        if record.test and study.view_of(record.analysis).kind.in_summary_table:
            if record.is_corrected:
                notes = [study.wording("summary")("corrected_note"), record.note]
                record = replace(record, note=" ".join(filter(None, notes)))
            subjects = study.against(record.test, record.reference) + study.in_dataset(record.dataset)
            subjects += study.in_subset(record.analysis)
            rows.setdefault((str(record.test), subjects), {}).setdefault(record.statistic, record)
    return rows


def _estimates(study: Study, rows: dict[tuple[str, str], dict[str, Record]], most: int) -> Table:
    say = study.wording("summary")
    given = {statistic for records in rows.values() for statistic in records}
    usual = [*PAIR, *map(agreement_name, PAIR), "auc"]
    columns = [name for name in usual if name in given] + sorted(given.difference(usual))
    head = say.head("estimates_table", statistics=columns, left_out=max(len(rows) - most, 0))
    table = Table.headed(head, say, study.spec.statistics.confidence)
    for (test, subjects), records in list(rows.items())[:most]:
        table.add(study.spec.test_label(test) + subjects, *map(records.get, columns))
    return table


def _lines(text: str, share: float = 1) -> int:
    return int(len(text) // (_CHARACTERS * share)) + 1


def _table_lines(table: Table) -> float:
    if table.is_empty:
        return 0
    lines, widths = 4.0, table.column_widths
    for row in table.rows:
        height = max(_lines(cell.text, width / 100) for cell, width in zip(row.cells, widths, strict=False))
        lines += 0.85 * height + 0.3
    return lines + sum(0.8 * _lines(note, 1.2) for note in (table.legend, *table.notes))


def _longest_that_fits(with_rows: Callable[[int], Table], most: int, fewest: int, room: float) -> Table:
    for rows in range(most, fewest, -1):
        if _table_lines(table := with_rows(rows)) <= room:
            return table
    return with_rows(fewest)


def _as_many_as_fit(texts: Sequence[str], room: float) -> tuple[list[str], float]:
    """The first texts that fit under a heading, and the room that they take."""
    taken, used = list[str](), 2.0
    for text in texts:
        if used + _lines(text) + 0.2 <= room:
            taken.append(text)
            used += _lines(text) + 0.2
    return taken, used if taken else 0


def _findings(study: Study, room: float) -> tuple[list[str], float]:
    """Each analysis gets its first sentence before any gets a second."""
    offers = []
    for view in study.views:
        sentences = view.section.conclusions if view.section.alerts is None else view.section.alerts
        offers.append([view.on_its_own(sentence) for sentence in sentences])
    ranked = [texts[rank] for rank in range(_MOST_FINDINGS_EACH) for texts in offers if rank < len(texts)]
    chosen, used = _as_many_as_fit(ranked, room)
    return list(dict.fromkeys(text for texts in offers for text in texts if text in chosen)), used


def build(study: Study) -> Summary:
    subjects = [participants.flow_sentence(study, flow) for flow in study.results.flow.datasets[:3]]
    warnings, room = cautions(study), float(_LINES - _lines(" ".join(subjects)))
    reserved = _as_many_as_fit(warnings, _LINES_KEPT_FOR_CAUTIONS)[1]
    criteria = _longest_that_fits(
        lambda most: verdicts.brief_table(study, most), _MOST_CRITERIA, 1, _LINES_FOR_CRITERIA
    )
    room -= _table_lines(criteria)
    rows = _rows_of_estimates(study)
    if len(study.spec.targets) > _MOST_ESTIMATES:
        # The first few targets would say less than the range of all, which is among the findings.
        ranged = {test for view in study.views if view.section.gives_range for test in view.tests}
        rows = {key: records for key, records in rows.items() if key[0] not in ranged}
    estimates = _longest_that_fits(lambda most: _estimates(study, rows, most), _MOST_ESTIMATES, 0, room - reserved)
    room -= _table_lines(estimates)
    findings, used = _findings(study, room - reserved)
    shown = _as_many_as_fit(warnings, room - used)[0]
    return Summary(
        verdict=verdicts.sentence(study),
        subjects=subjects,
        criteria=criteria,
        criteria_are_whole=len(criteria.rows) == len(study.results.criteria),
        estimates=estimates,
        findings=findings,
        cautions=shown,
        more_cautions=len(warnings) - len(shown),
    )
