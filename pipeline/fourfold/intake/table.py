"""A file as columns of text, each row with the number that a spreadsheet would show."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fourfold.errors import Problem
from fourfold.results.cohort_summary import FileReading
from fourfold.results.record import Caution
from fourfold.spec.datasets import Source
from fourfold.stats.estimate import Ints
from fourfold.text import listed, quote

MOST_SHOWN = 5
Mask = np.typing.NDArray[np.bool_]


@dataclass(frozen=True)
class TextTable:
    reading: FileReading
    source: Source
    header: tuple[str, ...]
    columns: Mapping[str, pa.ChunkedArray]
    titles: Mapping[str, str]
    numbers: Ints
    problems: tuple[Problem, ...] = ()
    cautions: tuple[Caution, ...] = ()
    sha256: str = ""

    @property
    def origin(self) -> str:
        """The same for two tables only if they are one table, whatever their files are called."""
        return self.sha256 if self.reading.sheet is None else f"{self.sha256} {self.reading.sheet}"

    @property
    def place(self) -> str:
        return place_of(self.reading)

    def without(self, numbers: Sequence[int] | Ints, reason: str) -> "TextTable":
        keep = ~np.isin(self.numbers, numbers)
        set_aside = Counter(self.reading.set_aside) + Counter({reason: int(np.sum(~keep))})
        reading = replace(self.reading, rows=int(keep.sum()), set_aside=dict(set_aside) or None)
        columns = {name: column.filter(keep) for name, column in self.columns.items()}
        return replace(self, reading=reading, columns=columns, numbers=self.numbers[keep])


def place_of(reading: FileReading) -> str:
    return reading.file if reading.sheet is None else f"{reading.file}, sheet {quote(reading.sheet)}"


def rows_named(numbers: Sequence[int], total: int | None = None) -> str:
    shown = [str(number) for number in numbers[:MOST_SHOWN]]
    more = (len(numbers) if total is None else total) - len(shown)
    return f"row{'s' * (len(shown) > 1)} {listed(shown + [f'{more:,} more'] * (more > 0))}"


def as_mask(flags: pa.Array | pa.ChunkedArray) -> Mask:
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)


def is_blank(texts: pa.Array | pa.ChunkedArray) -> Mask:
    return as_mask(pc.equal(pc.utf8_trim_whitespace(texts), ""))
