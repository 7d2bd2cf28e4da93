"""Describing a cohort for the report: what its columns held, who was in it, and where everyone went."""

import datetime
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from fourfold.common.text import tidy
from fourfold.intake.checking.measurements import Interpretation, MeasuredRange
from fourfold.intake.cohort import INVALID, MISSING, NEGATIVE, POSITIVE, STATUS_NAMES, Characteristics, Cohort
from fourfold.intake.needs import Needs
from fourfold.intake.shaping.eligibility import ELIGIBLE
from fourfold.intake.shaping.subjects import Subjects
from fourfold.intake.table import Mask
from fourfold.intake.values.column import Column
from fourfold.results.cohort_summary import INTERVAL, Characteristic, CohortFlow, ListedSample, Meaning, Pattern
from fourfold.spec.measures import Measure
from fourfold.spec.study import Spec
from fourfold.stats.estimate import Floats, Ints
from fourfold.stats.tally import Sample

_MOST_TOKENS = 8
_SHOWN_ORDER = (POSITIVE, NEGATIVE, *range(2, len(STATUS_NAMES)))


def _meanings(column: Column, kinds: Mapping[str, Mask], eligible: Mask, unspelt: str = "") -> list[Meaning]:
    entries, meanings = column.entries_of(eligible), []
    for meaning, texts in kinds.items():
        if (seen := texts & (entries > 0)).any():
            tokens = [] if meaning == unspelt else sorted({tidy(text) for text in column.texts_among(seen).to_pylist()})
            meanings.append(Meaning(meaning, int(entries[seen].sum()), tuple(tokens[:_MOST_TOKENS])))
    return meanings


def _by_range(least: Floats, greatest: Floats) -> dict[str, Mask]:
    measured = np.isfinite(least) & np.isfinite(greatest)
    return {"measured": measured, "below the range": least == -np.inf, "above the range": greatest == np.inf}


def result_meanings(column: Column, measure: Measure, meaning: Interpretation, eligible: Mask) -> list[Meaning]:
    kinds = {STATUS_NAMES[status]: meaning.status == status for status in _SHOWN_ORDER}
    if meaning.least is not None and meaning.greatest is not None:
        if measure.type == "ordinal":
            scores = {f"level {place + 1}": meaning.least == place for place in range(len(measure.levels))}
        else:
            scores = _by_range(meaning.least, meaning.greatest)
        kinds = scores | {STATUS_NAMES[status]: meaning.status == status for status in (INVALID, MISSING)}
    return _meanings(column, kinds, eligible, "measured")


def number_meanings(column: Column, values: MeasuredRange, eligible: Mask) -> tuple[Meaning, ...]:
    kinds = _by_range(values.least, values.greatest) | {"missing": np.isnan(values.least)}
    return tuple(_meanings(column, kinds, eligible, "measured"))


def covariate_meanings(column: Column, missing: Mask, eligible: Mask) -> list[Meaning]:
    return _meanings(column, {"given": ~missing, "missing": missing}, eligible, "given")


def _by_status(counts: Ints) -> dict[str, int]:
    return {STATUS_NAMES[status]: int(counts[status]) for status in _SHOWN_ORDER if counts[status]}


def _patterns(needs: Needs, cohort: Cohort) -> Iterator[Pattern]:
    """Each combination of results that occurs, where the reference is composite."""
    parts = needs.reference.of if needs.reference else ()
    for test in needs.evaluated if parts else ():
        statuses = [cohort.truth, *(cohort.tests[name].status for name in (*parts, test))]
        counts = pd.Series(cohort.weight).groupby(statuses).sum()
        for pattern in sorted(counts.index, key=lambda pattern: list(map(_SHOWN_ORDER.index, pattern))):
            reference, *of_parts, result = (STATUS_NAMES[status] for status in pattern)
            yield Pattern(test, reference, dict(zip(parts, of_parts, strict=True)), result, int(counts[pattern]))


