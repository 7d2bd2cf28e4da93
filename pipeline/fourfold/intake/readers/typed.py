"""Cells that have types, turned into text exactly; and the two sources that are no file: DataFrames and typed rows."""

import datetime
import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fourfold.errors import refusal
from fourfold.intake.readers.header import Header, Wanted, check_size
from fourfold.intake.readers.rows import Body, text_table
from fourfold.intake.table import TextTable
from fourfold.results.cohort_summary import FileReading
from fourfold.spec.datasets import Source

# A stored 1.125 is written 1.1250, so that its point cannot be taken for a thousands separator.
_LIKE_THOUSANDS = r"^(-?[1-9]\d{0,2}\.\d{3})$"


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return ""
        if float(value).is_integer() and abs(float(value)) < 1e18:
            return str(int(value))
        return re.sub(_LIKE_THOUSANDS, r"\g<1>0", str(value))
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def shown_text(value: object) -> str:
    """A spreadsheet shows and exports 3.3/3 as 1.1, though it stores 1.0999999999999999."""
    if isinstance(value, float) and (short := float(f"{value:.15g}")) == float(f"{value:.12g}") and abs(value) < 1e12:
        return cell_text(short)
    return cell_text(value)


def _texts(values: Sequence[object]) -> pa.ChunkedArray:
    return pa.chunked_array([pa.array([cell_text(value) for value in values], pa.string())])


def arrow_texts(column: pa.ChunkedArray) -> pa.ChunkedArray:
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        text = pc.cast(pc.cast(column, kind), pa.string())
        # Arrow writes large whole numbers, which may be identifiers, with an exponent.
        if not pc.any(pc.match_substring(text, "e+")).as_py():
            text = pc.replace_substring_regex(text, _LIKE_THOUSANDS, r"\10")
            return pc.fill_null(pc.replace_substring_regex(text, "^nan$", ""), "")
    elif pa.types.is_integer(kind) or pa.types.is_string(kind) or pa.types.is_large_string(kind):
        return pc.fill_null(pc.cast(column, pa.string()), "")
    return _texts(column.to_pylist())


def typed_table(
    reading: FileReading, source: Source, names: Sequence[str], columns: Mapping[int, pa.ChunkedArray], wanted: Wanted
) -> TextTable:
    """`columns` holds the wanted ones by position. Rows count from 1, as there is no header row."""
    rows = len(next(iter(columns.values()))) if columns else 1
    # Only the wanted columns were converted, so the last one keeps rows that are empty in those from counting as blank.
    filler = pa.chunked_array([pa.repeat("" if len(columns) == len(names) else "·", rows)])
    body = Body([*columns.values(), filler], np.arange(1, rows + 1, dtype=np.int32))
    table = text_table(reading, source, Header(1, [names[at] for at in columns], True, ()), body, wanted)
    return replace(table, header=tuple(names))


def wanted_positions(names: Sequence[str], wanted: Wanted) -> list[int]:
    return sorted({position for found in wanted.positions(names).values() for position in found})


def read_frame(frame: pd.DataFrame, name: str, source: Source, wanted: Wanted) -> TextTable:
    if any(frame.index.names):
        frame = frame.reset_index(drop=any(level in frame.columns for level in frame.index.names))
    check_size(name, *frame.shape)
    names = [str(column) for column in frame.columns]
    columns = {}
    for position in wanted_positions(names, wanted):
        series = frame.iloc[:, position]
        plain = isinstance(series.dtype, pd.StringDtype) or (
            isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf"
        )
        columns[position] = arrow_texts(pa.table({"": series})[0]) if plain else _texts(series.tolist())
    return typed_table(FileReading(name, "DataFrame", 0), source, names, columns, wanted)


def digest(table: TextTable) -> str:
    """The SHA-256 of what was read from a source that has no bytes of its own."""
    hashed = hashlib.sha256()
    for name, column in table.columns.items():
        hashed.update("\x1f".join([name, *column.to_pylist(), "\x1e"]).encode())
    return hashed.hexdigest()


def read_inline(rows: Sequence[Mapping[str, Any]], name: str, source: Source, wanted: Wanted) -> TextTable:
    names = list(dict.fromkeys(key for row in rows for key in row))
    columns = {at: _texts([row.get(names[at]) for row in rows]) for at in range(len(names))}
    table = typed_table(FileReading(name, "rows in the spec", 0), source, names, columns, wanted)
    # A misspelt name in one row would otherwise make that row's value missing.
    for key in names:
        if not wanted.positions([key]) and any(key not in row for row in rows):
            number = next(number for number, row in enumerate(rows, 1) if key in row)
            mend = "Correct its spelling, or give it in every row."
            raise refusal(
                f"{name}, row {number}", f'"{key}" is not a column that the spec uses, and other rows lack it', mend
            )
    return table
