"""An archive: dated run folders that are never altered, and an index of them."""

import datetime
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from fourfold.common import limits
from fourfold.common.text import counted, listed, quote
from fourfold.errors import refusal
from fourfold.results.history import ArchivedRun, Summary, summarise
from fourfold.results.shrinkage import shrinkages
from fourfold.results.stored import parse_results
from fourfold.runs import catalogue, disk, identity, locks, manifest
from fourfold.runs.catalogue import Entry
from fourfold.runs.folder import ARCHIVE_MARK
from fourfold.runs.replacement import Content, Replacement, replacing, settle
from fourfold.sources.inputs import read_file, sha256

INPUTS, _REPEATS, _INDEX = "inputs", "repeats", "index.html"
_OUR_INDEX = b'<meta name="generator" content="fourfold">'
_LEFT_BY_FIRST_RELEASE = ".fourfold-new"
# Of a spec's name in a run folder's. Windows limits a path's length.
_MOST_LETTERS = 24
_MOST_SHRINKAGES = 10


@dataclass(frozen=True)
class Addition:
    """A run that is ready to be swapped in. `sentence` and `warnings` are for the user, once it is."""

    replacement: Replacement
    sentence: str
    warnings: list[str]


def _free_name(archive: Path, origin: manifest.Origin) -> str:
    stem = f"{origin.time:%Y-%m-%dT%H%M%SZ}-{re.sub(r'[^A-Za-z0-9_-]+', '-', origin.study)[:_MOST_LETTERS]}"
    name, numbers = stem, count(2)
    while (archive / name).exists() or (archive / _REPEATS / f"{name}.json").exists():
        name = f"{stem}-{next(numbers)}"
    return name


def _new_inputs(archive: Path, origin: manifest.Origin, notices: list[str]) -> dict[str, bytes]:
    files = {}
    for file in origin.inputs:
        if not file.path or file.role == "spec":
            continue
        kept = archive / INPUTS / file.sha256
        if not kept.exists():
            content = files[f"{INPUTS}/{file.sha256}"] = read_file(file.path, file.name, limits.FILE_BYTES)
            if sha256(content) != file.sha256:
                raise refusal(file.name, "the file changed during the run", "Run again once it is complete.")
        elif disk.digest_of(kept) != file.sha256:
            notices.append(
                f"The copy of {file.name} in {kept} is damaged. Move it away, and the next run keeps another."
            )
    return files


def _history(archive: Path, entries: Sequence[Entry]) -> list[ArchivedRun]:
    """Every run and repeat, in order of time."""
    stored = {entry.run.folder: entry.run for entry in entries}
    runs = list(stored.values())
    for path in (archive / _REPEATS).glob("*.json"):
        try:
            note = json.loads(path.read_bytes())
            datetime.datetime.fromisoformat(note["time"])
            runs.append(stored[note["same_as"]].repeated_at(note["time"]))
        except (ValueError, KeyError, TypeError):  # its run has been deleted, or this is no note of ours
            continue
    return sorted(runs, key=lambda run: run.time)


def _new_entry(name: str, files: Mapping[str, bytes], origin: manifest.Origin, entries: Sequence[Entry]) -> Entry:
    who, results = identity.of_this_run(origin, files[manifest.SPEC_COPY]), files[manifest.RESULTS]
    assert who
    in_order = sorted((entry for entry in entries if entry.identity), key=lambda entry: entry.run.time)
    study = catalogue.study_of(who, list({entry.run.study: entry for entry in in_order}.values())) or name
    summary = summarise(parse_results(json.loads(results), manifest.RESULTS))
    run = ArchivedRun(name, study, who.places[0], origin.stated_time, summary, catalogue.report_among(files))
    return Entry(run, who, sha256(results))


def _same_run(archive: Path, new: Entry, files: Mapping[str, bytes], entries: Sequence[Entry]) -> ArchivedRun | None:
    """A run of this study that already holds all of these files, unharmed."""
    digests = {name: sha256(content) for name, content in files.items()}
    for entry in entries:
        if (entry.run.study, entry.results) == (new.run.study, new.results) and not entry.run.damaged:
            folder = archive / entry.run.folder
            if not catalogue.damaged_files(folder, digests):
                return entry.run
    return None


