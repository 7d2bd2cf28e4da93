"""Reading all of a dataset's files, each by what its content shows it to be."""

from dataclasses import replace

import pandas as pd

from fourfold.errors import Problems, refusal
from fourfold.inputs import InputFile, Inputs
from fourfold.intake.needs import Needs
from fourfold.intake.readers import typed
from fourfold.intake.readers.delimited import read_delimited
from fourfold.intake.readers.header import Wanted
from fourfold.intake.table import TextTable
from fourfold.spec.datasets import Source
from fourfold.text import natural_order, quote

# The tables of one source, stacked: the dataset's own files, or those of one join.
Stack = list[TextTable]


def read_table(content: bytes, file: str, source: Source, wanted: Wanted) -> TextTable:
    """The ending of a name is not trusted: instruments write tab-separated text and call it .xls."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from fourfold.intake.readers.workbooks import read_workbook

        return read_workbook(content, file, source, wanted)
    if content.startswith(b"PAR1") and not content[4:5].isalnum() and (content.endswith(b"PAR1") or 0 in content[:999]):
        return typed.read_parquet(content, file, source, wanted)
    return read_delimited(content, file, source, wanted)


def _read_stack(source: Source, needs: Needs, inputs: Inputs, problems: Problems) -> Stack:
    files = []
    for pattern in source.path:
        if not (found := inputs.matches(pattern)):
            problems.add(
                f"[datasets.{needs.name}] path",
                f"no file matches {quote(pattern)}",
                f"It was looked for in {inputs.folder}.",
            )
        files += [(name, path, pattern) for name, path in found]
    stack, seen = [], dict[int, str]()
    for name, path, pattern in sorted(files, key=lambda file: (natural_order(file[0]), file)):
        with problems.gathering():
            content = inputs.read(name, path, "data", pattern)
            if len(files) > 1:
                if (earlier := seen.get(hash(content))) is not None:
                    mend = "Its subjects would count twice. Remove the copy, or narrow the path."
                    raise refusal(name, f"this file is the same as {earlier}", mend)
                seen[hash(content)] = name
            table = read_table(content, name, source, needs.wanted_from(source))
            stack.append(replace(table, sha256=inputs.sha256_of(path)))
    return stack


def read_dataset(needs: Needs, inputs: Inputs, frame: pd.DataFrame | None = None) -> list[Stack]:
    dataset, problems = needs.dataset, Problems()
    stacks: list[Stack] = []
    with problems.gathering():
        if frame is not None:
            table = typed.read_frame(frame, f"DataFrame {quote(needs.name)}", dataset, needs.wanted_from(dataset))
            table = replace(table, sha256=typed.digest(table))
            inputs.remember(InputFile(table.reading.file, "data", "", None, 0, table.sha256))
            stacks.append([table])
        elif dataset.rows:
            name = f"[datasets.{needs.name}] rows"
            table = typed.read_inline(dataset.rows, name, dataset, needs.wanted_from(dataset))
            stacks.append([replace(table, sha256=typed.digest(table))])
        else:
            stacks.append(_read_stack(dataset, needs, inputs, problems))
    stacks += [_read_stack(join, needs, inputs, problems) for join in dataset.join]
    problems.raise_if_any()
    return stacks
