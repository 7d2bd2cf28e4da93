"""The Python interface. The command line is a thin layer over it."""

import os
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fourfold.common.text import quote
from fourfold.errors import InputError, Problem, refusal
from fourfold.results import export
from fourfold.results.study_results import StudyResults
from fourfold.runs import manifest
from fourfold.runs.folder import check_target
from fourfold.runs.publish import Published, publish
from fourfold.sources.fence import Fence
from fourfold.sources.inputs import Inputs
from fourfold.sources.loading import Loaded, load_study
from fourfold.spec.report import Engine
from fourfold.spec.syntax import as_toml
from fourfold.writers import formats as known_formats
from fourfold.writers.renderer import Renderer

if TYPE_CHECKING:
    import pandas as pd

    from fourfold.report.view import Study

Location = str | os.PathLike[str]


class Results:
    """What `run` returns."""

    def __init__(self, loaded: Loaded, results: StudyResults) -> None:
        self._loaded, self._results = loaded, results

    @property
    def verdict(self) -> str | None:
        """ "met", "not met", or None if the spec has no criteria."""
        return self._results.verdict

    @property
    def warnings(self) -> list[str]:
        return [caution.message for caution in self._results.warnings]

    def to_dict(self) -> dict[str, Any]:
        """The content of results.json."""
        return dict(export.plain(self._results))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each record, with the columns of results.csv."""
        import pandas as pd

        return pd.DataFrame(map(export.flat_row, self._results.records), columns=export.COLUMNS)

    def to_html(self) -> str:
        """The report, as one self-contained page."""
        return Renderer().render(self._loaded, self._results, ["html"]).files["report.html"].decode()

    def _repr_html_(self) -> str:
        from markupsafe import escape

        # In a frame, so that the report's styles and the notebook's leave each other alone.
        page = (
            self.to_html().replace('<a href="#', '<a href="about:srcdoc#').replace('" href="#', '" href="about:srcdoc#')
        )
        return (
            f'<iframe title="fourfold report" srcdoc="{escape(page)}" '
            'style="width:100%;height:42rem;border:0"></iframe>'
        )

    def __repr__(self) -> str:
        return (
            f"<fourfold results of {self._results.title!r}: "
            f"{len(self._results.records)} records, verdict {self.verdict!r}>"
        )


@dataclass(frozen=True)
class Job:
    """One spec, and where its outputs go. `named_after_spec` says that the user did not name the run folder.

    `source` is the text of a spec that is in no file. `engine` takes the place of the spec's. With a `fence`,
    nothing outside it is read or written.
    """

    spec: Path
    out: Path | None = None
    formats: Collection[str] = known_formats.DEFAULT
    data: Mapping[str, "Location | pd.DataFrame"] = field(default_factory=dict)
    name: str = ""
    archive: Path | None = None
    keep_inputs: bool = False
    command: Sequence[str] = ("fourfold.run",)
    resample: bool = True
    named_after_spec: bool = False
    source: bytes | None = None
    engine: Engine | None = None
    fence: Fence | None = None


@dataclass(frozen=True)
class Done:
    """A study that has been computed, and the files of its run folder if it is to have one."""

    loaded: Loaded
    results: StudyResults
    files: Mapping[str, bytes] = field(default_factory=dict)
    origin: manifest.Origin | None = None

    @cached_property
    def study(self) -> "Study":
        from fourfold.report.view import Study

        return Study(self.loaded.spec, self.results)


Progress = Callable[[str, int, int], None]


def _data_paths(job: Job) -> dict[str, str]:
    """Paths given with the command are relative to the working folder, unlike those in the spec."""
    return {
        name: str(Path(given).absolute()) if isinstance(given, str | os.PathLike) else ""
        for name, given in job.data.items()
    }


def _analyse(job: Job, loaded: Loaded, inputs: Inputs, progress: Progress) -> Done:
    # Only now, so that a fault in the spec is reported at once.
    import pandas as pd

    from fourfold.study import compute, with_targets

    progress("Reading the data", 0, 0)
    paths = _data_paths(job)
    frames = {name: given for name, given in job.data.items() if isinstance(given, pd.DataFrame)}
    for name in sorted(name for name, path in paths.items() if not path and name not in frames):
        raise refusal("data", f"{quote(name)} is neither a pandas DataFrame nor a path", "Pass one of those.")
    loaded = with_targets(loaded, inputs, frames, paths)
    if job.engine:
        options = loaded.spec.report.model_copy(update={"engine": job.engine})
        loaded = replace(loaded, spec=loaded.spec.model_copy(update={"report": options}))
    if not job.resample:
        statistics = loaded.spec.statistics.model_copy(update={"bootstrap": 0})
        loaded = replace(loaded, spec=loaded.spec.model_copy(update={"statistics": statistics}))
    done = Done(loaded, compute(loaded, inputs, frames, progress))
    if loaded.spec.report.require_complete:
        _require_complete(done)
    return done


def _require_complete(done: Done) -> None:
    from fourfold.report import stard

    if gaps := stard.gaps(done.study, done.loaded.texts):
        where = done.loaded.locator.place(("report", "require_complete"))
        raise InputError(
            *(Problem(where, f"STARD item {gap.number} is not reported: {gap.topic}", gap.remedy) for gap in gaps)
        )


def _require_within_fence(job: Job, out: Path) -> None:
    if job.fence and not job.fence.holds(out):
        found = "this is a link that leads outside the folders that the workbench may use"
        raise refusal(str(out), found, "Remove the link, or run the spec with fourfold run.")


def execute(job: Job, progress: Progress = lambda *_: None, renderer: Renderer | None = None) -> Done:
    """Every file is made in memory, so that an error leaves nothing behind. `write` puts them on the disk."""
    if job.out:
        _require_within_fence(job, job.out)
        check_target(job.out, job.archive)
    inputs = Inputs(job.spec.parent, job.fence)
    if job.source is not None:
        inputs.hold(job.spec.name, job.source)
    loaded, renderer = load_study(job.spec, inputs, _data_paths(job)), renderer or Renderer()
    if job.out and "pdf" in job.formats:
        renderer.expect(job.engine or loaded.spec.report.engine)
    done = _analyse(job, loaded, inputs, progress)
    if job.out is None:
        return done
    progress("Making the report", 0, 0)
    rendered = renderer.render(done.loaded, done.results, job.formats)
    files = {
        manifest.RESULTS: export.to_json(done.results),
        "results.csv": export.to_csv(done.results),
        manifest.SPEC_COPY: done.loaded.source,
    }
    files |= rendered.files
    origin = manifest.Origin(
        job.name or job.spec.stem,
        job.command,
        done.results.provenance.versions,
        inputs.files,
        _data_paths(job),
        rendered.warnings,
    )
    return replace(done, files=files, origin=origin)


def write(job: Job, done: Done) -> Published:
    assert job.out and done.origin
    _require_within_fence(job, job.out)
    archive = None
    if job.archive:
        from fourfold.report.archive.index import archive_index
        from fourfold.runs.archive import Archive

        archive = Archive(job.archive, archive_index, job.keep_inputs)
    published = publish(job.out, done.files, done.origin, archive, named_after_spec=job.named_after_spec)
    return replace(published, notices=[*done.origin.warnings, *published.notices])


def run(
    spec: Location | Mapping[str, Any],
    data: Mapping[str, "Location | pd.DataFrame"] | None = None,
    out: Location | None = None,
    *,
    formats: str | Iterable[str] | None = None,
) -> Results:
    """Run the study in `spec`: a TOML file, or a dictionary whose paths are relative to the working folder.

    `data` gives datasets by name, each a DataFrame or a path, in place of those in the spec. With `out`, the run folder
    is written there, in `formats` (by default all but PNG); without it, nothing is written.

    Raises InputError if the spec or the data are wrong, and MachineError if the files cannot be made or written.
    """
    path, source = (manifest.SPEC_COPY, as_toml(spec).encode()) if isinstance(spec, Mapping) else (spec, None)
    job = Job(Path(path), None if out is None else Path(out), known_formats.parse(formats), data or {}, source=source)
    done = execute(job)
    if job.out and (notices := write(job, done).notices):
        warnings.warn("\n".join(notices), stacklevel=2)
    return Results(done.loaded, done.results)
