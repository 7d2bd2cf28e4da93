"""From a formula's tree to a value for everyone at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Protocol

import numpy as np

from fourfold.common.text import Token, token_key
from fourfold.intake.table import Mask
from fourfold.intake.values import quantities, summaries
from fourfold.intake.values.quantities import Quantity
from fourfold.spec.formulas.kinds import Kind, kind_of, shared_kind
from fourfold.spec.formulas.parser import ACROSS_COLUMNS
from fourfold.spec.formulas.tree import Among, Arithmetic, Call, Comparison, Date, Logic, Name, Node, Number, Text
from fourfold.stats.estimate import Ints


@dataclass(frozen=True)
class Texts:
    """`code` is each one's place among `texts`, or −1 if it is missing. Two texts with one `key` are equal."""

    texts: Sequence[str]
    code: Ints
    key: Callable[[Token], str] = token_key

    def numbered(self, numbers: dict[str, int]) -> Quantity:
        """Texts that are one token get one number. `numbers` holds those given so far."""
        own = [numbers.setdefault(self.key(text), len(numbers)) for text in self.texts]
        return Quantity.exact(np.array(own, dtype=float)).taking(self.code)


class Columns(Protocol):
    """What a formula's names stand for."""

    def kind(self, column: str) -> Kind:
        """As far as the spec tells."""

    def holds(self, name: Name) -> Kind:
        """What a file's column turns out to hold: numbers, dates or else texts."""

    def quantity(self, name: Name, kind: Kind) -> Quantity: ...

    def texts(self, name: Name, sought: Sequence[Token]) -> Texts: ...


def only_chooses(node: Node) -> bool:
    """Whether it passes cells on as they are, as first(a, b) does. min and max must read them to put them in order."""
    return all(part.function == "first" for part in node.walk() if isinstance(part, Call))


def _constant(value: float) -> Quantity:
    return Quantity.exact(np.array([value], dtype=float))


