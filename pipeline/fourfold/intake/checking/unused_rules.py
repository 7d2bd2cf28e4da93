"""Values that a rule or a formula looks for, and that occur nowhere: most are misspelt."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from fourfold.common.text import Token, fold, listed, natural_order, tidy, token_key
from fourfold.intake.needs import Needs
from fourfold.intake.readers.typed import cell_text
from fourfold.intake.shaping.eligibility import texts_equal_to
from fourfold.intake.shaping.subjects import Subjects
from fourfold.intake.values.column import Column
from fourfold.results.record import Caution
from fourfold.spec.derived import columns_in
from fourfold.spec.formulas.kinds import Kind, kind_of
from fourfold.spec.formulas.parser import parse
from fourfold.spec.formulas.tree import Among, Number, Text

_MOST_VALUES_SHOWN = 12
_HOLDING_TOKENS = (Kind.CELLS, Kind.TEXT)


def _behind(needs: Needs, subjects: Subjects, names: Sequence[str]) -> tuple[list[Column], list[Token]]:
    """The files' columns whose cells these columns hold, and the tokens that cases can give."""
    columns, outcomes, names = [], list[Token](), list(names)
    for column in names:  # the list grows as it is read
        name = needs.derived.name_of(column)
        if name is None:
            columns.append(subjects.column(column))
        elif formula := needs.derived.tables[name].formula:
            names += [one.column for one in parse(formula).names() if one.column not in names]
        else:
            outcomes += needs.derived.tables[name].outcomes
    return columns, outcomes


def _seen(needs: Needs, columns: Sequence[Column], outcomes: Sequence[Token]) -> str:
    """Identifiers never reach a report, and nor does a column that could hold them."""
    if any(needs.is_identifier(column.pieces[0].name) or len(column.texts) > 1000 for column in columns):
        return ""
    texts = [text for column in columns for text in column.spelt_as((), prefer_labels=True).strings]
    values = {token_key(text): tidy(text) for text in [*texts, *map(cell_text, outcomes)] if text.strip()}
    if not values:
        return " The column is empty."
    if len(values) > _MOST_VALUES_SHOWN and any(2 * len(column.texts) > len(column.code) for column in columns):
        return ""
    shown = (f"“{value}”" for value in sorted(values.values(), key=natural_order))
    return f" The values seen are {listed(shown, most=_MOST_VALUES_SHOWN)}."


def _caution(seeker: str, absent: Sequence[Token], names: Sequence[str], seen: str, key: str) -> Caution:
    sought, columns = (
        listed((f"“{cell_text(token)}”" for token in absent), most=8),
        listed(f"“{name}”" for name in names),
    )
    message = f"{seeker} looks for {sought} in the column {columns}, and no row has that.{seen}"
    return Caution("rule-unused", f"{message} Check the spelling in {key}.")


def _absent(sought: Sequence[Token], present: Iterable[Token], key: Callable[[Token], str]) -> list[Token]:
    keys = set(map(key, present))
    return [token for token in sought if key(token) not in keys]


def _in_rules(needs: Needs, subjects: Subjects) -> Iterator[Caution]:
    for rule in needs.dataset.exclude:
        if not rule.equals or rule.column is None or needs.derived.kind(rule.column) not in _HOLDING_TOKENS:
            continue
        columns, outcomes = _behind(needs, subjects, [rule.column])
        matched = list(outcomes)
        for column in (column.spelt_as(rule.equals) for column in columns):
            matched += column.texts.filter(texts_equal_to(column, rule, needs)).to_pylist()
        if absent := _absent(rule.equals, matched, token_key):
            seen = _seen(needs, columns, outcomes)
            yield _caution(f"The rule “{rule.reason}”", absent, [rule.column], seen, "equals")


def _has_only_words(column: Column) -> bool:
    numbers = column.numbers()
    return bool(np.isnan(numbers.value).all() and not column.among([0, 1]).any() and not column.missing().all())


def _in_comparison(among: Among, formula: str, needs: Needs, subjects: Subjects) -> Iterator[Caution]:
    """A number may well be absent from a column of numbers, but not from identifiers or words."""
    left, *choices = among.operands
    names = list({fold(name.column): name.column for name in left.names()}.values())
    if not names or kind_of(left, needs.derived.kind) not in _HOLDING_TOKENS:
        return
    columns, outcomes = _behind(needs, subjects, names)
    sought: list[Token] = [choice.value for choice in choices if isinstance(choice, Text) and choice.value]
    of_identifiers = all(map(needs.is_identifier, names))
    if of_identifiers or (columns and all(map(_has_only_words, columns))):
        sought += [choice.value for choice in choices if isinstance(choice, Number)]
    if not sought:
        return
    present = [*outcomes, *(text for column in columns for text in column.spelt_as(sought).strings)]
    if absent := _absent(sought, present, needs.identifier_key if of_identifiers else token_key):
        yield _caution(f"The formula “{formula}”", absent, names, _seen(needs, columns, outcomes), "the formula")


def _in_formulas(needs: Needs, subjects: Subjects) -> Iterator[Caution]:
    for formula in needs.formulas:
        # A formula may be behind a covariate that this dataset lacks.
        if all(map(subjects.has, needs.derived.inputs(*columns_in(formula)))):
            for node in parse(formula).walk():
                if isinstance(node, Among):
                    yield from _in_comparison(node, formula, needs, subjects)


def unused_rules(needs: Needs, subjects: Subjects) -> list[Caution]:
    """`subjects` still has all of its rows."""
    return [*_in_rules(needs, subjects), *_in_formulas(needs, subjects)]
