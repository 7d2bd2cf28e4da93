"""How two sets of records differ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from fourfold.audit import corrections
from fourfold.results.export import flat
from fourfold.results.record import Record
from fourfold.results.stored import StoredResults, key_of
from fourfold.results.study_results import StudyResults

_COMPARED = (
    "estimate",
    "lower",
    "upper",
    "se",
    "test_statistic",
    "p_value",
    "p_adjusted",
    "numerator",
    "denominator",
    "n",
    "confidence",
    "method",
)


def shown(old: object, new: object) -> str:
    """Both values, with enough digits to tell them apart."""

    def text(value: object, digits: int) -> str:
        if isinstance(value, float):
            return f"{value:.{digits}g}"
        return "none" if value is None else str(value)

    digits = next((digits for digits in (6, 10) if text(old, digits) != text(new, digits)), 17)
    return f"{text(old, digits)} -> {text(new, digits)}"


def _agree(old: object, new: object, tolerance: float) -> bool:
    if isinstance(old, int | float) and isinstance(new, int | float):
        return math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance * 1e-6)
    return old == new


@dataclass
class Changes:
    """`explained` holds the changes that a corrected method accounts for, by the correction; `others` the rest."""

    explained: dict[str, list[str]] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)
    explained_keys: set[str] = field(default_factory=set)


def _changed_fields(old: Record, new: Record, tolerance: float) -> dict[str, str]:
    pairs = {name: (getattr(old, name), getattr(new, name)) for name in _COMPARED}
    return {name: f"{name} {shown(*pair)}" for name, pair in pairs.items() if not _agree(*pair, tolerance)}


def _family(record: Record) -> tuple[object, ...]:
    """The records whose p-values are adjusted together."""
    return record.analysis, record.statistic, flat(record.group)


def compare(old: StoredResults, new: StoredResults | StudyResults, tolerance: float, *, explain: bool) -> Changes:
    """With `explain`, both are known to come from the same spec and data, so only the program can have changed them."""
    versions = old.provenance.versions, new.provenance.versions
    corrected = []
    if explain:
        earlier, later = (corrections.since(one.get("fourfold", "")) for one in versions)
        corrected = [correction for correction in earlier if correction not in later]
    before, after = ({key_of(record): record for record in one.records} for one in (old, new))
    changed = {key: _changed_fields(before[key], after[key], tolerance) for key in before if key in after}
    reasons = {
        key: corrections.explaining(corrected, before[key], after[key], fields)
        for key, fields in changed.items()
        if fields
    }
    of_family = {_family(before[key]): reason for key, reason in reasons.items() if reason}
    found = Changes(others=[f"{key}: removed" for key in before if key not in after])
    for key, reason in reasons.items():
        if reason is None and "p_adjusted" in changed[key] and changed[key].keys() <= {"p_adjusted", "method"}:
            reason = of_family.get(_family(before[key]))
        line = f"{key}: {'; '.join(changed[key].values())}"
        if reason:
            found.explained.setdefault(reason, []).append(line)
            found.explained_keys.add(key)
        else:
            found.others.append(line)
    return found


def additions(old: Sequence[Record], new: Sequence[Record]) -> list[str]:
    before = set(map(key_of, old))
    return [f"{key}: added" for key in map(key_of, new) if key not in before]


def verdict_is_explained(old: StoredResults, new: StoredResults | StudyResults, changes: Changes) -> bool:
    """Whether every criterion whose outcome changed rests on a record that a correction explains."""
    if len(old.criteria) != len(new.criteria):
        return False
    turned = [one for one, other in zip(old.criteria, new.criteria, strict=True) if one.met != other.met]
    return bool(turned) and all(key_of(one.record) in changes.explained_keys for one in turned)
