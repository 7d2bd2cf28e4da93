"""What a scientist reads when a formula is wrong."""

import json
import random

import pytest

from fourfold import InputError
from fourfold.common import limits
from fourfold.spec.load import load
from support import BINARY, analysis, score, spec

PIECES = [*"()[]'\",+-*/^<>=!.’é\t0", "a", " b ", "1e999", " and ", " or ", " not ", " in ", "min(", "round(", "date("]
PIECES += ["days(", "missing(", "first(", "'x'", "[c d]", "2026-03-01", "'2026-03-01'", "2", "a", "a", ")"]


def message(text):
    with pytest.raises(InputError) as caught:
        load(text, "study.toml")
    return str(caught.value)


def deriving(formula):
    return spec(f"{BINARY}[derived.y]\nformula = {json.dumps(formula)}\n")


@pytest.mark.parametrize(
    ("formula", "phrase"),
    [
        ("a + ▸* b", '"*" cannot stand here'),
        ("(a + b▸", "Close the bracket"),
        ("Free ▸PSA / 2", "[brackets]"),
        ("a + ▸[Free PSA", "never closed"),
        ("2 * ▸sqrt(a)", 'no function "sqrt"'),
        ("▸days(a)", "days(from, to)"),
        ("18 <= age ▸< 65", "two things at a time"),
        ("a > ▸2026-03-01", "date('2026-03-01')"),
        ("a ▸> '2026-03-01'", "texts have no order"),
        ("a > date(▸'01/03/2026')", "is not a date"),
        ("a > 1▸,5", "decimal point"),
        ("a > 1 ▸& b > 1", "Write and"),
        ("site = 'A' or ▸'B'", "a condition is needed"),
        ("a + 1 = ▸'high'", "stands beside a number"),
        ("site in (▸A, B)", "texts in quotes"),
        ("▸'a' = 'b'", "reads no column"),
    ],
)
def test_the_place_is_marked(formula, phrase):
    lines = message(deriving(formula.replace("▸", ""))).splitlines()
    assert lines[0].startswith("study.toml, line 17, [derived.y] formula:")
    assert (lines[1].strip(), lines[2].index("^") - 4) == (formula.replace("▸", ""), formula.index("▸"))
    assert phrase in "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (deriving("Y / 12"), "computed from itself"),
        (deriving("a") + "[derived.Y]\nformula = 'b'", "another derived column has this name"),
        (deriving("a") + "otherwise = 1", "does not apply to a formula"),
        (spec(BINARY + "[derived.x]\nformula = 'truth + 0'"), "incorporation bias"),
        (spec(BINARY + "[derived.id]\nformula = 'a'", "id = 'id'"), "before any formula is computed"),
        (spec(BINARY + analysis("accuracy", "where = 'age + 1'")), "a condition is needed"),
        (spec(dataset="exclude = { reason = 'r', when = 'a > 1', column = 'a' }"), "a rule with a formula"),
        (spec(dataset="exclude = { reason = 'r', column = 'a', not_equals = 1 }"), "unless ="),
        (spec(dataset="include = 'a'"), "To say whom to keep"),
        (spec(BINARY + "repeats = 'mean'", "id = 'id'"), "have no mean"),
        (spec(BINARY + "repeats = 'any'"), "Give the dataset its id"),
        (spec(score(more="repeats = 'any'"), "id = 'id'"), "Add a cutoff"),
        (spec(score(), "id = 'id'\nrepeats = 'any'"), "no score to analyse"),
        (spec(reference="[reference]\nalways = 'positive'\ncolumn = 'a'\n"), "a panel of known samples"),
    ],
)
def test_a_preparation_that_cannot_be_right_is_refused(text, phrase):
    assert phrase in message(text)


@pytest.mark.parametrize(
    "formula",
    ["(" * 51 + "a" + ")" * 51, "-" * 1000 + "a", "not " * 400 + "a", "a" + "^a" * 900, "abs(" * 300 + "a" + ")" * 300],
)
def test_nesting_has_a_limit(formula):
    assert f"nested more than {limits.FORMULA_DEPTH} deep" in message(deriving(formula))


def test_length_has_a_limit_and_so_has_a_chain_of_derived_columns():
    assert load(deriving("a" + "+a" * 999), "study.toml")[0].derived
    assert "the limit is 2,000" in message(deriving("a" + "+a" * 10**5))
    chain = "".join(f"[derived.d{number + 1}]\nformula = 'd{number} + 1'\n" for number in range(2000))
    assert "nested more than" in message(spec(BINARY + chain))


def test_any_text_is_a_formula_or_gets_a_mark():
    chance, accepted = random.Random(1), 0
    for _ in range(2500):
        formula = "".join(chance.choices(PIECES, k=chance.randint(1, 9)))
        try:
            accepted += bool(load(deriving(formula), "study.toml"))
        except InputError as error:
            assert str(error).splitlines()[2].strip() == "^", formula
    assert 20 < accepted < 2000
