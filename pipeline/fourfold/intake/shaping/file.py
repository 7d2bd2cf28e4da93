"""A table among the dataset's rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fourfold.intake.table import TextTable
from fourfold.intake.values.piece import Piece
from fourfold.stats.estimate import Ints


@dataclass(frozen=True)
class File:
    """`subject` and `rows` give each row's subject, and its position among all of the dataset's rows.

    In a long file, `test` names each row's test by a number that is the same in every file, and `spread` gives for each
    column that its rows make the number of the test and the column of values.
    """

    table: TextTable
    stack: int
    subject: Ints
    rows: Ints
    describes: bool = False
    test: Ints | None = None
    spread: Mapping[str, tuple[int, str]] = field(default_factory=dict)

    def has(self, name: str) -> bool:
        return name in self.spread or name in self.table.columns

    def piece(self, name: str) -> Piece:
        if name not in self.spread:
            piece = Piece.of(self.table, name, self.subject, self.rows)
            return replace(piece, stack=self.stack, describes=self.describes)
        test, value = self.spread[name]
        own = np.flatnonzero(self.test == test)
        table = replace(self.table, columns={value: self.table.columns[value]}).taking(own)
        piece = Piece.of(table, value, self.subject[own], self.rows[own])
        return replace(piece, title=name, stack=self.stack, is_spread=True)
