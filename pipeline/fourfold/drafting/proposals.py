"""What each column of an unknown file probably is. These are proposals, for the user to confirm."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fourfold.intake.table import TextTable
from fourfold.intake.values.column import Column
from fourfold.intake.values.numbers import Numbers
from fourfold.intake.values.piece import Piece
from fourfold.spec.datasets import Dataset
from fourfold.stats.estimate import Floats
from fourfold.text import fold, tidy

_CLEAR = {
    "positive": (
        r"pos(itive?|itif|itivo|\.)?|p|\+|detected|reactive|reaktiv|present|malignant|"
        r"diseased?|case|abnormal|infected|growth"
    ),
    "negative": (
        r"neg(ative?|atif|ativo|\.)?|n|-|(not|non|un)[ -]?(detected|reactive)|"
        r"absent|benign|healthy|control|normal|no growth"
    ),
    "indeterminate": r"equivocal|eqv?|equiv|indeterminate|ind|inconclusive|borderline|gr[ae]y( zone)?|doubtful|\+/-|±",
    "invalid": r"invalid|inv|error|err|fail(ed|ure)?|no result|qns|insufficient|ha?emolys?z?ed|void",
}
_YES_OR_NO = {"positive": r"1|yes|y|ja|oui", "negative": r"0|no|nein|non"}
_BELOW = (
    r"n\.?d\.?|b?lo[dq]|bdl|blq|< ?l?lo[dq]|not detect(ed|able)|undetect(ed|able)|undet(ermined|"
    r"\.)?|no (ct|cq|amp(lification)?)|neg(ative)?"
)
_ABOVE = r"> ?u?lo[dq]|over(flow| range)?|ovrflw|saturated|high"
_GRADES = (
    "none",
    "negative",
    "neg",
    "0",
    "trace",
    "low",
    "mild",
    "+",
    "1+",
    "medium",
    "moderate",
    "++",
    "2+",
    "high",
    "severe",
    "+++",
    "3+",
    "++++",
    "4+",
)
_IDENTIFIER = r"id|identifier|sample|specimen|subject|patient|accession|record|barcode|participant"
_REFERENCE = (
    r"ref(erence)?|gold|truth|true|standard",
    r"diagnosis|biopsy|histology|pathology|(rt|q)?pcr|culture|naat",
    r"disease|outcome|status|condition|class",
)
_DESCRIBING = (
    r"age|sex|gender|site|cent(re|er)|lot|batch|operator|bmi|weight|height|days?|years?|smok\w*|"
    r"symptom\w*|vaccin\w*|pregnan\w*|run|plate|visit|complete"
)
MOST_LEVELS = 12


@dataclass
class Profile:
    """A column, and what it is taken for. `tokens` holds its spellings by the key that should list them."""

    name: str
    column: Column
    role: str = "unused"
    tokens: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, table: TextTable, name: str) -> "Profile":
        rows = np.arange(len(table.numbers))
        return cls(name, Column([Piece.of(table, name, rows, rows)], len(rows), Dataset()))

    def named(self, pattern: str) -> bool:
        words = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name))
        return any(re.fullmatch(pattern, word) for word in re.findall(r"[^\W_]+", words))

    @cached_property
    def numbers(self) -> Numbers:
        return self.column.numbers()

    @cached_property
    def given(self) -> np.typing.NDArray[np.bool_]:
        return ~self.column.missing(numbers=self.numbers, dash="+" not in self.column.strings)

    @cached_property
    def values(self) -> dict[str, str]:
        """Each distinct value's spelling, by its key."""
        pairs = zip(self.column.keys[self.given], self.column.texts.filter(self.given).to_pylist(), strict=True)
        return {key: tidy(text) for key, text in reversed(list(pairs))}

    @cached_property
    def words(self) -> dict[str, str]:
        is_word = self.given & np.isnan(self.numbers.value) & ~self.numbers.ambiguous
        return {key: self.values[key] for key in self.column.keys[is_word]}

    @property
    def is_cycle_threshold(self) -> bool:
        return self.named(r"c[tqpт]")

    def rows_with(self, key: str) -> np.typing.NDArray[np.bool_]:
        return self.column.among(self.tokens.get(key, []))[self.column.code]

    def scores(self) -> Floats:
        if self.role == "ordinal":
            return np.array([_GRADES.index(key) if key in _GRADES else np.nan for key in self.column.keys])[
                self.column.code
            ]
        return self.numbers.value[self.column.code]


def _sorted_into(values: dict[str, str], vocabulary: dict[str, str]) -> dict[str, list[str]]:
    tokens: dict[str, list[str]] = {}
    for key, text in sorted(values.items()):
        tokens.setdefault(
            next((name for name, pattern in vocabulary.items() if re.fullmatch(pattern, key)), "unplaced"), []
        ).append(text)
    return tokens


