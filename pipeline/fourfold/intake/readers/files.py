"""Reading all of a dataset's files, and stacking those of each source."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd
import pyarrow as pa

from fourfold.common.text import natural_order, quote
from fourfold.errors import Problems, refusal
from fourfold.intake.needs import Needs
from fourfold.intake.readers import typed
from fourfold.intake.readers.formats import read_tables
from fourfold.intake.readers.parsed import parsed_before
from fourfold.intake.table import Stack, TextTable
from fourfold.sources.inputs import InputFile, Inputs
from fourfold.spec.datasets import Source

_COUNTED_TWICE = "Its subjects would count twice. Remove the copy, or narrow the {}."
# A few rows of results may be alike by chance.
_FEWEST_ROWS_OF_A_COPY = 20


def _refuse_copied_sheets(tables: Sequence[TextTable]) -> None:
    seen: dict[str, TextTable] = {}
    for table in tables:
        if len(table.numbers) >= _FEWEST_ROWS_OF_A_COPY:
            earlier = seen.setdefault(typed.digest(table), table)
            if earlier is not table:
                found = f"its data are the same as those of the sheet {quote(earlier.reading.sheet)}"
                raise refusal(table.place, found, _COUNTED_TWICE.format("list of sheets"))


def _origins(stack: Stack, source: Source) -> list[str]:
    """What `source` calls each table: its sheet, or its file, with the folder if the file's name alone would not do."""
    files = [table.reading.file for table in stack]
    if source.stacks_sheets or (source.sheet and len(stack) == 1):
        return [table.reading.sheet or table.reading.file for table in stack]
    names = [PurePosixPath(file).name for file in files]
    if len(set(names)) == len(names):
        return names
    if len(set(files)) < len(files):
        found = "two of its files have the same name, so source cannot tell them apart"
        raise refusal(files[0], found, "Rename the files, or give their path relative to the spec.")
    return files


def _with_source(stack: Stack, source: Source, needs: Needs) -> Stack:
    if source.source is None:
        return stack
    names = needs.spellings_of(source.source)
    return [
        table.with_column(names, source.source, pa.repeat(origin, len(table.numbers)))
        for table, origin in zip(stack, _origins(stack, source), strict=True)
    ]


def _read_files(source: Source, needs: Needs, inputs: Inputs, problems: Problems, *, keep: bool) -> Stack:
    files = []
    for pattern in source.path:
        if not (found := inputs.matches(pattern)):
            where = f"[datasets.{needs.name}] path"
            problems.add(where, f"no file matches {quote(pattern)}", f"It was looked for in {inputs.folder}.")
        files += [(name, path, pattern) for name, path in found]
    stack, seen = [], dict[str, str]()
    for name, path, pattern in sorted(files, key=lambda file: (natural_order(file[0]), file)):
        with problems.gathering():
            content = inputs.read(name, path, "data", pattern)
            sha256 = inputs.sha256_of(path)
            if sha256 in seen:
                raise refusal(name, f"this file is the same as {seen[sha256]}", _COUNTED_TWICE.format("path"))
            seen[sha256] = name
            parsed = parsed_before(inputs, name, sha256, keep=keep)
            tables = read_tables(content, name, source, needs.wanted_from(source), parsed)
            if len(tables) > 1:
                _refuse_copied_sheets(tables)
            stack += [replace(table, sha256=sha256) for table in tables]
    return stack


def _read_own(needs: Needs, inputs: Inputs, frame: pd.DataFrame | None, problems: Problems, *, keep: bool) -> Stack:
    dataset = needs.dataset
    if frame is not None:
        table = typed.read_frame(frame, f"DataFrame {quote(needs.name)}", dataset, needs.wanted_from(dataset))
        table = replace(table, sha256=typed.digest(table))
        inputs.remember(InputFile(table.reading.file, "data", "", None, 0, table.sha256))
        return [table]
    if dataset.rows:
        table = typed.read_inline(dataset.rows, f"[datasets.{needs.name}] rows", dataset, needs.wanted_from(dataset))
        return [replace(table, sha256=typed.digest(table))]
    return _read_files(dataset, needs, inputs, problems, keep=keep)


def read_dataset(needs: Needs, inputs: Inputs, frame: pd.DataFrame | None = None, *, keep: bool = False) -> list[Stack]:
    """The dataset's own stack, and then one for each join. `keep` says that this run will read the files again."""
    dataset, problems = needs.dataset, Problems()
    stacks: list[Stack] = []
    with problems.gathering():
        stacks.append(_with_source(_read_own(needs, inputs, frame, problems, keep=keep), dataset, needs))
    for join in dataset.join:
        with problems.gathering():
            stacks.append(_with_source(_read_files(join, needs, inputs, problems, keep=keep), join, needs))
    problems.raise_if_any()
    return stacks
