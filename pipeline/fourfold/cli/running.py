"""`fourfold run`, for one spec or several."""

from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from fourfold.cli import terminal, workers
from fourfold.cli.outcome import FAULT, Listing, Outcome, attempt, worst
from fourfold.errors import KILLED, refusal
from fourfold.stats import threads

if TYPE_CHECKING:
    from fourfold.api import Progress
    from fourfold.spec.report import Engine
    from fourfold.writers.renderer import Renderer


@dataclass(frozen=True)
class Request:
    """What was asked for one spec. It is plain data, so workers start before anything slow is imported."""

    spec: Path
    out: Path
    formats: frozenset[str]
    data: Mapping[str, str]
    archive: Path | None
    keep_inputs: bool
    command: Sequence[str]
    engine: "Engine | None"
    name: str = ""
    named_after_spec: bool = False


def _names(specs: Sequence[Path]) -> list[str]:
    """Each spec's name; specs of the same name take their folder's too."""
    stems = Counter(spec.stem.casefold() for spec in specs)
    names = [
        spec.stem if stems[spec.stem.casefold()] == 1 else f"{spec.resolve().parent.name}-{spec.stem}" for spec in specs
    ]
    for name, times in Counter(name.casefold() for name in names).items():
        if times > 1:
            raise refusal(
                "fourfold run",
                f'{times} specs would share the run folder "{name}"',
                "List each spec once, or rename one.",
            )
    return names


def requests(specs: Sequence[Path], out: Path | None, model: Request) -> list[Request]:
    if out and len(specs) == 1:
        return [replace(model, spec=specs[0], name=specs[0].stem, out=out)]
    return [
        replace(model, spec=spec, name=name, out=(out or Path("output")) / name, named_after_spec=True)
        for spec, name in zip(specs, _names(specs), strict=True)
    ]


def _carry_out(
    request: Request, cores: int, progress: "Progress" = lambda *_: None, renderer: "Renderer | None" = None
) -> Outcome:
    def work() -> Outcome:
        from fourfold.api import Job, execute, write

        job = Job(**vars(request))
        done = execute(job, progress, renderer)
        # Only now, because it needs the report's modules, and computing should not wait for them.
        from fourfold.cli.wording import add_where_written, run_outcome

        outcome = run_outcome(done)  # first, so that nothing is left to fail once the files are written
        add_where_written(outcome, done, request.out, write(job, done))
        return outcome

    with threads.using(cores):
        return attempt(work)


def run_one(request: Request, jobs: int, *, quiet: bool) -> Outcome:
    with workers.renderer(request.formats, jobs) as renderer, terminal.progress_bar(quiet=quiet) as progress:
        return _carry_out(request, jobs, progress, renderer)


def run_several(requests: Sequence[Request], jobs: int, *, quiet: bool) -> Outcome:
    outcomes, processes = [], min(jobs, len(requests))
    with workers.pool(processes) as executor:
        futures = [executor.submit(_carry_out, request, jobs // processes) for request in requests]
        with terminal.progress_bar(quiet=quiet) as progress:
            for future in futures:
                try:
                    outcomes.append(future.result())
                except BrokenProcessPool:
                    outcomes.append(Outcome(FAULT, errors=[KILLED], summary="failed"))
                progress("Specs", 1, len(requests))
    pairs = list(zip(requests, outcomes, strict=True))
    rows = [[str(one.spec), done.summary, str(done.code), str(one.out) if done.output else ""] for one, done in pairs]
    errors = [line for one, done in pairs if done.errors for line in (f"\n{one.spec}:", *done.errors)]
    terminal.show(Outcome(errors=errors))
    return Outcome(
        worst(done.code for done in outcomes), [Listing("Runs", ["Spec", "Outcome", "Exit", "Folder"], rows)]
    )
