"""What the texts in a test's or the reference's column mean."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandera.pandas as pandera
import pyarrow.compute as pc

from fourfold.common.text import counted, listed, quote, token_key
from fourfold.errors import refusal
from fourfold.intake.checking.validation import Rule, never, number_rules, validate
from fourfold.intake.cohort import INDETERMINATE, INVALID, MEASURED, MISSING, NEGATIVE, POSITIVE, Observed, Scores
from fourfold.intake.needs import declared_tokens
from fourfold.intake.table import Mask, as_mask
from fourfold.intake.values import numbers as signs
from fourfold.intake.values.column import Column, spread
from fourfold.intake.values.numbers import Numbers, possible_range
from fourfold.intake.values.quantities import Quantity
from fourfold.spec.measures import ChosenCutoff, Measure
from fourfold.spec.repeats import RETESTS
from fourfold.stats.estimate import Floats, Ints


@dataclass(frozen=True)
class Interpretation:
    """For each distinct text: its status, and for a score the least and greatest that it can be."""

    status: Ints
    checks: tuple[str, ...]
    least: Floats | None = None
    greatest: Floats | None = None
    values: "MeasuredRange | None" = None


@dataclass(frozen=True)
class MeasuredRange:
    """For each text of a numeric column: its number, the least and greatest that it can be, and if it is no number."""

    numbers: Numbers
    least: Floats
    greatest: Floats
    declared: Mask
    missing: Mask

    @property
    def quantity(self) -> Quantity:
        value = np.where(self.declared | self.missing, self.least, self.numbers.value)
        bound = np.where(np.isinf(value), np.sign(value) * signs.ABOVE, self.numbers.bound).astype(np.int8)
        return Quantity.where(~np.isnan(value) & (self.declared | np.isfinite(value)), value, bound)


def number_facts(column: Column, numbers: Numbers, unit: str | None = None) -> dict[str, Mask | Floats]:
    unreadable = np.isnan(numbers.value)
    infinite = np.isinf(numbers.value) & ~numbers.beyond_all
    other_unit = np.zeros(len(unreadable), dtype=bool)
    words = column.texts_among(unreadable)
    infinite[unreadable] = as_mask(pc.match_substring_regex(words, r"(?i)^\s*[-+−]?(inf|infinity|∞)\s*$"))
    if unit:
        other_unit[unreadable] = as_mask(pc.match_substring_regex(words, r"^[\s<>≤≥=-]*[\d.,]*\d\s*[\pL%]"))
    return {"ambiguous": numbers.ambiguous, "infinite": infinite, "other_unit": other_unit, "unreadable": unreadable}


def _classify(values: Floats, measure: Measure) -> Ints:
    oriented, cutoff = measure.sign * values, measure.cutoff
    if measure.grey_zone:
        negative_below, positive_from = sorted(measure.sign * end for end in measure.grey_zone)
        return np.select([oriented >= positive_from, oriented < negative_below], [POSITIVE, NEGATIVE], INDETERMINATE)
    if cutoff is None or isinstance(cutoff, ChosenCutoff):
        return np.full(len(values), MEASURED)
    threshold = measure.sign * (measure.level_of(cutoff) if measure.type == "ordinal" else float(cutoff))
    return np.where(
        oriented >= threshold if measure.at_cutoff == "positive" else oriented > threshold, POSITIVE, NEGATIVE
    )


def _tokens(column: Column, measure: Measure, table: str, eligible: Mask) -> Interpretation:
    declared = declared_tokens(measure)
    missing = column.missing(declared, dash=False)
    keys = "levels or invalid" if measure.levels else "positive, negative, indeterminate or invalid"
    rule = Rule(
        "token",
        pandera.Check.isin(list(map(token_key, declared)), error="a declared token"),
        f"is not one of {listed(map(quote, declared), 'or', most=12)}",
        (
            f"Correct the cell, or add the value to {keys} in {table}. "
            "If it means no result, add it to the dataset's missing."
        ),
    )
    checks = validate(column, {"token": column.keys}, [rule], ~missing, eligible)
    meanings = {
        POSITIVE: measure.positive,
        NEGATIVE: measure.negative,
        INDETERMINATE: measure.indeterminate,
        INVALID: measure.invalid,
    }
    status = np.select([column.among(tokens) for tokens in meanings.values()], list(meanings), MISSING)
    if measure.type == "binary":
        return Interpretation(status, checks)
    levels = {key: float(place) for place, key in enumerate(measure.level_keys)}
    level = np.array([levels.get(key, np.nan) for key in column.keys])
    return Interpretation(np.where(np.isnan(level), status, _classify(level, measure)), checks, level, level)


def _number_rules(measure: Measure, table: str) -> list[Rule]:
    keys = "below_range, above_range or invalid" if measure.type == "continuous" else "invalid"
    rules = number_rules(
        f"Correct the cell, or say what it means by adding it to {keys} in {table}, or to the dataset's missing.",
        measure.unit,
    )
    if bounds := (0, 1) if measure.type == "probability" else measure.range:
        span = f"{bounds[0]:g} to {bounds[1]:g}"
        mend = "Correct the cell." if measure.range else "A probability is written 0.45 or 45%."
        rules.append(
            Rule("value", pandera.Check.in_range(*bounds, error=f"from {span}"), f"is outside the range {span}", mend)
        )
    if measure.type == "probability":
        rules.append(
            never("bounded", "an exact value", "is a limit, and a probability must be a value", "Enter the value.")
        )
    elif measure.grey_zone or isinstance(measure.cutoff, int | float):
        what = (
            f"the grey zone's ends {list(measure.grey_zone)}" if measure.grey_zone else f"the cutoff {measure.cutoff}"
        )
        mend = f"Enter the measured value, or add this one to invalid or below_range or above_range in {table}."
        rules.append(never("undecided", "on one side of the cutoff", f"could lie on either side of {what}", mend))
    return rules


def measured_range(column: Column, measure: Measure) -> MeasuredRange:
    numbers = column.numbers(percent=measure.type == "probability", unit=measure.unit)
    least, greatest = possible_range(numbers.value, numbers.bound)
    declared = column.among(declared_tokens(measure), numbers)
    if measure.type != "probability":
        declared |= numbers.beyond_all
    for tokens, end in ((measure.below_range, -np.inf), (measure.above_range, np.inf), (measure.invalid, np.nan)):
        found = column.among(tokens, numbers)
        least[found] = greatest[found] = end
    missing = column.missing(declared_tokens(measure), numbers)
    least[missing] = greatest[missing] = np.nan
    return MeasuredRange(numbers, least, greatest, declared, missing)


def _numbers(column: Column, measure: Measure, table: str, eligible: Mask) -> Interpretation:
    values = measured_range(column, measure)
    status = _classify(values.least, measure)
    facts = number_facts(column, values.numbers, measure.unit) | {
        "value": values.numbers.value,
        "bounded": values.numbers.bound != signs.EXACT,
        "undecided": status != _classify(values.greatest, measure),
    }
    checks = validate(column, facts, _number_rules(measure, table), ~values.missing & ~values.declared, eligible)
    status = np.select([values.missing, np.isnan(values.least)], [MISSING, INVALID], status)
    return Interpretation(status, checks, values.least, values.greatest, values)


def interpret(column: Column, measure: Measure, table: str, eligible: Mask) -> Interpretation:
    """`table` is the measure's table in the spec, for messages."""
    return (_tokens if measure.type in ("binary", "ordinal") else _numbers)(column, measure, table, eligible)


