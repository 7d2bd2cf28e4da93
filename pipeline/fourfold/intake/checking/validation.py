"""pandera does the checking. A column's schema is built from the spec and applied to its distinct values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pandera
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from fourfold.errors import InputError
from fourfold.intake.table import Mask
from fourfold.intake.values.column import Column
from fourfold.stats.estimate import Ints


@dataclass(frozen=True)
class Rule:
    """A check on one fact about a value. The check's `error` is its name in the report; the rest words a failure."""

    fact: str
    check: pandera.Check
    found: str
    mend: str

    @property
    def name(self) -> str:
        return str(self.check.error)


def never(fact: str, name: str, found: str, mend: str) -> Rule:
    return Rule(fact, pandera.Check.equal_to(False, error=name), found, mend)


def schema_of(rules: Sequence[Rule]) -> pandera.DataFrameSchema:
    facts = dict.fromkeys(rule.fact for rule in rules)
    checks = {fact: [rule.check for rule in rules if rule.fact == fact] for fact in facts}
    return pandera.DataFrameSchema({fact: pandera.Column(checks=checks[fact], nullable=True) for fact in facts})


def failures(facts: pd.DataFrame, rules: Sequence[Rule]) -> list[tuple[Rule, Ints]]:
    """Each broken rule with the rows that break it. A row is blamed on the first rule only."""
    try:
        # pandera's environment variables can switch checking off, and must not here.
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            schema_of(rules).validate(facts, lazy=True, inplace=True)
    except SchemaErrors as errors:
        cases, blamed, broken = errors.failure_cases, np.array([], dtype=int), []
        if cases["index"].isna().any():  # a check crashed, which is a bug and not the data's fault
            raise
        for rule in rules:
            rows = np.setdiff1d(cases["index"][cases["check"] == rule.name].to_numpy(dtype=int), blamed)
            blamed = np.concatenate([blamed, rows])
            if len(rows):
                broken.append((rule, rows))
        if not broken:
            raise
        return broken
    return []


def validate(
    column: Column, facts: Mapping[str, Any], rules: Sequence[Rule], checked: Mask, eligible: Mask
) -> tuple[str, ...]:
    """Check the `checked` texts that eligible subjects have. Returns the names of the checks, all passed."""
    judged = {rule.fact: np.broadcast_to(facts[rule.fact], len(checked)) for rule in rules}
    codes = np.flatnonzero(checked & (column.entries_of(eligible) > 0))
    if all(fact.dtype == bool for fact in judged.values()):
        # Texts of which no fact is true are all alike to the rules, so the first stands for the rest.
        stands_out = np.logical_or.reduce(list(judged.values()))[codes]
        stands_out[np.flatnonzero(~stands_out)[:1]] = True
        codes = codes[stands_out]
    frame = pd.DataFrame({name: fact[codes] for name, fact in judged.items()}, index=codes)
    if broken := failures(frame, rules):
        raise InputError(
            *(one for rule, codes in broken for one in column.problems(codes, eligible, rule.found, rule.mend))
        )
    return tuple(rule.name for rule in rules)


def number_rules(mend: str, unit: str | None = None) -> list[Rule]:
    """For the facts that `number_facts` gives."""
    ambiguous = (
        "could be a decimal number or a number in the thousands, and the rest of the column does not settle it",
        'Give the dataset decimal = "," or decimal = ".", whichever is this file\'s decimal mark. '
        "If the column uses the same mark in both ways, retype the value.",
    )
    rules = [
        never("ambiguous", "decimal mark is clear", *ambiguous),
        never(
            "infinite", "finite", "is infinite, which is no measurement", "Enter the value, or a limit such as >1000."
        ),
        never("unreadable", "a number", "is not a number", mend),
    ]
    if unit:
        remedy = "Units are never converted. Correct the cell, or the unit in the spec."
        rules.insert(2, never("other_unit", "no other unit", f"is not in the declared unit, {unit}", remedy))
    return rules


DATE_RULES = [
    never(
        "ambiguous",
        "order of day and month is clear",
        "could have the day or the month first, and the rest of the column does not settle it",
        'Give the dataset date_order = "dmy" (day first), "mdy" (month first) or "ymd".',
    ),
    never(
        "unreadable",
        "a date",
        "is not a date that can be read safely",
        "Write it like 2026-01-31, with the year in full. If date_order is set, check that too. "
        "A serial number such as 46088 is a date only in its workbook, which says where the count starts.",
    ),
]
