"""From rows to subjects: everyone in any of a dataset's files, and each column across those files."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from fourfold.common.text import counted, fold, listed, nearest, quote
from fourfold.errors import InputError, Problem, Problems, refusal
from fourfold.intake.needs import Needs
from fourfold.intake.shaping import joins, long
from fourfold.intake.shaping.file import File
from fourfold.intake.shaping.identifiers import Identifiers
from fourfold.intake.table import Mask, Stack, TextTable, rows_named
from fourfold.intake.values.column import Column
from fourfold.intake.values.computed import Layout
from fourfold.results.record import Caution
from fourfold.spec.datasets import SplitCount
from fourfold.spec.derived import columns_in
from fourfold.stats.estimate import Ints


def _split(table: TextTable, count: SplitCount, needs: Needs) -> TextTable:
    """Each row twice: first for those of its subjects who get 1 in the new column, and then for the rest."""
    rows = np.arange(2 * len(table.numbers))
    cells = pa.array(["1", "0"]).take(rows % 2)
    return table.taking(rows // 2).with_column(needs.spellings_of(count.column), count.column, cells)


class Subjects:
    """Subjects are numbered from 0, and so are the rows of all `files`, end to end.

    A file that is joined on another column than the identifier has no rows of its own: it adds columns to the others'.
    """

    def __init__(self, needs: Needs, stacks: Sequence[Stack]) -> None:
        self.needs, self.dataset, self._stacks = needs, needs.dataset, stacks
        self.cautions: list[Caution] = []
        # Under first-complete, which of a column's entries are in each subject's chosen row.
        self.chosen_entries: Callable[[str, Column], Mask | None] | None = None
        self._kept: dict[str, Column] = {}
        self._require_arranging_columns([table for stack in stacks for table in stack])
        self.files = self._numbered_files()
        self.tables = [file.table for file in self.files]
        self._looked_up: list[File] = []
        for index, join in enumerate(self.dataset.join, 1):
            if on := self.dataset.key_of(join):
                self._look_up(index, on)

    def _require_arranging_columns(self, tables: Sequence[TextTable]) -> None:
        problems, arranging = Problems(), self.dataset.arranging_columns
        for table in tables:
            absent = sorted(self.needs.wanted_from(table.source).required - table.columns.keys())
            if any(name in arranging for name in absent):
                problems.extend(self.absence(name, [table]) for name in absent)
        problems.raise_if_any()

    def _numbered_files(self) -> list[File]:
        dataset = self.dataset
        tables = [
            (index, _split(table, dataset.split_count, self.needs) if dataset.split_count else table)
            for index, stack in enumerate(self._stacks)
            for table in stack
            if not dataset.key_of(table.source)
        ]
        self._starts = np.cumsum([0, *(len(table.numbers) for _, table in tables)])
        rows = np.arange(self._starts[-1], dtype=np.int32)
        self.subject_of_row: Ints = rows
        self.count, self._ids = len(rows), None
        if dataset.id:
            chunks = [chunk for _, table in tables for chunk in table.columns[dataset.id].chunks]
            self._ids = Identifiers(
                dataset.id, pa.chunked_array(chunks, pa.string()), case_matters=dataset.id_case_matters
            )
            self.subject_of_row, self.count = self._ids.subject, self._ids.count
            if dataset.split_count:
                self.subject_of_row, self.count = 2 * self.subject_of_row + rows % 2, 2 * self.count
        files, tests = [], dict[str, int]()
        for (stack, table), start, end in zip(tables, self._starts, self._starts[1:], strict=False):
            file = File(table, stack, self.subject_of_row[start:end], rows[start:end])
            if table.source.long:
                file, cautions = long.spread(file, table.source.long, self.needs, tests)
                self.cautions += cautions
            files.append(file)
        return files

    def _look_up(self, index: int, on: str) -> None:
        files = [*self.files, *self._looked_up]
        first = next((file.stack for file in files if on in file.table.columns), 0)
        hosts = [file for file in files if file.stack == first]
        if lacking := [file.table for file in hosts if on not in file.table.columns]:
            raise InputError(self.absence(on, lacking))
        found = joins.look_up(hosts, self._stacks[index], index, on, case_matters=self.dataset.id_case_matters)
        self._looked_up += found.files
        self.tables += found.tables
        self.cautions += found.cautions

    def without_rows(self, rows: Mask, reason: str) -> "Subjects":
        if not rows.any():
            return self
        dropped = iter(np.split(rows, self._starts[1:-1]))
        stacks = [
            [table if self.dataset.key_of(table.source) else table.without(next(dropped), reason) for table in stack]
            for stack in self._stacks
        ]
        return Subjects(self.needs, stacks)

    def absence(self, name: str, tables: Sequence[TextTable] = ()) -> Problem:
        tables = tables or self.tables
        sought = (*self.needs.names_in(tables[0].source, name), name)[0]
        header = list(dict.fromkeys(title for table in tables for title in table.header))
        taken = {fold(title) for table in tables for title in table.titles.values()}
        if name in self._read_by_formulas:
            taken = set()  # a formula may well read a column that something else reads
        close = nearest(sought, [title for title in [*header, *self.needs.derived.tables] if fold(title) not in taken])
        hint = (
            f"Did you mean {quote(close)}?" if close else f"The names found are {listed(map(quote, header), most=15)}."
        )
        rename = f"columns = {{ {quote(name)} = {quote(close or 'Name in file')} }}"
        mend = f"{hint} Correct the name in the spec, or give the dataset {rename}."
        return Problem(listed((table.place for table in tables), most=3), f"there is no column {quote(sought)}", mend)

    def has(self, name: str) -> bool:
        return any(file.has(name) for file in (*self.files, *self._looked_up))

    @cached_property
    def _read_by_formulas(self) -> list[str]:
        return columns_in(*self.needs.formulas)

    def _across_files(self, name: str, *, optional: bool) -> Column:
        files = [*self.files, *self._looked_up]
        pieces = [file.piece(name) for file in files if file.has(name)]
        if not pieces:
            raise InputError(self.absence(name))
        # Of stacked files all need the column, or one month's results would silently go missing.
        holding = {piece.stack for piece in pieces}
        gaps = [file.table for file in files if file.stack in holding and not file.has(name) and file.test is None]
        if gaps and not optional:
            raise InputError(self.absence(name, gaps))
        if gaps:
            places = listed(dict.fromkeys(table.place for table in gaps), most=3)
            message = f"There is no column {quote(name)} in {places}, so it counts as missing there."
            self.cautions.append(Caution("absent-column", message))
        return Column(pieces, self.count, self.dataset, self.needs.repeats)

    def column(self, name: str, *, optional: bool = False) -> Column:
        column = self._kept.get(name) or self._across_files(name, optional=optional)
        if name in self._read_by_formulas:  # only these are read often enough to be worth the memory
            self._kept[name] = column
        if self.chosen_entries:
            return column.settled_by(column.repeats, self.chosen_entries(name, column))
        return column

    def input(self, name: str) -> Column:
        """A column as formulas read it."""
        column, rule = self.column(name), self.needs.repeats_of_input(name)
        return column if rule == column.repeats else column.settled_by(rule)

    @cached_property
    def layout(self) -> Layout:
        return Layout(np.arange(self.count, dtype=np.int32), self.count, self.place_of, self.tables[0])

    def place(self, rows: Ints) -> str:
        """Where rows are, given their positions in all the files end to end."""
        file_of, places = np.searchsorted(self._starts, rows, "right") - 1, []
        for index in np.unique(file_of):
            table = self.files[index].table
            places.append(
                f"{table.place}, {rows_named(table.numbers[rows[file_of == index] - self._starts[index]].tolist())}"
            )
        return listed(places, most=3)

    def place_of(self, subjects: Ints) -> str:
        return self.place(np.flatnonzero(np.isin(self.subject_of_row, subjects)))

    @cached_property
    def first_row(self) -> Ints:
        first = np.zeros(self.count, dtype=np.int32)
        first[self.subject_of_row[::-1]] = np.arange(len(self.subject_of_row))[::-1]
        return first

    def identifiers(self) -> np.typing.NDArray[np.object_]:
        """Each subject's identifier, in the form in which identifiers match."""
        assert self._ids is not None
        keys = self._ids.keys.take(self._ids.key_of_row[self.first_row])
        return np.asarray(keys.to_numpy(zero_copy_only=False), dtype=object)

    def names(self, subjects: Ints) -> list[str]:
        """Each subject's identifier or, with none, its row."""
        rows = self.first_row[subjects]
        names = self._ids.texts.take(rows).to_pylist() if self._ids else [""] * len(rows)
        return [name.strip() or self.place(np.array([row])) for name, row in zip(names, rows, strict=True)]

    @property
    def have_several_rows(self) -> bool:
        return self.count < len(self.subject_of_row)

    @cached_property
    def _repeated(self) -> tuple[Mask, int]:
        """The rows that share their subject and source, and in a long file their test; and how many are surplus."""
        if not self.have_several_rows:
            return np.zeros(self.count, dtype=bool), 0
        frames = []
        for file in self.files:
            used = file.test is None or np.isin(file.test, [test for test, _ in file.spread.values()])
            test = 0 if file.test is None else file.test
            frames.append(pd.DataFrame({"subject": file.subject, "stack": file.stack, "test": test, "used": used}))
        slots = pd.concat(frames, ignore_index=True)
        return np.asarray(slots.duplicated(keep=False) & slots["used"]), int((slots.duplicated() & slots["used"]).sum())

    @property
    def repeat_rows(self) -> int:
        return self._repeated[1]

    def check_identifiers(self, eligible: Mask) -> tuple[str, ...]:
        """Returns the names of the checks, all passed."""
        assert self._ids is not None
        shared = np.bincount(self.subject_of_row)[self.subject_of_row] > 1
        rows, unique = eligible[self.subject_of_row], self.needs.repeats == "error"
        checks = self._ids.check(rows, shared, self._repeated[0], self.place, unique=unique)
        if self.have_several_rows and self._ids.differ_in_case:
            message = "Identifiers that differ only in letter case were taken for the same sample"
            self.cautions.append(Caution("id-case", f"{message}; id_case_matters = true keeps them apart."))
        self.cautions += self._unmatched(eligible)
        return checks

    def _unmatched(self, eligible: Mask) -> Iterator[Caution]:
        present = {file.stack: np.zeros(self.count, dtype=bool) for file in self.files}
        for file in self.files:
            present[file.stack][file.subject] = True
        own, in_own = self.files[0].table.place, present.pop(0)
        for stack, joined in present.items():
            other = self._stacks[stack][0].place
            only = [(own, in_own & ~joined & eligible), (other, joined & ~in_own & eligible)]
            strays = [
                f"{counted(int(subjects.sum()), 'sample')} only in {file}" for file, subjects in only if subjects.any()
            ]
            if not strays:
                continue
            advice = joins.advice_on_zeros(self.names(np.flatnonzero(in_own != joined)[:10_000]))
            if not np.any(in_own & joined):
                mend = f"Write the identifiers alike in both files.{advice}"
                raise refusal(other, f"no {self.dataset.id} here is also in {own}", mend)
            message = f"The files did not match in full, with {listed(strays)}."
            they = "It counts" if np.sum((in_own != joined) & eligible) == 1 else "They count"
            yield Caution("unmatched", f"{message} {they} as missing the other file’s results.{advice}")
