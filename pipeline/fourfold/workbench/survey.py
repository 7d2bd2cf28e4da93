"""The spec's data files, read by fourfold's own readers with all of their columns, for the forms to show."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
from pydantic import ValidationError

from fourfold.common.text import fold
from fourfold.drafting.arrangement import spread
from fourfold.drafting.panels import pooled
from fourfold.drafting.profiles import Profile, profiles_of
from fourfold.drafting.tables import tables_by_likelihood
from fourfold.errors import InputError
from fourfold.intake.readers import typed
from fourfold.intake.readers.formats import decompressed, is_workbook
from fourfold.intake.readers.header import Wanted
from fourfold.intake.readers.workbooks import Workbook
from fourfold.intake.table import TextTable
from fourfold.sources.inputs import Inputs
from fourfold.spec.base import Location
from fourfold.spec.datasets import Source
from fourfold.spec.panel import PLACEHOLDER
from fourfold.workbench import reach
from fourfold.workbench.spec_text import SpecText

_MOST_COLUMNS = 500


@dataclass
class Stack:
    """The tables of one dataset or join, and their columns."""

    tables: Sequence[TextTable]
    source: Source

    @cached_property
    def whole(self) -> TextTable:
        """With the columns that every table has."""
        first, own = self.tables[0], [{fold(name): name for name in table.columns} for table in self.tables]
        columns = {
            name: pa.chunked_array(
                [
                    chunk
                    for table, names in zip(self.tables, own, strict=True)
                    for chunk in table.columns[names[fold(name)]].chunks
                ],
                first.columns[name].type,
            )
            for name in list(first.columns)[:_MOST_COLUMNS]
            if all(fold(name) in names for names in own)
        }
        return replace(first, columns=columns, numbers=np.concatenate([table.numbers for table in self.tables]))

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        found = {fold(one.name): one for one in profiles_of(self.whole)} if len(self.whole.numbers) else {}
        long = self.source.long
        if long and (test := found.pop(fold(long.test), None)):
            for value in filter(None, [found.pop(fold(name), None) for name in long.value]):
                for one in spread(self.whole, test, value) if len(test.values) <= _MOST_COLUMNS else ():
                    one.name = f"{one.name} {value.name}" if len(long.value) > 1 else one.name
                    found[fold(one.name)] = one
        for name, in_file in self.source.columns.items():
            if fold(in_file) in found:
                found[fold(name)] = replace(found.pop(fold(in_file)), name=name)
        return found


@dataclass
class _Read:
    """For each file, the tables that may be meant, the likeliest first."""

    candidates: list[list[TextTable]] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    stacks: dict[tuple[int, ...], Stack] = field(default_factory=dict)

    def stack(self, source: Source, named: set[str]) -> Stack | None:
        """Like a run, it takes the table that has the spec's columns."""
        tables: list[TextTable] = []
        for own in self.candidates:
            best = max(own, key=lambda table: len(named & set(map(fold, table.columns))))
            tables += own if source.stacks_sheets else [best]
        return self.stacks.setdefault(tuple(map(id, tables)), Stack(tables, source)) if tables else None


@dataclass(frozen=True)
class Reading:
    """One dataset or join. It has no `stack` if it cannot be read, for a reason that the preview gives."""

    path: Location
    stack: Stack | None
    sheets: list[str]


@dataclass(frozen=True)
class Survey:
    readings: list[Reading]
    targets: list[str]

    @property
    def stacks(self) -> list[Stack]:
        return [one.stack for one in self.readings if one.stack]

    @cached_property
    def columns(self) -> list[Profile]:
        """Each name once, from the first file that has it."""
        found: dict[str, Profile] = {}
        for stack in self.stacks:
            found = found | stack.profiles | found
        return list(found.values())

    def stack_of(self, column: str) -> Stack | None:
        return found[1] if (found := self.find(column)) else None

    def find(self, column: str) -> tuple[Profile, Stack] | None:
        for stack in self.stacks:
            if profile := stack.profiles.get(fold(column)):
                return profile, stack
            names = [column.replace(PLACEHOLDER, target) for target in self.targets]
            if PLACEHOLDER in column and names and all(name in stack.whole.columns for name in names):
                return pooled(stack.whole, column, self.targets), stack
        return None


def _columns_named(spec: SpecText) -> set[str]:
    tables = [("reference",), *(path for section in ("references", "tests", "panel") for path in spec.within(section))]
    named = [spec.get(*path, "column") or path[-1] for path in tables]
    return {fold(str(name)) for name in (*named, *(spec.get(*path, "id") for path in spec.within("datasets")))}


def _read(source: Source, inputs: Inputs) -> _Read:
    found = _Read()
    for pattern in source.path:
        with suppress(InputError):  # the preview reports it
            for name, path in inputs.matches(pattern):
                content = decompressed(inputs.read(name, path, "data", pattern), name)
                if is_workbook(content) and not found.sheets:
                    found.sheets = list(Workbook(content, name).names)
                found.candidates.append(tables_by_likelihood(content, name, source))
    return found


def source_at(spec: SpecText, path: Location) -> Source | None:
    try:
        return Source.model_validate({key: one for key, one in spec.table(*path).items() if key in Source.model_fields})
    except ValidationError:  # the preview reports it
        return None


class Surveyor:
    """It reads a file again only when that, or the way to read it, has changed."""

    def __init__(self) -> None:
        self._kept: dict[object, _Read] = {}
        self._one_at_a_time = threading.Lock()

    def survey(self, spec: SpecText, inputs: Inputs) -> Survey:
        readings, named = [], _columns_named(spec)
        with self._one_at_a_time:
            earlier, self._kept = self._kept, {}
            for path in reach.sources(spec):
                if (source := source_at(spec, path)) is None:
                    readings.append(Reading(path, None, []))
                    continue
                rows = [row for row in spec.many(*path, "rows") if isinstance(row, dict)]
                key = source.model_dump_json(), reach.stamp(inputs, source.path), repr(rows)
                read = self._kept[key] = earlier.get(key) or self._kept.get(key) or _read(source, inputs)
                if rows and not read.candidates:
                    with suppress(InputError):
                        read.candidates.append([typed.read_inline(rows, "Rows in the spec", source, Wanted())])
                readings.append(Reading(path, read.stack(source, named), read.sheets))
        return Survey(readings, [str(target) for target in spec.many("panel", "targets")])
