"""What each column of an unknown file probably is. These are proposals, for the user to confirm."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fourfold.common.text import fold, tidy
from fourfold.drafting import vocabulary as words
from fourfold.intake.checking import codes
from fourfold.intake.table import Mask, TextTable
from fourfold.intake.values.column import Column
from fourfold.intake.values.numbers import Numbers
from fourfold.intake.values.piece import Piece
from fourfold.spec.datasets import Dataset
from fourfold.stats.estimate import Floats, Ints

MOST_LEVELS = 12
TESTS = ("binary", "continuous", "ordinal")
_POSITIONS = ("no", "nr", "#", "row", "index", "well", "position", "well position")


@dataclass
class Profile:
    """A column, and what it is taken for. `tokens` holds its spellings by the key that should list them.

    In a long file, a test's profile is of its own `rows` of the column of values. `doubt` is about its tokens.
    """

    name: str
    column: Column
    rows: Ints
    role: str = "unused"
    tokens: dict[str, list[str]] = field(default_factory=dict)
    doubt: str = ""

    @classmethod
    def of(cls, table: TextTable, name: str, rows: Ints | None = None) -> "Profile":
        rows = np.arange(len(table.numbers)) if rows is None else rows
        own = np.arange(len(rows))
        alone = replace(table, columns={name: table.columns[name]}).taking(rows)
        column = Column([Piece.of(alone, name, own, own)], len(rows), Dataset())
        # A value label says more than its code, unless only a few values have one, as in a measurement.
        if 0 < len(column.texts) <= MOST_LEVELS:
            column = column.spelt_as((), prefer_labels=True)
        return cls(name, column, rows)

    def named(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words.words_of(self.name))

    @cached_property
    def numbers(self) -> Numbers:
        return self.column.numbers()

    @cached_property
    def _says_no_value(self) -> Mask:
        texts = np.isnan(self.numbers.value)
        texts[texts] = [bool(re.fullmatch(words.NO_VALUE, key)) for key in self.column.keys[texts]]
        return texts

    @cached_property
    def given(self) -> Mask:
        missing = self.column.missing(numbers=self.numbers, dash="+" not in self.column.strings)
        return ~missing & ~self._says_no_value

    @cached_property
    def values(self) -> dict[str, str]:
        """Each distinct value's spelling, by its key."""
        pairs = zip(self.column.keys[self.given], self.column.texts.filter(self.given).to_pylist(), strict=True)
        return {key: tidy(text) for key, text in reversed(list(pairs))}

    @cached_property
    def words(self) -> dict[str, str]:
        is_word = self.given & np.isnan(self.numbers.value) & ~self.numbers.ambiguous
        return {key: self.values[key] for key in self.column.keys[is_word]}

    @cached_property
    def _tally(self) -> codes.Tally:
        everyone = np.ones(self.column.subjects, dtype=bool)
        return codes.Tally.of(self.column, self.numbers.value, ~np.isnan(self.numbers.value), everyone)

    @property
    def missing_tokens(self) -> list[str]:
        """Its words and codes for no value, beside the usual ones."""
        tokens = [tidy(text) for text in self.column.texts.filter(self._says_no_value).to_pylist()]
        if self.role in ("continuous", "number"):
            tokens += [f"{code:.10g}" for code in codes.suspect_codes(self._tally)]
        return tokens

    @property
    def is_cycle_threshold(self) -> bool:
        if codes.is_cycle_threshold(self.column.title) or codes.is_cycle_threshold(self.name):
            return True
        return any(re.fullmatch(words.NO_AMPLIFICATION, key) for key in self.words)

    @property
    def without_amplification(self) -> list[str]:
        """How a column of cycle thresholds says, without a word, that there was none."""
        tokens = [
            tidy(text) for text in self.column.texts.filter(~self.given).to_pylist() if fold(text) in ("", "nan", "n/a")
        ]
        if any(re.fullmatch(words.BELOW, key) for key in self.words):
            tokens = []  # where a word says it, an empty cell is more likely a test that was not run
        if codes.has_suspect_zero(self._tally, "Ct", "lower"):
            tokens = ["0"]
        return list(dict.fromkeys(tokens))

    def rows_with(self, key: str) -> Mask:
        return self.column.among(self.tokens.get(key, []))[self.column.code]

    def scores(self) -> Floats:
        if self.role == "ordinal":
            grades = [words.GRADES.index(key) if key in words.GRADES else np.nan for key in self.column.keys]
            return np.array(grades)[self.column.code]
        is_code = self.column.among(self.missing_tokens, self.numbers)
        return np.where(is_code, np.nan, self.numbers.value)[self.column.code]


def _first_match(key: str, patterns: Mapping[str, str]) -> str | None:
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, key)), None)


def sorted_results(one: Profile) -> dict[str, list[str]]:
    """Its values by what they seem to mean, and the others as "unplaced"."""
    yes_or_no = {"positive": words.YES, "negative": words.NO}
    if words.yes_means_negative(one.name):
        yes_or_no = {"negative": words.YES, "positive": words.NO}
    if one.values.keys() == {"m", "b"}:
        yes_or_no = {"positive": "m", "negative": "b"}  # malignant and benign
    elif {"r", "nr"} <= one.values.keys():
        yes_or_no = {"positive": "r", "negative": "nr"}  # reactive or not
    tokens: dict[str, list[str]] = {}
    for key, text in sorted(one.values.items()):
        side = _first_match(key, yes_or_no) or _first_match(key, words.RESULTS)
        tokens.setdefault(side or words.side_by_negation(text, one.values.values()) or "unplaced", []).append(text)
    return tokens


