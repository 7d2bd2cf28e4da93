"""What a workbook says of its cells beside their values. Rows and columns count from 0."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

from fourfold.common import limits

Cell = tuple[int, int]
EPOCH_1900 = datetime.date(1899, 12, 30).toordinal()
EPOCH_1904 = datetime.date(1904, 1, 1).toordinal()


@dataclass
class SheetMarkup:
    """`extent` is the rows and columns out to the farthest value. `merged` holds each range's first and last cell.

    `formulas` says of each formula cell whether it holds 0, but only in a workbook marked for calculation on load.
    """

    extent: tuple[int, int] = (0, 0)
    hidden_rows: list[int] = field(default_factory=list)
    errors: list[Cell] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    formulas: dict[Cell, bool] = field(default_factory=dict)

    @property
    def is_too_large(self) -> bool:
        rows, columns = self.extent
        return rows > limits.ROWS or columns > limits.COLUMNS or rows * columns > limits.SHEET_CELLS


@dataclass(frozen=True)
class Markup:
    """`content` is the workbook made safe to lay out: a sheet that is too large keeps little more than its header."""

    form: str
    content: bytes
    epoch: int
    sheets: Mapping[str, SheetMarkup]
