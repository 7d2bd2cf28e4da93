"""Whether an unknown file is of a panel: with two columns for each target, or a row for each specimen and target."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from fourfold.common import limits
from fourfold.common.text import fold
from fourfold.drafting.arrangement import Arrangement, are_repeated
from fourfold.drafting.profiles import TESTS, Profile, classify, profiles_of
from fourfold.drafting.reference import choose_reference
from fourfold.intake.table import TextTable
from fourfold.spec.panel import PLACEHOLDER

_NAMES_A_TARGET = r"(target|analyte|pathogen|organism|virus)( ?name)?"
_REFERENCE = r"(?:reference|ref|comparator|comp|gold|truth|(?:rt-?|q)?pcr|culture|naat)"
_AROUND_A_TARGET = (rf"(?i)(?P<target>.+?)[ _.:-]+{_REFERENCE}", rf"(?i){_REFERENCE}[ _.:-]+(?P<target>.+)")


@dataclass(frozen=True)
class Panel:
    """In a wide file, `test` and `reference` pool the columns of all `targets`. A stacked one has their `column`."""

    test: Profile
    reference: Profile
    arrangement: Arrangement
    targets: Sequence[str] = ()
    column: str | None = None


def _arranged(profiles: list[Profile], *within: Profile) -> Arrangement:
    identifier = next((one for one in profiles if one.role == "identifier"), None)
    return Arrangement(profiles, identifier, is_repeated=identifier is not None and are_repeated(identifier, *within))


def pooled(table: TextTable, pattern: str, targets: Sequence[str]) -> Profile:
    """One target alone may have no positive to show its token."""
    chunks = [chunk for target in targets for chunk in table.columns[pattern.replace(PLACEHOLDER, target)].chunks]
    columns, numbers = {pattern: pa.chunked_array(chunks)}, np.tile(table.numbers, len(targets))
    profile = Profile.of(replace(table, columns=columns, titles={pattern: pattern}, numbers=numbers), pattern)
    classify(profile)
    return profile


def _reference_patterns(names: Sequence[str]) -> dict[str, list[str]]:
    """As {"{target} comparator": ["Flu A", "RSV"]}."""
    found: dict[str, list[str]] = {}
    for name in names:
        if match := next(filter(None, (re.fullmatch(pattern, name) for pattern in _AROUND_A_TARGET)), None):
            start, end = match.span("target")
            found.setdefault(name[:start] + PLACEHOLDER + name[end:], []).append(match["target"])
    return {pattern: targets for pattern, targets in found.items() if len(targets) > 1}


def _wide(table: TextTable) -> Panel | None:
    names = list(table.columns)
    for of_reference, targets in _reference_patterns(names).items():
        reference = pooled(table, of_reference, targets)
        others = {name.replace(targets[0], PLACEHOLDER, 1) for name in names if targets[0] in name} - {of_reference}
        whole = [one for one in sorted(others) if all(one.replace(PLACEHOLDER, target) in names for target in targets)]
        tests = [test for one in whole if (test := pooled(table, one, targets)).role in TESTS]
        if reference.role == "binary" and tests:
            test = min(tests, key=lambda one: one.role != "binary")
            taken = {one.replace(PLACEHOLDER, target) for one in (test.name, of_reference) for target in targets}
            rest = [one for one in profiles_of(table) if one.name not in taken]
            return Panel(test, reference, _arranged([*rest, test, reference]), targets=targets)
    return None


def _differs_within_specimens(reference: Profile, identifier: Profile) -> bool:
    """Where it does not, the targets are rather several tests for one condition."""
    rows = pd.DataFrame({"specimen": identifier.column.code, "result": reference.column.keys[reference.column.code]})
    return bool(rows[reference.given[reference.column.code]].groupby("specimen")["result"].nunique().max() > 1)


def _stacked(table: TextTable, stated_reference: str | None) -> Panel | None:
    name = next((name for name in table.columns if re.fullmatch(_NAMES_A_TARGET, fold(name))), None)
    if name is None:
        return None
    profiles = profiles_of(table)
    target = next(one for one in profiles if one.name == name)
    profiles.remove(target)
    reference = choose_reference(profiles, stated_reference)
    tests = [one for one in profiles if one.role in TESTS and one is not reference]
    if not (reference and tests and 1 < len(target.values) <= limits.TARGETS):
        return None
    arrangement = _arranged(profiles, target)
    if arrangement.identifier and not _differs_within_specimens(reference, arrangement.identifier):
        return None
    return Panel(min(tests, key=lambda one: one.role != "binary"), reference, arrangement, column=name)


def find_panel(table: TextTable, stated_reference: str | None) -> Panel | None:
    """To name one column as the reference says that the file is no wide panel."""
    return _stacked(table, stated_reference) or (None if stated_reference else _wide(table))
