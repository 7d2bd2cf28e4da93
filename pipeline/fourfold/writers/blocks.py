"""The document as plain data, for the writers that have no CSS: Typst and Word."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal


@dataclass
class Run:
    """Text in one look. It may `link` to an anchor or an address, or stand for the page of that anchor."""

    text: str
    bold: bool = False
    italic: bool = False
    raised: bool = False
    code: bool = False
    link: str = ""
    is_page: bool = False
    anchor: str = ""


@dataclass
class Paragraph:
    runs: list[Run]
    classes: Sequence[str] = ()
    kind: Literal["paragraph"] = "paragraph"


@dataclass
class Heading:
    """The title is of level 0. Level 3 is for those that the contents do not list."""

    level: int
    number: str
    runs: list[Run]
    anchor: str = ""
    classes: Sequence[str] = ()
    kind: Literal["heading"] = "heading"


@dataclass
class Items:
    items: "list[list[Block]]"
    numbered: bool
    classes: Sequence[str] = ()
    start: int = 1
    kind: Literal["items"] = "items"


@dataclass
class Cell:
    """`pad` is the room after it, in ems."""

    runs: list[Run]
    span: int = 1
    align: Literal["left", "center", "right"] = "right"
    pad: float = 0.35
    classes: Sequence[str] = ()


@dataclass
class Row:
    cells: list[Cell]
    classes: Sequence[str] = ()


@dataclass
class Table:
    """`widths` are shares of the line. `continued` heads the pages that it runs on to."""

    widths: list[float]
    head: list[Row]
    body: list[Row]
    anchor: str = ""
    number: str = ""
    caption: list[Run] = field(default_factory=list)
    notes: list[Paragraph] = field(default_factory=list)
    classes: Sequence[str] = ()
    continued: str = ""
    kind: Literal["table"] = "table"


@dataclass
class Picture:
    """One of our figures, by its `drawing`; or the `content` of a file that the page embeds."""

    alt: str
    drawing: int = 0
    content: bytes = b""
    anchor: str = ""
    number: str = ""
    caption: list[Run] = field(default_factory=list)
    kind: Literal["picture"] = "picture"


@dataclass
class Entry:
    anchor: str
    number: str
    runs: list[Run]
    level: int


@dataclass
class Contents:
    """A list of headings, tables or figures, with their pages."""

    entries: list[Entry]
    kind: Literal["contents"] = "contents"


@dataclass
class PageBreak:
    kind: Literal["break"] = "break"


Block = Paragraph | Heading | Items | Table | Picture | Contents | PageBreak


@dataclass
class Paper:
    """`running`, `mark` and `foot` stand in the margins of its pages. A `compact` one has no title page."""

    title: str
    authors: list[str]
    description: str
    date: str
    running: str
    mark: str
    foot: str
    watermark: str
    compact: bool
    blocks: list[Block]


def every_block(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        for item in block.items if isinstance(block, Items) else ():
            yield from every_block(item)


def runs_of(block: Block) -> Iterator[list[Run]]:
    match block:
        case Paragraph() | Heading():
            yield block.runs
        case Picture():
            yield block.caption
        case Contents():
            yield from (entry.runs for entry in block.entries)
        case Table():
            yield block.caption
            yield from (cell.runs for row in (*block.head, *block.body) for cell in row.cells)
            yield from (note.runs for note in block.notes)
