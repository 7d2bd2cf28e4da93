"""One column of a dataset, across its files: each distinct text once, and for each entry its subject and its row."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fourfold.errors import Problem, refusal
from fourfold.intake.table import MOST_SHOWN, Mask, TextTable, rows_named
from fourfold.intake.values.dates import parse_dates
from fourfold.intake.values.numbers import EXACT, Numbers, looks_continental, parse_numbers
from fourfold.spec.datasets import Dataset
from fourfold.stats.estimate import Floats, Ints
from fourfold.text import Token, counted, listed, quote, token_key

NOBODY = -1
_MISSING = ("NA", "N/A", "#N/A", "NaN", "NULL", ".")


@dataclass(frozen=True)
class Piece:
    """A column's entries in one file. `stack` tells the dataset's own files from each join's.

    `describes` marks a column beside the results in a long file, whose rows restate one fact rather than repeat a test.
    """

    table: TextTable
    title: str
    stack: int
    describes: bool
    texts: pa.Array
    code: Ints
    subject: Ints
    numbers: Ints

    @classmethod
    def of(
        cls, table: TextTable, name: str, stack: int, subject: Ints, rows: Mask | None = None, title: str = ""
    ) -> "Piece":
        cells, numbers = table.columns[name], table.numbers
        if rows is not None:
            cells, numbers, subject = cells.filter(rows), numbers[rows], subject[rows]
        encoded = pc.dictionary_encode(cells).combine_chunks()
        describes = table.source.long is not None and rows is None
        return cls(
            table,
            title or table.titles[name],
            stack,
            describes,
            encoded.dictionary,
            encoded.indices.to_numpy(),
            subject,
            numbers,
        )


def _joined(arrays: Sequence[Ints]) -> Ints:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


class Column:
    """Facts about a column are arrays over `texts`; `code` leads from an entry to its text."""

    def __init__(self, pieces: Sequence[Piece], subjects: int, dataset: Dataset) -> None:
        self.pieces, self.subjects, self.repeats, self._dataset = pieces, subjects, dataset.repeats, dataset
        self._text_starts = np.cumsum([0, *(len(piece.texts) for piece in pieces)])
        self._entry_starts = np.cumsum([0, *(len(piece.code) for piece in pieces)])
        self.texts = pa.concat_arrays([piece.texts for piece in pieces])
        self.code = _joined([piece.code + int(start) for piece, start in zip(pieces, self._text_starts, strict=False)])
        self.subject = _joined([piece.subject for piece in pieces])

    @property
    def title(self) -> str:
        return self.pieces[0].title

    @cached_property
    def strings(self) -> list[str]:
        return list(self.texts.to_pylist())

    @cached_property
    def keys(self) -> np.typing.NDArray[np.object_]:
        return np.array([token_key(text) for text in self.strings], dtype=object)

    def numbers(self, *, whole: bool = False, percent: bool = False) -> Numbers:
        """Each file settles its own decimal mark, but what another shows is a reason for doubt."""
        doubt = whole or self._dataset.decimal == "," or (len(self.pieces) > 1 and looks_continental(self.texts))
        sources = [(piece.texts, piece.table.source.decimal, piece.table.reading.separator) for piece in self.pieces]
        return _stacked([parse_numbers(*source, doubt_points=doubt, percent=percent) for source in sources])

    def dates(self) -> Numbers:
        return _stacked([parse_dates(piece.texts.to_pylist(), piece.table.source.date_order) for piece in self.pieces])

    def among(self, tokens: Collection[Token], numbers: Numbers | None = None) -> Mask:
        """Which texts are one of the tokens. Given `numbers`, measurements are compared by value, which is faster."""
        keys = {token_key(token) for token in tokens}
        if numbers is None:
            return np.array([key in keys for key in self.keys], dtype=bool)
        exact = ~np.isnan(numbers.value) & (numbers.bound == EXACT)
        found = exact & np.isin(numbers.value, parse_numbers(pa.array(list(keys), pa.string()), None, None).value)
        if keys:
            found[~exact] = [token_key(text) in keys for text in self.texts.filter(~exact).to_pylist()]
        return np.asarray(found)

    def missing(self, declared: Collection[Token] = (), numbers: Numbers | None = None, *, dash: bool = True) -> Mask:
        """A declared token is never missing; nor, among results, is a dash, which may mean negative."""
        default = (*_MISSING, *["-"] * dash) if self._dataset.missing is None else self._dataset.missing
        tokens = [
            tuple(default if piece.table.source.missing is None else piece.table.source.missing)
            for piece in self.pieces
        ]
        found = np.zeros(len(self.texts), dtype=bool)
        for these in set(tokens):
            applies = np.repeat([one == these for one in tokens], np.diff(self._text_starts))
            found |= applies & self.among(["", *these], numbers)
        return found & ~self.among(declared, numbers)

    def entries_of(self, eligible: Mask) -> Ints:
        """How many entries of these subjects have each text."""
        return np.bincount(
            self.code if eligible.all() else self.code[eligible[self.subject]], minlength=len(self.texts)
        )

    def _choose(self, entries: Ints, preferences: Sequence[Mask | None], *, last: bool) -> Ints:
        """Each subject's first or last entry of the most preferred kind; the preferences are masks over texts."""
        chosen = np.full(self.subjects, NOBODY, dtype=np.int32)
        entries = entries if last else entries[::-1]
        for preferred in preferences:
            fitting = entries if preferred is None else entries[preferred[self.code[entries]]]
            chosen[self.subject[fitting]] = fitting  # of several for one subject, the last assigned stays
        return chosen

    def pick(
        self,
        meaning: Floats | Ints,
        missing: Mask,
        eligible: Mask,
        valid: Mask | None = None,
        *,
        first_attempt: bool = False,
    ) -> Ints:
        """The text of each subject, or NOBODY. Entries that should restate one another must have the same `meaning`."""
        if len(self.pieces) == 1 and self.repeats == "error" and not self.pieces[0].describes:
            codes = np.full(self.subjects, NOBODY, dtype=np.int32)
            codes[self.subject] = self.code
            return codes
        stack_of = np.repeat([piece.stack for piece in self.pieces], np.diff(self._entry_starts))
        claims = []
        for stack, describes in {piece.stack: piece.describes for piece in self.pieces}.items():
            entries = np.flatnonzero(stack_of == stack)
            preferences: list[Mask | None] = [None]
            if describes or first_attempt or self.repeats == "first-valid":
                preferences += [~missing, *([] if valid is None or first_attempt else [valid])]
            chosen = self._choose(entries, preferences, last=self.repeats == "last" and not first_attempt)
            claims.append(entries if describes and self.repeats == "error" else chosen[chosen != NOBODY])
        claimed = np.concatenate(claims)
        chosen = self._choose(claimed, [None, ~missing], last=False)
        rivals = claimed[~missing[self.code[claimed]] & eligible[self.subject[claimed]]]
        self._refuse_conflicts(
            rivals[meaning[self.code[rivals]] != meaning[self.code[chosen[self.subject[rivals]]]]], chosen
        )
        return np.where(chosen == NOBODY, NOBODY, self.code[chosen])

    def _refuse_conflicts(self, rivals: Ints, chosen: Ints) -> None:
        if len(rivals):
            pair = np.array([chosen[self.subject[rivals[0]]], rivals[0]])
            first, second = (quote(self.texts[code].as_py().strip()) for code in self.code[pair])
            more = f"; {counted(len(rivals) - 1, 'more row')} also disagree" * (len(rivals) > 1)
            mend = "A sample has one value in this column. Correct the wrong one."
            raise refusal(self.place(pair), f"one sample has both {first} and {second}{more}", mend)

    def place(self, entries: Ints) -> str:
        """Where these entries are, as the user's spreadsheet numbers them."""
        piece_of = np.searchsorted(self._entry_starts, entries, "right") - 1
        places = []
        for index in np.unique(piece_of):
            piece, rows = self.pieces[index], entries[piece_of == index] - self._entry_starts[index]
            numbers = rows_named(piece.numbers[rows[:MOST_SHOWN]].tolist(), len(rows))
            places.append(f"{piece.table.place}, column {quote(piece.title)}, {numbers}")
        return listed(places, most=3)

    def problems(self, codes: Ints, eligible: Mask, found: str, mend: str) -> Iterator[Problem]:
        """A problem for each of the first few texts, and a count of the rest. `found` follows the quoted text."""
        counts = eligible[self.subject]
        for code in codes[:MOST_SHOWN]:
            text = self.texts[code].as_py().strip()
            entries = np.flatnonzero((self.code == code) & counts)
            yield Problem(self.place(entries), f"{quote(text) if text else 'the empty cell'} {found}", mend)
        if len(codes) > MOST_SHOWN:
            entries = np.flatnonzero(np.isin(self.code, codes[MOST_SHOWN:]) & counts)
            yield Problem(
                self.place(entries), f"the same goes for {counted(len(codes) - MOST_SHOWN, 'more value')}", mend
            )


def _stacked(parts: Sequence[Numbers]) -> Numbers:
    return Numbers(
        *(np.concatenate([getattr(part, name) for part in parts]) for name in ("value", "bound", "ambiguous"))
    )


def spread(facts: np.typing.NDArray[Any], codes: Ints, absent: float) -> np.typing.NDArray[Any]:
    """A fact about each text, as a fact about each subject."""
    return np.concatenate([facts, np.array([absent], dtype=facts.dtype)])[codes]
