"""Long files, with a row for each sample and test: each test becomes a column."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from fourfold.common.text import fold, listed, nearest, quote, token_key
from fourfold.errors import refusal
from fourfold.intake.needs import Needs
from fourfold.intake.shaping.file import File
from fourfold.intake.table import TextTable, is_blank, rows_named
from fourfold.results.record import Caution
from fourfold.spec.datasets import Long


def _refuse_unnamed_tests(table: TextTable, long: Long) -> None:
    has_result = ~np.logical_and.reduce([is_blank(table.columns[value]) for value in long.value])
    if (unnamed := is_blank(table.columns[long.test]) & has_result).any():
        rows = rows_named(table.numbers[unnamed].tolist())
        where = f"{table.place}, column {quote(table.titles[long.test])}, {rows}"
        raise refusal(where, "there is a result, but no test is named", "Fill in the test on every row.")


def _readings(name: str, long: Long) -> list[tuple[str, str]]:
    """Each test and column of values that a column's name could stand for."""
    readings = [(token_key(name), long.value[0])] if len(long.value) == 1 else []
    for value in long.value:
        if fold(name).endswith(f" {fold(value)}"):
            readings.append((token_key(fold(name).removesuffix(fold(value))), value))
    return readings


def _new_names(test: str, long: Long) -> list[str]:
    return [test] if len(long.value) == 1 else [f"{test} {value}" for value in long.value]


def spread(file: File, long: Long, needs: Needs, numbering: dict[str, int]) -> tuple[File, list[Caution]]:
    """`numbering` holds the tests of the files so far, and gains this file's."""
    table = file.table
    _refuse_unnamed_tests(table, long)
    encoded = pc.dictionary_encode(table.columns[long.test]).combine_chunks()
    written = [text.strip() for text in encoded.dictionary.to_pylist()]
    numbers = [numbering.setdefault(token_key(text), len(numbering)) for text in written]
    test, present = np.array(numbers)[encoded.indices.to_numpy()], set(numbers)
    columns = {}
    for name in needs.columns:
        readings = [reading for alias in needs.names_in(table.source, name) for reading in _readings(alias, long)]
        found = [(numbering[key], value) for key, value in readings if numbering.get(key) in present]
        if found and name not in (needs.dataset.id, long.test):
            columns[name] = found[0]
    used = {number for number, _ in columns.values()}
    others = [text for text, number in zip(written, numbers, strict=True) if text and number not in used]
    cautions, used_as_written = [], [text for text, number in zip(written, numbers, strict=True) if number in used]
    if alike := [text for text in others[:1000] if nearest(text, used_as_written)]:
        names = listed(map(quote, alike), most=5)
        message = f"In {table.place}, rows for {names} were not used, as the spec has no such test."
        cautions.append(Caution("unused-rows", f"{message} Check that none is a misspelling."))
    if others:
        table = table.counting_aside("other tests", int(np.sum(~np.isin(test, list(used)))))
    offered = [name for text in others[:50] for name in _new_names(text, long)]
    table = replace(table, header=(*table.header, *offered))
    return replace(file, table=table, describes=True, test=test, spread=columns), cautions
