"""A column that no file holds. It is checked and read like any other."""

import datetime
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fourfold.common.text import Token, quote
from fourfold.intake.readers.typed import cell_text
from fourfold.intake.table import NO_VALUE, Mask, TextTable
from fourfold.intake.values.column import Column
from fourfold.intake.values.dates import parse_dates
from fourfold.intake.values.numbers import ABOVE, AT_LEAST, AT_MOST, BELOW, EXACT, Numbers
from fourfold.intake.values.piece import Piece
from fourfold.intake.values.quantities import Quantity
from fourfold.spec.datasets import Dataset
from fourfold.stats.estimate import Floats, Ints

_SAMPLED = 2000
_SIGNS = {BELOW: "<", AT_MOST: "≤", AT_LEAST: "≥", ABOVE: ">"}


@dataclass(frozen=True)
class Layout:
    """Whose entries a computed column holds: the subject of each, and how to name their rows in a message."""

    subject: Ints
    subjects: int
    place: Callable[[Ints], str]
    table: TextTable


class ComputedColumn(Column):
    def __init__(self, title: str, layout: Layout, texts: pa.Array, code: Ints, numbers: Numbers | None = None) -> None:
        # What the dataset says about reading files, such as missing = -9, is not about these values.
        dataset = Dataset.model_construct()
        table = replace(layout.table, source=dataset, labels={}, epoch=None)
        piece = Piece(table, title, title, texts, code, layout.subject, layout.subject, layout.subject)
        super().__init__([piece], layout.subjects, dataset)
        self._layout, self._numbers = layout, numbers

    def numbers(self, *, whole: bool = False, percent: bool = False, unit: str | None = None) -> Numbers:
        return self._numbers or super().numbers(whole=whole, percent=percent, unit=unit)

    def missing(self, declared: Collection[Token] = (), numbers: Numbers | None = None, *, dash: bool = True) -> Mask:
        if self._numbers:
            return np.isnan(self._numbers.value)
        return super().missing(declared, numbers, dash=dash)

    def place(self, entries: Ints) -> str:
        return f"{self._layout.place(self.subject[entries])}, as computed for {quote(self.title)}"


def column_of_tokens(title: str, layout: Layout, tokens: Sequence[Token], code: Ints) -> Column:
    """A code of −1 is a missing value."""
    texts = pa.array([*map(cell_text, tokens), NO_VALUE], pa.string())
    return ComputedColumn(title, layout, texts, np.where(code < 0, len(tokens), code))


def column_of_truths(title: str, layout: Layout, truths: Quantity) -> Column:
    code = np.where(truths.known, truths.value, 2).astype(np.int32)
    numbers = Numbers(np.array([0, 1, np.nan]), np.zeros(3, dtype=np.int8), np.zeros(3, dtype=bool))
    return ComputedColumn(title, layout, pa.array(["FALSE", "TRUE", NO_VALUE]), code, numbers)


def column_of_dates(title: str, layout: Layout, days: Quantity) -> Column:
    distinct, code = np.unique(days.value, return_inverse=True)
    dates = [datetime.date.fromordinal(int(day)).isoformat() for day in distinct[~np.isnan(distinct)]]
    return column_of_tokens(title, layout, dates, code)


def _limit_text(value: float, bound: int) -> str:
    if np.isinf(value):
        return "above the range" if value > 0 else "below the range"
    return f"{_SIGNS[bound]}{value:.12g}"


def _distinct(values: Floats) -> tuple[Floats, Ints]:
    """The values to write as texts, and each one's place among them. Where few repeat, sorting them would not pay."""
    sample = values[:: max(len(values) // _SAMPLED, 1)]
    if len(sample) >= _SAMPLED and len(np.unique(sample)) > 0.99 * len(sample):
        return values, np.arange(len(values), dtype=np.int32)
    return np.unique(values, return_inverse=True)


class _ComputedNumbers(ComputedColumn):
    """Writing a million numbers as text is slow, and few are ever quoted, so they are written on request."""

    def __init__(self, title: str, layout: Layout, code: Ints, numbers: Numbers) -> None:
        super().__init__(title, layout, pa.nulls(len(numbers.value)), code, numbers)

    @cached_property
    def texts(self) -> pa.Array:
        return self.texts_among(np.ones(len(self.numbers().value), dtype=bool))

    def texts_among(self, which: Mask) -> pa.Array:
        value, bound = self.numbers().value[which], self.numbers().bound[which]
        texts = pc.if_else(np.isnan(value), NO_VALUE, pc.cast(pa.array(value), pa.string()))
        limits = list(map(_limit_text, value[bound != EXACT].tolist(), bound[bound != EXACT].tolist()))
        return pc.replace_with_mask(texts, pa.array(bound != EXACT), pa.array(limits, pa.string()))

    @cached_property
    def _has_no_value(self) -> Mask:
        return self.missing()

    def dates(self) -> Numbers:
        return parse_dates(self.strings, None)


def column_of_numbers(title: str, layout: Layout, quantity: Quantity) -> Column:
    quantity, known = quantity.cleaned(), quantity.known
    code = np.zeros(len(quantity.value), dtype=np.int32)
    values, bounds = [np.array([np.nan])], [np.zeros(1, dtype=np.int8)]
    for bound in (EXACT,) if quantity.is_plain else (EXACT, *_SIGNS):
        these = known & (quantity.bound == bound)
        distinct, which = _distinct(quantity.value[these])
        code[these] = which + sum(map(len, values))
        values.append(distinct)
        bounds.append(np.full(len(distinct), bound, dtype=np.int8))
    value = np.concatenate(values)
    return _ComputedNumbers(
        title, layout, code, Numbers(value, np.concatenate(bounds), np.zeros(len(value), dtype=bool))
    )
