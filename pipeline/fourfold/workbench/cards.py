"""A test or a reference as its form shows it: each value of its column, with its count and its meaning."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fourfold.common.text import fold, natural_order, tidy, token_key
from fourfold.intake.table import Mask
from fourfold.intake.values.column import USUALLY_MISSING, Column
from fourfold.intake.values.piece import Piece
from fourfold.spec.base import Location
from fourfold.spec.datasets import Dataset
from fourfold.spec.measures import KEYS_OF_TYPE, TOKEN_KEYS
from fourfold.stats.estimate import Floats
from fourfold.workbench import measures
from fourfold.workbench.histogram import Histogram, histogram
from fourfold.workbench.spec_text import SpecText
from fourfold.workbench.survey import Survey

MOST_VALUES = 40


@dataclass(frozen=True)
class Value:
    """Its `meaning` is empty while it is not sorted."""

    text: str
    rows: int
    meaning: str


class Card:
    def __init__(self, spec: SpecText, survey: Survey, path: Location) -> None:
        self._spec, self._survey, self.path = spec, survey, path
        self.column, self.is_reference = measures.column_of(spec, path), measures.is_reference(path)
        self.type = str(spec.get(*path, "type") or "binary")
        self.is_numeric = self.type in ("continuous", "probability")
        self.has_column = self.type != "combination" and not spec.get(*path, "always")
        self.profile = measures.as_declared(spec, survey, path) if self.has_column else None

    @property
    def title(self) -> str:
        if label := self._spec.get(*self.path, "label"):
            return str(label)
        return self.column or ("Reference" if self.path == measures.REFERENCE else str(self.path[-1]))

    @property
    def meanings(self) -> list[str]:
        return [*(key for key in KEYS_OF_TYPE.get(self.type, ()) if key in TOKEN_KEYS), measures.MISSING]

    @cached_property
    def _column(self) -> Column:
        """In a statistics package's file, a value is shown as the spec spells it: by its code or by its label."""
        assert self.profile
        (piece,) = self.profile.column.pieces
        if self.is_numeric or not piece.table.labels.get(piece.name):
            return self.profile.column
        coded = Column([Piece.of(piece.table, piece.name, piece.subject, piece.rows)], len(piece.rows), Dataset())
        tokens = [token for own in self.profile.tokens.values() for token in own]
        return coded.spelt_as(tokens, prefer_labels=True)

    @cached_property
    def _frequencies(self) -> Floats | None:
        """How many subjects each row stands for, if the dataset has a column that says."""
        stack = self._survey.stack_of(self.column)
        for one in self._survey.readings:
            count = self._spec.get(*one.path, "count")
            if stack and one.stack is stack and isinstance(count, str) and (found := stack.profiles.get(fold(count))):
                return np.nan_to_num(found.numbers.value[found.column.code], posinf=0, neginf=0)
        return None

    @property
    def noun(self) -> str:
        return "row" if self._frequencies is None else "subject"

    @property
    def _weights(self) -> Floats:
        assert self.profile
        return (
            np.ones(len(self.profile.rows))
            if self._frequencies is None
            else self._frequencies.take(self.profile.rows, mode="wrap")
        )

    @cached_property
    def _meaning_of(self) -> dict[str, str]:
        assert self.profile
        stated = measures.stated_missing(self._spec, self._survey, self.column)
        missing = ["", *([*USUALLY_MISSING, *["-"] * self.is_numeric] if stated is None else stated)]
        declared = {token_key(token): key for key, tokens in self.profile.tokens.items() for token in tokens}
        return dict.fromkeys(map(token_key, missing), measures.MISSING) | declared

    @cached_property
    def _is_measured(self) -> Mask:
        assert self.profile
        if not self.is_numeric:
            return np.zeros(len(self._column.texts), dtype=bool)
        numbers = self.profile.numbers
        return (~np.isnan(numbers.value) | numbers.ambiguous) & ~self._column.among(self._meaning_of, numbers)

    @cached_property
    def values(self) -> list[Value]:
        """Of a column of numbers, only what is not a measurement. Grades are in their order."""
        if not self.profile:
            return []
        counts, spellings, rows = (
            np.bincount(self._column.code, self._weights, minlength=len(self._is_measured)),
            dict[str, str](),
            Counter[str](),
        )
        for text, count in zip(
            self._column.texts_among(~self._is_measured).to_pylist(), counts[~self._is_measured], strict=True
        ):
            key = token_key(text)
            spellings.setdefault(key, tidy(text))
            rows[key] += int(count)
        for token in (token for tokens in self.profile.tokens.values() for token in tokens):
            spellings.setdefault(token_key(token), token)
        grades = {token_key(level): at for at, level in enumerate(self.profile.tokens["levels"])}
        keys = sorted(spellings, key=lambda key: (grades.get(key, len(grades)), not key, natural_order(key)))
        return [Value(spellings[key], rows[key], self._meaning_of.get(key, "")) for key in keys]

    @property
    def has_too_many_values(self) -> bool:
        return int((~self._is_measured).sum()) > 5 * MOST_VALUES or len(self.values) > MOST_VALUES

    @property
    def histogram(self) -> Histogram | None:
        """By the reference's result, if that is on the same rows."""
        if not (self.profile and self.is_numeric):
            return None
        values = np.where(self._is_measured, self.profile.numbers.value, np.nan)[self._column.code]
        groups, other = {"all": np.ones(len(values), dtype=bool)}, measures.reference_of(self._spec, self.path)
        reference = None if self.is_reference else measures.as_declared(self._spec, self._survey, other)
        own, theirs = (self._survey.stack_of(name) for name in (self.column, measures.column_of(self._spec, other)))
        # In a long file, a reference that has rows of its own is not beside the test.
        is_beside = (
            reference and own is theirs and len(reference.rows) > max(reference.rows.max(), self.profile.rows.max())
        )
        if reference and is_beside and reference.tokens["positive"]:
            groups = {side: reference.rows_with(side)[self.profile.rows] for side in ("positive", "negative")}
            groups["other"] = ~(groups["positive"] | groups["negative"])
        return histogram(
            values, {name: rows * self._weights for name, rows in groups.items()}, self._spec.get(*self.path, "cutoff")
        )
