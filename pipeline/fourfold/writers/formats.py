"""The outputs that can be asked for."""

from collections.abc import Iterable

from fourfold.common.text import hint, quote
from fourfold.errors import refusal

DEFAULT = ("html", "pdf", "json", "xlsx", "svg")
DRAWN = frozenset({"html", "pdf", "docx", "svg", "png"})
_ALL = (*DEFAULT, "docx", "png", "csv")


def parse(formats: str | Iterable[str] | None) -> frozenset[str]:
    if formats is None:
        return frozenset(DEFAULT)
    names = formats.split(",") if isinstance(formats, str) else formats
    chosen = frozenset(name.strip().lower() for name in names)
    for name in sorted(chosen - set(_ALL)):
        raise refusal("--format", f"{quote(name)} is not a format", hint(name, _ALL))
    return chosen
