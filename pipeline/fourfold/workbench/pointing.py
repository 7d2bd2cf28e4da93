"""From the words that place a problem to the spec's line, or the data's rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fourfold.common.text import quote
from fourfold.errors import Problem
from fourfold.intake.table import TextTable

_MOST_COLUMNS, _LONGEST_CELL = 60, 80
# As in: , column "Rapid", rows 7, 9 and 12 more
_COLUMN_AND_ROWS = r'(?:, column (".*?"))?, rows? ((?:\d+, )*\d+(?: and \d+\b(?![,\d]* more))?)'


@dataclass(frozen=True)
class Rows:
    """Some rows of a table, each by the number that a spreadsheet gives it. `column` is the one at fault."""

    headers: list[str]
    cells: dict[int, list[str]]
    column: str | None
    more_columns: int


def rows_of(table: TextTable, positions: Sequence[int], column: str | None = None) -> Rows:
    names = [name for at, name in enumerate(table.columns) if at < _MOST_COLUMNS or name == column]
    cells = {
        int(table.numbers[at]): [str(table.columns[name][at].as_py())[:_LONGEST_CELL] for name in names]
        for at in positions
    }
    return Rows(names, cells, column, len(table.columns) - len(names))


def line_of(problem: Problem, file: str) -> int | None:
    found = re.match(rf"{re.escape(file)}, line (\d+)", problem.where)
    return int(found[1]) if found else None


def rows_in(problem: Problem, tables: Sequence[TextTable]) -> Rows | None:
    """Those of the first table that it names."""
    for table in tables:
        if place := re.match(re.escape(table.place) + _COLUMN_AND_ROWS, problem.where):
            numbers = list(map(int, re.findall(r"\d+", place[2])))
            column = next((name for name in table.columns if quote(table.titles[name]) == place[1]), None)
            positions = np.flatnonzero(np.isin(table.numbers, numbers)).tolist()
            return rows_of(table, positions, column) if positions else None
    return None
