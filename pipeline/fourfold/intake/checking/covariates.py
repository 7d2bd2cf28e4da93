"""What the texts mean in columns that describe subjects: covariates, counts and clusters."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandera.pandas as pandera
import pyarrow.compute as pc

from fourfold.common import limits
from fourfold.common.text import category_key, listed, natural_order, quote, tidy
from fourfold.errors import refusal
from fourfold.intake.checking.codes import Tally, code_cautions
from fourfold.intake.checking.measurements import number_facts
from fourfold.intake.checking.validation import DATE_RULES, Rule, never, number_rules, validate
from fourfold.intake.cohort import Characteristics
from fourfold.intake.shaping.identifiers import identifier_keys
from fourfold.intake.table import Mask
from fourfold.intake.values.column import NOBODY, Column, spread
from fourfold.intake.values.computed import ComputedColumn
from fourfold.intake.values.numbers import EXACT, possible_range
from fourfold.intake.values.periods import period_of
from fourfold.results.record import MISSING_GROUP, Caution
from fourfold.spec.measures import Covariate, Period
from fourfold.stats.estimate import Floats, Ints

_FEWEST_IDENTIFIERS = 12
_CORRECT_OR_MISSING = "Correct the cell, or add the value to the dataset's missing."


@dataclass(frozen=True)
class ReadCovariate:
    characteristics: Characteristics
    missing: Mask
    checks: tuple[str, ...]
    cautions: tuple[Caution, ...] = ()


def bin_labels(edges: tuple[float, ...]) -> tuple[str, ...]:
    ends = [f"{edge:.15g}" for edge in edges]
    return (f"<{ends[0]}", *(f"{low} to <{high}" for low, high in zip(ends, ends[1:], strict=False)), f"≥{ends[-1]}")  # noqa: RUF007


def _refuse_too_many(column: Column, name: str, different: int, subjects: float) -> None:
    one_each = different >= max(subjects, _FEWEST_IDENTIFIERS)
    if different > limits.SUBGROUPS or one_each:
        why = (
            "one for each subject"
            if different <= limits.SUBGROUPS
            else f"and the limit is {limits.SUBGROUPS} subgroups"
        )
        raise refusal(
            column.where,
            f"it has {different:,} different values, {why}",
            (
                "An identifier cannot be a covariate or be used in by. For a measurement, "
                f'give [covariates.{name}] type = "continuous" and bins.'
            ),
        )


def read_category(
    column: Column,
    name: str,
    covariate: Covariate,
    eligible: Mask,
    weight: Ints,
    refuse_too_many: Callable[[int, float], None],
    most: int,
) -> ReadCovariate:
    """`refuse_too_many` is told the number of different values, and of the subjects who have one."""
    seen = column.entries_of(eligible) > 0
    if seen.sum() > 100 * most:
        refuse_too_many(len(pc.unique(column.texts.filter(seen))), math.inf)
    missing = column.missing(covariate.levels) | column.among([MISSING_GROUP])
    keys = [category_key(text) for text in column.strings]
    codes = column.pick(np.unique(keys, return_inverse=True)[1], missing, eligible)
    subjects = np.bincount(codes + 1, weight * eligible, len(keys) + 1)[1:]
    spellings: Counter[tuple[str, str]] = Counter()
    for code in np.flatnonzero((subjects > 0) & ~missing):
        spelt = tidy(column.strings[code])
        spellings[keys[code], keys[code] if keys[code].lstrip("-").isdigit() else spelt] += subjects[code]
    # The commonest spelling names the group, so that the name does not depend on the order of rows.
    found = dict(sorted(spellings, key=lambda pair: (-spellings[pair], pair[1]))[::-1])
    refuse_too_many(len(found), math.inf if covariate.levels else subjects.sum())
    declared = {category_key(level): tidy(str(level)) for level in covariate.levels}
    others = sorted(found.keys() - declared.keys(), key=natural_order)
    labels = declared | {key: found[key] for key in others}
    places = {key: place for place, key in enumerate(labels)}
    level = np.where(missing, NOBODY, [places.get(key, NOBODY) for key in keys]).astype(np.int16)
    cautions = []
    if declared and others:
        strays = listed((quote(found[key]) for key in others), most=5)
        message = f"For {covariate.label or name}, values that are not among its levels form groups of their own"
        cautions.append(Caution("undeclared-level", f"{message}: {strays}."))
    checks = (f"at most {most:,} groups",)
    return ReadCovariate(
        Characteristics(tuple(labels.values()), spread(level, codes, NOBODY)), missing, checks, tuple(cautions)
    )


def _in_periods(column: Column, days: Floats, period: Period, counted: Mask) -> Characteristics:
    """Only the periods in which a `counted` subject has a date are groups."""
    dated = counted & ~np.isnan(days)
    distinct, which = np.unique(days[dated], return_inverse=True)
    periods = [period_of(int(day), period) for day in distinct]
    names = dict(periods)
    if len(names) > limits.SUBGROUPS:
        raise refusal(
            column.where,
            f"its dates fall in {len(names):,} different {period}s, and the limit is {limits.SUBGROUPS} subgroups",
            "Choose a longer period, or exclude the older dates.",
        )
    level = np.full(len(days), NOBODY, dtype=np.int16)
    level[dated] = np.searchsorted(list(names), [number for number, _ in periods])[which]
    return Characteristics(tuple(names.values()), level, days, tuple(number - min(names) for number in names))


def read_covariate(column: Column, name: str, covariate: Covariate, eligible: Mask, weight: Ints) -> ReadCovariate:
    if covariate.type == "category" and not covariate.bins:
        too_many = partial(_refuse_too_many, column, name)
        return read_category(column, name, covariate, eligible, weight, too_many, limits.SUBGROUPS)
    is_date = covariate.type == "date"
    numbers = column.dates() if is_date else column.numbers(unit=covariate.unit)
    missing = column.missing(numbers=None if is_date else numbers)
    facts = number_facts(column, numbers, covariate.unit) | {"bounded": numbers.bound != EXACT}
    limit = never("bounded", "an exact value", "is a limit, and a covariate needs a value", _CORRECT_OR_MISSING)
    checks = validate(
        column,
        facts,
        DATE_RULES if is_date else [*number_rules(_CORRECT_OR_MISSING, covariate.unit), limit],
        ~missing,
        eligible,
    )
    value = spread(np.where(missing, np.nan, numbers.value), column.pick(numbers.value, missing, eligible), np.nan)
    if covariate.period:
        periods = _in_periods(column, value, covariate.period, eligible & (weight > 0))
        return ReadCovariate(periods, missing, checks)
    cautions: tuple[Caution, ...] = ()
    if not is_date and not isinstance(column, ComputedColumn):
        cautions = tuple(code_cautions(Tally.of(column, numbers.value, ~missing, eligible), column.title, None, None))
    if not covariate.bins:
        return ReadCovariate(Characteristics(value=value), missing, checks, cautions)
    level = np.where(np.isnan(value), NOBODY, np.searchsorted(covariate.bins, value, "right")).astype(np.int16)
    return ReadCovariate(Characteristics(bin_labels(covariate.bins), level, value), missing, checks, cautions)


def _counts(column: Column) -> tuple[Floats, tuple[str, ...]]:
    """Excluded rows need a count too, as the flow reports them."""
    numbers, everyone = column.numbers(whole=True), np.ones(column.subjects, dtype=bool)
    mend = "Give each row its number of subjects: 0, 1, 2 and so on."
    least, greatest = possible_range(numbers.value, numbers.bound)
    rules = [
        *number_rules(mend),
        never("fractional", "a whole number", "is not a whole number", mend),
        Rule("value", pandera.Check.ge(0, error="not negative"), "is negative", mend),
    ]
    facts = number_facts(column, numbers) | {"value": numbers.value, "fractional": np.ceil(least) != np.floor(greatest)}
    checks = validate(column, facts, rules, np.ones(len(column.texts), dtype=bool), everyone)
    counts = spread(numbers.value, column.pick(numbers.value, np.isnan(numbers.value), everyone), 0)
    return counts, checks


def read_counts(column: Column) -> tuple[Ints, tuple[str, ...]]:
    counts, checks = _counts(column)
    return _within_limits(counts, column), checks


def read_split_counts(total: Column, positive: Column, gets_one: Mask) -> tuple[Ints, tuple[str, ...]]:
    """Each row has become two subjects, of which one `gets_one` in the new column."""
    (totals, checks), (positives, _) = _counts(total), _counts(positive)
    rule = never(
        "too_many",
        "no more than the total",
        f"is more than the row's {total.title}",
        "Correct the cell, and check that total and positive are not swapped.",
    )
    too_many = positives > totals
    everything = np.ones(len(positive.texts), dtype=bool)
    checks += validate(positive, {"too_many": everything}, [rule], everything, too_many)
    return _within_limits(np.where(gets_one, positives, totals - positives), total), checks


def _within_limits(counts: Floats, column: Column) -> Ints:
    if not 0 < counts.sum() <= limits.SUBJECTS:
        found = f"the counts add up to {counts.sum():,.0f}"
        raise refusal(
            column.place(np.arange(len(column.code))), found, f"They must total from 1 to {limits.SUBJECTS:,}."
        )
    return counts.astype(np.int64)


def read_clusters(column: Column, eligible: Mask, *, case_matters: bool) -> tuple[Ints, tuple[str, ...]]:
    """Clusters are numbered in the order of their names, so that the bootstrap does not depend on the order of rows."""
    number = (
        pc.rank(identifier_keys(column.texts, case_matters=case_matters), tiebreaker="dense")
        .to_numpy()
        .astype(np.int32)
    )
    missing = column.missing(numbers=column.numbers())
    cluster = spread(np.where(missing, NOBODY, number), column.pick(number, missing, eligible), NOBODY)
    rule = never(
        "absent",
        "has a cluster",
        "names no cluster",
        "Every row needs one. A sample on its own gets a name of its own.",
    )
    checks = validate(
        column, {"absent": missing}, [rule], np.ones(len(missing), dtype=bool), eligible & (cluster == NOBODY)
    )
    # A sample that is absent from the file of clusters has no results there either, but it may have them in a join.
    if strays := int(np.sum(eligible & (cluster == NOBODY))):
        found = f"the cluster is unknown for {strays:,} of the samples, which are only in another file"
        raise refusal(
            column.where,
            found,
            "Add them here, or exclude them with missing = true.",
        )
    return cluster, checks
