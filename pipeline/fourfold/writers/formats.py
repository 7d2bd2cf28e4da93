"""The outputs that can be asked for."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from fourfold.common.text import hint, quote
from fourfold.errors import refusal

if TYPE_CHECKING:
    from fourfold.spec.report import Engine

ENGINES: tuple["Engine", ...] = ("auto", "weasyprint", "typst")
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


def parse_engine(name: str | None) -> "Engine | None":
    chosen = next((engine for engine in ENGINES if engine == (name or "").strip().lower()), None)
    if name is not None and chosen is None:
        raise refusal("--pdf-engine", f"{quote(name)} is not a PDF engine", hint(name, ENGINES))
    return chosen
