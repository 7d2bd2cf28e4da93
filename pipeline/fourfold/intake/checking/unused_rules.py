"""Values that a rule or a formula looks for, and that occur nowhere: most are misspelt."""

from collections.abc import Iterator, Sequence

import numpy as np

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
from fourfold.text import Token, fold, listed, natural_order, tidy, token_key

_MOST_VALUES_SHOWN = 12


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
    if any(column.pieces[0].name == needs.dataset.id or len(column.texts) > 1000 for column in columns):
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


def _in_rules(needs: Needs, subjects: Subjects) -> Iterator[Caution]:
    for rule in needs.dataset.exclude:
        if not rule.equals or rule.column is None:
            continue
        if needs.derived.kind(rule.column) not in (Kind.CELLS, Kind.TEXT):
            continue
        columns, outcomes = _behind(needs, subjects, [rule.column])
        absent = [
            token
            for token in rule.equals
            if token_key(token) not in map(token_key, outcomes)
            and not any(texts_equal_to([token], column.spelt_as([token]), rule, needs).any() for column in columns)
        ]
        if absent:
            yield _caution(
                f"The rule “{rule.reason}”", absent, [rule.column], _seen(needs, columns, outcomes), "equals"
            )


def _has_only_words(column: Column) -> bool:
    numbers = column.numbers()
    return bool(np.isnan(numbers.value).all() and not column.among([0, 1]).any() and not column.missing().all())


def _in_formulas(needs: Needs, subjects: Subjects) -> Iterator[Caution]:
    for formula in needs.formulas:
        if not all(map(subjects.has, needs.derived.inputs(*columns_in(formula)))):
            continue  # it is behind a covariate that this dataset lacks
        for among in (node for node in parse(formula).walk() if isinstance(node, Among)):
            left, *choices = among.operands
            if kind_of(left, needs.derived.kind) not in (Kind.CELLS, Kind.TEXT):
                continue
            names = list({fold(name.column): name.column for name in left.names()}.values())
            columns, outcomes = _behind(needs, subjects, names)
            sought: list[Token] = [choice.value for choice in choices if isinstance(choice, Text) and choice.value]
            if columns and all(map(_has_only_words, columns)):
                sought += [choice.value for choice in choices if isinstance(choice, Number)]
            absent = [
                token
                for token in sought
                if token_key(token) not in map(token_key, outcomes)
                and not any(column.spelt_as([token]).among([token]).any() for column in columns)
            ]
            if absent and names:
                yield _caution(
                    f"The formula “{formula}”", absent, names, _seen(needs, columns, outcomes), "the formula"
                )


def unused_rules(needs: Needs, subjects: Subjects) -> list[Caution]:
    """`subjects` still has all of its rows."""
    return [*_in_rules(needs, subjects), *_in_formulas(needs, subjects)]
