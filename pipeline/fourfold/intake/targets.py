"""A panel with a row for each specimen and target: which targets there are, and the rows of each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from fourfold.common import limits
from fourfold.common.text import category_key, hint, listed, quote, tidy
from fourfold.errors import Problems, refusal
from fourfold.intake.table import Stack, TextTable, rows_named
from fourfold.results.cohort_summary import FileReading
from fourfold.results.record import Caution
from fourfold.stats.estimate import Ints

_OTHER_TARGETS = "other targets"


class TargetRows:
    """A file without the column, such as one of specimens that is joined, serves every target whole."""

    def __init__(self, stacks: Sequence[Stack], column: str) -> None:
        self._stacks, self._column = stacks, column
        self.spellings: dict[str, str] = {}
        self._rows = {id(table): self._by_target(table) for table in self._stacked_tables()}

    def _stacked_tables(self) -> list[TextTable]:
        holding = [stack for stack in self._stacks if any(self._column in table.columns for table in stack)]
        tables = [table for stack in holding or self._stacks[:1] for table in stack]
        for table in tables:
            if self._column not in table.columns:
                mend = f"{hint(self._column, table.header)} It is the column of [panel] that names the targets."
                raise refusal(table.place, f"there is no column {quote(self._column)}", mend)
        return tables

    def _by_target(self, table: TextTable) -> dict[str, Ints]:
        encoded = pc.dictionary_encode(table.columns[self._column]).combine_chunks()
        codes: dict[str, list[int]] = {}
        for code, text in enumerate(encoded.dictionary.to_pylist()):
            codes.setdefault(category_key(text), []).append(code)
            self.spellings.setdefault(category_key(text), tidy(text))
        if len(self.spellings) > limits.TARGETS:
            found = f"the column {quote(self._column)} names {len(self.spellings):,} targets"
            raise refusal(table.place, found, f"A panel may have {limits.TARGETS}. Is this the right column?")
        code_of_row = encoded.indices.to_numpy()
        rows: dict[str, Ints] = {key: np.flatnonzero(np.isin(code_of_row, own)) for key, own in codes.items()}
        if "" in rows:
            place = f"{table.place}, {rows_named(table.numbers[rows['']].tolist())}, column {quote(self._column)}"
            raise refusal(place, "no target is named", "Give every row its target.")
        return rows

    def require(self, targets: Sequence[str]) -> None:
        problems = Problems()
        for target in targets:
            if category_key(target) not in self.spellings:
                found = f"no row has the target {quote(target)} in the column {quote(self._column)}"
                problems.add("[panel] targets", found, hint(target, self.spellings.values()))
        problems.raise_if_any()

    def of(self, target: str) -> list[Stack]:
        def own(table: TextTable) -> TextTable:
            if id(table) not in self._rows:
                return table
            rows = self._rows[id(table)].get(category_key(target), np.zeros(0, dtype=np.int64))
            return replace(table.taking(rows), reading=replace(table.reading, rows=len(rows), set_aside=None))

        return [[own(table) for table in stack] for stack in self._stacks]

    def readings(self, of_each_target: Sequence[Sequence[FileReading]]) -> tuple[FileReading, ...]:
        """Each file whole again, given what each target made of its own rows."""
        stacked = {(one.reading.file, one.reading.sheet): one.reading for one in self._stacked_tables()}
        found = []
        for parts in zip(*of_each_target, strict=True):
            if (whole := stacked.get((parts[0].file, parts[0].sheet))) is None:
                found.append(parts[0])
                continue
            rows, aside = sum(part.rows for part in parts), Counter[str]()
            for part in parts:
                aside.update(part.set_aside or {})
            aside[_OTHER_TARGETS] = whole.rows - rows - aside.total()
            found.append(replace(whole, rows=rows, set_aside=dict(Counter(whole.set_aside) + aside) or None))
        return tuple(found)

    def unlisted(self, targets: Sequence[str]) -> list[Caution]:
        keys = set(map(category_key, targets))
        others = [quote(name) for key, name in self.spellings.items() if key not in keys]
        message = (
            f"The rows of {listed(others, most=8)} were set aside, as [panel] does not list them among its targets."
        )
        return [Caution("unused-rows", message)] if others else []
