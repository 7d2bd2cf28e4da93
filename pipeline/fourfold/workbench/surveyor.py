"""Reading the data for the forms: the rows that a run takes, with all of their columns.

While the spec is not valid there is no run to go by, and the files are read as `init` would read them.
"""

import threading
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby, zip_longest
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from fourfold.common.text import fold
from fourfold.drafting.tables import tables_by_likelihood
from fourfold.errors import InputError
from fourfold.intake import by_reference
from fourfold.intake.needs import Needs
from fourfold.intake.readers.files import read_dataset
from fourfold.intake.readers.formats import decompressed, is_workbook, read_tables
from fourfold.intake.readers.header import Wanted
from fourfold.intake.readers.typed import read_inline
from fourfold.intake.readers.workbooks import Workbook
from fourfold.intake.table import TextTable
from fourfold.sources.inputs import Inputs
from fourfold.spec.base import Location
from fourfold.spec.datasets import Source
from fourfold.spec.load import load
from fourfold.spec.pairings import split
from fourfold.workbench import reach
from fourfold.workbench.spec_text import SpecText
from fourfold.workbench.survey import Reading, Stack, Survey

_Kept = TypeVar("_Kept")


@dataclass
class _Files:
    """For each file of a dataset or join, the tables that may be meant, the likeliest first."""

    candidates: dict[str, list[TextTable]] = field(default_factory=dict)
    sheets: list[str] = field(default_factory=list)


def _read(source: Source, rows: Sequence[dict[str, Any]], inputs: Inputs) -> _Files:
    found = _Files()
    with suppress(InputError):  # the preview reports it
        found.candidates |= {"": [read_inline(rows, "The spec", source, Wanted())]} if rows else {}
    for pattern in source.path:
        with suppress(InputError):  # the preview reports it
            for name, path in inputs.matches(pattern):
                content = decompressed(inputs.read(name, path, "data", pattern), name)
                if is_workbook(content) and not found.sheets:
                    found.sheets = list(Workbook(content, name).names)
                found.candidates[name] = tables_by_likelihood(content, name, source)
    return found


def _read_as_a_run(needs: Needs, inputs: Inputs) -> list[list[TextTable]]:
    try:
        return read_dataset(needs, inputs)
    except InputError:  # the preview reports it
        return []


def _likeliest(files: _Files, source: Source, spec: SpecText) -> list[TextTable]:
    """Of each file, the table with most of the spec's columns."""
    if source.stacks_sheets:
        return [table for own in files.candidates.values() for table in own]
    paths = [("reference",), *(path for section in ("references", "tests", "panel") for path in spec.within(section))]
    named = {fold(str(spec.get(*path, "column") or path[-1])) for path in paths}
    return [max(own, key=lambda one: len(named & set(map(fold, one.columns)))) for own in files.candidates.values()]


def _rows_of(table: TextTable) -> Hashable:
    return table.place, table.reading.header_row, table.numbers.astype(np.int64).tobytes()


def _with_all_columns(table: TextTable, files: _Files, inputs: Inputs) -> TextTable:
    """A run reads only the columns that it needs, and by those it tells the header, the data and the footnotes."""
    reading = table.reading
    for other in files.candidates.get(reading.file if table.source.path else "", ()):
        if not table.source.path or _rows_of(other) == _rows_of(table):
            return replace(other, reading=reading)
    where: dict[str, object] = {"sheet": (reading.sheet,) if reading.sheet else ()}
    if reading.header_row and len(table.numbers):
        where |= {"header_row": reading.header_rows or (reading.header_row,), "last_row": int(table.numbers.max())}
    for pattern in table.source.path:
        with suppress(InputError):  # its other columns cannot be read, and so are not shown
            for path in (path for name, path in inputs.matches(pattern) if name == reading.file):
                content = inputs.read(reading.file, path, "data", pattern)
                wide = read_tables(content, reading.file, table.source.model_copy(update=where), Wanted())[0]
                if len(own := np.flatnonzero(np.isin(wide.numbers, table.numbers))) == len(table.numbers):
                    return replace(wide.taking(own), reading=reading)
    return table


def source_at(spec: SpecText, path: Location) -> Source | None:
    try:
        return Source.model_validate({key: one for key, one in spec.table(*path).items() if key in Source.model_fields})
    except ValidationError:  # the preview reports it
        return None


def _needs(spec: SpecText) -> dict[str, Needs]:
    try:
        valid = load(spec.text, "")[0]
    except InputError:
        return {}
    parts = split(valid)
    return {name: by_reference.needs_of(parts, name) for name in filter(valid.analyses_reading, valid.datasets)}


class Surveyor:
    """It reads a file again only when that, or the way to read it, has changed."""

    def __init__(self) -> None:
        self._kept, self._earlier = dict[Hashable, Any](), dict[Hashable, Any]()
        self._one_at_a_time = threading.Lock()

    def _once(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        if key not in self._kept:
            self._kept[key] = self._earlier[key] if key in self._earlier else make()
        kept: _Kept = self._kept[key]
        return kept

    def _as_a_run(self, needs: Needs, inputs: Inputs) -> list[list[TextTable]]:
        sources = [needs.dataset, *needs.dataset.join]
        key = repr((needs.dataset, [(needs.wanted_from(one), reach.stamp(inputs, one.path)) for one in sources]))
        return self._once(key, partial(_read_as_a_run, needs, inputs))

    def _reading(self, spec: SpecText, path: Location, as_run: Sequence[TextTable], inputs: Inputs) -> Reading:
        if (source := source_at(spec, path)) is None:
            return Reading(path, None, [])
        rows = [spec.table(*row) for row in spec.within(*path, "rows")]
        key = repr((source, reach.stamp(inputs, source.path), rows))
        files = self._once(key, partial(_read, source, rows, inputs))
        tables = as_run or _likeliest(files, source, spec)

        def stack() -> Stack:
            return Stack([_with_all_columns(table, files, inputs) for table in tables], source)

        return Reading(path, self._once((key, *map(_rows_of, tables)), stack) if tables else None, files.sheets)

    def survey(self, spec: SpecText, inputs: Inputs) -> Survey:
        readings, needs = [], _needs(spec)
        with self._one_at_a_time:
            self._kept, self._earlier = {}, self._kept
            for dataset, paths in groupby(reach.sources(spec), lambda path: str(path[1])):
                stacks = self._as_a_run(needs[dataset], inputs) if dataset in needs else []
                readings += [self._reading(spec, path, own or [], inputs) for path, own in zip_longest(paths, stacks)]
            self._earlier = {}
        return Survey(readings, [str(target) for target in spec.many("panel", "targets")])
