"""Whether two runs are of one study. A spec's name cannot tell, since many are called study.toml."""

import os
import tomllib
from dataclasses import dataclass
from pathlib import Path

from fourfold.errors import InputError
from fourfold.runs import manifest
from fourfold.spec.load import decode_text


@dataclass(frozen=True)
class Identity:
    """The spec's file name, its `[study]` title and id, and where it was: then, and if it moved with its outputs."""

    file: str
    title: str | None
    id: str | None
    places: tuple[str, ...]

    def shares_a_spec_with(self, later: "Identity") -> bool:
        """A title or an id can be corrected. When both have changed, another study has taken the file's place."""
        replaced = self.id and later.id and self.id != later.id and self.title != later.title
        return not replaced and not set(self.places).isdisjoint(later.places)

    def is_continued_by(self, later: "Identity") -> bool:
        if self.shares_a_spec_with(later):
            return True
        if (self.file, self.title, self.id) != (later.file, later.title, later.id):
            return False
        # Two sites may share a title. It is one study if it has an id, or if its spec has moved.
        return bool(self.id) or not any(os.path.exists(place) for place in self.places)  # noqa: PTH110 (never raises)


def _title_and_id(source: bytes) -> tuple[str | None, str | None]:
    try:
        study = tomllib.loads(decode_text(source, manifest.SPEC_COPY))["study"]
        return str(study["title"]), str(study.get("id", "")) or None
    except (InputError, tomllib.TOMLDecodeError, KeyError, TypeError):  # an old copy may have been altered
        return None, None


def of_this_run(origin: manifest.Origin, source: bytes) -> Identity | None:
    """None for a run that has no spec, as a qualification has none."""
    for file in origin.inputs:
        if file.role == "spec":
            return Identity(file.name, *_title_and_id(source), (str(file.path),))
    return None


def of_stored_run(folder: Path, stored: manifest.Manifest) -> Identity | None:
    copy = folder / manifest.SPEC_COPY
    source = copy.read_bytes() if copy.is_file() and os.access(copy, os.R_OK) else b""
    for file in stored.inputs:
        if file.role == "spec" and file.path:
            places = [file.path]
            if file.relative:
                places.append(os.path.normpath(folder / file.relative))
            return Identity(file.name, *_title_and_id(source), tuple(dict.fromkeys(places)))
    return None
