"""What `run` and `check` say, in the report's own words."""

from pathlib import Path

from fourfold.api import Done
from fourfold.cli.outcome import DONE, NOT_MET, Listing, Outcome
from fourfold.report import formatting, stard
from fourfold.report.model.table import Table
from fourfold.report.parts import appendices, participants, summary, verdicts
from fourfold.report.view import Study
from fourfold.runs import manifest
from fourfold.runs.publish import Published

_MOST_HEADLINES = 40


def _listing(table: Table) -> Listing:
    return Listing(table.caption, list(table.headers), [[cell.text for cell in row.cells] for row in table.rows])


def _cautions(done: Done) -> list[str]:
    return [f"Caution: {caution}" for caution in summary.cautions(done.study)]


def _subjects(done: Done) -> list[str]:
    return [participants.flow_sentence(done.study, flow) for flow in done.results.flow.datasets]


def _headlines(study: Study) -> list[list[str]]:
    records, rows = summary.headline_records(study), []
    for record in records[:_MOST_HEADLINES]:
        name = verdicts.subject(study, record)
        rows.append([f"{record.analysis}: {name}" if len(study.views) > 1 else name, formatting.estimate(record)])
    if len(records) > _MOST_HEADLINES:
        rows.append([f"and {len(records) - _MOST_HEADLINES} more in the report"])
    return rows


def run_outcome(done: Done) -> Outcome:
    study, verdict = done.study, done.results.verdict
    output: list[str | Listing] = [done.results.title, *_subjects(done)]
    if rows := _headlines(study):
        output.append(Listing("Headline results", ["Statistic", "Estimate"], rows))
    if verdict:
        output += [_listing(verdicts.brief_table(study, _MOST_HEADLINES)), verdicts.sentence(study)]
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