class Evaluation:
    """`no_value` marks those who had every value that some step needed, and for whom it had no answer."""

    def __init__(self, columns: Columns, count: int) -> None:
        self._columns, self._count = columns, count
        self.no_value: Mask = np.zeros(count, dtype=bool)

    def _noting_losses(self, result: Quantity, given: Mask) -> Quantity:
        self.no_value |= given & ~result.known
        return result

    def quantity(self, node: Node, kind: Kind) -> Quantity:
        """`kind` says how to read a file's column, should the node be one: as numbers, dates or conditions."""
        match node:
            case Number():
                return _constant(node.value)
            case Date():
                return _constant(node.ordinal)
            case Name():
                return self._columns.quantity(node, kind)
            case Arithmetic():
                return self._arithmetic(node)
            case Call():
                return self._call(node, kind)
            case Comparison():
                return self._comparison(node)
            case Among():
                return self._among(node)
        assert isinstance(node, Logic)
        conditions = (self.quantity(operand, Kind.TRUTH) for operand in node.operands)
        if node.word == "not":
            return Quantity.exact(1 - next(conditions).value)
        return reduce(quantities.both if node.word == "and" else quantities.either, conditions)

    def texts(self, node: Node, sought: Sequence[Token] = ()) -> Texts:
        """A text that is `sought` is never taken for a missing value."""
        if isinstance(node, Text):
            return Texts([node.value], np.zeros(self._count, dtype=np.int32))
        if isinstance(node, Name):
            return self._columns.texts(node, sought)
        if isinstance(node, Call) and node.function == "first":
            texts, code = list[str](), np.full(self._count, -1)
            for operand in node.operands:
                other = self.texts(operand, sought)
                code = np.where((code < 0) & (other.code >= 0), other.code + len(texts), code)
                texts += other.texts
            return Texts(texts, code)
        numbers = self.quantity(node, Kind.NUMBER).stretched(self._count)
        distinct, code = np.unique(numbers.value, return_inverse=True)
        return Texts(list(map(str, distinct.tolist())), np.where(numbers.known, code, -1))

    def held_kind(self, nodes: Sequence[Node]) -> Kind:
        """The kind of these values. If the spec does not tell it, their columns do."""
        kind = shared_kind(nodes, self._columns.kind)
        if kind is not Kind.CELLS:
            return kind
        held = {self._columns.holds(name) for node in nodes for name in node.names()}
        if Kind.DATE in held:
            return Kind.DATE
        return Kind.TEXT if Kind.TEXT in held and all(map(only_chooses, nodes)) else Kind.NUMBER

    def _arithmetic(self, node: Arithmetic) -> Quantity:
        left = self.quantity(node.operands[0], Kind.NUMBER)
        for operator, operand in zip(node.operators, node.operands[1:], strict=True):
            right = self.quantity(operand, Kind.NUMBER)
            left = self._noting_losses(quantities.calculate(operator, left, right), left.known & right.known)
        return left

    def _call(self, call: Call, kind: Kind) -> Quantity:
        function, first = call.function, call.operands[0]
        if function == "missing":
            return self._missing(first)
        if function == "days":
            start, end = (self.quantity(operand, Kind.DATE) for operand in call.operands)
            return Quantity.exact(end.value - start.value)
        if function in ACROSS_COLUMNS:
            own = kind_of(call, self._columns.kind)
            values = [self.quantity(operand, kind if own is Kind.CELLS else own) for operand in call.operands]
            any_known = reduce(np.logical_or, (value.known for value in values))
            return self._noting_losses(summaries.across(function, values, self._count), any_known)
        value = self.quantity(first, Kind.NUMBER)
        if function == "round":
            decimals = sum(int(operand.value) for operand in call.operands[1:] if isinstance(operand, Number))
            return self._noting_losses(quantities.rounded(value, decimals), value.known)
        return self._noting_losses(quantities.transform(function, value), value.known)

    def _missing(self, node: Node) -> Quantity:
        kind = self.held_kind([node])
        is_files_column = isinstance(node, Name) and self._columns.kind(node.column) is Kind.CELLS
        if kind is Kind.TEXT or (is_files_column and kind is Kind.DATE):
            return Quantity.exact((self.texts(node).code < 0).astype(float))
        return Quantity.exact((~self.quantity(node, kind).known).astype(float))

    def _compare(self, operator: str, left: Quantity, right: Quantity) -> Quantity:
        return self._noting_losses(quantities.compare(operator, left, right), left.known & right.known)

    def _comparison(self, node: Comparison) -> Quantity:
        kind = self.held_kind(node.operands)
        if kind is Kind.TEXT and node.operator == "=":
            numbers: dict[str, int] = {}
            left, right = (self.texts(operand).numbered(numbers) for operand in node.operands)
        else:
            kind = Kind.NUMBER if kind is Kind.TEXT else kind
            left, right = (self.quantity(operand, kind) for operand in node.operands)
        return self._compare(node.operator, left, right)

    def _among(self, node: Among) -> Quantity:
        left, *choices = node.operands
        tokens: list[Token] = [choice.value for choice in choices if isinstance(choice, Text)]
        numbers = [choice.value for choice in choices if isinstance(choice, Number)]
        days = [choice.ordinal for choice in choices if isinstance(choice, Date)]
        answers = []
        # Among tokens such as 1, 0 and INV, a number is one more token.
        if numbers and not tokens and self.held_kind([left]) is not Kind.TEXT:
            values = self.quantity(left, Kind.NUMBER)
            answers += [quantities.compare("=", values, _constant(number)) for number in numbers]
            given = values.known
        elif numbers or tokens:
            texts = self.texts(left, tokens)
            keys = set(map(texts.key, [*tokens, *numbers]))
            found = np.array([texts.key(text) in keys for text in texts.texts], dtype=float)
            answers.append(Quantity.exact(found).taking(texts.code))
            given = texts.code >= 0
        if days:
            values = self.quantity(left, Kind.DATE)
            answers += [quantities.compare("=", values, _constant(day)) for day in days]
            given = values.known
        return self._noting_losses(reduce(quantities.either, answers), given)