def _ranked(least: Floats, greatest: Floats, subjects: Ints, column: Column) -> tuple[Floats, str | None]:
    """Each text's value for ranking, and a caution if limits made measured values tie. `subjects` have each text."""
    measured, present = np.isfinite(least) & np.isfinite(greatest), subjects > 0
    floor = greatest[present & (least == -np.inf)].max(initial=-np.inf)
    ceiling = least[present & (greatest == np.inf)].min(initial=np.inf)
    value = np.where(least <= floor, -np.inf, np.where(greatest >= ceiling, np.inf, least))
    tied, total = int(subjects[measured & np.isinf(value)].sum()), int(subjects[measured].sum())
    if not tied and floor < ceiling:
        return value, None
    ends = [(greatest == floor) & (least == -np.inf), (least == ceiling) & (greatest == np.inf)]
    codes = [int(np.argmax(end & present)) for end in ends if np.any(end & present & (least != greatest))]
    limits = listed(quote(column.texts[code].as_py().strip()) for code in codes)
    found = f"{tied:,} of {counted(total, 'measured value')} cannot be ranked against {limits}"
    if 2 * tied > total or floor >= ceiling:
        mend = (
            "For ranks, all values beyond a limit tie with it, and here too few would be left. "
            "Correct that entry, or list it under invalid."
        )
        raise refusal(column.place(np.flatnonzero(np.isin(column.code, codes))), found, mend)
    return value, f"{found}, so {'it counts' if tied == 1 else 'they count'} as tied beyond the measuring range"


