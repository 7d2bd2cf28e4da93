"""A figure, which is drawn only if a format needs it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

from fourfold.report.wording import Wording

if TYPE_CHECKING:
    from fourfold.report.drawing.canvas import Canvas

_Item = TypeVar("_Item")
# What fits on a Letter page, under a heading and above a caption.
MOST_ROWS, MOST_PANELS = 26, 6


@dataclass(eq=False)
class Figure:
    """`explanation` says how to read it, and `alt` stands in for it."""

    caption: str
    explanation: str
    alt: str
    draw: Callable[[], "Canvas"]
    number: int = 0

    @property
    def anchor(self) -> str:
        return f"figure-{self.number}"


def later(module: str, *arguments: Any, **options: Any) -> Callable[[], "Canvas"]:
    """A call to the `draw` of a module in `drawing`, so that Matplotlib is imported only then."""
    return lambda: import_module(f"fourfold.report.drawing.{module}").draw(*arguments, **options)


def in_parts(
    say: Wording, caption: str, items: Sequence[_Item], most: int = MOST_PANELS
) -> Iterator[tuple[str, Sequence[_Item]]]:
    """Items in even parts that each fit on a page, with their captions."""
    parts = math.ceil(len(items) / most)
    for part in range(parts):
        size = math.ceil(len(items) / parts)
        yield say("part_caption", caption=caption, part=part + 1, parts=parts), items[part * size : (part + 1) * size]
