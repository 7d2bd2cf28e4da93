"""A file as columns of text, each row with the number that a spreadsheet would show."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fourfold.common.text import fold, listed, quote
from fourfold.errors import Problem, refusal
from fourfold.results.cohort_summary import FileReading
from fourfold.results.record import Caution
from fourfold.spec.datasets import Source
from fourfold.stats.estimate import Ints

MOST_SHOWN = 5
# Stands in a cell that has no value for a reason, such as an error. It is blank, but unlike "" it is never a token.
NO_VALUE = "\u2007\u2007"
Mask = np.typing.NDArray[np.bool_]


@dataclass(frozen=True)
class TextTable:
    """`labels[column][code]` are a statistics package's value labels. `epoch` is a workbook's day 0, as an ordinal."""

    reading: FileReading
    source: Source
    header: tuple[str, ...]
    columns: Mapping[str, pa.ChunkedArray]
    titles: Mapping[str, str]
    numbers: Ints
    problems: tuple[Problem, ...] = ()
    cautions: tuple[Caution, ...] = ()
    sha256: str = ""
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    epoch: int | None = None

    @property
    def origin(self) -> str:
        """The same for two tables only if they are one table, whatever their files are called."""
        return self.sha256 if self.reading.sheet is None else f"{self.sha256} {self.reading.sheet}"

    @property
    def place(self) -> str:
        return place_of(self.reading)

    def taking(self, rows: Ints) -> "TextTable":
        """The rows at these positions, which may repeat."""
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return replace(self, columns=columns, numbers=self.numbers[rows])

    def counting_aside(self, reason: str, rows: int) -> "TextTable":
        set_aside = Counter(self.reading.set_aside) + Counter({reason: rows})
        return replace(self, reading=replace(self.reading, set_aside=dict(set_aside) or None))

    def without(self, dropped: Mask, reason: str) -> "TextTable":
        if not dropped.any():
            return self
        table = self.taking(np.flatnonzero(~dropped)).counting_aside(reason, int(dropped.sum()))
        return replace(table, reading=replace(table.reading, rows=len(table.numbers)))

    def with_column(self, names: Sequence[str], title: str, cells: pa.Array) -> "TextTable":
        """A column that the spec adds, under each of the spec's spellings of its name."""
        if fold(title) in map(fold, self.header):
            found = f"the spec adds a column {quote(title)}, and the file already has one"
            raise refusal(self.place, found, "Give the new column another name.")
        columns = {**self.columns, **dict.fromkeys(names, pa.chunked_array([cells]))}
        return replace(self, columns=columns, titles={**self.titles, **dict.fromkeys(names, title)})


# The tables of one source, stacked: the dataset's own files, or those of one join.
Stack = list[TextTable]


def place_of(reading: FileReading) -> str:
    return reading.file if reading.sheet is None else f"{reading.file}, sheet {quote(reading.sheet)}"


def rows_named(numbers: Sequence[int], total: int | None = None) -> str:
    shown = [str(number) for number in dict.fromkeys(numbers[:MOST_SHOWN])]
    more = (len(numbers) if total is None else total) - len(numbers[:MOST_SHOWN])
    if more > 0:
        shown.append(f"{more:,} more")
    return f"row {shown[0]}" if len(shown) == 1 else f"rows {listed(shown)}"


def as_mask(flags: pa.Array | pa.ChunkedArray) -> Mask:
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)


def is_blank(texts: pa.Array | pa.ChunkedArray) -> Mask:
    return as_mask(pc.equal(pc.utf8_trim_whitespace(texts), ""))