def _shrinkage_warnings(now: Summary, earlier: Sequence[ArchivedRun]) -> list[str]:
    before = next((run for run in reversed(earlier) if run.summary), None)
    if not before or not before.summary:
        return []
    found, warnings = shrinkages(before.summary, now), []
    for one in found[:_MOST_SHRINKAGES]:
        what = listed(one.files, most=3) or f"The dataset {quote(one.dataset)}"
        warnings.append(
            f"{what} has shrunk from {counted(one.before, one.unit)} to {one.now:,} since the run of "
            f"{before.time[:10]}. Check that the export is complete."
        )
    if len(found) > _MOST_SHRINKAGES:
        warnings.append(f"{counted(len(found) - _MOST_SHRINKAGES, 'more input')} shrank by a tenth or more.")
    return warnings


def _damage_warnings(archive: Path, runs: Sequence[ArchivedRun]) -> list[str]:
    folders = [run.folder for run in runs if run.damaged and not run.repeat]
    if not folders:
        return []
    return [f"Damaged in {archive}: {listed(folders, most=3)}. fourfold verify says how. Restore from a copy."]


@dataclass(frozen=True)
class Archive:
    """`index` makes the page that lists the runs."""

    folder: Path
    index: Callable[[Sequence[ArchivedRun]], bytes]
    keep_inputs: bool = False

    def _open(self, archive: Path, notices: list[str]) -> None:
        if (archive / _INDEX).exists() and _OUR_INDEX not in (archive / _INDEX).read_bytes():
            found = "this file was not written by fourfold"
            raise refusal(str(self.folder / _INDEX), found, "Give the archive a folder of its own.")
        archive.mkdir(parents=True, exist_ok=True)
        if not (archive / ARCHIVE_MARK).exists():
            (archive / ARCHIVE_MARK).touch()
        if (leftover := archive / _LEFT_BY_FIRST_RELEASE).exists():
            notices.append(
                f"An earlier version of fourfold left {leftover} unfinished. Look at it, and then delete it."
            )

    def _plan(
        self, archive: Path, files: Mapping[str, bytes], origin: manifest.Origin, notices: list[str]
    ) -> tuple[dict[str, Content], str, list[str]]:
        """What to write, with the run itself last; then what to tell the user."""
        entries, name = catalogue.survey(archive), _free_name(archive, origin)
        history, new = _history(archive, entries), _new_entry(name, files, origin, entries)
        earlier = [run for run in history if run.study == new.run.study]
        assert new.run.summary
        warnings = [*_shrinkage_warnings(new.run.summary, earlier), *_damage_warnings(self.folder, earlier)]
        added: dict[str, Content]
        if same := _same_run(archive, new, files, entries):
            note = manifest.who_and_when(origin) | {"same_as": same.folder}
            added = {f"{_REPEATS}/{name}.json": json.dumps(note, indent=1).encode()}
            history.append(same.repeated_at(new.run.time))
            sentence = f"Nothing has changed since {archive / same.folder}, so the run is noted and not stored again."
        else:
            added = {name: manifest.with_manifest(files, origin, archive / name)}
            history.append(new.run)
            entries.append(new)
            sentence = f"Archived as {archive / name}"
        inputs = _new_inputs(archive, origin, notices) if self.keep_inputs else {}
        index = self.index(sorted(history, key=lambda run: run.time))
        return {**inputs, catalogue.NAME: catalogue.to_bytes(entries), _INDEX: index, **added}, sentence, warnings

    @contextmanager
    def staged(self, files: Mapping[str, bytes], origin: manifest.Origin, notices: list[str]) -> Iterator[Addition]:
        """Lock the archive and write the run aside in it."""
        archive = self.folder.resolve()
        with disk.writing_to(archive):
            self._open(archive, notices)
        with locks.by_lock_file(archive):
            with disk.writing_to(archive):
                settle(archive, notices)
                contents, sentence, warnings = self._plan(archive, files, origin, notices)
                ours = [name for name in (catalogue.NAME, _INDEX) if (archive / name).exists()]
                earlier = {name: disk.digest_of(archive / name) for name in ours}
            with replacing(archive, earlier, contents, notices) as replacement:
                yield Addition(replacement, sentence, warnings)
