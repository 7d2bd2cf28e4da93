"""A subject's repeated rows, lined up across columns so that a formula can be computed for each.

In a wide file a replicate is a row. In a long one it is the rows that share a value of `replicate`, or else each test's
first row, each test's second, and so on. What a subject has only once, such as a joined row, goes with all of them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from fourfold.common.text import listed, quote
from fourfold.errors import Problem, refusal
from fourfold.intake.needs import AGREE
from fourfold.intake.shaping.file import File
from fourfold.intake.shaping.identifiers import identifier_keys
from fourfold.intake.shaping.subjects import Subjects
from fourfold.intake.table import Mask
from fourfold.intake.values.column import Column
from fourfold.intake.values.computed import Layout
from fourfold.intake.values.piece import Piece
from fourfold.stats.estimate import Ints


def _lined_up(files: Sequence[File], *, by_test: bool) -> pd.DataFrame:
    """For each row of one stack: its `position` in its series, the series' `size`, and its subject's longest."""
    frame = pd.DataFrame({"subject": np.concatenate([file.subject for file in files]), "test": 0})
    long = files[0].table.source.long
    if by_test and long and long.replicate:
        # Each plate has its own well A1.
        wells = [identifier_keys(file.table.columns[long.replicate], case_matters=False) for file in files]
        frame["file"] = np.repeat(np.arange(len(files)), [len(file.rows) for file in files])
        frame["well"] = np.concatenate([pc.dictionary_encode(one).combine_chunks().indices for one in wells])
        frame["order"] = frame.groupby(["subject", "file", "well"], sort=False).ngroup()
        frame["position"] = frame.groupby("subject")["order"].rank("dense").astype(int) - 1
    else:
        if by_test:
            frame["test"] = np.concatenate([file.test for file in files if file.test is not None])
        frame["position"] = frame.groupby(["subject", "test"]).cumcount()
    frame["size"] = frame.groupby(["subject", "test"])["position"].transform("max") + 1
    frame["longest"] = frame.groupby("subject")["size"].transform("max")
    return frame[["position", "size", "longest"]].assign(stack=files[0].stack)


class Replicates:
    """The replicates of the named columns, numbered from 0 in the order of their subjects. Everyone has one."""

    def __init__(self, subjects: Subjects, names: Sequence[str]) -> None:
        self._subjects, self._names = subjects, list(filter(subjects.has, names))
        pieces = [piece for name in self._names for piece in subjects.column(name).pieces]
        self._by_test = {piece.stack for piece in pieces if piece.is_spread}
        lined_up = pd.concat(
            _lined_up([file for file in subjects.files if file.stack == stack], by_test=stack in self._by_test)
            for stack in dict.fromkeys(file.stack for file in subjects.files)
        )
        self._position, self._size, self._longest, self._stack = (lined_up[name].to_numpy() for name in lined_up)
        # The rows that make replicates. In a long file, a column beside the results follows its row's test.
        self._making = np.zeros(len(self._position), dtype=bool)
        for piece in pieces:
            self._making[piece.rows] |= piece.is_spread | ~np.isin(self._stack[piece.rows], list(self._by_test))
        self._width = np.ones(subjects.count, dtype=np.int64)
        np.maximum.at(self._width, subjects.subject_of_row[self._making], self._size[self._making])
        self.first = np.cumsum(self._width) - self._width
        self.subject: Ints = np.repeat(np.arange(subjects.count), self._width)
        self.count = len(self.subject)

    def refuse_unpaired(self, checked: Mask) -> None:
        """Rows are paired by their order only within one file's worth of series that are equally long."""
        subject = self._subjects.subject_of_row
        repeated = self._making & (self._size > 1) & checked[subject]
        stack_of_subject = np.zeros(len(checked), dtype=int)
        stack_of_subject[subject[repeated]] = self._stack[repeated]
        if (torn := repeated & (self._stack != stack_of_subject[subject])).any():
            found = "is repeated in two files, and nothing says which rows belong together"
            mend = "Keep one row for each sample in one of the files, or join on a column that names the visit."
        elif (torn := repeated & (self._size < self._width[subject])).any():
            found = "has more rows for one test than for another, and nothing says which belong together"
            mend = 'Name the column that pairs them, as in long = { …, replicate = "Well" }.'
        else:
            return
        columns = listed(map(quote, self._names), most=5)
        where = self._subjects.place_of(subject[torn][:1])
        raise refusal(where, f"{columns} are read row by row, but this sample {found}", mend)

    def subjects_with(self, replicates: Mask) -> Mask:
        return np.bincount(self.subject[replicates], minlength=self._subjects.count) > 0

    def _is_shared(self, piece: Piece) -> Mask:
        """The entries that go with all of their subject's replicates."""
        return np.asarray((self._longest if piece.describes else self._size)[piece.rows] == 1)

    def _over_replicates(self, piece: Piece) -> Piece:
        width, position = self._width[piece.subject], self._position[piece.rows]
        times = np.where(self._is_shared(piece), width, position < width)
        entries = np.repeat(np.arange(len(times)), times)
        copy = np.arange(len(entries)) - (np.cumsum(times) - times)[entries]
        piece = piece.taking(entries)
        return replace(piece, subject=self.first[piece.subject] + position[entries] + copy)

    def has(self, name: str) -> bool:
        return self._subjects.has(name)

    def absence(self, name: str) -> Problem:
        return self._subjects.absence(name)

    def column(self, name: str, *, optional: bool = False) -> Column:
        pieces = self._subjects.column(name, optional=optional).pieces
        return Column([self._over_replicates(piece) for piece in pieces], self.count, self._subjects.dataset, AGREE)

    def input(self, name: str) -> Column:
        return self.column(name)

    @cached_property
    def layout(self) -> Layout:
        """For a column with an entry for each replicate, which is still the entry of a subject."""
        return replace(self._subjects.layout, subject=self.subject)

    def _in_paired_stack(self, rows: Ints) -> Mask:
        return np.isin(self._stack[rows], np.unique(self._stack[self._making]))

    def entries_in(self, chosen: Ints, piece: Piece) -> Mask:
        """The entries in each subject's chosen replicate. A file that had no part in the choice keeps them all."""
        is_chosen = self.first[piece.subject] + self._position[piece.rows] == chosen[piece.subject]
        return np.asarray(is_chosen | self._is_shared(piece) | ~self._in_paired_stack(piece.rows))

    def rows_in(self, replicates: Mask) -> Mask:
        """The rows that belong to these replicates alone."""
        subject = self._subjects.subject_of_row
        own = (self._size == self._width[subject]) & self._in_paired_stack(np.arange(len(subject)))
        return np.asarray(own & replicates[self.first[subject] + np.where(own, self._position, 0)])
