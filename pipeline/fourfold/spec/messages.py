"""pydantic's findings, reworded for a scientist and placed at their line of the spec."""

import re
from collections.abc import Collection, Iterator, Sequence

from pydantic_core import ErrorDetails

from fourfold.common.text import hint, nearest, quote
from fourfold.errors import Problem
from fourfold.spec.base import Finding, Location
from fourfold.spec.schema import keys_at

_EXPECTED = {
    "string_type": "a text in quotes",
    "float_type": "a number, without quotes",
    "finite_number": "a finite number",
    "int_type": "a whole number, without quotes",
    "bool_type": "true or false, without quotes",
    "tuple_type": "a pair in brackets, such as [1, 2]",
    "too_long": "a pair in brackets, such as [1, 2]",
    "dict_type": "a table",
    "model_type": "a table",
    "model_attributes_type": "a table",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_KEEPING = r"(is_)?not_?\w*|unequal\w*|includes?|inclusions?|keep\w*|only\w*|except|filter|where"
_HEADER = re.compile(r"\s*(\[\[?)([^\]=]+)\]\]?\s*(#.*)?")


def _shown(value: object) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    return quote(value) if isinstance(value, str) else str(value).lower()


def _without_tags(location: Location) -> Location:
    """Drop the steps that name a branch of a union, which the user never typed."""
    steps = location[:2] + location[3:] if location[:1] == ("analyses",) else location
    return tuple(step for step in steps if not str(step).startswith("<"))


def _key_hint(name: str, keys: Collection[str]) -> str:
    if re.fullmatch(_KEEPING, name):
        if "unless" in keys:
            return "A rule says whom to leave out. To say whom to keep, write unless = \"brand = 'Alpha'\"."
        if "exclude" in keys:
            return 'To say whom to keep, write exclude = [{ reason = "…", unless = "brand = \'Alpha\'" }].'
    return hint(name, keys)


def findings(error: ErrorDetails) -> Iterator[Finding]:
    kind, context, value = error["type"], error.get("ctx", {}), error["input"]
    where, name = _without_tags(error["loc"]), str(error["loc"][-1]) if error["loc"] else ""
    if kind == "objections":
        for key, found, mend in context["objections"]:
            yield (*where, key) if key else where, found, mend
    elif kind == "extra_forbidden":
        yield where, f"{quote(name)} is not a key here", _key_hint(name, keys_at(error["loc"][:-1]))
    elif kind == "missing" and isinstance(where[-1], int):
        yield where[:-1], "this list is too short", "Give a pair, such as [1, 2]."
    elif kind == "missing":
        yield where, "this key is missing", f"Add it. {keys_at(error['loc'][:-1]).get(name, '')}."
    elif kind == "union_tag_not_found":
        yield (*where, "kind"), "this key is missing", 'Add it, as in kind = "accuracy".'
    elif kind == "union_tag_invalid":
        kinds = re.findall(r"'(.+?)'", context["expected_tags"])
        yield (*where, "kind"), f"{quote(context['tag'])} is not a kind of analysis", hint(context["tag"], kinds)
    elif kind == "literal_error":
        choices = context["expected"].replace("'", '"').replace("True", "true")
        close = nearest(str(value), re.findall(r'"(.+?)"', choices))
        mend = f"Did you mean {quote(close)}? Use {choices}." if close else f"Use {choices}."
        yield where, f"{_shown(value)} is not allowed here", mend
    elif bound := next((key for key in _BOUNDS if key in context), None):
        percent = f" Write {value / 100:g} for {value:g}%." if context[bound] <= 1 < value <= 100 else ""
        yield where, f"{_shown(value)} is out of range", f"It must be {_BOUNDS[bound]} {context[bound]:,g}.{percent}"
    elif kind.endswith("too_short"):
        yield where, "this is empty", "Give a value, or remove the key."
    else:
        expected = "a date, such as 2026-03-02" if kind.startswith("date") else _EXPECTED.get(kind, error["msg"])
        yield where, f"{_shown(value)} cannot be used here", f"It must be {expected}."


class Locator:
    """Finds the line of a key. tomllib keeps no positions, so this follows the table headers itself."""

    def __init__(self, file: str, source: str) -> None:
        self.file = file
        self._lines: dict[Location, int] = {}
        table: Location = ()
        seen: dict[Location, int] = {}
        for number, line in enumerate(source.split("\n"), 1):
            if header := _HEADER.fullmatch(line):
                table = tuple(part.strip().strip("\"'") for part in header[2].split("."))
                if header[1] == "[[":
                    seen[table] = seen.get(table, -1) + 1
                    table = (*table, seen[table])
                self._lines.setdefault(table, number)
            elif "=" in line:
                self._lines.setdefault((*table, line.split("=")[0].strip().strip("\"'")), number)

    def place(self, location: Sequence[str | int]) -> str:
        steps = tuple(location)
        line = next((self._lines[steps[:n]] for n in range(len(steps), 0, -1) if steps[:n] in self._lines), None)
        return ", ".join(filter(None, [self.file, line and f"line {line}", _worded(steps)]))  # type: ignore[list-item]

    def problem(self, finding: Finding) -> Problem:
        return Problem(self.place(finding[0]), finding[1], finding[2])


def _worded(steps: Location) -> str:
    if not steps:
        return ""
    if len(steps) > 1 and isinstance(steps[1], int):
        table, keys = f"[[{steps[0]}]] number {steps[1] + 1}", steps[2:]
    else:
        depth = 2 if steps[0] in ("datasets", "derived", "references", "tests", "covariates") else 1
        table, keys = f"[{'.'.join(map(str, steps[:depth]))}]", steps[depth:]
    return " ".join([table, *(f"(entry {key + 1})" if isinstance(key, int) else key for key in keys)])
