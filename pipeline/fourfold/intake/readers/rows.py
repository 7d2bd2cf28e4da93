"""From the cells under a header to the rows that are data, whatever the format."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fourfold.common.text import counted, listed, quote, tidy
from fourfold.errors import InputError, Problem
from fourfold.intake.readers.footers import find_footers
from fourfold.intake.readers.header import Header, Row, Wanted
from fourfold.intake.readers.units_row import starts_with_units
from fourfold.intake.table import MOST_SHOWN, Mask, TextTable, as_mask, is_blank, place_of, rows_named
from fourfold.results.cohort_summary import FileReading
from fourfold.results.record import Caution
from fourfold.spec.datasets import Source
from fourfold.stats.estimate import Ints


class NoRows(InputError):
    """A table with nothing under its header."""


@dataclass(frozen=True)
class Body:
    """Every cell under a header, and what was odd about the shape of some rows, by row number."""

    columns: list[pa.ChunkedArray]
    numbers: Ints
    faults: Mapping[int, tuple[str, str]] = field(default_factory=dict)
    short_rows: Sequence[int] = ()


def transposed(rows: Sequence[Row], width: int) -> list[pa.Array]:
    """Rows as `width` columns, short rows filled with empty cells."""
    columns = [
        pa.array(cells, pa.string()) for _, cells in zip(range(width), zip_longest(*rows, fillvalue=""), strict=False)
    ]
    return columns + [pa.array([""] * len(rows), pa.string())] * (width - len(columns))


def _filled_rows(body: Body) -> Mask:
    filled = np.isin(body.numbers, list(body.faults))
    for column in body.columns:
        if filled.all():
            break
        filled |= ~is_blank(column)
    return filled


def _shape_problems(place: str, faults: Mapping[int, tuple[str, str]]) -> list[Problem]:
    rows: dict[tuple[str, str], list[int]] = {}
    for number, fault in sorted(faults.items()):
        rows.setdefault(fault, []).append(number)
    return [Problem(f"{place}, {rows_named(numbers)}", *fault) for fault, numbers in list(rows.items())[:MOST_SHOWN]]


def _unnamed(identifiers: pa.ChunkedArray) -> Mask:
    return is_blank(identifiers) | as_mask(
        pc.match_substring_regex(identifiers, r"(?i)^\s*(#?n/?a|nan|null|[-.?])\s*$")
    )


def _not_subjects(body: Body, header: Header, keep: Mask, source: Source, wanted: Wanted) -> dict[int, str]:
    """The index of each filled row that is no subject, and what it is instead."""
    positions = {name: at[0] for name, at in wanted.positions(header.cells).items()}
    again, unused = keep.copy(), keep & (wanted.identifier in positions) & ~np.isin(body.numbers, list(body.faults))
    for at in positions.values():
        if again.any():
            again &= as_mask(pc.equal(body.columns[at], header.cells[at]))
        if unused.any():
            unused &= is_blank(body.columns[at])
    rows = dict.fromkeys(np.flatnonzero(again).tolist() if len(positions) > 1 else [], "repeated header")
    rows |= dict.fromkeys(np.flatnonzero(unused).tolist(), "nothing in the columns used")
    if source.last_row is None:
        rows |= find_footers(body.columns, keep & ~np.isin(np.arange(len(keep)), list(rows)), positions, wanted)
    return rows


def text_table(reading: FileReading, source: Source, header: Header, body: Body, wanted: Wanted) -> TextTable:
    """Keep the wanted columns, and the rows that are subjects."""
    place, positions, keep = place_of(reading), wanted.positions(header.cells), _filled_rows(body)
    set_aside, cautions = Counter({"blank": int(np.sum(~keep[: np.flatnonzero(keep).max(initial=0)]))}), []
    if source.last_row is not None:
        set_aside["after last_row"] = int(np.sum(keep & (body.numbers > source.last_row)))
        keep &= body.numbers <= source.last_row
    if keep[:1].any() and starts_with_units(body.columns, header.cells, wanted):
        keep[0], set_aside["units"] = False, 1
    if wanted.skips_unnamed and wanted.identifier in positions:
        unnamed = keep & _unnamed(body.columns[positions[wanted.identifier][0]])
        unnamed &= ~np.isin(body.numbers, list(body.faults))
        set_aside["no identifier"] = int(unnamed.sum())
        keep &= ~unnamed
    if others := _not_subjects(body, header, keep, source, wanted):
        keep[list(others)] = False
        set_aside.update(others.values())
        rows, kinds = rows_named(sorted(body.numbers[list(others)])), "; ".join(sorted(set(others.values())))
        cautions.append(Caution("footer", f"In {place}, no subject was counted in {rows} ({kinds})."))
    if not keep.any():
        raise NoRows(Problem(place, "there are column names but no rows of data", "Check that the export is complete."))
    kept = set(body.numbers[keep].tolist()) if body.faults or body.short_rows else set()
    faults = {number: fault for number, fault in body.faults.items() if number in kept}
    if short := [number for number in body.short_rows if number in kept]:
        message = f"In {place}, {counted(len(short), 'row')} had fewer cells than the header ({rows_named(short)})."
        cautions.append(
            Caution("short-rows", f"{message} The last cells were read as empty; check that none is shifted.")
        )
    problems = _shape_problems(place, faults)
    for found in positions.values():
        if len(found) > 1 and wanted.names:
            twins = f"columns {listed(at + 1 for at in found)} are each called {quote(tidy(header.cells[found[0]]))}"
            problems.append(Problem(f"{place}, row {header.number}", twins, "Rename or delete all but one of them."))
    keep &= ~np.isin(body.numbers, list(faults))
    if not keep.any():
        raise InputError(*problems)
    columns = {name: body.columns[at[0]] for name, at in positions.items()}
    if not keep.all():
        columns = {name: column.filter(keep) for name, column in columns.items()}
    return TextTable(
        replace(
            reading,
            rows=int(keep.sum()),
            header_rows=source.header_row if len(source.header_row) > 1 else (),
            set_aside=dict(+set_aside) or None,
        ),
        source,
        tuple(tidy(cell) for cell in header.cells if cell.strip()),
        columns,
        {name: tidy(header.cells[at[0]]) for name, at in positions.items()},
        body.numbers[keep],
        tuple(problems),
        tuple(cautions),
    )
