"""The columns of the spec's data files, for the forms to show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from fourfold.common.text import fold
from fourfold.drafting.arrangement import spread
from fourfold.drafting.panels import pooled
from fourfold.drafting.profiles import Profile, profiles_of
from fourfold.intake.table import TextTable
from fourfold.spec.base import Location
from fourfold.spec.datasets import Source
from fourfold.spec.panel import PLACEHOLDER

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
