"""Is a run folder as it was written, and do its inputs still give its results?"""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fourfold.audit import records
from fourfold.audit.litter import is_litter
from fourfold.common.text import counted, listed
from fourfold.errors import InputError, refusal
from fourfold.results.stored import StoredResults
from fourfold.results.study_results import StudyResults
from fourfold.runs import disk, manifest
from fourfold.runs.archive import INPUTS
from fourfold.runs.folder import leftovers
from fourfold.runs.journal import is_interrupted
from fourfold.runs.manifest import Manifest, StoredInput
from fourfold.sources.inputs import Inputs
from fourfold.sources.loading import Loaded
from fourfold.spec.load import decode_text, load
from fourfold.version import library_versions

# Relative. Even the same libraries round differently on another processor.
SAME_VERSIONS, OTHER_VERSIONS = 1e-9, 1e-6


@dataclass
class Verification:
    """`warnings` are said even when quiet."""

    differences: list[str] = field(default_factory=list)
    statements: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    corrected: int = 0

    @property
    def conclusion(self) -> str:
        other = "other " if self.corrected else ""
        if self.differences:
            return f"{counted(len(self.differences), f'{other}difference')} found."
        return f"No {other}difference found."


class _Replay(Inputs):
    """Gives the files that the run read, wherever they are now, and not whatever a pattern matches today."""

    def __init__(self, located: Mapping[StoredInput, Path]) -> None:
        super().__init__(Path())
        self.located = located

    def matches(self, pattern: str) -> list[tuple[str, Path]]:
        return [(file.name, path) for file, path in self.located.items() if file.pattern == pattern]


def _digest(path: Path) -> str:
    try:
        return disk.digest_of(path)
    except OSError as error:
        mend = "Close any program that has it open, and check that you may read it."
        raise refusal(str(path), f"the file cannot be read ({disk.reason(error)})", mend) from None


def _files_in(folder: Path) -> set[str]:
    """Every file and link at any depth, and every folder that cannot be opened, by its path from `folder`."""
    paths, unopened = list[Path](), list[OSError]()
    for inner, folders, files in os.walk(folder, onerror=unopened.append):
        folders[:] = [name for name in folders if not is_litter(name)]
        links = [name for name in folders if Path(inner, name).is_symlink()]
        paths += [Path(inner, name) for name in files + links if not is_litter(name)]
    paths += [Path(error.filename) for error in unopened]
    return {path.relative_to(folder).as_posix() for path in paths}


def _check_files(folder: Path, stored: Manifest, found: Verification) -> None:
    present = _files_in(folder) - {manifest.NAME}
    for name, digest in stored.outputs.items():
        if not (folder / name).is_file():
            found.differences.append(f"{name} is missing.")
        elif _digest(folder / name) != digest:
            found.differences.append(f"{name} has been altered.")
    found.differences += [f"{name} has been added." for name in sorted(present - stored.outputs.keys())]
    if not found.differences:
        found.statements.append(
            f"All {counted(len(stored.outputs), 'file')} match the manifest, "
            f"written {stored.time[:19]} UTC by {stored.user} on {stored.host}."
        )


def _copy_under(elsewhere: Path, file: StoredInput, stored: Manifest) -> Path | None:
    """The file in the user's folder that stands for this input: at its path in the spec, or else by its name alone."""
    name, others = Path(file.name), {other.sha256 for other in stored.inputs} - {file.sha256}
    paths = [elsewhere / name, elsewhere / name.name, elsewhere / file.sha256]
    if ".." in name.parts:  # that path leads out of the folder, so what is inside goes first
        paths.append(paths.pop(0))
    # north/data.csv and south/data.csv have one name, and neither is an altered copy of the other.
    return next(
        (path for path in paths if path.is_file() and (path == elsewhere / name or _digest(path) not in others)), None
    )


def _locate(file: StoredInput, folder: Path, offered: Path | None, found: Verification) -> Path | None:
    """A copy that is offered or kept as this input must match, whatever else does. The original may have moved on."""
    copies = [path for path in (offered, folder.parent / INPUTS / file.sha256) if path and path.is_file()]
    own = [path for path in (file.relative and folder / file.relative, file.path and Path(file.path)) if path]
    own = [path for path in own if path.is_file()]
    altered = [path for path in copies if _digest(path) != file.sha256]
    found.differences += [f"The input {file.name} has changed since the run, in {path}." for path in altered]
    match = next((path for path in copies + own if _digest(path) == file.sha256), None)
    if own and not match and not altered:
        found.differences.append(f"The input {file.name} has changed since the run.")
    return match