def first_attempts(column: Column, meaning: Interpretation) -> Ints:
    status, nobody = meaning.status.astype(np.int8), np.zeros(column.subjects, dtype=bool)
    return spread(status, column.pick(status, status == MISSING, nobody, first_attempt=True), MISSING)


def observe(
    column: Column,
    measure: Measure,
    meaning: Interpretation,
    eligible: Mask,
    weight: Ints,
    *,
    ranked: bool,
    measured: bool,
) -> tuple[Observed, str | None]:
    """Each subject's result, and a caution about its ranks, if any."""
    status, least, greatest = meaning.status.astype(np.int8), meaning.least, meaning.greatest
    same = status if least is None else np.where(np.isnan(least), status, least)
    missing = status == MISSING
    codes = column.pick(same, missing, eligible, ~missing & (status != INVALID))
    result = first = spread(status, codes, MISSING)
    if column.repeats in RETESTS:
        first = first_attempts(column, meaning)
    if least is None or greatest is None:
        return Observed(result, first), None
    if ranked:
        subjects = np.bincount(codes + 1, weight * eligible, len(status) + 1)[1:]
        value, caution = _ranked(least, greatest, subjects, column)
    else:
        value, caution = np.where(np.isinf(greatest), greatest, least), None
    scored = ~np.isnan(value)
    values, rank = np.unique(-measure.sign * value[scored], return_inverse=True)
    place = np.full(len(value), -1, dtype=np.int32)
    place[scored] = rank
    scores = Scores(0.0 - values, spread(place, codes, -1))
    if not measured:
        return Observed(result, first, scores), caution
    exact = np.where(np.isfinite(least) & np.isfinite(greatest), least, np.nan)
    return Observed(result, first, scores, spread(exact, codes, np.nan)), caution


def cutoff_is_outside(measure: Measure, observed: Observed, eligible: Mask) -> bool:
    classes = np.bincount(observed.status[eligible], minlength=INVALID)[:INVALID]
    return measure.type == "continuous" and np.count_nonzero(classes) == 1


def _at_least(parts: Ints, needed: int, *, ignoring_unknown: bool) -> Observed:
    """Decided as soon as the known parts decide it, so a tiebreaker need not be run on everyone."""
    positives, unknown = (parts == POSITIVE).sum(axis=0), (parts > POSITIVE).sum(axis=0)
    falls_short = unknown < len(parts) if ignoring_unknown else positives + unknown < needed
    status = np.select([positives >= needed, falls_short], [POSITIVE, NEGATIVE], MISSING).astype(np.int8)
    return Observed(status, status)


def combine(
    measure: Measure, tests: Mapping[str, Measure], observed: Mapping[str, Observed], reference: Ints | None
) -> Observed:
    """One result that settles the rule is enough; otherwise every part must be known, unless they are ignored."""
    parts = np.array([observed[name].handled(tests[name].indeterminate_as, reference) for name in measure.of])
    if measure.at_least:
        return _at_least(parts, measure.at_least, ignoring_unknown=measure.missing_parts == "ignore")
    settles = POSITIVE if measure.rule == "any" else NEGATIVE
    settled, opposite = (parts == settles).any(axis=0), parts == 1 - settles
    other = opposite.any(axis=0) if measure.missing_parts == "ignore" else opposite.all(axis=0)
    status = np.select([settled, other], [settles, 1 - settles], MISSING).astype(np.int8)
    return Observed(status, status)
