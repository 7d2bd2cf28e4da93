"""manifest.json: what went in, what came out, and who ran it, where and when."""

import datetime
import getpass
import json
import os
import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from fourfold.errors import refusal
from fourfold.results.stored import StoredResults, parse_results
from fourfold.sources.inputs import InputFile, Role, read_file, sha256

NAME, SPEC_COPY, RESULTS, FORMAT = "manifest.json", "spec.toml", "results.json", 1


@dataclass(frozen=True)
class Origin:
    """`data` holds the datasets that the command replaced: a path, or "" for a DataFrame."""

    study: str
    command: Sequence[str]
    versions: Mapping[str, str]
    inputs: Sequence[InputFile] = ()
    data: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    time: datetime.datetime = field(default_factory=lambda: datetime.datetime.now(datetime.UTC))

    @property
    def stated_time(self) -> str:
        return self.time.isoformat(timespec="microseconds")


def _inside_the_folder(name: str) -> str:
    if name.startswith("/") or ".." in PurePosixPath(name).parts or set(name) & set("\\:\0"):
        raise ValueError("a file is outside its folder")
    return name


InnerPath = Annotated[str, AfterValidator(_inside_the_folder)]


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class StoredInput(Stored):
    """`relative` leads from the run folder, so that a study that is moved whole is still found."""

    name: str
    role: Role
    pattern: str
    path: str | None
    relative: str | None
    size: int
    sha256: str


class Manifest(Stored):
    format: int
    study: str
    time: str
    user: str
    host: str
    platform: str
    working_folder: str
    command: list[str]
    data: dict[str, str]
    versions: dict[str, str]
    inputs: list[StoredInput]
    outputs: dict[InnerPath, str]
    warnings: list[str]
    seal: str


def _seal(content: Mapping[str, Any]) -> str:
    """It shows an accidental edit. Only a copy kept elsewhere, or a signature, can show a deliberate one."""
    return sha256(json.dumps({key: value for key, value in content.items() if key != "seal"}, sort_keys=True).encode())


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


def _relative(path: Path | None, folder: Path) -> str | None:
    if path is None or path.drive != folder.drive:
        return None
    return Path(os.path.relpath(path, folder)).as_posix()


def system() -> str:
    return f"{platform.system()} {platform.release()} {platform.machine()}"


def who_and_when(origin: Origin) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "study": origin.study,
        "time": origin.stated_time,
        "user": _user(),
        "host": platform.node(),
        "command": list(origin.command),
    }


def with_manifest(files: Mapping[str, bytes], origin: Origin, folder: Path) -> dict[str, bytes]:
    inputs = [
        vars(file) | {"path": file.path and str(file.path), "relative": _relative(file.path, folder)}
        for file in origin.inputs
    ]
    content = who_and_when(origin) | {
        "platform": system(),
        "working_folder": str(Path.cwd()),
        "data": dict(origin.data),
        "versions": dict(origin.versions),
        "inputs": inputs,
        "outputs": {name: sha256(content) for name, content in sorted(files.items())},
        "warnings": list(origin.warnings),
    }
    return {**files, NAME: (json.dumps(content | {"seal": _seal(content)}, indent=1) + "\n").encode()}


def read_json(folder: Path, name: str) -> dict[str, Any]:
    """One of a run folder's files, in a format that this version knows."""
    where = str(folder / name)
    if not (folder / name).exists():
        raise refusal(str(folder), f"there is no {name} here", "Name a folder that fourfold run wrote.")
    try:
        content = json.loads(read_file(folder / name, where, 2**31))
        version = int(content["format"])
    except (ValueError, KeyError, TypeError, RecursionError):
        raise refusal(where, "the file is damaged, or is not fourfold's", "Restore it from a copy.") from None
    if version > FORMAT:
        raise refusal(where, f"format {version} is newer than this fourfold", "Upgrade fourfold.")
    return dict(content)


def read_manifest(folder: Path) -> tuple[Manifest, bool]:
    """The manifest, and whether it is as it was written."""
    content = read_json(folder, NAME)
    try:
        return Manifest.model_validate(content), content["seal"] == _seal(content)
    except ValidationError:
        raise refusal(
            str(folder / NAME), "the file is damaged, or is not fourfold's", "Restore it from a copy."
        ) from None


def read_results(folder: Path) -> StoredResults:
    return parse_results(read_json(folder, RESULTS), str(folder / RESULTS))