def _compare(old: StoredResults, new: StudyResults, tolerance: float, found: Verification) -> None:
    changes = records.compare(old, new, tolerance, explain=True)
    found.differences += [f"Recomputed {line}" for line in changes.others]
    if old.verdict != new.verdict and records.verdict_is_explained(old, new, changes):
        found.warnings.append(
            f'With the corrected methods the verdict would be "{new.verdict}", not "{old.verdict}". Run it again.'
        )
    elif old.verdict != new.verdict:
        found.differences.append(f"Recomputed verdict: {old.verdict} -> {new.verdict}")
    found.corrected = len(changes.explained_keys)
    for reason, lines in changes.explained.items():
        found.statements += [f"Corrected since the run ({reason}):", *(f"  {line}" for line in lines)]
    outcome = f"they {'differ beyond' if changes.others else 'agree to'} a relative tolerance of {tolerance:g}"
    if changes.explained:
        outcome += f", apart from {found.corrected:,} that a corrected method explains"
    found.statements.append(f"{counted(len(old.records), 'record')} recomputed from the inputs: {outcome}.")


def _recompute(folder: Path, stored: Manifest, located: Mapping[StoredInput, Path], found: Verification) -> None:
    from fourfold.study import compute, with_targets

    content, inputs = (folder / manifest.SPEC_COPY).read_bytes(), _Replay(located)
    spec, locator = load(decode_text(content, manifest.SPEC_COPY), manifest.SPEC_COPY, stored.data)
    old = manifest.read_results(folder)
    loaded = with_targets(Loaded(spec, locator, content, {}, None, {}, ()), inputs, {}, stored.data)
    new = compute(loaded, inputs, {}, lambda *_: None, replaying=True)
    other = [
        f"{name} {version} (then {stored.versions.get(name, 'not used')})"
        for name, version in library_versions().items()
        if stored.versions.get(name) != version
    ]
    tolerance = OTHER_VERSIONS if other else SAME_VERSIONS
    # A later fourfold may report more; what matters is that it still gives what was reported.
    if not other:
        found.differences += [f"Recomputed {line}" for line in records.additions(old.records, new.records)]
    _compare(old, new, tolerance, found)
    if other:
        found.statements.append(f"Recomputed with other versions: {listed(other)}.")


def _report_absent(lost: list[StoredInput], found: Verification, *, required: bool) -> None:
    names = listed((file.name for file in lost), most=5)
    found.warnings.append(f"The results could not be recomputed, because {names} as analysed could not be found.")
    if any(file.path for file in lost):
        found.warnings[-1] += " --inputs names a folder to look in."
    if required:
        found.differences += [f"The input {file.name} is required, and no copy matches it." for file in lost]


def verify(folder: Path, elsewhere: Path | None = None, *, require_inputs: bool = False) -> Verification:
    """`elsewhere` is a further folder in which to look for the inputs."""
    if elsewhere and not elsewhere.is_dir():
        raise refusal(f"--inputs {elsewhere}", "there is no such folder", "Name the folder that holds the data files.")
    if is_interrupted(folder):
        return Verification(
            ["The files are not those of one finished run."],
            warnings=["A replacement of the files was interrupted, or is still under way. The next run completes it."],
        )
    (stored, sealed), found = manifest.read_manifest(folder), Verification(warnings=leftovers(folder.resolve()))
    if not sealed:
        found.differences.append(f"{manifest.NAME} has been altered.")
    _check_files(folder, stored, found)
    located = {
        file: _locate(file, folder.resolve(), elsewhere and _copy_under(elsewhere, file, stored), found)
        for file in stored.inputs
        if file.role == "data"
    }
    if lost := [file for file, path in located.items() if path is None]:
        _report_absent(lost, found, required=require_inputs)
    elif not all((folder / name).is_file() for name in (manifest.SPEC_COPY, manifest.RESULTS)):
        found.statements.append("The results could not be recomputed, because the folder has no spec or no results.")
    else:
        try:
            _recompute(folder, stored, {file: path for file, path in located.items() if path}, found)
        except InputError as error:
            found.differences.append(f"The results could not be recomputed: {error}")
    return found
