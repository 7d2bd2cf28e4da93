"""A formula, parsed."""

from collections.abc import Iterator
from dataclasses import dataclass

_SHOWN_EITHER_SIDE = 45


class FormulaError(Exception):
    """Something is wrong at the character `at`, counted from 0."""

    def __init__(self, at: int, found: str, mend: str) -> None:
        super().__init__(at, found, mend)
        self.at, self.found, self.mend = at, found, mend

    def shown_in(self, formula: str) -> str:
        """The formula with the place marked, and the remedy."""
        return f"{marked(formula, self.at)}\n    {self.mend}"


def marked(formula: str, at: int) -> str:
    """Two lines for the remedy in a message: the formula, and a mark under one character."""
    start, end = max(at - _SHOWN_EITHER_SIDE, 0), at + _SHOWN_EITHER_SIDE
    before, after = formula[start:at], formula[at:end]
    if start > 0:
        before = f"…{before}"
    if end < len(formula):
        after = f"{after}…"
    line = "".join(letter if letter.isprintable() else " " for letter in before + after)
    return f"{line}\n    {' ' * len(before)}^"


@dataclass(frozen=True)
class Node:
    """`at` is the character that a message about this part points to."""

    at: int
    operands: tuple["Node", ...]

    def walk(self) -> Iterator["Node"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()

    def names(self) -> list["Name"]:
        return [node for node in self.walk() if isinstance(node, Name)]


@dataclass(frozen=True)
class Number(Node):
    value: float


@dataclass(frozen=True)
class Date(Node):
    ordinal: int


@dataclass(frozen=True)
class Text(Node):
    value: str


@dataclass(frozen=True)
class Name(Node):
    column: str


@dataclass(frozen=True)
class Call(Node):
    function: str


@dataclass(frozen=True)
class Arithmetic(Node):
    """Worked from left to right, with an operator between each two operands."""

    operators: tuple[str, ...]


@dataclass(frozen=True)
class Comparison(Node):
    """The operator is =, < or <=. The parser writes the others in terms of these and `not`."""

    operator: str


@dataclass(frozen=True)
class Among(Node):
    """Whether the first operand equals one of the others, which are all written values."""


@dataclass(frozen=True)
class Logic(Node):
    """The word is and, or or not."""

    word: str


def is_written_value(node: Node) -> bool:
    return isinstance(node, Number | Date | Text)
