"""The proposals, written out as a commented spec."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from fourfold.common import limits
from fourfold.common.text import fold, listed
from fourfold.drafting import lines
from fourfold.drafting.arrangement import arrange
from fourfold.drafting.panels import find_panel
from fourfold.drafting.profiles import TESTS, Profile
from fourfold.drafting.reference import candidates, choose_reference
from fourfold.drafting.tables import tables_by_likelihood
from fourfold.errors import InputError, Problem, refusal
from fourfold.intake.table import TextTable
from fourfold.runs import disk
from fourfold.sources.inputs import printable, read_file
from fourfold.spec.datasets import Source


def table_name(column: str, taken: Collection[str]) -> str:
    name = stem = "_".join(re.findall(r"[a-z0-9]+", fold(column)))[:30] or "column"
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    return name


def _table_names(profiles: Sequence[Profile]) -> dict[str, str]:
    names: dict[str, str] = {}
    for one in profiles:
        names[one.name] = table_name(one.name, names.values())
    return names


def _study(data: Path) -> list[str]:
    return ["format = 1\n\n[study]", lines.proposed("title", f"Diagnostic accuracy study of {printable(data.stem)}")]


def _header_row(tables: Sequence[TextTable], source: Source, used: Sequence[Profile]) -> int | None:
    """Only if it was stated, or if an earlier section would be found first: the next export may differ in length."""
    chosen, needed = tables[0].reading, {fold(one.column.title) for one in used}
    if source.header_row:
        return chosen.header_row
    for other in tables[1:]:
        is_earlier = other.reading.sheet is None and (other.reading.header_row or 0) < (chosen.header_row or 0)
        if is_earlier and needed <= set(map(fold, other.header)):
            return chosen.header_row
    return None


def _left_out(profiles: Sequence[Profile]) -> Iterator[str]:
    if controls := [lines.toml(one.name) for one in profiles if one.role == "control"]:
        yield f"\n# Taken for an internal control: {listed(controls)}. A [derived] column can make a run invalid by it."
    if unused := [lines.toml(one.name) for one in profiles if one.role == "unused"]:
        yield f"\n# Columns not used: {listed(unused, most=20)}."


def draft(data: Path, path_in_spec: str, source: Source, stated_reference: str | None = None) -> str:
    file = printable(data.name)
    tables = tables_by_likelihood(read_file(data, file, limits.FILE_BYTES), file, source)
    table = tables[0]
    if table.problems:
        found = f"row {table.reading.header_row} was taken for the column names"
        raise InputError(*table.problems, Problem(file, found, "If that is wrong, give --header-row."))
    panel = find_panel(table, stated_reference)
    arrangement = panel.arrangement if panel else arrange(table)
    reference = panel.reference if panel else choose_reference(arrangement.profiles, stated_reference)
    profiles = [one for one in arrangement.profiles if one is not reference and not (panel and one is panel.test)]
    for one in profiles:
        if panel and one.role in TESTS:
            one.role = "unused"
    names, tests = _table_names(profiles), [one for one in profiles if one.role in TESTS]
    text = [
        f"# Drafted by fourfold init from {len(table.numbers):,} rows. Each line marked CONFIRM is a proposal:",
        "# check it, correct it if need be, and delete the mark. The report cautions while any mark is left.",
        *_study(data),
        '# sampling = "consecutive"   # or "random", "convenience" or "case-control"',
        *lines.dataset(tables, arrangement, path_in_spec),
    ]
    if row := _header_row(tables, source, tests):
        text.append(f"header_row = {row}")
    if panel:
        text += lines.panel(panel)
    elif reference:
        text += lines.reference(reference)
    else:
        text += lines.open_reference(candidates(profiles))
    for one in tests:
        text += lines.test(names[one.name], one, reference)
    for one in profiles:
        if one.role in ("category", "number", "date"):
            text += lines.covariate(names[one.name], one)
    text += _left_out(profiles)
    group = next((names[one.name] for one in profiles if one.role == "category"), None)
    text += lines.closing(group, names[tests[0].name] if tests else None, reference, each_test=panel is not None)
    return "\n".join(text) + "\n"


def bare_draft(data: Path, path_in_spec: str) -> str:
    """For a file whose columns cannot be told yet."""
    return "\n".join([*_study(data), "\n[datasets.main]", f"path = {lines.toml(path_in_spec)}\n"])


def pattern_of(data: Path, folder: Path) -> str:
    """How a spec in this folder names the file."""
    whole, folder = data.absolute(), folder.absolute()
    return printable((Path(os.path.relpath(whole, folder)) if whole.drive == folder.drive else whole).as_posix())


def save_new(path: Path, text: str) -> None:
    with disk.writing_to(path):
        try:
            disk.write_file(path, text.encode())
        except OSError as error:
            if not isinstance(error, FileExistsError):
                path.unlink(missing_ok=True)
            raise


def save_draft(
    data: Path, out: Path | None, sheet: str | None, header_row: int | None, reference: str | None = None
) -> tuple[Path, str]:
    """Write the draft, but never over another file. Returns where it is, and its text."""
    path = out or data.with_name(f"{data.stem}.toml")
    if os.path.lexists(path):
        raise refusal(str(path), "this file already exists", "Name another with --out, or delete this one first.")
    source = Source(sheet=(sheet,) if sheet else (), header_row=(header_row,) if header_row else ())
    text = draft(data, pattern_of(data, path.parent), source, reference)
    save_new(path, text)
    return path, text
