"""The files that a spec names: those that stay readable, and those to watch."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from fourfold.errors import InputError
from fourfold.sources import house
from fourfold.sources.fence import Fence
from fourfold.sources.inputs import Inputs
from fourfold.spec.base import Location
from fourfold.workbench.spec_text import SpecText

# Each file with its size and the time of its last change.
Stamp = tuple[tuple[Path, int, int], ...]


def sources(spec: SpecText) -> Iterator[Location]:
    """Each dataset, followed by its joins."""
    for dataset in spec.within("datasets"):
        yield dataset
        yield from [(*dataset, "join")] if spec.table(*dataset, "join") else spec.within(*dataset, "join")


def patterns(text: str) -> list[str]:
    try:
        spec = SpecText(text)
    except InputError:  # it names nothing until it is mended
        return []
    named = [path for source in sources(spec) for path in spec.many(*source, "path")]
    named += [spec.get(*passage, "file") for passage in spec.within("narrative")]
    named += [spec.get("report", key) for key in ("logo", "word_template")]
    if isinstance(folder := spec.get("report", "templates"), str):
        named.append(house.pattern_for(folder))
    return [one for one in named if isinstance(one, str) and "\0" not in one]


def fence_around(spec: Path, text: str) -> Fence:
    """The working folder, the spec's own, and whatever this text names."""
    inputs, named = Inputs(spec.parent), patterns(text)
    files, folders = {spec.resolve()}, {}
    for pattern in named:
        with suppress(OSError, RuntimeError):  # the run will say what is wrong with it
            files |= {path.resolve() for _, path in inputs.matches(pattern)}
            if folder := inputs.folder_searched_by(pattern):
                folders[pattern] = folder.resolve()
    return Fence((Path.cwd().resolve(), spec.parent.resolve()), frozenset(files), folders)


def stamp(inputs: Inputs, named: Sequence[str]) -> Stamp:
    """It differs once any of the files has been changed, added or removed."""
    found = []
    for pattern in named:
        with suppress(InputError, OSError, ValueError):  # the run will say so
            for _, path in inputs.matches(pattern):
                status = path.stat()
                found.append((path, status.st_size, status.st_mtime_ns))
    return tuple(found)
