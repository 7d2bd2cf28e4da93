"""The report's one type family, and how much room text takes in it. Lengths are in points."""

import unicodedata
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PIL.ImageFont import FreeTypeFont

FAMILY = "Source Sans 3"
FOLDER = Path(__file__).parent / "fonts"
# The width of the text on A4 paper, and the sizes of type that the styles and the writers set.
LINE_WIDTH, TEXT_SIZE, TABLE_SIZE, SMALL_SIZE = 470, 10.5, 9.5, 9
_EM = 1000


def file(name: str) -> Path:
    """One of ours; or DejaVu, for code and further scripts, or STIX. Matplotlib ships those, and is not imported."""
    if (FOLDER / name).exists():
        return FOLDER / name
    package = find_spec("matplotlib")
    assert package and package.origin
    return Path(package.origin).parent / "mpl-data/fonts/ttf" / name


@cache
def _face(bold: bool) -> "FreeTypeFont":
    from PIL import ImageFont

    name = f"SourceSans3-{'Bold' if bold else 'Regular'}.ttf"
    return ImageFont.truetype(str(FOLDER / name), _EM, layout_engine=ImageFont.Layout.BASIC)


@cache
def _advance(letter: str, bold: bool) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1
    return _face(bold).getlength(letter) / _EM


@lru_cache(maxsize=20_000)
def width_of(text: str, size: float = SMALL_SIZE, bold: bool = False) -> float:
    return size * sum(_advance(letter, bold) for letter in text)


def count_lines(text: str, width: float, size: float, bold: bool = False) -> int:
    lines, used, space = 1, 0.0, width_of(" ", size, bold)
    for word in text.split(" "):
        length = width_of(word, size, bold)
        if used and used + length > width:
            lines, used = lines + 1, 0
        lines += int(length // width) if length > width else 0
        used += (length % width if length > width else length) + space
    return lines


def fit(text: str, width: float, most_lines: int = 1, *, bold: bool = False) -> list[str]:
    """Small text in lines no wider than `width`, cut with an ellipsis if it needs more of them."""
    rest, lines = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split()), list[str]()
    while width_of(rest[:400], bold=bold) > width and len(rest) > 1:
        end = next(n for n in range(2, len(rest) + 1) if width_of(rest[:n], bold=bold) > width) - 1
        if len(lines) == most_lines - 1:
            return [*lines, rest[: max(end - 2, 1)].rstrip() + "…"]
        end = space if (space := rest.rfind(" ", 0, end + 1)) > end // 3 else end
        lines, rest = [*lines, rest[:end]], rest[end:].lstrip()
    return [*lines, rest]
