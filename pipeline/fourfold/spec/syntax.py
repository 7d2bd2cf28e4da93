"""Between a spec's text and its tables."""

import datetime
import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from fourfold.common.text import quote
from fourfold.errors import refusal

_FENCE = re.compile(r"\s*(```|~~~)\w*\s*")
_ODD_SPACES = "\xa0\u2002\u2003\u2007\u2009\u202f\u3000"
_AS_TYPED = str.maketrans({**dict.fromkeys(_ODD_SPACES, " "), **dict.fromkeys("\u200b\ufeff"), "−": "-"})
_STRING = re.compile(r"""("(?:[^"\\]|\\.)*"|'[^']*'|[“”„][^“”"]*[“”]|[‘’‚][^‘’']*[‘’]|#.*)""")
_MOST_REPAIRS = 300


def _as_typed(line: str) -> str:
    """Without what a word processor or a web page has added: a Markdown fence, odd spaces and curly quotes.

    What stands between quotes is the author's, and stays as it is.
    """
    if _FENCE.fullmatch(line):
        return ""
    parts = _STRING.split(line)
    parts[0::2] = [part.translate(_AS_TYPED) for part in parts[0::2]]
    parts[1::2] = [re.sub("^[‘’‚](.*)[‘’]$", r"'\1'", re.sub("^[“”„](.*)[“”]$", r'"\1"', part)) for part in parts[1::2]]
    return "".join(parts)


def _syntax_hint(line: str, message: str) -> str:
    if re.search("[“”‘’„]", line):
        return 'Replace the curly quotes with straight ones: ".'
    if "\xa0" in line:
        return "The line holds a non-breaking space, as text pasted from Word often does. Type its spaces again."
    if "\\" in line:
        return 'Write paths with forward slashes, as in "data/results.csv", or in single quotes.'
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point."
    if "overwrite" in message or "twice" in message:
        return "A key or table is given twice. Several analyses or criteria each need double brackets: [[analyses]]."
    return 'Text needs quotes, as in label = "RT-PCR"; a list needs brackets and commas; true and false are lower case.'


def _parsed(source: str, file: str) -> tuple[dict[str, Any], list[str]]:
    """Only a line that TOML refuses is ever repaired, so a valid spec is read exactly as it is."""
    lines, repairs = source.rstrip("\n").split("\n"), 0
    while True:
        try:
            return tomllib.loads("\n".join(lines)), lines
        except (ValueError, RecursionError) as error:
            at = re.search(r"at line (\d+)", str(error))
            number = min(int(at[1]), len(lines)) if at else len(lines)
            line, repairs = lines[number - 1], repairs + 1
            lines[number - 1] = _as_typed(line)
            if lines[number - 1] == line or repairs > _MOST_REPAIRS:
                found = f"this is not valid TOML ({str(error).split(' (at ')[0]}): {line.strip()[:100]}"
                raise refusal(f"{file}, line {number}", found, _syntax_hint(line, str(error))) from None


def parse_toml(source: str, file: str) -> dict[str, Any]:
    return _parsed(source, file)[0]


def repaired(source: str, file: str) -> str:
    """The text that `parse_toml` reads."""
    return "\n".join(_parsed(source, file)[1])


def _plain(value: Any, where: str) -> Any:
    """In the types that TOML has. A key whose value is None is left out, and so keeps its default."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item, f"{where}[{key!r}]") for key, item in value.items() if item is not None}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays, and pandas' series
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item, where) for item in value]
    if isinstance(value, str | int | float | datetime.date):
        return value
    raise refusal(where, f"{quote(value)} cannot stand in a spec", "Use texts, numbers, dates, lists and dictionaries.")


def as_toml(tables: Mapping[str, Any]) -> str:
    """A spec that was given as a dictionary, as the text that a run folder keeps and `verify` reads."""
    import tomli_w

    return tomli_w.dumps(_plain(tables, "spec"))
