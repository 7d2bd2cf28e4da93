"""Joins: looking rows up on another column than the identifier, and telling who was not matched."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fourfold.common.text import counted, fold, listed, quote
from fourfold.errors import refusal
from fourfold.intake.shaping.file import File
from fourfold.intake.shaping.identifiers import identifier_keys
from fourfold.intake.table import Mask, Stack, TextTable, as_mask, is_blank, rows_named
from fourfold.results.record import Caution


def advice_on_zeros(unmatched: Iterable[str]) -> str:
    names = set(unmatched)
    if len({re.sub(r"^0+|\.0$", "", name) for name in names}) < len(names):
        return " Some differ only in zeros, which a spreadsheet may have dropped or added."
    return ""


@dataclass(frozen=True)
class LookedUp:
    """`files` repeat each joined row for every row of the data that matches it; `tables` are as they were read."""

    files: list[File]
    tables: list[TextTable]
    cautions: list[Caution]


def _refuse_unclear_keys(stack: Stack, keys: Sequence[pa.ChunkedArray], on: str) -> None:
    for table, own in zip(stack, keys, strict=True):
        if (blank := is_blank(own)).any():
            where = f"{table.place}, column {quote(table.titles[on])}, {rows_named(table.numbers[blank].tolist())}"
            raise refusal(where, "there is nothing to match this row on", "Fill in the cell, or delete the row.")
    counts = pc.value_counts(pa.chunked_array([chunk for own in keys for chunk in own.chunks], pa.string()))
    if len(repeated := counts.field("values").filter(pc.greater(counts.field("counts"), 1))):
        rows = [
            table.numbers[as_mask(pc.equal(own, repeated[0]))].tolist() for table, own in zip(stack, keys, strict=True)
        ]
        places = [
            f"{table.place}, {rows_named(numbers)}" for table, numbers in zip(stack, rows, strict=True) if numbers
        ]
        found = f"the {on} {quote(repeated[0].as_py())} is given more than once"
        if len(repeated) > 1:
            found += f", and so are {len(repeated) - 1:,} more"
        raise refusal(listed(places, most=3), found, f"A file that is joined on {on} has one row for each.")


def look_up(hosts: Sequence[File], stack: Stack, index: int, on: str, *, case_matters: bool) -> LookedUp:
    """Many rows to one. A joined row that nothing matches is no subject, as it has no sample."""
    keys = [identifier_keys(table.columns[on], case_matters=case_matters) for table in stack]
    _refuse_unclear_keys(stack, keys, on)
    used: list[Mask] = [np.zeros(len(table.numbers), dtype=bool) for table in stack]
    files, strays, lone = [], 0, list[str]()
    for host in hosts:
        sought = identifier_keys(host.table.columns[on], case_matters=case_matters)
        unmatched = ~is_blank(sought) if host.describes else np.ones(len(sought), dtype=bool)
        for table, own, is_used in zip(stack, keys, used, strict=True):
            row = pc.fill_null(pc.index_in(sought, own), -1).to_numpy()
            matched = row >= 0
            is_used[row[matched]], unmatched = True, unmatched & ~matched
            others = {name: cells for name, cells in table.columns.items() if fold(name) != fold(on)}
            repeated = replace(table, columns=others).taking(row[matched])
            files.append(File(repeated, index, host.subject[matched], host.rows[matched], host.describes))
        strays += int(unmatched.sum())
        lone += sought.filter(unmatched)[:10_000].to_pylist()
    lone += [key for own, is_used in zip(keys, used, strict=True) for key in own.filter(~is_used)[:10_000].to_pylist()]
    own_place, other = hosts[0].table.place, stack[0].place
    if not any(is_used.any() for is_used in used):
        mend = f"Write them alike in both files.{advice_on_zeros(lone)}"
        raise refusal(other, f"no {on} here is also in {own_place}", mend)
    unused = sum(int(np.sum(~is_used)) for is_used in used)
    sentences = []
    if strays:
        sentences.append(f"The columns of {other} are missing for {counted(strays, 'row')} with no {on} there.")
    if unused:
        sentences.append(f"In {other}, no subject was counted for {counted(unused, 'row')} with no sample.")
    cautions = [Caution("unmatched", " ".join(sentences) + advice_on_zeros(lone))] if sentences else []
    tables = [table.without(~is_used, "no sample") for table, is_used in zip(stack, used, strict=True)]
    return LookedUp(files, tables, cautions)
