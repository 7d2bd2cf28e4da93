"""The tables of a drafted spec, line by line."""

import json
from collections.abc import Iterator, Sequence

from fourfold.common.text import fold, listed
from fourfold.drafting.arrangement import Arrangement
from fourfold.drafting.panels import Panel
from fourfold.drafting.profiles import Profile, direction
from fourfold.intake.table import TextTable
from fourfold.intake.values.column import USUALLY_MISSING
from fourfold.sources.loading import UNCONFIRMED

_TOKEN_KEYS = ("positive", "negative", "indeterminate", "levels", "below_range", "above_range", "invalid")


def toml(value: str | Sequence[str]) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _marked(line: str, why: str) -> str:
    return f"{line}  {UNCONFIRMED}: {why}" if why else f"{line}  {UNCONFIRMED}"


def proposed(key: str, value: str | Sequence[str], why: str = "") -> str:
    return _marked(f"{key} = {toml(value)}", why)


def _opening(section: str, name: str, one: Profile, question: str) -> Iterator[str]:
    yield _marked(f"\n[{section}.{name}]", question)
    if name != one.name:
        yield from (f"column = {toml(one.name)}", f"label = {toml(one.name)}")


def _tokens(one: Profile) -> Iterator[str]:
    remarks = {"levels": "lowest first", "positive": one.doubt, "above_range": one.doubt}
    for key in _TOKEN_KEYS:
        if key in one.tokens:
            yield proposed(key, one.tokens[key], remarks.get(key, ""))
    if unplaced := one.tokens.get("unplaced"):
        yield f"# Also in this column: {listed(map(toml, unplaced))}. Add each to one of the lists, or mend the cells."


def _sheets(tables: Sequence[TextTable]) -> Iterator[str]:
    chosen = tables[0]
    if chosen.reading.sheet:
        yield proposed("sheet", chosen.reading.sheet)
        header = set(map(fold, chosen.header))
        alike = [str(table.reading.sheet) for table in tables if set(map(fold, table.header)) == header]
        if len(alike) > 1:
            yield "# Other sheets have the same columns. To read them all, use these two lines in its place:"
            yield from (f"# sheet = {toml(sorted(alike))}", '# source = "sheet"')


def _subjects(arrangement: Arrangement, identifier: Profile) -> Iterator[str]:
    yield proposed("id", identifier.name, "the sample identifier")
    if arrangement.has_unnamed_rows:
        yield proposed("unnamed_rows", "skip", "rows with no identifier, such as empty wells, are not subjects")
    if arrangement.long:
        test, value = map(toml, arrangement.long)
        yield _marked(f"long = {{ test = {test}, value = {value} }}", "each test has a row of its own")
    if arrangement.are_replicates and any(one.role == "continuous" for one in arrangement.profiles):
        yield proposed("repeats", "mean", 'replicates; or "median", or with a cutoff "any", "all" or "majority"')
    elif arrangement.are_replicates:
        yield proposed("repeats", "majority", 'replicates; or "any" or "all"')
    elif arrangement.is_repeated:
        yield "# Some identifiers are repeated. Take the # off the line that says why:"
        yield '# repeats = "first-valid"                       # they are retests'
        yield '# repeats = "first-complete"                    # they are visits'
        yield '# repeats = "mean"                              # they are replicates'
        if not arrangement.long:
            yield '# long = { test = "Target", value = "Result" }  # each test has a row: name those two columns'
    if arrangement.controls:
        rule = f'reason = "Control sample", column = {toml(identifier.name)}, equals = {toml(arrangement.controls)}'
        yield _marked(f"exclude = [{{ {rule} }}]", "")


def _missing(used: Sequence[Profile]) -> Iterator[str]:
    found = list(dict.fromkeys(token for one in used for token in one.missing_tokens))
    if found:
        # The key replaces the usual tokens. Among results a dash may mean negative, so it is listed only if needed.
        usual = list(USUALLY_MISSING)
        if any("-" in one.column.keys[~one.given] for one in used):
            usual.append("-")
        yield proposed("missing", [*found, *usual], f"{listed(map(toml, found))} would mean no value, in any column")


