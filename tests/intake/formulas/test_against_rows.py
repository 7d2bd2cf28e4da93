"""Random formulas on whole columns, against a second evaluator that works row by row in exact fractions."""

import math
import operator
import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest

from fourfold.intake.formulas.derivation import Derivation
from fourfold.intake.needs import Needs
from fourfold.intake.readers.files import read_dataset
from fourfold.intake.shaping.subjects import Subjects
from fourfold.sources.inputs import Inputs
from fourfold.spec.derived import columns_in
from fourfold.spec.formulas.kinds import Kind
from fourfold.spec.load import load
from support import spec, write

MEASURED = ["", "NA", "0", "1", "2", "-3", "0.1", "0.3", "25.1", "30.1", "5"]
CELLS = [*MEASURED, "High", "Low", "<0.5", ">20"]
TEXTS = ["icu", "ICU ", "ED", "1.0", ""]
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Value(NamedTuple):
    """`side` is 0 if measured, and else says that the truth lies strictly below (-1) or above (1) the number."""

    number: Fraction | float
    side: int = 0


def cell(text):
    if text in ("", "NA"):
        return None
    if text in ("High", "Low"):
        return Value(math.inf, 1) if text == "High" else Value(-math.inf, -1)
    return Value(Fraction(text.lstrip("<>")), text.count(">") - text.count("<"))


def calculate(sign, left, right):
    if left is None or right is None or (sign == "/" and right.number == 0):
        return None
    if right.side and sign in "+*":
        left, right = right, left
    if right.side or (left.side and sign in "*/" and right.number <= 0):
        return None
    return Value(ARITHMETIC[sign](left.number, right.number), left.side)


def is_less(left, right):
    """Whether every possible left value is less than every possible right one."""
    if left.side > 0 or right.side < 0:
        return False
    return left.number < right.number or (left.number == right.number and left.side != right.side)


def compare(sign, left, right):
    if left is None or right is None:
        return None
    if is_less(left, right):
        return sign in ("<", "<=", "!=")
    if is_less(right, left):
        return sign in (">", ">=", "!=")
    return None if left.side or right.side else sign in ("<=", ">=", "=")


def across(function, values):
    values = [value for value in values if value is not None]
    measured = [value.number for value in values if not value.side]
    beyond = [value for value in values if value.side]
    if not values:
        return None
    if function == "sum":
        return calculate("+", (*beyond, Value(0))[0], Value(sum(measured))) if len(beyond) < 2 else None
    if function == "first":
        return Value(measured[0]) if measured else values[0]
    if measured:
        return Value(sum(measured) / len(measured))
    if len({value.side for value in beyond}) > 1:
        return None
    return min(beyond, key=lambda value: value.side * value.number)


def extreme(function, values):
    """Only of measured values and tokens, which have a plain order."""
    values = [value for value in values if value is not None]
    return {"min": min, "max": max}[function](values, default=None)


def logic(word, values):
    decides = word == "or"
    if decides in values:
        return decides
    return None if None in values else not decides


def number(chance, depth):
    """A formula, and its value for one row."""
    form = chance.choice(["column", "constant"] if depth == 0 else ["column", *ARITHMETIC, "across", "extreme", "abs"])
    if form == "column":
        name = chance.choice("abc")
        return chance.choice([name, f"[{name.upper()}]"]), lambda row: cell(row[name])
    if form == "constant":
        text = chance.choice(["0", "2", "0.1", "5", "-1"])
        return text, lambda row: Value(Fraction(text))
    if form == "extreme":
        function = chance.choice(["min", "max"])
        return f"{function}(d, e, 2)", lambda row: extreme(function, [cell(row["d"]), cell(row["e"]), Value(2)])
    (left_text, left), (right_text, right) = number(chance, depth - 1), number(chance, depth - 1)
    if form == "abs":
        return f"abs({left_text})", lambda row: None if (x := left(row)) is None or x.side else Value(abs(x.number))
    if form == "across":
        function = chance.choice(["sum", "mean", "first"])
        return f"{function}({left_text}, {right_text})", lambda row: across(function, [left(row), right(row)])
    return f"({left_text} {form} {right_text})", lambda row: calculate(form, left(row), right(row))


def condition(chance, depth):
    form = chance.choice(["compare", "compare", "missing", "in"] if depth == 0 else ["and", "or", "not"])
    if form == "in":
        return "w not in ('ICU', 1)", lambda row: row["w"] == "ED" if row["w"] else None
    if form in ("compare", "missing"):
        (left_text, left), (right_text, right) = number(chance, 2), number(chance, 1)
        if form == "missing":
            return f"missing({left_text})", lambda row: left(row) is None
        sign = chance.choice(["<", "<=", ">", ">=", "=", "!="])
        return f"{left_text} {sign} {right_text}", lambda row: compare(sign, left(row), right(row))
    (left_text, left), (right_text, right) = condition(chance, depth - 1), condition(chance, depth - 1)
    if form == "not":
        return f"(not {left_text})", lambda row: None if left(row) is None else not left(row)
    return f"({left_text} {form} {right_text})", lambda row: logic(form, [left(row), right(row)])


def computed(folder, formulas, rows):
    tables = "".join(
        f'[derived.f{index}]\nformula = "{formula}"\nabove_range = "High"\nbelow_range = "Low"\n'
        for index, formula in enumerate(formulas)
    )
    text = spec() + tables
    write(folder, text, "truth,x,a,b,c,d,e,w\n" + "".join(f"1,1,{','.join(row.values())}\n" for row in rows))
    needs = Needs.of(load(text, "study.toml")[0], "main")
    subjects = Subjects(needs, read_dataset(needs, Inputs(folder)))
    derivation = Derivation(needs, subjects, np.ones(len(rows), dtype=bool))
    for index in range(len(formulas)):
        column = derivation.column(f"f{index}", Kind.NUMBER)
        yield zip(column.numbers().value[column.code], np.sign(column.numbers().bound)[column.code], strict=True)


@pytest.mark.parametrize(("seed", "cells"), [(0, CELLS), (1, CELLS), (2, CELLS), (3, MEASURED)])
def test_whole_columns_agree_with_single_rows(tmp_path, seed, cells):
    chance, plain = random.Random(seed), [text for text in cells if text[:1] not in ("<", ">")]
    choices = {"a": cells, "b": cells, "c": cells, "d": plain, "e": plain, "w": TEXTS}
    rows = [{name: chance.choice(texts) for name, texts in choices.items()} for _ in range(150)]
    made = [*(number(chance, 3) for _ in range(30)), *(condition(chance, chance.randrange(3)) for _ in range(30))]
    made = [(formula, by_row) for formula, by_row in made if columns_in(formula)]
    assert len(made) > 40
    for (formula, by_row), found in zip(made, computed(tmp_path, [text for text, _ in made], rows), strict=True):
        for row, (value, side) in zip(rows, found, strict=True):
            expected = by_row(row)
            if expected is None:
                assert math.isnan(value), (formula, row)
            else:
                expected = Value(int(expected)) if isinstance(expected, bool) else expected
                assert math.isclose(value, expected.number, rel_tol=1e-10), (formula, row)
                assert side == expected.side, (formula, row)
