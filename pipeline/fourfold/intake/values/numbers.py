"""Numbers as laboratories write them, parsed exactly, and never guessed."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fourfold.intake.table import Mask, as_mask
from fourfold.stats.estimate import Floats, Ints

# How a value relates to the number written.
BELOW, AT_MOST, EXACT, AT_LEAST, ABOVE = -2, -1, 0, 1, 2
_SIGNS = {"<": BELOW, "(<=|=<|≤|≦)": AT_MOST, "(>=|=>|≥|≧)": AT_LEAST, ">": ABOVE}
_PLAIN = r"^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?$"
_GROUPED = {
    ",": r"^[+-]?([1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?$",
    ".": r"^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$",
}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_SPACED = r"^[+-]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d*)?$"


@dataclass(frozen=True)
class Numbers:
    """`value` is NaN where the text is no number, or is `ambiguous` like 1,250.

    A computed value that lies beyond every measured one is infinite, with the `bound` of its side.
    """

    value: Floats
    bound: Ints
    ambiguous: Mask

    @property
    def beyond_all(self) -> Mask:
        return np.asarray(np.isinf(self.value) & (np.sign(self.value) == np.sign(self.bound)))


def _matches(texts: pa.Array, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(texts, pattern))


def looks_continental(texts: pa.Array) -> bool:
    """Whether some number has a decimal comma, or points between its thousands."""
    return bool(_matches(texts, r"^[-+<>\s]*(\d*,(\d\d?|\d{4,})|0?,\d+|\d+(\.\d{3})+(,\d+|\.\d{3}))\s*$").any())


def _is_decimal(
    mark: str, *, seen_as_decimal: bool, seen_grouping: bool, stated: str | None, doubted: bool
) -> bool | None:
    """Whether `mark` before three last digits is the decimal mark; None if nothing settles it."""
    as_decimal, grouping = seen_as_decimal or stated == mark, seen_grouping or stated not in (None, mark)
    if as_decimal != grouping:
        return as_decimal
    return True if mark == "." and not (as_decimal or doubted) else None


def _without_unit(texts: pa.Array, unit: str) -> pa.Array:
    spelt = re.escape(unicodedata.normalize("NFC", unit).strip()).replace("\\ ", " ?")
    spelt = re.sub("[µμu](?=[a-zA-Z])", "[µμu]", spelt)
    gap = " +" if unit.strip()[:1].isdigit() else " *"  # 5 10^9/L is not 510^9/L
    return pc.replace_substring_regex(texts, rf"(?i)(\d){gap}{spelt}$", r"\1")


def _without_signs(texts: pa.Array, unit: str | None, *, percent: bool) -> tuple[pa.Array, Ints]:
    bound = np.zeros(len(texts), dtype=np.int8)
    if not _matches(texts, r"[^\d.,-]").any():
        return texts, bound
    if _matches(texts, r"[\x{ff01}-\x{ff5e}]").any():
        # Full-width characters only: folding every kind would turn 10² into 102.
        texts = pa.array([text.translate(_FULL_WIDTH) for text in texts.to_pylist()], pa.string())
    texts = pc.replace_substring_regex(texts, r"[\x{200b}\x{feff}]", "")
    texts = pc.replace_substring_regex(pc.utf8_trim_whitespace(texts), r"[\x{a0}\x{202f}\x{2009}\x{3000}]", " ")
    if unit and not percent:
        texts = _without_unit(texts, unit)
    texts = pc.replace_substring_regex(texts, "[−–‐‑]", "-")
    texts = pc.replace_substring_regex(texts, r"(\d) ?[x×*] ?10\^([+-]?\d+)$", r"\1e\2")
    for sign, meaning in _SIGNS.items():
        bound[_matches(texts, f"^{sign} *[^=<> ]")] = meaning
    texts = pc.replace_substring_regex(texts, "^(<=|=<|>=|=>|[<>≤≥≦≧]) *", "")
    texts = pc.replace_substring_regex(texts, r"^1 ?: ?([1-9])", r"\1")  # a titre
    if percent:
        texts = pc.replace_substring_regex(texts, r"(\d) ?%$", r"\1e-2")
    return texts, bound


def parse_numbers(
    texts: pa.Array,
    decimal: str | None,
    separator: str | None,
    *,
    doubt_points: bool = False,
    percent: bool = False,
    unit: str | None = None,
) -> Numbers:
    """The distinct texts of one column of one file. What 1,250 means is settled by the others, or by `decimal`."""
    texts, bound = _without_signs(texts, unit, percent=percent)
    plain, spaced = _matches(texts, _PLAIN), _matches(texts, _SPACED)
    grouped = {mark: _matches(texts, pattern) for mark, pattern in _GROUPED.items()}
    has = {mark: as_mask(pc.match_substring(texts, mark)) for mark in _GROUPED}
    readable = plain | spaced | grouped[","] | grouped["."]
    # 1.250 is plain English, so it is doubted only where something points to a continental spreadsheet.
    hundreds = separator == "tab" and bool(_matches(texts, r"^\d{3}$").any())
    doubted = doubt_points or hundreds or separator == "semicolon" or looks_continental(texts)
    ambiguous, bare = np.zeros(len(texts), dtype=bool), texts
    for mark in _GROUPED:
        unsure, grouping = plain & grouped[mark], grouped[mark] & ~plain
        as_decimal = bool((readable & has[mark] & ~grouped[mark]).any())
        reading = _is_decimal(
            mark, seen_as_decimal=as_decimal, seen_grouping=bool(grouping.any()), stated=decimal, doubted=doubted
        )
        ambiguous |= unsure & (reading is None)
        if (grouping := grouping | (unsure & (reading is False))).any():
            bare = pc.if_else(grouping, pc.replace_substring(texts, mark, ""), bare)
    bare = pc.replace_substring_regex(pc.replace_substring(bare, ",", "."), r"^\+|[ '’]", "")
    value = pc.cast(pc.if_else(readable & ~ambiguous, bare, "nan"), pa.float64()).to_numpy() + 0.0
    return Numbers(value, np.where(readable, bound, EXACT), ambiguous)


def possible_range(value: Floats, bound: Ints) -> tuple[Floats, Floats]:
    """The least and the greatest that each value can be."""
    least, greatest = value.copy(), value.copy()
    if bound.any():
        least[bound < EXACT], greatest[bound > EXACT] = -np.inf, np.inf
        least[bound == ABOVE] = np.nextafter(value[bound == ABOVE], np.inf)
        greatest[bound == BELOW] = np.nextafter(value[bound == BELOW], -np.inf)
    return least, greatest
