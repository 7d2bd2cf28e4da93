"""How an unknown file's rows probably make subjects: a row for each test, replicate wells, controls, empty wells."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fourfold.common.text import fold
from fourfold.drafting import vocabulary as words
from fourfold.drafting.profiles import MOST_LEVELS, TESTS, Profile, classify, profiles_of
from fourfold.intake.table import TextTable

_NAMES_A_TEST = r"(target|detector|assay|analyte|gene|test|marker)( ?name)?|fluor"
_HOLDS_A_VALUE = r"c[tqpт]( ?value)?|crt|result|value"
_INSTRUMENTS_OWN = (
    r"omit|task|reporter|quencher|baseline|threshold|automatic|mean|sd|std|dev|conf|amp|quantity|rq|delta|tm\d?|"
    r"flag|efficiency|slope|intercept|r|color|colour|comments?|content|fluor|set|highsd|noamp|expfail|cqconf|mtp"
)


@dataclass
class Arrangement:
    """`long` holds the column of tests' names and that of their values; `profiles` then has one for each test."""

    profiles: list[Profile]
    identifier: Profile | None = None
    long: tuple[str, str] | None = None
    is_repeated: bool = False
    are_replicates: bool = False
    controls: list[str] = field(default_factory=list)

    @property
    def has_unnamed_rows(self) -> bool:
        return self.identifier is not None and "" in self.identifier.column.keys


def are_repeated(identifier: Profile, *others: Profile) -> bool:
    """Whether a sample, other than a control, has two rows that are alike in these other columns."""
    keys = identifier.column.keys
    is_sample = np.array([bool(key) and not re.fullmatch(words.CONTROL_SAMPLES, key) for key in keys])
    names = np.array([fold(text) for text in identifier.column.strings], dtype=object)
    rows = pd.DataFrame([names[identifier.column.code], *(one.column.keys[one.column.code] for one in others)]).T
    return bool(rows[is_sample[identifier.column.code]].duplicated().any())


def spread(table: TextTable, test: Profile, value: Profile) -> list[Profile]:
    """A profile for each test of a long file. An internal control is not a test to evaluate."""
    profiles = []
    for key, name in sorted(test.values.items()):
        one = Profile.of(table, value.name, np.flatnonzero((test.column.keys == key)[test.column.code]))
        one.name = name
        classify(one)
        if re.fullmatch(words.CONTROL_TARGETS, key):
            one.role = "control"
        profiles.append(one)
    return profiles


def _named(profiles: list[Profile], pattern: str) -> Profile | None:
    return next((one for one in profiles if re.fullmatch(pattern, fold(one.name))), None)


def arrange(table: TextTable) -> Arrangement:
    profiles = profiles_of(table)
    identifier = next((one for one in profiles if one.role == "identifier"), None)
    test, value = _named(profiles, _NAMES_A_TEST), _named(profiles, _HOLDS_A_VALUE)
    has_wells = any(one.named("well|replicate|rep") for one in profiles)
    if value and value.is_cycle_threshold and has_wells:
        for one in profiles:
            if one.named(_INSTRUMENTS_OWN) and one is not identifier:
                one.role = "unused"
    if identifier is None:
        return Arrangement(profiles)
    found = Arrangement(profiles, identifier, is_repeated=are_repeated(identifier))
    found.controls = sorted(text for key, text in identifier.values.items() if re.fullmatch(words.CONTROL_SAMPLES, key))
    if found.is_repeated and test and value and 1 < len(test.values) <= 4 * MOST_LEVELS and test.role != "binary":
        found.long, found.is_repeated = (test.name, value.name), are_repeated(identifier, test)
        found.profiles = [one for one in profiles if one is not test and one is not value] + spread(table, test, value)
    has_cycles = any(one.role in TESTS and one.is_cycle_threshold for one in found.profiles)
    has_visits = any(one.named("visit|event|date|day|timepoint") for one in profiles)
    found.are_replicates = found.is_repeated and (has_wells or (has_cycles and not has_visits))
    return found
