"""A figure, which is drawn only if a format needs it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from fourfold.report.drawing.canvas import Canvas
from fourfold.report.wording import Wording

_Item = TypeVar("_Item")
# What fits in a third of a page, so that no more than that is left empty before a figure.
MOST_ROWS, MOST_PANELS = 13, 3


@dataclass(eq=False)
class Figure:
    """`explanation` says how to read it, and `alt` stands in for it."""

    caption: str
    explanation: str
    alt: str
    draw: Callable[[], Canvas]
    number: int = 0

    @property
    def anchor(self) -> str:
        return f"figure-{self.number}"


def in_parts(
    say: Wording, caption: str, items: Sequence[_Item], most: int = MOST_PANELS
) -> Iterator[tuple[str, Sequence[_Item]]]:
    """Items in even parts that each fit on a page, with their captions."""
    parts = math.ceil(len(items) / most)
    for part in range(parts):
        size = math.ceil(len(items) / parts)
        yield say("part_caption", caption=caption, part=part + 1, parts=parts), items[part * size : (part + 1) * size]
