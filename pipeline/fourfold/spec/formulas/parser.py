"""From a formula's symbols to its tree. Each method reads one level of precedence, the loosest first."""

import datetime
import math
from collections.abc import Callable
from functools import lru_cache

from fourfold.common import limits
from fourfold.common.text import listed, quote
from fourfold.spec.formulas.symbols import Symbol, symbols_of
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
    is_written_value,
)

ACROSS_COLUMNS = ("min", "max", "sum", "mean", "first")
# For each other function: how many values it may take, and how it is written.
_FORMS = {
    "abs": ((1,), "abs(x)"),
    "log": ((1,), "log(x)"),
    "log10": ((1,), "log10(x)"),
    "round": ((1, 2), "round(x) or round(x, 2)"),
    "missing": ((1,), "missing(x)"),
    "days": ((2,), "days(from, to)"),
    "date": ((1,), "date('2026-03-01')"),
}
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
_TRUTHS = {"true": 1.0, "false": 0.0}


def too_deep(at: int) -> FormulaError:
    found = f"the formula is nested more than {limits.FORMULA_DEPTH} deep"
    return FormulaError(at, found, "Simplify it. The derived columns that it reads count too.")


def _negated(node: Node) -> Node:
    return Logic(node.at, (node,), "not")


def _compared(sign: Symbol, left: Node, right: Node) -> Node:
    if sign.kind in ("<", "<="):
        return Comparison(sign.at, (left, right), sign.kind)
    if sign.kind in (">", ">="):
        return Comparison(sign.at, (right, left), sign.kind.replace(">", "<"))
    equal: Node = Comparison(sign.at, (left, right), "=")
    if is_written_value(right):
        equal = Among(sign.at, (left, right))
    elif is_written_value(left):
        equal = Among(sign.at, (right, left))
    return equal if sign.kind == "=" else _negated(equal)


def _date(argument: Node) -> Date:
    mend = "Write it as date('2026-03-01'): year, month, day. A column of dates needs no date()."
    if not isinstance(argument, Text):
        raise FormulaError(argument.at, "date takes a date in quotes", mend)
    try:
        return Date(argument.at, (), datetime.date.fromisoformat(argument.value.strip()).toordinal())
    except ValueError:
        raise FormulaError(argument.at, f"{quote(argument.value)} is not a date", mend) from None


def _call(word: Symbol, arguments: tuple[Node, ...]) -> Node:
    function = word.text.lower()
    if function in ACROSS_COLUMNS:
        return Call(word.at, arguments, function)
    counts, form = _FORMS[function]
    if len(arguments) not in counts:
        raise FormulaError(word.at, f"{function} has the wrong number of values", f"Write it as {form}.")
    if function == "date":
        return _date(arguments[0])
    if function == "round" and len(arguments) == 2:
        digits = arguments[1]
        if not (isinstance(digits, Number) and digits.value in range(-15, 16)):
            raise FormulaError(digits.at, "the decimals must be a whole number from -15 to 15", f"Write it as {form}.")
    return Call(word.at, arguments, function)


