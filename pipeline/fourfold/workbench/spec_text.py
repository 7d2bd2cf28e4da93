"""A spec's text, changed one key at a time. Every line that is not about that key stays as it was."""

import copy
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.items import Array, Item

from fourfold.errors import refusal
from fourfold.sources.loading import UNCONFIRMED
from fourfold.spec.base import Location
from fourfold.spec.study import Spec
from fourfold.spec.syntax import repaired
from fourfold.workbench.statements import KEY, Statement, statements_of

_MARK = re.compile(rf"\s*{UNCONFIRMED}\b:?\s*(.*)$")
_USUAL_ORDER = list(Spec.model_fields)


def _item(value: object) -> Item:
    if isinstance(value, str) and "\n" in value:
        return tomlkit.string(value, multiline=True)
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update(value)
        return table
    item: Item = tomlkit.item(value)
    return item


def _dotted(steps: Sequence[str | int]) -> str:
    return ".".join(tomlkit.key(step).as_string() for step in steps if isinstance(step, str))


def _put(tables: Any, path: Location, value: object, new_table: Callable[[], object] = dict) -> None:
    for step in path[:-1]:
        if isinstance(step, str) and step not in tables:
            tables[step] = new_table()
        tables = tables[step]
    if isinstance(tables, list) and path[-1] == len(tables):
        tables.append(value)
    elif isinstance(old := _at(tables, path[-1:]), Array) and isinstance(value, list) and _amend(old, value):
        pass
    else:
        tables[path[-1]] = value


def _amend(array: Array, wanted: list[Any]) -> bool:
    """Entry by entry, which keeps the comments within a list."""
    for index in reversed(range(len(array))):
        if array[index] not in wanted:
            del array[index]
    array.extend(wanted[len(array) :])
    return bool(array == wanted)


def _at(tables: Any, path: Location) -> Any:
    for step in path:
        is_there = (
            step in tables if isinstance(tables, dict) else isinstance(tables, list) and step in range(len(tables))
        )
        tables = tables[step] if is_there else None
    return tables


def _without_empties(value: object) -> object:
    """A table that only its keys made goes with the last of them."""
    if isinstance(value, dict):
        return {key: kept for key, item in value.items() if (kept := _without_empties(item)) not in ({}, [])}
    return [_without_empties(item) for item in value] if isinstance(value, list) else repr(value)


def _mark_on(lines: Sequence[str]) -> re.Match[str] | None:
    """The mark in a statement's comments. The same words in one of its texts are the author's."""
    for at, line in enumerate(lines):
        if not line.lstrip().startswith("#") and (found := _MARK.search(line)):
            with suppress(tomllib.TOMLDecodeError):
                without = [*lines[:at], line[: found.start()], *lines[at + 1 :]]
                if tomllib.loads("\n".join(without)) == tomllib.loads("\n".join(lines)):
                    return found
    return None


def _rank(path: Location) -> int:
    return _USUAL_ORDER.index(str(path[0])) if path[0] in _USUAL_ORDER else len(_USUAL_ORDER)


