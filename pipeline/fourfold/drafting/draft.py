"""The proposals, written out as a commented spec."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from fourfold import limits
from fourfold.drafting.proposals import Profile, direction, propose
from fourfold.errors import InputError, Problem, refusal
from fourfold.inputs import printable, read_file
from fourfold.intake.readers.formats import read_tables
from fourfold.intake.readers.header import Wanted
from fourfold.intake.table import TextTable
from fourfold.loading import UNCONFIRMED
from fourfold.runs import disk
from fourfold.spec.datasets import Source
from fourfold.text import fold, listed

_TESTS = ("binary", "continuous", "ordinal")


def _toml(value: str | Sequence[str]) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _proposed(key: str, value: str | Sequence[str], why: str = "") -> str:
    return f"{key} = {_toml(value)}  {UNCONFIRMED}" + f": {why}" * bool(why)


def _table_names(profiles: Sequence[Profile]) -> dict[str, str]:
    names: dict[str, str] = {}
    for one in profiles:
        stem = "_".join(re.findall(r"[a-z0-9]+", fold(one.name)))[:30] or "column"
        names[one.name] = next(
            name for number in range(1, 10**5) if (name := stem + f"_{number}" * (number > 1)) not in names.values()
        )
    return names


def _opening(section: str, name: str, one: Profile, question: str) -> Iterator[str]:
    yield f"\n[{section}.{name}]  {UNCONFIRMED}: {question}"
    if name != one.name:
        yield from (f"column = {_toml(one.name)}", f"label = {_toml(one.name)}")


def _tokens(one: Profile) -> Iterator[str]:
    for key in ("positive", "negative", "indeterminate", "levels", "below_range", "above_range", "invalid"):
        if key in one.tokens:
            yield _proposed(key, one.tokens[key], "lowest first" * (key == "levels"))
    if "unplaced" in one.tokens:
        yield (
            f"# Also in this column: {listed(map(_toml, one.tokens['unplaced']))}. "
            "Add each to one of the lists, or mend the cells."
        )


def _dataset(table: TextTable, profiles: Sequence[Profile], path: str) -> Iterator[str]:
    yield from ("\n[datasets.main]", f"path = {_toml(path)}")
    if table.reading.sheet:
        yield _proposed("sheet", table.reading.sheet)
    for one in profiles:
        if one.role == "count":
            yield _proposed("count", one.name, "each row stands for this many subjects")
        elif one.role == "identifier":
            yield _proposed("id", one.name, "the sample identifier")
            if len(one.column.texts) < len(table.numbers):
                yield "# Some identifiers are repeated. Take the # off the line that says why:"
                yield '# repeats = "first-valid"                       # they are retests'
                yield '# long = { test = "Target", value = "Result" }  # each test has a row: name those two columns'
    if any(one.numbers.ambiguous.any() for one in profiles if one.role in ("continuous", "number", "count")):
        yield '# decimal = ","   # A number such as 1,250 could be read in two ways: give the decimal mark, "," or ".".'
    if any(one.column.dates().ambiguous.any() for one in profiles if one.role == "date"):
        yield '# date_order = "dmy"   # The dates could have the day ("dmy") or the month ("mdy") first: say which.'


def _reference(one: Profile | None) -> Iterator[str]:
    yield "\n[reference]"
    if one is None:
        yield "# No column looked like a reference result. Fill in its name and its values."
        yield from (_proposed("column", ""), _proposed("positive", []), _proposed("negative", []))
        return
    yield from (_proposed("column", one.name, "the gold standard"), f"label = {_toml(one.name)}", *_tokens(one))
    yield '# kind = "comparator"   # if it is only another test, and does not tell the true condition'


def _test(name: str, one: Profile, reference: Profile | None) -> Iterator[str]:
    yield from _opening("tests", name, one, "a test to evaluate? If not, delete this block")
    if one.role != "binary":
        yield from (f'type = "{one.role}"', _proposed("direction", *direction(one, reference)))
    yield from _tokens(one)
    if "indeterminate" in one.tokens:
        yield _proposed("indeterminate_as", "exclude", 'or "positive", "negative" or "wrong", as your protocol says')
    if one.role != "binary":
        example = _toml(one.tokens["levels"][-1]) if one.role == "ordinal" else "1.0"
        yield (
            f"# cutoff = {example}   # your own cutoff, for sensitivity and specificity; "
            "without one you get the ROC curve"
        )


def _closing(first_group: str | None, test: str | None) -> Iterator[str]:
    yield "\n# With no [[analyses]], each test gets the accuracy and ROC analyses that suit it. To choose, list them:"
    yield from ("# [[analyses]]", '# kind = "accuracy"', f"# by = [{_toml(first_group or 'site')}]")
    yield "\n# An acceptance criterion gives the report a verdict:"
    yield from (
        "# [[criteria]]",
        '# analysis = "accuracy"',
        f"# test = {_toml(test or 'name')}",
        '# statistic = "sensitivity"',
        '# check = "lower"',
        "# at_least = 0.80",
    )


def draft(data: Path, path_in_spec: str, source: Source) -> str:
    file = printable(data.name)
    table = read_tables(read_file(data, file, limits.FILE_BYTES), file, source, Wanted())[0]
    if table.problems:
        taken = Problem(
            file,
            f"row {table.reading.header_row} was taken for the column names",
            "If that is wrong, give --header-row.",
        )
        raise InputError(*table.problems, taken)
    profiles = propose(table)
    names, reference = _table_names(profiles), next((one for one in profiles if one.role == "reference"), None)
    lines = [
        f"# Drafted by fourfold init from {len(table.numbers):,} rows. Each line marked CONFIRM is a proposal:",
        "# check it, correct it if need be, and delete the mark. The report cautions while any mark is left.",
        "format = 1\n\n[study]",
        _proposed("title", f"Diagnostic accuracy study of {Path(file).stem}"),
        '# sampling = "consecutive"   # or "random", "convenience" or "case-control"',
        *_dataset(table, profiles, path_in_spec),
        *([f"header_row = {source.header_row[0]}"] if source.header_row else []),
        *_reference(reference),
    ]
    tests = [one for one in profiles if one.role in _TESTS]
    lines += [line for one in tests for line in _test(names[one.name], one, reference)]
    for one in (one for one in profiles if one.role in ("category", "number", "date")):
        lines += _opening("covariates", names[one.name], one, "for the table of characteristics")
        lines += {"number": ['type = "continuous"'], "date": ['type = "date"']}.get(one.role, [])
    if unused := [_toml(one.name) for one in profiles if one.role == "unused"]:
        lines.append(f"\n# Columns not used: {listed(unused, most=20)}.")
    group = next((names[one.name] for one in profiles if one.role == "category"), None)
    return "\n".join([*lines, *_closing(group, names[tests[0].name] if tests else None)]) + "\n"


def save_draft(data: Path, out: Path | None, sheet: str | None, header_row: int | None) -> tuple[Path, str]:
    """Write the draft, but never over another file. Returns where it is, and its text."""
    path = out or data.with_name(f"{data.stem}.toml")
    if os.path.lexists(path):
        raise refusal(str(path), "this file already exists", "Name another with --out, or delete this one first.")
    whole, folder = data.absolute(), path.absolute().parent
    relative = Path(os.path.relpath(whole, folder)) if whole.drive == folder.drive else whole
    text = draft(data, printable(relative.as_posix()), Source(sheet=sheet or (), header_row=header_row or ()))
    with disk.writing_to(path):
        try:
            disk.write_file(path, text.encode())
        except OSError:
            path.unlink(missing_ok=True)
            raise
    return path, text
