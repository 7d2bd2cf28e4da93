"""From the characters of a formula to its symbols."""

import re
from dataclasses import dataclass

from fourfold.common.text import quote
from fourfold.spec.formulas.tree import FormulaError

_SYMBOL = re.compile(
    r"""
      (?P<space>[\s\u200b\ufeff]+)
    | (?P<bare_date>[0-9]{4}-[0-9]{2}-[0-9]{2}\b)
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    | (?P<word>[^\W\d][\w.\u0300-\u036f]*)
    | (?P<column>\[(?:[^\[\]]|\[[^\[\]]*\])*\])
    | (?P<text>'(?:[^']|'')*'|"[^"]*"|[‘’][^‘’]*[‘’]|[“”][^“”]*[“”])
    | (?P<sign><=|>=|==|!=|<>|[-+*/^=<>(),≤≥≠−–×÷])
    """,
    re.VERBOSE,
)
_SAME_AS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">=", "−": "-", "–": "-", "×": "*", "÷": "/"}
_KEYWORDS = ("and", "or", "not", "in")
_REMEDIES = {
    "[": "Close the column's name with ].",
    "'": "Close the text with another '.",
    '"': 'Close the text with another ".',
    "&": "Write and.",
    "|": "Write or.",
    "!": "Write not, or != for not equal.",
    "%": "Write 0.5 for 50%.",
    ";": "Put commas between a function's values.",
}


@dataclass(frozen=True)
class Symbol:
    """`kind` is number, word, column, text or end; for a sign or a keyword, it is that sign or keyword."""

    kind: str
    text: str
    at: int


def _symbol(match: re.Match[str]) -> Symbol:
    kind, text, at = str(match.lastgroup), match[0], match.start()
    if kind == "bare_date":
        raise FormulaError(at, "this date would be read as a subtraction", f"Write date('{text}').")
    if kind == "sign":
        return Symbol(_SAME_AS.get(text, text), text, at)
    if kind == "word" and text.lower() in _KEYWORDS:
        return Symbol(text.lower(), text, at)
    if kind == "column":
        return Symbol(kind, text[1:-1].strip(), at)
    if kind == "text":
        return Symbol(kind, text[1:-1].replace("''", "'"), at)
    return Symbol(kind, text, at)


def symbols_of(formula: str) -> list[Symbol]:
    symbols, at = [], 0
    while at < len(formula):
        match = _SYMBOL.match(formula, at)
        if match is None:
            letter = formula[at]
            mend = _REMEDIES.get(letter, "Remove it. If it is part of a column's name, put the name in [brackets].")
            if letter in "['\"":
                raise FormulaError(at, f"this {letter} is never closed", mend)
            raise FormulaError(at, f"{quote(letter)} has no meaning in a formula", mend)
        if match.lastgroup != "space":
            symbols.append(_symbol(match))
        at = match.end()
    return [*symbols, Symbol("end", "", len(formula))]
