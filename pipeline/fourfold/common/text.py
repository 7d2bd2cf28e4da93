"""How texts typed by people are compared, and how lists of them are worded."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

Token = str | int | float | bool

_UNSEEN, _DASHES = re.compile("[\u200b\u200c\u200d\u2060\ufeff\xad]"), re.compile("[−–‐‑]")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d{1,30}([.,]\d{0,30})?|[.,]\d{1,30})(e[+-]?\d{1,2})?", re.ASCII)
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}", re.ASCII)
_ZERO_DECIMALS = re.compile(r"(-?\d+)[.,]0{1,2}", re.ASCII)
_NEGATIONS = ("not", "non", "no", "un", "in", "dis", "isnot", "doesnot")
_OPPOSITES = (
    ("above|over|higher|upper|greater|more|max|most|after|last", "below|under|lower|less|min|least|before|first"),
    ("pos", "neg"),
    ("inclu", "exclu"),
    ("when|where", "unless"),
)
_BOOLEANS = {"true": "1", "false": "0"}


def tidy(text: str) -> str:
    """The text as it should be shown: composed accents, single spaces, nothing at either end."""
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "").split())


def fold(text: str) -> str:
    """The form in which headers match: without regard to case, spacing or how an accent is encoded."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _DASHES.sub("-", _UNSEEN.sub("", text)))
    return " ".join(text.casefold().split())


def token_key(token: Token) -> str:
    """The form in which results match: as `fold`, and 1, 1.0, "1" and TRUE are one token."""
    key = fold(str(token))
    if _PLAIN_NUMBER.fullmatch(key) and not _THOUSANDS_OR_DECIMALS.fullmatch(key):
        return format(Decimal(key.replace(",", ".")).normalize() + 0, "f")
    return _BOOLEANS.get(key, key)


def category_key(token: Token) -> str:
    """The form in which categories match. Lots 1.1 and 1.10 differ, and so do sites 01 and 1; 1 and 1.0 do not."""
    key = fold(str(token))
    whole = _ZERO_DECIMALS.fullmatch(key)
    return whole[1] if whole else key


def natural_order(text: str) -> list[tuple[int, str]]:
    """A sort key that puts "Site 2" before "Site 10"."""
    return [(len(part.lstrip("0")) if part.isdigit() else 0, part) for part in re.split(r"(\d+)", fold(text))]


def quote(value: object) -> str:
    """A value for a message: short, and with no control character to upset a terminal."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(value)[:81])
    return f'"{text[:79]}…"' if len(text) > 80 else f'"{text}"'


def listed(items: Iterable[object], word: str = "and", most: int | None = None) -> str:
    """ "a, b and c"; past `most` items, "a, b and 7 more"."""
    texts = [str(item) for item in items]
    if most is not None and len(texts) > most + 1:
        texts = [*texts[:most], f"{len(texts) - most:,} more"]
    return f"{', '.join(texts[:-1])} {word} {texts[-1]}" if len(texts) > 1 else "".join(texts)


def lower_first(label: str) -> str:
    """For use inside a sentence; names and abbreviations keep their capital."""
    if label[1:2].isupper() or label.startswith(("Youden", "Cohen", "Fleiss", "Brier", "Lehmann")):
        return label
    return label[:1].lower() + label[1:]


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def out_of(part: int, whole: int, noun: str) -> str:
    """ "3 of 20 rows", "none of 20 rows" or "the only row"."""
    if part == whole == 1:
        return f"the only {noun}"
    return f"{f'{part:,}' if part else 'none'} of {counted(whole, noun)}"


def _negates(longer: str, shorter: str) -> bool:
    """As not_equal negates equals. A slip in not_equals is no negation of it."""
    return any(
        longer.startswith(prefix) and not shorter.startswith(prefix[0]) and longer[len(prefix) :][:3] == shorter[:3]
        for prefix in _NEGATIONS
    )


def _sides(word: str, opposites: tuple[str, str]) -> list[bool]:
    return [bool(re.search(rf"(^|[\W_]|at)({side})", word)) for side in opposites]


def _are_opposites(first: str, second: str) -> bool:
    one, other = (re.sub(r"[\W_]", "", word) for word in (first, second))
    if _negates(one, other) or _negates(other, one):
        return True
    return any(
        sorted([_sides(first, pair), _sides(second, pair)]) == [[False, True], [True, False]] for pair in _OPPOSITES
    )


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that was probably meant. One that is spelt alike but means the opposite was not."""
    by_fold = {fold(choice): choice for choice in choices}
    close = difflib.get_close_matches(fold(word), by_fold, n=5, cutoff=0.6)
    return next((by_fold[one] for one in close if not _are_opposites(fold(word), one)), None)


def hint(word: str, choices: Iterable[str]) -> str:
    """The nearest choice as a question, or else all of them."""
    choices = list(choices)
    if close := nearest(word, choices):
        return f"Did you mean {quote(close)}?"
    return f"The choices are {listed(map(quote, choices), most=20)}." if choices else "There are none to choose from."
