"""Which column is the reference. A wrong one gives a plausible report, so in doubt none is chosen."""

import re
from collections.abc import Sequence

from fourfold.common.text import fold, hint, quote
from fourfold.drafting import vocabulary as words
from fourfold.drafting.profiles import MOST_LEVELS, TESTS, Profile
from fourfold.errors import refusal

_SAYS_SO = r"ref(erence)?|gold|truth|true|comparator"
_USUAL_STANDARDS = r"diagnosis|dx|biopsy|histology|histopathology|pathology|(rt|q)?pcr|culture|naat"
_OUTCOMES = r"disease|outcome|status|condition|class|group|label"
_UNDER_EVALUATION = r"rapid|antigen|ag|rdt|lf[adt]|kit|index|poct?|test|assay|result|call|flag|predict\w*|self"
_ABOUT_A_RESULT = r"done|performed|available|date|lab|previous|prior|history|repeat(ed)?|family|suspected|initial"


def candidates(profiles: Sequence[Profile]) -> list[Profile]:
    """Columns of results, and whatever else is named like a reference."""
    named = "|".join([_SAYS_SO, _USUAL_STANDARDS, _OUTCOMES])
    return [
        one
        for one in profiles
        if one.role == "binary"
        or (one.role in (*TESTS, "category") and one.named(named) and not one.named(words.DESCRIBING))
    ]


def _clear_choice(profiles: Sequence[Profile]) -> Profile | None:
    possible = [one for one in candidates(profiles) if not one.named(_ABOUT_A_RESULT)]
    for pattern in (_SAYS_SO, _USUAL_STANDARDS):
        named = [one for one in possible if one.named(pattern)]
        # Beside a PCR's result, its cycle threshold is no rival.
        results = [one for one in named if one.role == "binary" or (one.role == "category" and len(one.values) == 2)]
        if named:
            return results[0] if len(results) == 1 else None
    others = [one for one in possible if not one.named(_UNDER_EVALUATION)]
    if len(others) != 1 or (others[0].role != "binary" and len(others[0].values) != 2):
        return None
    only = others[0]
    is_outcome = all(re.fullmatch(_OUTCOMES, word) for word in words.words_of(only.name))
    # Beside cycle thresholds, a lone column of results is as likely the test, or the instrument's own call.
    has_cycles = any(one.role == "continuous" and one.is_cycle_threshold for one in profiles)
    return only if is_outcome or (len(possible) == 1 and not has_cycles) else None


def _with_sides(one: Profile) -> None:
    """For a category whose values did not all speak for themselves."""
    unplaced = one.tokens.pop("unplaced", [])
    if "negative" in one.tokens and "positive" not in one.tokens:
        one.tokens["positive"] = unplaced
    elif "positive" in one.tokens and "negative" not in one.tokens and not all(map(str.isdigit, unplaced)):
        one.tokens["negative"] = unplaced
    elif len(one.values) == 2:
        rarer, commoner = sorted(one.values.values(), key=lambda text: one.column.among([text])[one.column.code].sum())
        one.tokens = {"positive": [rarer], "negative": [commoner]}
        one.doubt = "a guess: the file does not say which value is positive"
    else:
        one.tokens = {"positive": [], "negative": [], **one.tokens, "unplaced": unplaced or list(one.values.values())}


def choose_reference(profiles: Sequence[Profile], stated: str | None) -> Profile | None:
    if stated is None:
        reference = _clear_choice(profiles)
    elif not (reference := next((one for one in profiles if fold(one.name) == fold(stated)), None)):
        raise refusal(
            "--reference", f"there is no column {quote(stated)}", hint(stated, [one.name for one in profiles])
        )
    if reference and reference.role not in TESTS:
        if len(reference.values) > MOST_LEVELS:
            found = f"{quote(reference.name)} has {len(reference.values):,} different values that are not measurements"
            raise refusal("--reference", found, "Name the column that holds the reference result.")
        _with_sides(reference)
        reference.role = "binary"
    return reference
