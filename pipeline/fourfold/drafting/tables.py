"""Which of a file's tables holds the results: an instrument's workbook or sectioned text has several."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from fourfold.common.text import fold
from fourfold.drafting.profiles import TESTS, profiles_of
from fourfold.errors import InputError
from fourfold.intake.readers.decoding import decode
from fourfold.intake.readers.formats import decompressed, is_text, is_workbook, read_tables
from fourfold.intake.readers.header import Wanted
from fourfold.intake.readers.sections import sections_of
from fourfold.intake.readers.workbooks import Workbook
from fourfold.intake.table import TextTable
from fourfold.spec.datasets import Source

_ROWS_JUDGED = 500
_RAW_READINGS = r"cycle( ?number)?|rn|delta rn|temperature|fluorescence|derivative|reading"
_NOT_RESULTS = r"raw|amplification|multicomponent|melt|setup|summary|code ?book|dictionary|legend|read ?me|notes?"


def _likelihood(name: str, table: TextTable) -> tuple[int, int]:
    """Points for what a table of results has, and its size to settle a tie."""
    profiles = profiles_of(table.taking(np.arange(min(len(table.numbers), _ROWS_JUDGED))))
    signs = [
        (4, "result" in fold(name)),
        (-4, bool(re.search(_NOT_RESULTS, fold(name)))),
        (-6, any(re.fullmatch(_RAW_READINGS, fold(one.name)) for one in profiles)),
        (3, any(one.role in TESTS for one in profiles)),
        (3, any(one.role == "binary" or (one.role == "continuous" and one.is_cycle_threshold) for one in profiles)),
        (3, any(one.role == "identifier" for one in profiles)),
    ]
    return sum(points for points, is_shown in signs if is_shown), len(table.numbers)


def _parts(content: bytes, file: str, source: Source) -> list[tuple[str, Callable[[], TextTable]]]:
    """Each sheet or section by name, and how to read it."""

    def sheet(book: Workbook, name: str) -> TextTable:
        return book.table(name, book.header(name, source, Wanted()), source, Wanted())

    def section(row: int) -> TextTable:
        return read_tables(content, file, Source(header_row=(row,)), Wanted())[0]

    if is_workbook(content) and not source.sheet:
        book = Workbook(content, file)
        return [(name, partial(sheet, book, name)) for name in book.names]
    if is_text(content) and not source.header_row:
        return [
            (one.name, partial(section, one.header_row)) for one in sections_of(decode(content, file, None, ()).utf8)
        ]
    return []


def tables_by_likelihood(content: bytes, file: str, source: Source) -> list[TextTable]:
    """The likeliest first. A sheet or section that is no table at all is left out."""
    content, judged = decompressed(content, file), []
    for name, read in _parts(content, file, source):
        with suppress(InputError):
            table = read()
            judged.append((_likelihood(name, table), table))
    judged.sort(key=lambda pair: pair[0], reverse=True)
    return [table for _, table in judged] or read_tables(content, file, source, Wanted())