def dataset(tables: Sequence[TextTable], arrangement: Arrangement, path: str) -> Iterator[str]:
    used = [one for one in arrangement.profiles if one.role not in ("unused", "control", "identifier")]
    yield from ("\n[datasets.main]", f"path = {toml(path)}", *_sheets(tables))
    if arrangement.identifier:
        yield from _subjects(arrangement, arrangement.identifier)
    for one in used:
        if one.role == "count":
            yield proposed("count", one.name, "each row stands for this many subjects")
    yield from _missing(used)
    if any(one.numbers.ambiguous.any() for one in used if one.role in ("continuous", "number", "count")):
        yield '# decimal = ","   # A number such as 1,250 could be read in two ways: give the decimal mark, "," or ".".'
    if any(one.column.dates().ambiguous.any() for one in used if one.role == "date"):
        yield '# date_order = "dmy"   # The dates could have the day ("dmy") or the month ("mdy") first: say which.'


def _reading(one: Profile, reference: Profile | None) -> Iterator[str]:
    if one.role != "binary":
        yield from (f'type = "{one.role}"', proposed("direction", *direction(one, reference)))
    yield from _tokens(one)


def _example_cutoff(one: Profile) -> str:
    if one.role == "ordinal":
        return toml(next(reversed(one.tokens.get("levels", [])), ""))
    return "35" if one.is_cycle_threshold else "1.0"


def reference(one: Profile) -> Iterator[str]:
    yield from ("\n[reference]", proposed("column", one.name, "the gold standard"), f"label = {toml(one.name)}")
    yield from _as_a_reference(one)


def _as_a_reference(one: Profile) -> Iterator[str]:
    yield from _reading(one, None)
    if one.role != "binary":
        yield f"# cutoff = {_example_cutoff(one)}   # Needed: the value from which the reference is positive."
    if one.named("comparator"):
        yield proposed("kind", "comparator", "it is only another test, so the report speaks of agreement")
    else:
        yield '# kind = "comparator"   # if it is only another test, and does not tell the true condition'


def panel(found: Panel) -> Iterator[str]:
    yield "\n[panel]"
    if found.column:
        yield proposed("column", found.column, "each target has a row of its own, and is analysed on its own")
    else:
        yield proposed("targets", found.targets, "each has a column for the test and one for the reference")
    yield from ("\n[panel.test]", proposed("column", found.test.name, "the test to evaluate"))
    yield from _as_a_test(found.test, found.reference)
    yield from ("\n[panel.reference]", proposed("column", found.reference.name, "the gold standard"))
    yield from _as_a_reference(found.reference)


def open_reference(candidates: Sequence[Profile]) -> Iterator[str]:
    yield "\n[reference]"
    if candidates:
        yield "# The file does not show which column is the reference. The candidates are:"
        for one in candidates:
            values = listed(map(toml, sorted(one.values.values())), most=6) if one.role != "continuous" else "numbers"
            yield f"#   {toml(one.name)}, which holds {values}"
        yield "# Fill it in here and delete its own table below, or draft again with --reference and its name."
    else:
        yield "# No column looked like a reference result. Fill in its name and its values."
        yield '# If it is in another file, add join = [{ path = "reference.csv" }] to the dataset.'
    yield from (proposed("column", ""), proposed("positive", []), proposed("negative", []))


def test(name: str, one: Profile, reference: Profile | None) -> Iterator[str]:
    yield from _opening("tests", name, one, "a test to evaluate? If not, delete this block")
    yield from _as_a_test(one, reference)


def _as_a_test(one: Profile, reference: Profile | None) -> Iterator[str]:
    yield from _reading(one, reference)
    if "indeterminate" in one.tokens:
        yield proposed("indeterminate_as", "exclude", 'or "positive", "negative" or "wrong", as your protocol says')
    if one.role != "binary":
        remark = "your own cutoff, for sensitivity and specificity; without one you get the ROC curve"
        yield f"# cutoff = {_example_cutoff(one)}   # {remark}"


def covariate(name: str, one: Profile) -> Iterator[str]:
    yield from _opening("covariates", name, one, "for the table of characteristics")
    if one.role == "number":
        yield 'type = "continuous"'
    elif one.role == "date":
        yield 'type = "date"'


def closing(first_group: str | None, test: str | None, reference: Profile | None, *, each_test: bool) -> Iterator[str]:
    yield "\n# With no [[analyses]], each test gets the accuracy and ROC analyses that suit it. To choose, list them:"
    yield from ("# [[analyses]]", '# kind = "accuracy"', f"# by = [{toml(first_group or 'site')}]")
    yield "\n# An acceptance criterion gives the report a verdict:"
    yield from (
        "# [[criteria]]",
        '# analysis = "accuracy"',
        "# each_test = true" if each_test else f"# test = {toml(test or 'name')}",
        f"# statistic = {toml('ppa' if reference and reference.named('comparator') else 'sensitivity')}",
        '# check = "lower"',
        "# at_least = 0.80",
    )
