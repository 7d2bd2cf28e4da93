"""Numbers that are probably codes, such as -9 for "not done" or a Ct of 0 for no amplification."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fourfold.common.text import counted, fold, listed
from fourfold.intake.table import Mask
from fourfold.intake.values.column import Column
from fourfold.results.record import Caution
from fourfold.stats.estimate import Floats

_NINES = [float(10**digits - 1) for digits in range(2, 10)]
_HIGH_CODES = [*_NINES, *(code - step for code in _NINES[:3] for step in (1, 2)), 99.9, 99.99, 999.9, 999.99, 9999.9]
_HIGH_CODES += [digit * ones for digit in (6.0, 7.0, 8.0) for ones in (11, 111, 1111, 11111)]
_NEGATIVE_CODES = [
    -code for code in (*range(1, 10), *_HIGH_CODES, *(code + 1 for code in _NINES), 10, 11, 111, 9.9, 9.99)
]
_CYCLE_THRESHOLDS = (5, 50)


def is_cycle_threshold(name: str) -> bool:
    return bool(re.search(r"(?<![^\W\d_])c[tqpт](?![^\W\d_])", fold(re.sub(r"(?<=[a-z])(?=C[TtQqPp])", " ", name))))


@dataclass(frozen=True)
class Tally:
    """A column's distinct measured values, and how many rows have each."""

    values: Floats
    rows: Floats

    @classmethod
    def of(cls, column: Column, values: Floats, measured: Mask, eligible: Mask) -> "Tally":
        rows = column.entries_of(eligible)
        seen = measured & (rows > 0)
        return cls(values[seen], rows[seen].astype(float))

    def rows_with(self, value: float) -> int:
        return int(self.rows[self.values == value].sum())


def suspect_codes(tally: Tally) -> list[float]:
    """The usual codes that are repeated, and lie far from every other value or alone below zero."""
    like_codes = np.isin(tally.values, [*_HIGH_CODES, *_NEGATIVE_CODES])
    others = tally.values[~like_codes]
    if len(others) < 2 or not like_codes.any():
        return []
    lowest, highest = float(others.min()), float(others.max())
    is_scale = bool((others % 1 == 0).all())  # a score of 0, 1, 2 may well go on to -1 and -2
    suspects = []
    for code in np.unique(tally.values[like_codes]).tolist():
        if code > 0:
            far = code - highest > (highest - lowest) / 2 and code > 1.4 * highest
        elif lowest >= 0:
            runs_on = is_scale and lowest == 0 and all(map(tally.rows_with, range(int(code), 0))) and highest < 30
            far = not runs_on
        else:
            far = lowest - code > highest - lowest
        if far and (tally.rows_with(code) > 1 or code <= -99):
            suspects.append(code)
    return suspects


def has_suspect_zero(tally: Tally, name: str, direction: str | None) -> bool:
    """Where lower values are stronger, a 0 far below all others is more likely no signal than the strongest."""
    others = tally.values[(tally.values > 0) & ~np.isin(tally.values, _HIGH_CODES[:3])]
    zeros = tally.rows_with(0)
    if direction == "higher" or not zeros or not len(others) or ((tally.values < 0) & (tally.values % 1 != 0)).any():
        return False
    lowest, highest = float(others.min()), float(others.max())
    if is_cycle_threshold(name) and lowest >= 3:
        return True
    like_cycles = _CYCLE_THRESHOLDS[0] <= lowest and highest <= _CYCLE_THRESHOLDS[1] and bool((others % 1).any())
    far = lowest >= 3 and lowest > (highest - lowest) / 4
    return zeros > 1 and (like_cycles or (direction == "lower" and far))


def code_cautions(
    tally: Tally, title: str, direction: str | None, table: str | None, foreseen: Collection[float] = ()
) -> list[Caution]:
    """`table` is where above_range would go, if anywhere. A formula that names a number has `foreseen` it."""
    below_zero_foreseen = any(number <= 0 for number in foreseen)
    codes = [code for code in suspect_codes(tally) if code not in foreseen and not (code < 0 and below_zero_foreseen)]
    cautions = []
    if codes:
        found = listed(f"{code:.10g} in {counted(tally.rows_with(code), 'row')}" for code in codes)
        message = f"The column “{title}” has {found}, which looks like a code but was taken as a measurement."
        cautions.append(Caution("suspect-code", f"{message} If it means no value, add it to the dataset’s missing."))
    if table and 0 not in foreseen and has_suspect_zero(tally, title, direction):
        message = f"The column “{title}” has 0 in {counted(tally.rows_with(0), 'row')}, far below its other values"
        mend = f"If it means no amplification, add above_range = 0 to {table}."
        cautions.append(Caution("suspect-code", f"{message}, and this was taken as a measurement. {mend}"))
    return cautions
