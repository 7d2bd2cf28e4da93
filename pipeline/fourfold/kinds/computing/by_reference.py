"""The cautions of a study with several references, each saying which of them it is about."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from fourfold.common.text import listed, lower_first
from fourfold.results.record import Caution
from fourfold.spec.pairings import Pairing
from fourfold.spec.study import Spec

# Their particulars stand in the tables, so for many references one sentence says them all.
_IN_GENERAL = {
    "small-group": "Some estimates rest on few subjects, so read their intervals.",
    "low-coverage": "At this size and accuracy, some intervals miss the true value more often than stated.",
    "degenerate-interval": "Some intervals would have had zero width, and are not given.",
}
_MOST_IN_PARTICULAR = 3
_OPENERS = ("At", "Every", "No", "Not", "Some", "The", "There", "This", "Values", "With")


def _about(spec: Spec, pairings: Sequence[Pairing]) -> str:
    own = [one for one in pairings if one.target and one.reference in (one.target, None)]
    targets = [spec.test_label(str(one.target)) for one in own]
    others = [one.reference for one in pairings if one not in own and one.reference in spec.all_references]
    references = [spec.all_references[name].label or name or "the main reference" for name in others]
    phrases = [f"For {listed(targets, most=6)}"] if targets else []
    if references:
        phrases.append(f"{'against' if targets else 'Against'} {listed(dict.fromkeys(references), most=6)}")
    return ", and ".join(phrases)


def _names(caution: Caution, label: str) -> bool:
    return len(label) > 2 and bool(re.search(rf"(?<!\w){re.escape(label)}(?!\w)", caution.message))


def _qualified(about: str, message: str) -> str:
    """A message that opens with a name keeps its capital, after a colon."""
    if message.split(" ")[0] in _OPENERS:
        return f"{about}, {lower_first(message)}"
    return f"{about}: {message}"


def merged(spec: Spec, cautions: Mapping[Pairing, Sequence[Caution]]) -> Iterator[Caution]:
    """A caution that all references share is given once, as it is."""
    raised_by: dict[Caution, list[Pairing]] = {}
    for pairing, own in cautions.items():
        for caution in dict.fromkeys(own):
            raised_by.setdefault(caution, []).append(pairing)
    for code, message in _IN_GENERAL.items():
        if len(cautions) > 1 and len(alike := [one for one in raised_by if one.code == code]) > _MOST_IN_PARTICULAR:
            concerned = {pairing for one in alike for pairing in raised_by.pop(one)}
            raised_by[Caution(code, message)] = [pairing for pairing in cautions if pairing in concerned]
    for caution, pairings in raised_by.items():
        names_itself = all(one.target and _names(caution, spec.test_label(one.target)) for one in pairings)
        about = "" if names_itself or len(pairings) == len(cautions) else _about(spec, pairings)
        yield replace(caution, message=_qualified(about, caution.message)) if about else caution
