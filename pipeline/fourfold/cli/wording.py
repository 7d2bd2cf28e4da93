"""What `run` and `check` say, in the report's own words."""

from pathlib import Path

from fourfold.api import Done
from fourfold.cli.outcome import DONE, NOT_MET, Listing, Outcome
from fourfold.report import formatting, stard
from fourfold.report.model.table import Table
from fourfold.report.parts import appendices, cautions, headlines, participants, verdicts
from fourfold.report.view import Study
from fourfold.runs import manifest
from fourfold.runs.publish import Published

_MOST_ROWS, _MOST_CRITERIA = 12, 40


def _listing(table: Table) -> Listing:
    return Listing(table.caption, list(table.headers), [[cell.text for cell in row.cells] for row in table.rows])


def _cautions(done: Done) -> list[str]:
    return [f"Caution: {caution}" for caution in cautions.texts(done.study)]


def _subjects(done: Done) -> list[str]:
    return [participants.flow_sentence(done.study, flow) for flow in done.results.flow.datasets]


def _main_results(study: Study) -> list[str | Listing]:
    """A row for each test; or, in a study that has none to give, a sentence for each analysis."""
    if not (rows := headlines.gather(study)):
        return [
            view.on_its_own(text)
            for view in study.views
            for text in (view.section.alerts or view.section.conclusions)[:1]
        ]
    statistics = headlines.statistics_of(rows)
    lines = [
        [
            study.spec.test_label(row.test) + row.subjects,
            *(
                formatting.estimate(row.records[name], study.spec.statistics.confidence) if name in row.records else ""
                for name in statistics
            ),
        ]
        for row in rows[:_MOST_ROWS]
    ]
    if len(rows) > _MOST_ROWS:
        lines.append([f"and {len(rows) - _MOST_ROWS} more in the report"])
    title = f"Main results, with {formatting.stated_percent(study.spec.statistics.confidence)} confidence intervals"
    if any(record.is_corrected for row in rows for record in row.records.values()):
        title += ", corrected for partial verification where the spec asks"
    return [Listing(title, ["Test", *map(study.label, statistics)], lines)]


def run_outcome(done: Done) -> Outcome:
    study, verdict = done.study, done.results.verdict
    output: list[str | Listing] = [done.results.title, *_subjects(done), *_main_results(study)]
    if verdict:
        output += [_listing(verdicts.brief_table(study, _MOST_CRITERIA)), verdicts.sentence(study)]
    output += _cautions(done)
    return Outcome(NOT_MET if verdict == "not met" else DONE, output, [], f"criteria {verdict}" if verdict else "done")


def add_where_written(outcome: Outcome, done: Done, folder: Path, published: Published) -> None:
    names = {"".join(name.partition("/")[:2]) for name in (*done.files, manifest.NAME)}
    outcome.output.append(f"Written to {folder}: {', '.join(sorted(names))}")
    if published.archived:
        outcome.output.append(published.archived)
    outcome.errors += [f"Warning: {notice}" for notice in published.notices]


def check_outcome(done: Done) -> Outcome:
    output: list[str | Listing] = [done.results.title, *_subjects(done)]
    output += [_listing(table) for table in appendices.validation_tables(done.study) if table.rows]
    if gaps := stard.gaps(done.study, done.loaded.texts):
        output.append(
            Listing(
                "STARD items not yet reported",
                ["Item", "To mend"],
                [[f"{gap.number}. {gap.topic}", gap.remedy] for gap in gaps],
            )
        )
    return Outcome(output=[*output, *_cautions(done), "The spec and the data are ready to run."])
