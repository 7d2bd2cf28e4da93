"""Where each header and key of a spec stands in its text."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from fourfold.spec.base import Location

KEY = re.compile(r"""\s*((?:"(?:[^"\\]|\\.)*"|'[^']*'|[^="'])+?)\s*=""")
_MAY_RUN_ON = re.compile(r"""\[|\{|"{3}|'{3}""")
_MAY_END_A_VALUE = re.compile(r"""\]|\}|"{3}|'{3}""")


@dataclass(frozen=True)
class Statement:
    """A header, or a key with its value, on `lines[start:end]`. `table` is the header that it stands under."""

    path: Location
    table: Location
    start: int
    end: int

    @property
    def is_header(self) -> bool:
        return self.path == self.table

    def is_within(self, path: Location) -> bool:
        return self.path[: len(path)] == path


def _steps(line: str) -> Iterator[str]:
    """The parts of a header or of a dotted key."""
    inner: object = tomllib.loads(line)
    while isinstance(inner, dict) and inner:
        ((step, inner),) = inner.items()
        yield step


def _header(line: str, last_index: dict[Location, int]) -> Location:
    """With the number of the entry after each array of tables, which `last_index` keeps count of."""
    *outer, name = _steps(line)
    path: Location = ()
    for step in outer:
        path = (*path, step)
        path = (*path, last_index[path]) if path in last_index else path
    path = (*path, name)
    if not line.lstrip().startswith("[["):
        return path
    last_index[path] = last_index.get(path, -1) + 1
    return (*path, last_index[path])


def _end_of_value(lines: Sequence[str], start: int) -> int:
    if not _MAY_RUN_ON.search(lines[start]):
        return start + 1
    for end in range(start + 1, len(lines)):
        # An entry of a list, of which there may be thousands, is not worth a try.
        if end == start + 1 or (_MAY_END_A_VALUE.search(lines[end - 1]) and not lines[end - 1].endswith("},")):
            try:
                tomllib.loads("\n".join(lines[start:end]))
            except tomllib.TOMLDecodeError:
                continue
            return end
    return len(lines)


@lru_cache(maxsize=4)
def statements_of(lines: tuple[str, ...]) -> list[Statement]:
    """The lines must be valid TOML."""
    table: Location = ()
    found, last_index, start = list[Statement](), dict[Location, int](), 0
    while start < len(lines):
        line, end = lines[start].strip(), start + 1
        if line.startswith("["):
            table = _header(line, last_index)
            found.append(Statement(table, table, start, end))
        elif not line.startswith("#") and (key := KEY.match(line)):
            end = _end_of_value(lines, start)
            found.append(Statement((*table, *_steps(f"{key[1]} = 0")), table, start, end))
        start = end
    return found