def flow(needs: Needs, cohort: Cohort, repeat_rows: int) -> CohortFlow:
    kinds = len(STATUS_NAMES)
    truth = cohort.reference.status if cohort.reference else np.full(len(cohort.weight), MISSING, dtype=np.int8)
    cross_tables = {}
    for name in needs.evaluated:
        table = np.bincount(cohort.tests[name].status * kinds + truth, cohort.weight, kinds**2).reshape(kinds, kinds)
        cross_tables[name] = {STATUS_NAMES[row]: _by_status(table[row]) for row in _SHOWN_ORDER if table[row].any()}
    screened_out: Counter[str] = Counter()
    for entry in needs.dataset.screened_out:
        screened_out[entry.reason] += entry.count
    return CohortFlow(
        dataset=needs.name,
        screened_out=dict(screened_out),
        read=cohort.size + sum(cohort.ineligible.values()),
        excluded=cohort.ineligible,
        eligible=cohort.size,
        repeat_rows=repeat_rows,
        clusters=None if cohort.cluster is None else len(np.unique(cohort.cluster)),
        reference=_by_status(np.bincount(truth, cohort.weight, kinds)) if cohort.reference else None,
        cross_tables=cross_tables,
        patterns=tuple(_patterns(needs, cohort)),
    )


def _describe(name: str, among: str, covariate: Characteristics, weight: Ints, *, as_dates: bool) -> Characteristic:
    subjects, levels, quartiles = int(weight.sum()), None, None
    if covariate.level is not None:
        counts = np.bincount(covariate.level + 1, weight, len(covariate.labels) + 1)
        missing, levels = int(counts[0]), dict(zip(covariate.labels, map(int, counts[1:]), strict=True))
    if covariate.value is not None:
        sample = Sample.of(covariate.value, weight * ~np.isnan(covariate.value))
        missing = subjects - sample.n
        if sample.n:
            values = [sample.quantile(share / 4) for share in range(5)]
            quartiles = tuple(datetime.date.fromordinal(int(one)).isoformat() if as_dates else one for one in values)
    return Characteristic(name, among, subjects, missing, levels, quartiles)


def baseline(spec: Spec, cohort: Cohort) -> tuple[Characteristic, ...]:
    covariates = {name: one for name, one in cohort.covariates.items() if name in spec.covariates}
    dates = spec.narrative.interval and spec.narrative.interval.dates
    if dates and all(name in covariates for name in dates):
        index, reference = (covariates[name].value for name in dates)
        assert index is not None and reference is not None
        covariates[INTERVAL] = Characteristics(value=reference - index)
    weights = {"all": cohort.weight}
    if cohort.reference and covariates:
        weights |= {STATUS_NAMES[status]: cohort.weight * (cohort.truth == status) for status in (POSITIVE, NEGATIVE)}
    return tuple(
        _describe(name, among, covariate, weight, as_dates=spec.covariate(name).type == "date")
        for name, covariate in covariates.items()
        for among, weight in weights.items()
    )


def listings(
    spec: Spec, needs: Needs, everyone: Cohort, subjects: Subjects, reason: Ints, reference_name: str | None
) -> tuple[ListedSample, ...]:
    """The only place where identifiers leave the data, and only when `[report] listing` asks."""

    def rows(listing: str, which: Mask, detail: str) -> Iterator[ListedSample]:
        found = np.flatnonzero(which & (everyone.weight > 0))
        for name, count in zip(subjects.names(found), everyone.weight[found], strict=True):
            yield ListedSample(listing, name if count == 1 else f"{name} ({count:,} subjects)", detail)

    listed: list[ListedSample] = []
    eligible, against = reason == ELIGIBLE, reference_name or "reference"
    if "discordant" in spec.report.listing and everyone.reference:
        for name in needs.evaluated:
            for result in (POSITIVE, NEGATIVE):
                wrong = eligible & (everyone.tests[name].status == result) & (everyone.truth == 1 - result)
                detail = f"{spec.test_label(name)} {STATUS_NAMES[result]}, {against} {STATUS_NAMES[1 - result]}"
                if resolver := needs.resolvers.get(name):
                    for status in _SHOWN_ORDER:
                        resolved = wrong & (everyone.tests[resolver].status == status)
                        listed += rows(
                            "discordant", resolved, f"{detail}; {spec.test_label(resolver)} {STATUS_NAMES[status]}"
                        )
                else:
                    listed += rows("discordant", wrong, detail)
    if "excluded" in spec.report.listing:
        for index, rule in enumerate(needs.dataset.exclude):
            listed += rows("excluded", reason == index, rule.reason)
        measures = [
            (reference_name or "Reference", everyone.reference),
            *((spec.test_label(name), everyone.tests[name]) for name in needs.evaluated),
        ]
        for label, observed in measures:
            for status in range(POSITIVE + 1, MISSING + 1) if observed else ():
                assert observed is not None
                listed += rows(
                    "excluded", eligible & (observed.status == status), f"{label}: {STATUS_NAMES[status]} result"
                )
    return tuple(listed)
