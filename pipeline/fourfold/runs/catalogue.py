"""What is known of each run in an archive, kept so that adding a run need not read all the others again.

The run folders are the truth. A catalogue that is missing or altered is made afresh from them.
"""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from pydantic import ConfigDict, TypeAdapter, ValidationError

from fourfold.errors import InputError
from fourfold.results.history import ArchivedRun, summarise
from fourfold.runs import disk, identity, manifest
from fourfold.runs.identity import Identity
from fourfold.sources.inputs import sha256

NAME = ".fourfold-catalogue"
# Raise this when an entry changes in form or meaning, and older catalogues are made afresh.
_LAYOUT = b"1"
_DATED = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d)(\d\d)(\d\d)Z-(.+)")
# A failing disk changes no file's size or time, so each run also reads the few that were read longest ago.
_REREAD = 2


@dataclass(frozen=True)
class Entry:
    """`results` is the digest of the results that were summarised. `stamp` is the folder's when it was last read."""

    run: ArchivedRun
    identity: Identity | None
    results: str = ""
    stamp: str = ""


@cache
def _adapter() -> TypeAdapter[list[Entry]]:
    return TypeAdapter(list[Entry], config=ConfigDict(ser_json_inf_nan="constants"))


def to_bytes(entries: Iterable[Entry]) -> bytes:
    content = _adapter().dump_json(list(entries), exclude_defaults=True)
    return sha256(_LAYOUT + content).encode() + b"\n" + content


def _remembered(archive: Path) -> list[Entry]:
    if not (archive / NAME).exists():
        return []
    seal, _, content = (archive / NAME).read_bytes().partition(b"\n")
    try:
        return _adapter().validate_json(content) if seal == sha256(_LAYOUT + content).encode() else []
    except ValidationError:  # another version wrote it
        return []


def _stamp(folder: str) -> str:
    """It changes with any file's name, size or times."""
    facts: list[object] = []
    try:
        for item in sorted(os.scandir(folder), key=lambda item: item.name):
            if item.is_dir(follow_symlinks=False):
                facts += item.name, _stamp(item.path)
            else:
                status = item.stat()
                facts += item.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    except OSError as error:  # reading the run will show whether this matters
        facts.append(error.errno)
    return sha256(repr(facts).encode())[:16]


def damaged_files(folder: Path, outputs: Mapping[str, str]) -> tuple[str, ...]:
    def is_intact(name: str) -> bool:
        try:
            return (folder / name).is_file() and disk.digest_of(folder / name) == outputs[name]
        except OSError:  # a file that cannot be read is no evidence
            return False

    return tuple(name for name in outputs if not is_intact(name))


def report_among(outputs: Iterable[str]) -> str:
    return next((name for name in ("report.html", "report.pdf") if name in outputs), manifest.RESULTS)


def _without_manifest(folder: Path, known: Entry | None) -> Entry:
    if known:
        return replace(known, run=replace(known.run, summary=None, damaged=(manifest.NAME,)))
    day, hour, minute, second, name = _DATED.findall(folder.name)[0]
    time = f"{day}T{hour}:{minute}:{second}+00:00"
    return Entry(ArchivedRun(folder.name, "", name, time, None, damaged=(manifest.NAME,)), None)


def _read(folder: Path, known: Entry | None) -> Entry:
    """One damaged folder must not stop this week's run, so damage is noted and never raised."""
    try:
        stored, sealed = manifest.read_manifest(folder)
    except (InputError, OSError):
        return _without_manifest(folder, known)
    if not sealed:
        return _without_manifest(folder, known)
    damaged, results = damaged_files(folder, stored.outputs), stored.outputs.get(manifest.RESULTS, "")
    summary = known.run.summary if known and known.results == results else None
    if not summary and manifest.RESULTS not in damaged:
        try:
            summary = summarise(manifest.read_results(folder))
        except InputError:
            damaged += (manifest.RESULTS,)
    who = identity.of_stored_run(folder, stored)
    if who and known and known.identity:
        who = replace(known.identity, places=who.places)
    spec = who.places[0] if who else stored.study
    study = known.run.study if known and known.identity else ""
    run = ArchivedRun(folder.name, study, spec, stored.time, summary, report_among(stored.outputs), damaged)
    return Entry(run, who, results)


def study_of(who: Identity, latest: Sequence[Entry]) -> str | None:
    """The study that a run continues, given each study's latest entry."""
    for is_same in (Identity.shares_a_spec_with, Identity.is_continued_by):
        for entry in reversed(latest):
            if entry.identity and is_same(entry.identity, who):
                return entry.run.study
    return None


def _with_studies(entries: Sequence[Entry]) -> dict[str, Entry]:
    """A study is known by the folder of its first run. A run that says nothing of itself goes by its folder's name."""
    placed, latest, by_name = dict[str, Entry](), dict[str, Entry](), dict[str, set[str]]()
    for entry in sorted(entries, key=lambda entry: (entry.identity is None, entry.run.time)):
        name = entry.run.folder.partition("Z-")[2]
        if not entry.run.study:
            namesakes = by_name.get(name, set())
            if entry.identity:
                study = study_of(entry.identity, list(latest.values()))
            else:
                study = next(iter(namesakes)) if len(namesakes) == 1 else None
            entry = replace(entry, run=replace(entry.run, study=study or entry.run.folder))
        placed[entry.run.folder] = latest[entry.run.study] = entry
        by_name.setdefault(name, set()).add(entry.run.study)
    return placed


def survey(archive: Path) -> list[Entry]:
    """An entry for each run folder now in the archive; those read longest ago come first."""
    names = sorted(item.name for item in os.scandir(archive) if _DATED.fullmatch(item.name) and item.is_dir())
    stamps = {name: _stamp(str(archive / name)) for name in names}
    known = {entry.run.folder: entry for entry in _remembered(archive)}
    sound = [entry for name, entry in known.items() if entry.stamp == stamps.get(name) and not entry.run.damaged]
    entries = {entry.run.folder: entry for entry in sound[_REREAD:]}
    for name in names:
        if name not in entries:
            entries[name] = replace(_read(archive / name, known.get(name)), stamp=stamps[name])
    placed = _with_studies(list(entries.values()))
    return [placed[name] for name in entries]