def beyond_range(one: Profile) -> dict[str, list[str]]:
    """No amplification lies above every cycle threshold, but below every concentration."""
    patterns = {"below_range": words.BELOW, "above_range": words.ABOVE, "invalid": words.RESULTS["invalid"]}
    if one.is_cycle_threshold:
        patterns = {"above_range": f"{words.BELOW}|{words.ABOVE}", "invalid": words.RESULTS["invalid"]}
    tokens: dict[str, list[str]] = {}
    for key, text in sorted(one.words.items()):
        tokens.setdefault(_first_match(key, patterns) or "unplaced", []).append(text)
    if one.is_cycle_threshold and (silent := one.without_amplification):
        tokens["above_range"] = [*tokens.get("above_range", []), *silent]
        one.doubt = "taken to mean no amplification, and not a test that was never run"
    return tokens


def _is_identifier(one: Profile, results: Mapping[str, list[str]]) -> bool:
    """On a plate, a sample may fill a dozen wells."""
    if not one.named(words.IDENTIFIER) or one.named("type|date|age|result|color|colour|count"):
        return False
    has_results = {"positive", "negative"} <= results.keys()
    is_number = bool((one.numbers.value % 1 > 0).any())
    most_rows_each = 50 if one.named("id|name") or len(one.values) > MOST_LEVELS else 8
    return len(one.values) > max(len(one.rows) / most_rows_each, 2) and not has_results and not is_number


def _are_dates(one: Profile) -> bool:
    if not one.words:
        return False
    dates = one.column.dates()
    return not np.isnan(dates.value[one.given & ~dates.ambiguous]).any()


def classify(one: Profile) -> None:
    values, describes = one.values, one.named(words.DESCRIBING)
    few, numbers = 0 < len(values) <= MOST_LEVELS, len(values) - len(one.words)
    results = sorted_results(one) if few else {}
    numeric = numbers >= max(2, len(one.words)) and len(one.words) <= MOST_LEVELS and len(values) > 2
    if _is_identifier(one, results):
        one.role = "identifier"
    elif fold(one.name).strip(".") in _POSITIONS:
        one.role = "unused"
    elif values.keys() == {"1", "2"} and one.named("result|test|rapid|pcr|culture"):
        one.role, one.tokens = "binary", {"positive": ["1"], "negative": ["2"]}
        one.doubt = "a guess: the file does not say which code is positive"
    elif few and len(values) > 2 and one.words and values.keys() <= set(words.GRADES):
        one.role, one.tokens = "ordinal", {"levels": [values[key] for key in words.GRADES if key in values]}
    elif {"positive", "negative"} <= results.keys() and not (numeric and numbers > 2) and not describes:
        one.role, one.tokens = "binary", results
    elif _are_dates(one):
        one.role = "date"
    elif numeric and not (few and describes and not one.named("age|days?|years?")):
        one.role, one.tokens = "number" if describes else "continuous", beyond_range(one)
    elif values and one.is_cycle_threshold and "unplaced" not in beyond_range(one):
        one.role, one.tokens = "continuous", beyond_range(one)
    elif few and 1 < len(values) < len(one.rows):
        one.role, one.tokens = "category", results


def _find_count(profiles: Sequence[Profile]) -> None:
    """Counts stand beside results and categories alone; among samples, N is more likely a gene or a measurement."""
    named = [one for one in profiles if fold(one.name) in ("n", "count", "freq", "frequency")]
    counts = [one for one in named if one.role in ("continuous", "category") and not (one.numbers.value % 1 != 0).any()]
    if counts and not any(one.role == "identifier" for one in profiles):
        patterns = set(zip(*(one.column.code for one in profiles if one is not counts[0]), strict=True))
        if len(patterns) == len(counts[0].rows):
            counts[0].role = "count"


def profiles_of(table: TextTable) -> list[Profile]:
    profiles = [Profile.of(table, name) for name in table.columns]
    for one in profiles:
        classify(one)
    identifiers = sorted((one for one in profiles if one.role == "identifier"), key=lambda one: -len(one.values))
    for other in identifiers[1:]:
        other.role = "unused"
    _find_count(profiles)
    return profiles


def direction(test: Profile, reference: Profile | None) -> tuple[str, str]:
    """The likelier direction, and why."""
    if test.is_cycle_threshold:
        return "lower", "a lower cycle threshold means more target"
    groups = []
    if reference and len(reference.rows) > test.rows.max():
        groups = [test.scores()[reference.rows_with(side)[test.rows]] for side in ("positive", "negative")]
    groups = [group[np.isfinite(group)] for group in groups]
    if not groups or not all(map(len, groups)):
        return "higher", "nothing in the file shows which way this test runs"
    cases, controls = ((np.median(group), group.mean()) for group in groups)
    side = "higher" if cases >= controls else "lower"
    return side, f"values are {side} among reference positives here, but state what the assay claims"