class SpecText:
    """The text must be TOML, but need not be a valid spec: any key may hold anything."""

    def __init__(self, source: str) -> None:
        self._read(repaired(source, ""))

    def _read(self, text: str) -> None:
        self.tables = tomllib.loads(text)
        self._lines = text.rstrip("\n").split("\n")
        self._statements = statements_of(tuple(self._lines))

    @property
    def text(self) -> str:
        return "\n".join(self._lines) + "\n"

    def get(self, *path: str | int) -> Any:
        return _at(self.tables, path)

    def table(self, *path: str | int) -> dict[str, Any]:
        return found if isinstance(found := self.get(*path), dict) else {}

    def many(self, *path: str | int) -> list[Any]:
        """A list of one may be written without its brackets."""
        found = self.get(*path)
        return list(found) if isinstance(found, list) else [found] * (found is not None)

    def within(self, *path: str | int) -> list[Location]:
        """The paths of the tables in a table or a list."""
        found = self.get(*path)
        steps = list(found) if isinstance(found, dict) else range(len(found) if isinstance(found, list) else 0)
        return [(*path, step) for step in steps if isinstance(found[step], dict)]

    @property
    def marks(self) -> dict[Location, str]:
        """What is proposed and not yet confirmed, each with its reason."""
        return {one.path: found[1] for one in self._statements if (found := _mark_on(self._lines[one.start : one.end]))}

    def line_of(self, path: Location) -> str:
        return _MARK.sub("", self._lines[next(one.start for one in self._statements if one.path == path)]).strip()

    def confirm(self, path: Location) -> None:
        """This key, or all that is in this table."""
        lines, marks = list(self._lines), self.marks
        for one in self._statements:
            if one.path in marks and one.is_within(path):
                lines[one.start : one.end] = [_MARK.sub("", line) for line in lines[one.start : one.end]]
        if lines != self._lines:
            self._take(lambda: lines, lambda _: None)

    def put(self, path: Location, value: object, proposed_because: str | None = None) -> None:
        """Without a reason, it is the user's own choice, and no longer a proposal."""
        self._take(lambda: self._with(path, _item(value)), lambda tables: _put(tables, path, value))
        self.confirm(path)
        own = next((one for one in self._statements if one.path == path), None)
        if own and proposed_because is not None:
            self._lines[own.end - 1] += f"  {UNCONFIRMED}: {proposed_because}".removesuffix(": ")

    def add_table(self, path: Location, keys: Mapping[str, object]) -> None:
        """If `path` ends in a number, it is the next entry of an array of tables."""
        if self._holding(path):
            self.put(path, dict(keys))
            return
        header = f"[[{_dotted(path)}]]" if isinstance(path[-1], int) else f"[{_dotted(path)}]"
        block = [header, *(f"{_dotted([key])} = {_item(value).as_string()}" for key, value in keys.items())]

        def expect(tables: dict[str, Any]) -> None:
            if path[-1] == 0:
                _put(tables, path[:-1], [])
            _put(tables, path, dict(keys))

        self._take(lambda: self._with_block(path, block), expect)

    def remove(self, path: Location) -> None:
        if self.get(*path) is not None:
            self._take(lambda: self._without(path), lambda tables: _at(tables, path[:-1]).pop(path[-1]))

    def _take(self, edited: Callable[[], list[str]], expect: Callable[[dict[str, Any]], object]) -> None:
        """TOML can say one thing in many ways, so an edit stands only if it reads back as just what was meant."""
        expected = copy.deepcopy(self.tables)
        try:
            expect(expected)
            text = "\n".join(edited())
            is_faithful = _without_empties(tomllib.loads(text)) == _without_empties(expected)
        except (TypeError, LookupError, ValueError):  # a key holds what it should not, such as a text for a table
            is_faithful = False
        if not is_faithful:
            raise refusal("The spec", "the form cannot change it as it is written", "Make this change under Spec.")
        self._read(text)

    def _holding(self, path: Location) -> Statement | None:
        """The key whose value is, or has within it, what is at `path`."""
        return next((one for one in self._statements if not one.is_header and path[: len(one.path)] == one.path), None)

    def _rewritten(self, own: Statement, change: Callable[[Any], object]) -> list[str]:
        text = "\n".join(self._lines[own.start : own.end])
        key = KEY.match(text)
        assert key
        document = tomlkit.parse(f"value ={text[key.end() :]}")
        change(document)
        changed = key[0] + document.as_string().removeprefix("value =")
        return [*self._lines[: own.start], changed.rstrip("\n"), *self._lines[own.end :]]

    def _with(self, path: Location, item: Item) -> list[str]:
        if own := self._holding(path):
            inner = ("value", *path[len(own.path) :])
            return self._rewritten(own, lambda document: _put(document, inner, item, tomlkit.inline_table))
        parent = path[:-1]
        for last in reversed(self._statements):
            if last.is_within(parent) and len(last.table) <= len(parent):
                line = f"{_dotted(path[len(last.table) :])} = {item.as_string()}"
                return [*self._lines[: last.end], line, *self._lines[last.end :]]
        return self._with_block(parent, [f"[{_dotted(parent)}]", f"{_dotted(path[-1:])} = {item.as_string()}"])

    def _end_of_table(self, last: Statement) -> int:
        """Comments that run on from its last line are its own, unless they lead straight to the next header."""
        end = last.end
        while end < len(self._lines) and self._lines[end].lstrip().startswith("#"):
            end += 1
        return last.end if end < len(self._lines) and self._lines[end].strip() else end

    def _with_block(self, path: Location, block: list[str]) -> list[str]:
        """After the last table of its section, or else of the sections that usually come before it."""
        before = [one for one in self._statements if not one.table or _rank(one.table) <= _rank(path)]
        before = [one for one in before if one.table[:1] == path[:1]] or before
        at = self._end_of_table(before[-1]) if before else len(self._lines)
        return [*self._lines[:at], "", *block, *self._lines[at:]]

    def _without(self, path: Location) -> list[str]:
        if (own := self._holding(path)) and own.path != path:
            outer = ("value", *path[len(own.path) : -1])
            return self._rewritten(own, lambda document: _at(document, outer).pop(path[-1]))
        gone = set[int]()
        for one in (one for one in self._statements if one.is_within(path)):
            gone.update(range(one.start, one.end))
            if one.is_header:
                last = max((other for other in self._statements if other.table == one.path), key=lambda it: it.end)
                has_gap = one.start > 0 and not self._lines[one.start - 1].strip()
                gone.update(range(one.start - has_gap, self._end_of_table(last)))
        return [line for number, line in enumerate(self._lines) if number not in gone]
