"""What each part of a formula gives, so that a formula that cannot make sense is refused before any data are read."""

from collections.abc import Callable, Sequence
from enum import Enum

from fourfold.spec.formulas.tree import (
    Among,
    Arithmetic,
    Call,
    Comparison,
    Date,
    FormulaError,
    Logic,
    Name,
    Node,
    Number,
    Text,
)


class Kind(Enum):
    """A file's column is CELLS: it is read as whatever its place in the formula calls for."""

    NUMBER = "a number"
    TRUTH = "a condition"
    DATE = "a date"
    TEXT = "a text"
    CELLS = "a column"


KindOfColumn = Callable[[str], Kind]
_REMEDIES = {
    Kind.NUMBER: "Numbers are written without quotes. For the time between two dates, write days(from, to).",
    Kind.TRUTH: "Compare it with something, as in age >= 18, or site = 'A' or site = 'B'.",
    Kind.DATE: "Write a date as date('2026-03-01').",
}
_NO_ORDER = "Write a number without quotes, or a date as date('2026-03-01'). For texts, use = or in."


def require(kind: Kind, nodes: Sequence[Node], of_column: KindOfColumn) -> None:
    """A condition may stand for a number: 1 if true, and 0 if false."""
    for node in nodes:
        given = kind_of(node, of_column)
        if given not in (kind, Kind.CELLS) and (given, kind) != (Kind.TRUTH, Kind.NUMBER):
            raise FormulaError(node.at, f"this is {given.value}, and {kind.value} is needed", _REMEDIES[kind])


def _mismatch(node: Node, kind: Kind, other: Kind) -> FormulaError:
    mend = "Write numbers without quotes, texts in quotes, and dates as date('2026-03-01')."
    return FormulaError(node.at, f"this is {kind.value}, and it stands beside {other.value}", mend)


def shared_kind(nodes: Sequence[Node], of_column: KindOfColumn) -> Kind:
    """The kind of values that are compared with one another, or chosen from."""
    shared = Kind.CELLS
    for node in nodes:
        kind = kind_of(node, of_column)
        if kind in (shared, Kind.CELLS):
            continue
        if shared is Kind.CELLS:
            shared = kind
        elif {kind, shared} == {Kind.NUMBER, Kind.TRUTH}:
            shared = Kind.NUMBER
        else:
            raise _mismatch(node, kind, shared)
    return shared


def _ordered_kind(node: Node, of_column: KindOfColumn) -> Kind:
    kind = shared_kind(node.operands, of_column)
    if kind is Kind.TEXT:
        raise FormulaError(node.at, "texts have no order", _NO_ORDER)
    return kind


def _kind_of_call(call: Call, of_column: KindOfColumn) -> Kind:
    if call.function == "first":
        return shared_kind(call.operands, of_column)
    if call.function in ("min", "max"):
        return _ordered_kind(call, of_column)
    if call.function == "missing":
        kind_of(call.operands[0], of_column)
        return Kind.TRUTH
    require(Kind.DATE if call.function == "days" else Kind.NUMBER, call.operands, of_column)
    return Kind.NUMBER


def _check_choices(among: Among, of_column: KindOfColumn) -> None:
    """A file's column may hold both 0 and 'none', but what is computed is of one kind."""
    left, *choices = among.operands
    kind = kind_of(left, of_column)
    if kind is Kind.TRUTH:
        kind = Kind.NUMBER
    for choice in choices:
        given = kind_of(choice, of_column)
        if kind not in (given, Kind.CELLS):
            raise _mismatch(choice, given, kind)


def kind_of(node: Node, of_column: KindOfColumn) -> Kind:
    """Raises FormulaError if the parts do not fit together."""
    match node:
        case Number():
            return Kind.NUMBER
        case Date():
            return Kind.DATE
        case Text():
            return Kind.TEXT
        case Name():
            return of_column(node.column)
        case Call():
            return _kind_of_call(node, of_column)
        case Arithmetic():
            require(Kind.NUMBER, node.operands, of_column)
            return Kind.NUMBER
        case Logic():
            require(Kind.TRUTH, node.operands, of_column)
        case Comparison(operator="<" | "<="):
            _ordered_kind(node, of_column)
        case Among():
            _check_choices(node, of_column)
        case _:
            shared_kind(node.operands, of_column)
    return Kind.TRUTH