class _Parser:
    def __init__(self, formula: str) -> None:
        self._symbols, self._position, self._depth = symbols_of(formula), 0, 0

    @property
    def _next(self) -> Symbol:
        return self._symbols[self._position]

    def _take(self, *kinds: str) -> Symbol | None:
        symbol = self._next
        if symbol.kind not in kinds:
            return None
        self._position += 1
        return symbol

    def _expect(self, kind: str, mend: str) -> None:
        if not self._take(kind):
            raise self._unexpected(mend)

    def _unexpected(self, mend: str) -> FormulaError:
        symbol = self._next
        if symbol.kind == "end":
            return FormulaError(symbol.at, "the formula ends too soon", mend)
        if symbol.kind in ("word", "number") and self._symbols[self._position - 1].kind in ("word", "number"):
            mend = "Put an operator before it or, if it is part of a column's name, put the name in [brackets]."
        return FormulaError(symbol.at, f"{quote(symbol.text)} cannot stand here", mend)

    def _nested(self, read: Callable[[], Node]) -> Node:
        self._depth += 1
        if self._depth > limits.FORMULA_DEPTH:
            raise too_deep(self._next.at)
        node = read()
        self._depth -= 1
        return node

    def whole(self) -> Node:
        node = self._either()
        if self._next.kind == ",":
            raise self._unexpected("Write numbers with a decimal point, and join conditions with and or or.")
        self._expect("end", "Put an operator before it, or remove it.")
        return node

    def _either(self) -> Node:
        operands = [self._both()]
        while self._take("or"):
            operands.append(self._both())
        return Logic(operands[0].at, tuple(operands), "or") if len(operands) > 1 else operands[0]

    def _both(self) -> Node:
        operands = [self._negation()]
        while self._take("and"):
            operands.append(self._negation())
        return Logic(operands[0].at, tuple(operands), "and") if len(operands) > 1 else operands[0]

    def _negation(self) -> Node:
        if self._take("not"):
            return _negated(self._nested(self._negation))
        return self._comparison()

    def _comparison(self) -> Node:
        node = self._sum()
        if sign := self._take(*_COMPARISONS):
            node = _compared(sign, node, self._sum())
        elif self._take("in"):
            node = self._among(node)
        elif self._take("not"):
            self._expect("in", "After a value, not is followed by in, as in site not in ('A', 'B').")
            node = _negated(self._among(node))
        if self._next.kind in _COMPARISONS:
            raise self._unexpected("Compare two things at a time, as in 18 <= age and age < 65.")
        return node

    def _among(self, left: Node) -> Node:
        mend = "List numbers or texts in quotes, as in site in ('A', 'B')."
        self._expect("(", mend)
        choices = self._list()
        for choice in choices:
            if not is_written_value(choice):
                raise FormulaError(choice.at, "this is not a number, a text or a date", mend)
        return Among(left.at, (left, *choices))

    def _list(self) -> tuple[Node, ...]:
        items = [self._nested(self._either)]
        while self._take(","):
            items.append(self._nested(self._either))
        self._expect(")", "Put a comma between the values, and close the list with ).")
        return tuple(items)

    def _chain(self, read: Callable[[], Node], *signs: str) -> Node:
        operands, operators = [read()], []
        while sign := self._take(*signs):
            operators.append(sign.kind)
            operands.append(read())
        return Arithmetic(operands[0].at, tuple(operands), tuple(operators)) if operators else operands[0]

    def _sum(self) -> Node:
        return self._chain(self._product, "+", "-")

    def _product(self) -> Node:
        return self._chain(self._signed, "*", "/")

    def _signed(self) -> Node:
        """As in mathematics, -2^2 is -4 and 2^3^2 is 512."""
        if sign := self._take("-", "+"):
            operand = self._nested(self._signed)
            factor = -1.0 if sign.kind == "-" else 1.0
            if isinstance(operand, Number):
                return Number(sign.at, (), factor * operand.value)
            return Arithmetic(sign.at, (Number(sign.at, (), factor), operand), ("*",))
        base = self._value()
        if self._take("^"):
            return Arithmetic(base.at, (base, self._nested(self._signed)), ("^",))
        return base

    def _value(self) -> Node:
        if self._take("("):
            node = self._nested(self._either)
            self._expect(")", "Close the bracket with ).")
            return node
        symbol = self._take("number", "text", "column", "word")
        if symbol is None:
            raise self._unexpected("A column, a number or a text in quotes is needed here.")
        if symbol.kind == "number":
            if math.isinf(float(symbol.text)):
                raise FormulaError(symbol.at, "this number is too large", "Correct it.")
            return Number(symbol.at, (), float(symbol.text))
        if symbol.kind == "text":
            return Text(symbol.at, (), symbol.text)
        if symbol.kind == "word":
            return self._word(symbol)
        if not symbol.text:
            raise FormulaError(symbol.at, "these brackets are empty", "Put a column's name between them.")
        return Name(symbol.at, (), symbol.text)

    def _word(self, word: Symbol) -> Node:
        spelt = word.text.lower()
        if self._take("("):
            if spelt not in (*ACROSS_COLUMNS, *_FORMS):
                mend = (
                    f"The functions are {listed((*ACROSS_COLUMNS, *_FORMS))}. "
                    "If this is part of a column's name, put the name in [brackets]."
                )
                raise FormulaError(word.at, f"there is no function {quote(word.text)}", mend)
            return _call(word, self._list())
        if spelt in _TRUTHS:
            return Number(word.at, (), _TRUTHS[spelt])
        return Name(word.at, (), word.text)


@lru_cache(maxsize=1024)
def parse(formula: str) -> Node:
    """Raises FormulaError, and nothing else, whatever the text."""
    if len(formula) > limits.FORMULA_LENGTH:
        found = f"the formula has {len(formula):,} characters, and the limit is {limits.FORMULA_LENGTH:,}"
        raise FormulaError(limits.FORMULA_LENGTH, found, "Split it into several derived columns.")
    return _Parser(formula).whole()
