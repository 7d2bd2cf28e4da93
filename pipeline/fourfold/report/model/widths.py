"""Column widths from content, in points."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fourfold.report.typeface import LINE_WIDTH, TABLE_SIZE, width_of

# On both sides of a cell together, with a little to spare.
PADDING = 8
# Longer words are broken, and longer texts are expected to wrap.
_LONGEST_WORD, _SHORT_TEXT, _LONGEST_TEXT = 80, 120, 400
# Only the name of a grade, given as a cutoff, is wider; and that may wrap.
_WIDEST_FIGURE = 170
# Figures that stand further apart than this are hard to read across.
_MOST_SPARE = 26


class Need(NamedTuple):
    """The widths at which words stay whole, at which short texts stay on one line, and at which nothing wraps."""

    least: float
    comfortable: float
    most: float


def width(text: str, *, bold: bool = False) -> float:
    return width_of(text[:200], TABLE_SIZE, bold)


def _longest_word(texts: Sequence[str], *, bold: bool = False) -> float:
    return min(max((width(word, bold=bold) for text in texts for word in text.split(" ")), default=0), _LONGEST_WORD)


def need_of(header: str, unbroken: float, texts: Sequence[str]) -> Need:
    """`unbroken` is the width of the figures, and `texts` may wrap."""
    whole, heading = max(map(width, texts), default=0), min(width(header, bold=True), _SHORT_TEXT + 40)
    least = max(min(unbroken, _WIDEST_FIGURE), _longest_word(texts), _longest_word([header], bold=True))
    comfortable = max(least, min(whole, _SHORT_TEXT), 0.6 * heading)
    return Need(least + PADDING, comfortable + PADDING, max(comfortable, min(whole, _LONGEST_TEXT), heading) + PADDING)


def widened(needs: Sequence[Need], together: Need) -> list[Need]:
    """Columns, with room for what runs across them."""
    lacking = [
        max(wanted - sum(level), 0) / len(needs)
        for wanted, level in zip(together, zip(*needs, strict=True), strict=True)
    ]
    grown = ([own + more for own, more in zip(need, lacking, strict=True)] for need in needs)
    return [Need(least, max(least, comfortable), max(least, comfortable, most)) for least, comfortable, most in grown]


def shared_out(needs: Sequence[Need], wordy: Sequence[bool]) -> list[float]:
    """All columns get their least width before any gets more, and then all a comfortable one. Words get the rest."""
    levels = list(zip(*needs, strict=True))
    chosen = levels[0]
    for narrow, wide in pairwise(levels):
        if sum(wide) <= LINE_WIDTH:
            chosen = wide
        elif sum(narrow) < LINE_WIDTH:
            part = (LINE_WIDTH - sum(narrow)) / (sum(wide) - sum(narrow))
            chosen = tuple(low + part * (high - low) for low, high in zip(narrow, wide, strict=True))
    if (spare := LINE_WIDTH - sum(chosen)) < 0:
        return [one * LINE_WIDTH / sum(chosen) for one in chosen]
    each = min(spare / len(needs), max(_MOST_SPARE, 150 / len(needs)))
    rest = (spare - each * len(needs)) / sum(wordy)
    return [one + each + (rest if is_wordy else 0) for one, is_wordy in zip(chosen, wordy, strict=True)]
