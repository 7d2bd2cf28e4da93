"""The one page that a director reads. Heights are in points, and err on the side of more."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fourfold.report.drawing.goals import ROW
from fourfold.report.model.figure import Figure
from fourfold.report.model.table import Table
from fourfold.report.parts import cautions, goals, headlines, participants, verdicts
from fourfold.report.typeface import LINE_WIDTH, SMALL_SIZE, TABLE_SIZE, TEXT_SIZE, count_lines
from fourfold.report.view import Study

# What the page holds below its heading.
_ROOM = {"A4": 646, "letter": 596}
_VERDICT, _SUBHEADING, _AROUND_A_TABLE, _AROUND_A_FIGURE = 36, 22, 13, 40
_MOST_FOR_CRITERIA, _KEPT_FOR_CAUTIONS, _KEPT_FOR_FINDINGS = 250, 115, 55
_MOST_CRITERIA, _MOST_FINDINGS, _MOST_FINDINGS_EACH = 14, 3, 3


@dataclass(frozen=True)
class Summary:
    verdict: str
    subjects: list[str]
    criteria: Table
    criteria_are_whole: bool
    estimates: Table
    goals: Figure | None
    findings: list[str]
    cautions: list[str]
    more_cautions: int


def _height(text: str, size: float = TEXT_SIZE, indent: float = 0) -> float:
    return count_lines(text, LINE_WIDTH - indent, size) * size * (1.32 if size == TEXT_SIZE else 1.2) + 3


def _table_height(table: Table) -> float:
    if table.is_empty:
        return 0
    grid = table.grid
    notes = sum(_height(note, SMALL_SIZE) for note in (grid.legend, " a ".join(table.notes)) if note)
    return _AROUND_A_TABLE + _height(table.caption, TABLE_SIZE, 40) + grid.height + notes


def _longest_that_fits(with_rows: Callable[[int], Table], most: int, fewest: int, room: float) -> Table:
    for rows in range(most, fewest, -1):
        if _table_height(table := with_rows(rows)) <= room:
            return table
    return with_rows(fewest)


def _as_many_as_fit(texts: Sequence[str], room: float) -> tuple[list[str], float]:
    """The first texts that fit under a heading, and the room that they take."""
    taken, used = list[str](), float(_SUBHEADING)
    for text in texts:
        if used + _height(text, indent=16) <= room:
            taken.append(text)
            used += _height(text, indent=16)
    return taken, used if taken else 0


def offered_findings(study: Study) -> list[list[str]]:
    """For each analysis, what it has to add to the table of main results."""
    offers = []
    for view in study.views:
        sentences = view.section.conclusions if view.section.alerts is None else view.section.alerts
        offers.append([view.on_its_own(sentence) for sentence in sentences])
    return offers


def _findings(study: Study, room: float, most: int | None) -> tuple[list[str], float]:
    """Each analysis gets its first sentence before any gets a second."""
    offers = offered_findings(study)
    ranks = range(1 if study.spec.report.layout == "dossier" else _MOST_FINDINGS_EACH)
    ranked = dict.fromkeys(texts[rank] for rank in ranks for texts in offers if rank < len(texts))
    chosen, used = _as_many_as_fit(list(ranked)[:most], room)
    return list(dict.fromkeys(text for texts in offers for text in texts if text in chosen)), used


def _estimates(study: Study, room: float) -> Table:
    rows = headlines.gather(study)
    if len(study.spec.targets) > headlines.MOST_ROWS:
        # The first few targets would say less than the range of all, which is among the findings.
        ranged = {test for view in study.views if view.section.gives_range for test in view.tests}
        rows = [row for row in rows if row.test not in ranged]
    most = min(len(rows), headlines.MOST_ROWS)
    return _longest_that_fits(lambda most: headlines.table(study, rows, most), most, 0, room)


def _subjects(study: Study) -> list[str]:
    """Replicates are counted with their own analyses, unless they are all that there is."""
    flows = study.results.flow.datasets
    of_subjects = [flow for flow in flows if not study.spec.holds_replicates(flow.dataset)]
    return [participants.flow_sentence(study, flow) for flow in (of_subjects or flows)[:3]]


def build(study: Study) -> Summary:
    """The criteria get their room first, then the first cautions, the main results, the picture and the findings."""
    report, subjects, warnings = study.spec.report, _subjects(study), cautions.texts(study)
    room = _ROOM[report.paper] - _VERDICT * bool(study.results.verdict) - _height(" ".join(subjects), indent=60) - 4
    first_cautions, for_cautions = _as_many_as_fit(warnings, _KEPT_FOR_CAUTIONS)
    pointer = (_height("") + _SUBHEADING * (not first_cautions)) * (len(first_cautions) < len(warnings))
    most = min(len(study.spec.criteria), _MOST_CRITERIA)
    criteria = _longest_that_fits(lambda most: verdicts.brief_table(study, most), most, 1, _MOST_FOR_CRITERIA)
    room -= for_cautions + pointer + _table_height(criteria)
    estimates = _estimates(study, room)
    room -= _table_height(estimates)
    is_dossier = report.layout == "dossier"
    most_findings = None if is_dossier or estimates.is_empty else _MOST_FINDINGS
    for_findings = _findings(study, room if is_dossier or estimates.is_empty else _KEPT_FOR_FINDINGS, most_findings)[1]
    drawn = min(int((room - for_findings - _AROUND_A_FIGURE) // ROW), goals.MOST_ROWS, len(goals.rows(study)))
    figure = goals.figure(study, drawn)
    room -= _AROUND_A_FIGURE + drawn * ROW if figure else 0
    findings, used = _findings(study, room, most_findings)
    shown = _as_many_as_fit(warnings, room - used + for_cautions)[0] if report.holds("summary") else []
    return Summary(
        verdict=verdicts.sentence(study),
        subjects=subjects,
        criteria=criteria,
        criteria_are_whole=report.holds("summary") and len(criteria.rows) == len(study.results.criteria),
        estimates=estimates,
        goals=figure,
        findings=findings,
        cautions=shown,
        more_cautions=len(warnings) - len(shown),
    )
