"""One column of a dataset, across its files: each distinct text once, and for each entry its subject and its row."""

import copy
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fourfold.common.text import Token, counted, listed, quote, token_key
from fourfold.errors import Problem, refusal
from fourfold.intake.table import MOST_SHOWN, NO_VALUE, Mask, as_mask, rows_named
from fourfold.intake.values.dates import parse_dates
from fourfold.intake.values.numbers import EXACT, Numbers, looks_continental, parse_numbers
from fourfold.intake.values.piece import Piece
from fourfold.spec.datasets import Dataset
from fourfold.spec.repeats import RETESTS
from fourfold.stats.estimate import Floats, Ints

NOBODY = -1
_TAKING_ONE = ("first", "last", "first-valid")
USUALLY_MISSING = ("NA", "N/A", "#N/A", "NaN", "NULL", ".")


def _joined(arrays: Sequence[Ints]) -> Ints:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


class Column:
    """Facts about a column are arrays over `texts`; `code` leads from an entry to its text.

    `repeats` says how a subject's several entries become one; `chosen` marks those that it may choose from.
    """

    def __init__(self, pieces: Sequence[Piece], subjects: int, dataset: Dataset, repeats: str = "error") -> None:
        self.pieces, self.subjects, self.repeats, self._dataset = pieces, subjects, repeats, dataset
        self.chosen: Mask | None = None
        self._text_starts = np.cumsum([0, *(len(piece.texts) for piece in pieces)])
        self._entry_starts = np.cumsum([0, *(len(piece.code) for piece in pieces)])
        self.code = _joined([piece.code + int(start) for piece, start in zip(pieces, self._text_starts, strict=False)])
        self.subject = _joined([piece.subject for piece in pieces])
        self._counted: tuple[Mask, Ints] | None = None
        self._parsed: dict[tuple[object, ...], Numbers] = {}

    @cached_property
    def texts(self) -> pa.Array:
        return pa.concat_arrays([piece.texts for piece in self.pieces])

    def texts_among(self, which: Mask) -> pa.Array:
        return self.texts.filter(which)

    @property
    def title(self) -> str:
        return self.pieces[0].title

    @property
    def where(self) -> str:
        return self.pieces[0].where

    def settled_by(self, repeats: str, chosen: Mask | None = None) -> "Column":
        settled = copy.copy(self)
        settled.repeats, settled.chosen = repeats, chosen
        return settled

    def spelt_as(self, tokens: Collection[Token], *, prefer_labels: bool = False) -> "Column":
        """In a statistics package's file, a token may name a code or its value label."""
        if not any(piece.table.labels.get(piece.name) for piece in self.pieces):
            return self
        pieces = [
            piece.spelt_as([*tokens, *self._missing_tokens(piece, dash=False)], prefer_labels=prefer_labels)
            for piece in self.pieces
        ]
        return Column(pieces, self.subjects, self._dataset).settled_by(self.repeats, self.chosen)

    @cached_property
    def strings(self) -> list[str]:
        return list(self.texts.to_pylist())

    @cached_property
    def keys(self) -> np.typing.NDArray[np.object_]:
        return np.array([token_key(text) for text in self.strings], dtype=object)

    def numbers(self, *, whole: bool = False, percent: bool = False, unit: str | None = None) -> Numbers:
        """Each file settles its own decimal mark, but what another shows is a reason for doubt."""
        if (whole, percent, unit) not in self._parsed:
            doubt = whole or self._dataset.decimal == "," or (len(self.pieces) > 1 and looks_continental(self.texts))
            sources = [(one.texts, one.table.source.decimal, one.table.reading.separator) for one in self.pieces]
            parts = [parse_numbers(*source, doubt_points=doubt, percent=percent, unit=unit) for source in sources]
            self._parsed[whole, percent, unit] = _stacked(parts)
        return self._parsed[whole, percent, unit]

    def dates(self) -> Numbers:
        return _stacked(
            [parse_dates(one.texts.to_pylist(), one.table.source.date_order, one.table.epoch) for one in self.pieces]
        )

    @cached_property
    def _has_no_value(self) -> Mask:
        return as_mask(pc.equal(self.texts, NO_VALUE))

    def among(self, tokens: Collection[Token], numbers: Numbers | None = None) -> Mask:
        """Which texts are one of the tokens. Given `numbers`, measurements are compared by value, which is faster."""
        keys = {token_key(token) for token in tokens}
        if not keys:
            return np.zeros(self._text_starts[-1], dtype=bool)
        if numbers is None:
            found = np.array([key in keys for key in self.keys], dtype=bool)
        else:
            exact = ~np.isnan(numbers.value) & (numbers.bound == EXACT)
            values = parse_numbers(pa.array(list(keys), pa.string()), None, None).value
            found = exact & np.isin(numbers.value, values[~np.isnan(values)])
            found[~exact] = [token_key(text) in keys for text in self.texts_among(~exact).to_pylist()]
        return np.asarray(found & ~self._has_no_value)

    def _missing_tokens(self, piece: Piece, *, dash: bool) -> tuple[Token, ...]:
        for stated in (piece.table.source.missing, self._dataset.missing):
            if stated is not None:
                return stated
        return (*USUALLY_MISSING, "-") if dash else USUALLY_MISSING

    def missing(self, declared: Collection[Token] = (), numbers: Numbers | None = None, *, dash: bool = True) -> Mask:
        """A declared token is never missing; nor, among results, is a dash, which may mean negative."""
        tokens = [self._missing_tokens(piece, dash=dash) for piece in self.pieces]
        found = self._has_no_value.copy()
        for these in set(tokens):
            applies = np.repeat([one == these for one in tokens], np.diff(self._text_starts))
            found |= applies & self.among(["", *these], numbers)
        return found & ~self.among(declared, numbers)

    def having(self, texts: Mask, *, chosen: bool = False) -> Mask:
        """The subjects with an entry, or with a chosen entry, among these texts."""
        entries = texts[self.code]
        if chosen and self.chosen is not None:
            entries &= self.chosen
        return np.bincount(self.subject[entries], minlength=self.subjects) > 0

    def entries_of(self, eligible: Mask) -> Ints:
        """How many entries of these subjects have each text. Several checks ask about the same subjects in turn."""
        if self._counted is None or self._counted[0] is not eligible:
            codes = self.code if eligible.all() else self.code[eligible[self.subject]]
            self._counted = eligible, np.bincount(codes, minlength=self._text_starts[-1])
        return self._counted[1]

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
        usable = ~missing if valid is None or first_attempt else valid
        must_agree = self.repeats not in _TAKING_ONE and not first_attempt
        if must_agree:
            claimed: Ints = np.arange(len(self.code)) if self.chosen is None else np.flatnonzero(self.chosen)
        else:
            claimed = self._one_for_each_source(missing, usable, first_attempt=first_attempt)
        # Among replicates a failed run contradicts nothing; a restated or joined result must be the same.
        telling = usable if must_agree and self.repeats != "error" else ~missing
        chosen = self._choose(claimed, [None, ~missing, telling], last=False)
        rivals = claimed[telling[self.code[claimed]] & eligible[self.subject[claimed]]]
        self._refuse_conflicts(
            rivals[meaning[self.code[rivals]] != meaning[self.code[chosen[self.subject[rivals]]]]], chosen
        )
        return np.where(chosen == NOBODY, NOBODY, self.code[chosen])

    def _one_for_each_source(self, missing: Mask, usable: Mask, *, first_attempt: bool) -> Ints:
        """The entry that `repeats` takes for each subject, in the dataset's own files and in each join's."""
        stack_of = np.repeat([piece.stack for piece in self.pieces], np.diff(self._entry_starts))
        claims = []
        for stack, describes in {piece.stack: piece.describes for piece in self.pieces}.items():
            preferences: list[Mask | None] = [None]
            if describes or first_attempt or self.repeats == "first-valid":
                preferences += [~missing, usable]
            last = self.repeats == "last" and not first_attempt
            chosen = self._choose(np.flatnonzero(stack_of == stack), preferences, last=last)
            claims.append(chosen[chosen != NOBODY])
        return np.concatenate(claims)

    def _refuse_conflicts(self, rivals: Ints, chosen: Ints) -> None:
        if not len(rivals):
            return
        pair = np.array([chosen[self.subject[rivals[0]]], rivals[0]])
        first, second = (quote(self.texts[code].as_py().strip()) for code in self.code[pair])
        found = f"one sample has both {first} and {second}"
        if len(rivals) > 1:
            found += f"; {counted(len(rivals) - 1, 'more row')} also {'disagrees' if len(rivals) == 2 else 'disagree'}"
        mend = "A sample has one value in this column. Correct the wrong one."
        if self.repeats not in ("error", *RETESTS):
            mend += " If these are replicates, give the test or the reference that reads them its own repeats."
        raise refusal(self.place(pair), found, mend)

    def place(self, entries: Ints) -> str:
        """Where these entries are, as the user's spreadsheet numbers them."""
        piece_of = np.searchsorted(self._entry_starts, entries, "right") - 1
        places = []
        for index in np.unique(piece_of):
            piece, rows = self.pieces[index], entries[piece_of == index] - self._entry_starts[index]
            numbers = rows_named(piece.numbers[rows[:MOST_SHOWN]].tolist(), len(rows))
            places.append(f"{piece.where}, {numbers}")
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
    if len(parts) == 1:
        return parts[0]
    return Numbers(
        *(np.concatenate([getattr(part, name) for part in parts]) for name in ("value", "bound", "ambiguous"))
    )


def spread(facts: np.typing.NDArray[Any], codes: Ints, absent: float) -> np.typing.NDArray[Any]:
    """A fact about each text, as a fact about each subject."""
    return np.concatenate([facts, np.array([absent], dtype=facts.dtype)])[codes]
