"""Column widths from content. They are counted in characters, of which a full line of a table holds about 100."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

LINE = 100
_PADDING = 3
# Longer words are broken, and longer texts are expected to wrap.
_LONGEST_WORD, _SHORT_TEXT, _LONGEST_TEXT = 18, 26, 90


class Need(NamedTuple):
    """The widths at which words stay whole, at which figures stay on one line, and at which nothing wraps."""

    least: float
    comfortable: float
    most: float


def _longest(texts: Sequence[str]) -> int:
    return max(map(len, texts), default=0)


def _need(header: str, least: float, comfortable: float, most: float) -> Need:
    # Headers are bold, and so a sixth wider.
    least = max(least, 1.17 * min(_longest(header.split(" ")), _LONGEST_WORD))
    comfortable = max(comfortable, least, 0.6 * len(header))
    return Need(least + _PADDING, comfortable + _PADDING, max(most, comfortable, 1.1 * len(header)) + _PADDING)


def of_words(header: str, texts: Sequence[str]) -> Need:
    word, text = _longest([word for one in texts for word in one.split(" ")]), _longest(texts)
    return _need(header, min(word, _LONGEST_WORD), min(text, _SHORT_TEXT), min(text, _LONGEST_TEXT))


def of_figures(header: str, cells: Sequence[Sequence[str]]) -> Need:
    """Each cell is given as the phrases between which it may wrap."""
    whole = _longest([" ".join(phrases) for phrases in cells])
    return _need(header, _longest([phrase for phrases in cells for phrase in phrases]), whole, whole)


def shared_out(needs: Sequence[Need]) -> list[float]:
    """In percent. All columns get their least width before any gets more, and then all a comfortable one."""
    levels = list(zip(*needs, strict=True))
    chosen = levels[0]
    for narrow, wide in pairwise(levels):
        if sum(wide) <= LINE:
            chosen = wide
        elif sum(narrow) < LINE:
            part = (LINE - sum(narrow)) / (sum(wide) - sum(narrow))
            chosen = tuple(low + part * (high - low) for low, high in zip(narrow, wide, strict=True))
    return [round(100 * width / sum(chosen), 2) for width in chosen]
