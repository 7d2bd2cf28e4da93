"""The commands and their options. Each imports what it needs only when it runs, so that --help is quick."""

import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from fourfold.cli import terminal
from fourfold.cli.outcome import DONE, INTERRUPTED, NOT_MET, Outcome, attempt
from fourfold.common.text import quote
from fourfold.errors import refusal
from fourfold.version import __version__
from fourfold.writers import formats

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

Data = Annotated[
    list[str] | None, typer.Option("--data", metavar="NAME=PATH", help="Read a dataset from this file instead.")
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print nothing but errors and warnings.")]


def _finish(work: Callable[[], Outcome], *, quiet: bool = False) -> None:
    try:
        outcome = attempt(work)
    except KeyboardInterrupt:
        outcome = Outcome(INTERRUPTED, errors=["Stopped. If files were being replaced, the next run completes that."])
    terminal.show(outcome, quiet=quiet)
    raise typer.Exit(outcome.code)


def _datasets(given: list[str] | None) -> dict[str, str]:
    datasets: dict[str, str] = {}
    for pair in given or []:
        name, _, path = pair.partition("=")
        if not (name and path) or name in datasets:
            raise refusal(
                "--data", f"{quote(pair)} cannot be used", "Give each dataset once, as in --data main=results.csv."
            )
        datasets[name] = path
    return datasets


def _command() -> list[str]:
    return ["fourfold", *sys.argv[1:]]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fourfold {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Diagnostic-accuracy validation reports from a study spec and your data files.

    Exit codes: 0 done; 1 a fault of the program or machine; 2 the spec, data or command is wrong;
    3 a criterion is not met, or a difference was found.
    """


@app.command()
def run(
    specs: Annotated[list[Path], typer.Argument(metavar="SPEC...", help="One or more study specs.")],
    out: Annotated[
        Path | None, typer.Option(help="The run folder; with several specs, its parent. By default output/<spec name>.")
    ] = None,
    format_: Annotated[
        str, typer.Option("--format", help="Any of html, pdf, docx, json, xlsx, svg and png.")
    ] = ",".join(formats.DEFAULT),
    pdf_engine: Annotated[
        str | None, typer.Option(metavar="NAME", help="weasyprint, typst or auto, in place of the spec's engine.")
    ] = None,
    data: Data = None,
    archive: Annotated[Path | None, typer.Option(help="Also add a dated run folder to this archive.")] = None,
    keep_inputs: Annotated[
        bool, typer.Option("--keep-inputs", help="Keep one copy of each data file in the archive.")
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="The most processes to use. By default, one for each core.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Analyse the data and write the report."""

    def work() -> Outcome:
        from fourfold.cli import running

        if keep_inputs and not archive:
            raise refusal("--keep-inputs", "there is no archive to keep them in", "Add --archive DIR.")
        engine = formats.parse_engine(pdf_engine)
        model = running.Request(
            Path(), Path(), formats.parse(format_), _datasets(data), archive, keep_inputs, _command(), engine
        )
        requests, processes = running.requests(specs, out, model), jobs or min(os.cpu_count() or 1, 16)
        return (
            running.run_one(requests[0], processes, quiet=quiet)
            if len(specs) == 1
            else running.run_several(requests, processes, quiet=quiet)
        )

    _finish(work, quiet=quiet)


@app.command()
def check(
    spec: Annotated[Path, typer.Argument(help="The study spec.")], data: Data = None, quiet: Quiet = False
) -> None:
    """Validate a spec and its data, and show how each file is read."""

    def work() -> Outcome:
        from fourfold.api import Job, execute
        from fourfold.cli.wording import check_outcome

        return check_outcome(execute(Job(spec, data=_datasets(data), resample=False)))

    _finish(work, quiet=quiet)


@app.command()
def init(
    data: Annotated[Path, typer.Argument(help="A data file.")],
    out: Annotated[
        Path | None, typer.Option(help="Where to save the spec. By default beside the data, ending in .toml.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The worksheet, if the wrong one is taken.")] = None,
    header_row: Annotated[
        int | None, typer.Option(min=1, help="The row of column names, if the wrong one is taken.")
    ] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of the reference standard.")
    ] = None,
) -> None:
    """Draft a commented spec from a data file."""

    def work() -> Outcome:
        from fourfold.drafting.draft import save_draft

        path, text = save_draft(data, out, sheet, header_row, reference)
        steps = [
            f"Saved as {path}. Open it, settle each line marked CONFIRM, and then:",
            f"    fourfold check {quote(path)}",
            f"    fourfold run {quote(path)}",
        ]
        print(text, flush=True)
        return Outcome(errors=steps)

    _finish(work)


@app.command("open")
def open_(
    file: Annotated[
        Path | None, typer.Argument(metavar="[SPEC or DATA]", help="For a data file, a spec is drafted beside it.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="By default, any free port.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Set up a study in the browser, with its report beside it."""

    def announce(address: str) -> None:
        terminal.show(Outcome(output=[f"The workbench is at {address}", "Press Ctrl-C here to stop it."]))

    def work() -> Outcome:
        from fourfold.workbench.server import serve

        with suppress(KeyboardInterrupt):
            serve(file, port, announce, in_browser=not no_browser)
        return Outcome(INTERRUPTED, errors=["Stopped."])

    _finish(work)


@app.command()
def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")],
    inputs: Annotated[Path | None, typer.Option(help="A folder that holds the data files, if they have moved.")] = None,
    require_inputs: Annotated[
        bool, typer.Option("--require-inputs", help="Count data files that cannot be found as a difference.")
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Check a run folder against its manifest, and recompute its results."""

    def work() -> Outcome:
        from fourfold.audit import verify as audit

        found = audit.verify(folder, inputs, require_inputs=require_inputs)
        return Outcome(
            NOT_MET if found.differences else DONE,
            [*found.differences, *found.statements, found.conclusion],
            [f"Warning: {warning}" for warning in found.warnings],
        )

    _finish(work, quiet=quiet)


@app.command()
def diff(
    old: Annotated[Path, typer.Argument(help="The earlier run folder.")],
    new: Annotated[Path, typer.Argument(help="The later one.")],
    quiet: Quiet = False,
) -> None:
    """Say what changed between two run folders."""

    def work() -> Outcome:
        from fourfold.audit import diff as audit

        topics = audit.diff(old, new)
        lines = [
            line for topic, changes in topics.items() for line in (f"{topic}:", *(f"  {change}" for change in changes))
        ]
        return Outcome(
            NOT_MET if topics else DONE,
            [*lines] or ["No difference in the spec, the files, the versions, the subjects or the results."],
        )

    _finish(work, quiet=quiet)


@app.command()
def qualify(
    out: Annotated[Path, typer.Option(help="The folder for the report.")] = Path("output/qualification"),
    format_: Annotated[str, typer.Option("--format", help="Any of html, pdf and json.")] = "html,pdf,json",
    quiet: Quiet = False,
) -> None:
    """Run the known-answer studies, and write a qualification report."""

    def work() -> Outcome:
        from fourfold.qualification import qualify as qualification

        with terminal.progress_bar(quiet=quiet) as progress:
            found, notices = qualification.qualify(out, formats.parse(format_), _command(), progress)
        failures = [
            *(f"FAILED: {case.name}" for case in found.failed),
            *(f"NOT COVERED: {kind}" for kind in found.uncovered),
            *(f"ALTERED: {name}" for name in found.altered_files),
        ]
        closing = (
            f"{len(found.cases) - len(found.failed)} of {len(found.cases)} studies passed "
            f"({found.values:,} values). Written to {out}."
        )
        return Outcome(DONE if found.passed else NOT_MET, [closing], [*failures, *notices])

    _finish(work, quiet=quiet)


@app.command()
def schema(
    results: Annotated[bool, typer.Option("--results", help="The schema of results.json instead.")] = False,
) -> None:
    """Print the spec's JSON Schema, for editors."""
    from fourfold.results import export
    from fourfold.spec.schema import json_schema

    print(json.dumps(export.json_schema() if results else json_schema(), indent=1))