def _classify(one: Profile, rows: int) -> None:
    values, words = one.values, one.words
    few = 0 < len(values) <= MOST_LEVELS
    results = (
        _sorted_into(values, {name: f"{pattern}|{_YES_OR_NO.get(name, pattern)}" for name, pattern in _CLEAR.items()})
        if few
        else {}
    )
    numeric = len(values) - len(words) >= max(2, len(words)) and len(words) <= MOST_LEVELS
    if (
        one.named(_IDENTIFIER)
        and len(values) > max(rows / 8, 2)
        and not {"positive", "negative"} <= results.keys()
        and not one.named("type|date|age|result")
        and not (one.numbers.value % 1 > 0).any()
    ):
        one.role = "identifier"
    elif fold(one.name).strip(".") in ("no", "nr", "#", "row", "index", "well", "position", "well position"):
        one.role = "unused"
    elif values.keys() == {"1", "2"} and one.named("result|test|rapid|pcr|culture"):
        one.role, one.tokens = "binary", {"positive": ["1"], "negative": ["2"]}
    elif few and len(values) > 2 and words and values.keys() <= set(_GRADES):
        one.role, one.tokens = "ordinal", {"levels": [values[key] for key in _GRADES if key in values]}
    elif (
        {"positive", "negative"} <= results.keys()
        and not (numeric and len(values) - len(words) > 2)
        and not one.named(_DESCRIBING)
    ):
        one.role, one.tokens = "binary", results
    elif words and not np.isnan((dates := one.column.dates()).value[one.given & ~dates.ambiguous]).any():
        one.role = "date"
    elif numeric and len(values) > 2 and not (few and one.named(_DESCRIBING) and not one.named("age|days?|years?")):
        # No amplification lies above every cycle threshold, but below every concentration.
        beyond = (
            {"above_range": f"{_BELOW}|{_ABOVE}"}
            if one.is_cycle_threshold
            else {"below_range": _BELOW, "above_range": _ABOVE}
        )
        one.role = "number" if one.named(_DESCRIBING) else "continuous"
        one.tokens = _sorted_into(words, beyond | {"invalid": _CLEAR["invalid"]})
    elif few and 1 < len(values) < rows:
        one.role = "category"


def _reference(profiles: Sequence[Profile]) -> Profile | None:
    """By its name if possible; else the first column of results."""
    binary = [one for one in profiles if one.role == "binary"]
    two_valued = [one for one in profiles if one.role == "category" and len(one.values) == 2]
    named = (one for pattern in _REFERENCE for one in binary + two_valued if one.named(pattern))
    reference = next(named, binary[0] if binary else None)
    if reference and reference.role == "category":
        rarer, commoner = sorted(
            reference.values.values(), key=lambda text: reference.column.among([text])[reference.column.code].sum()
        )
        reference.tokens = {"positive": [rarer], "negative": [commoner]}
    return reference


def propose(table: TextTable) -> list[Profile]:
    profiles = [Profile.of(table, name) for name in table.columns]
    for one in profiles:
        _classify(one, len(table.numbers))
    if reference := _reference(profiles):
        reference.role = "reference"
    identifiers = sorted((one for one in profiles if one.role == "identifier"), key=lambda one: -len(one.values))
    for other in identifiers[1:]:
        other.role = "unused"
    # Counts stand beside results and categories alone; among samples, N is more likely a gene or a measurement.
    scores = [
        one
        for one in profiles
        if one.role in ("continuous", "category") and fold(one.name) in ("n", "count", "freq", "frequency")
    ]
    patterns = set(zip(*(one.column.code for one in profiles if one not in scores), strict=True)) if scores else set()
    if (
        scores
        and not identifiers
        and len(patterns) == len(table.numbers)
        and not (scores[0].numbers.value % 1 != 0).any()
    ):
        scores[0].role = "count"
    return profiles


def direction(test: Profile, reference: Profile | None) -> tuple[str, str]:
    """The likelier direction, and why."""
    if test.is_cycle_threshold:
        return "lower", "a lower cycle threshold means more target"
    groups = [test.scores()[reference.rows_with(side)] for side in ("positive", "negative")] if reference else []
    groups = [group[np.isfinite(group)] for group in groups]
    if not groups or not all(map(len, groups)):
        return "higher", "nothing in the file shows which way this test runs"
    cases, controls = (float(np.median(group)) for group in groups)
    higher = cases > controls if cases != controls else groups[0].mean() >= groups[1].mean()
    return (
        "higher" if higher else "lower",
        f"values are {'higher' if higher else 'lower'} among reference positives here, but state what the assay claims",
    )
