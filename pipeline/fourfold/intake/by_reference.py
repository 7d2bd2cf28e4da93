"""A dataset is read once, assembled for each of its references, and then described as one."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import pandas as pd

from fourfold.common.text import quote
from fourfold.errors import InputError, Problem, Problems
from fourfold.intake.assembly import Intake, assemble
from fourfold.intake.checking import recency
from fourfold.intake.co_detections import co_detections
from fourfold.intake.needs import Needs
from fourfold.intake.readers.files import read_dataset
from fourfold.intake.table import Stack
from fourfold.intake.targets import TargetRows
from fourfold.results.cohort_summary import (
    Characteristic,
    CohortFlow,
    ColumnReading,
    DatasetSummary,
    DerivedReading,
    Meaning,
)
from fourfold.results.record import Caution
from fourfold.sources.inputs import Inputs
from fourfold.spec.pairings import Pairing, Parts, split
from fourfold.spec.study import Spec

_OF_RESULTS = ("test", "reference")


@dataclass(frozen=True)
class Dataset:
    """`parts` has an intake for each reference. The rest is about the dataset as a whole."""

    parts: Mapping[Pairing, Intake]
    flow: CohortFlow
    summary: DatasetSummary
    cautions: tuple[Caution, ...] = ()

    @property
    def largest(self) -> Intake:
        return _largest(self.parts.values())


def _largest(parts: Iterable[Intake]) -> Intake:
    return max(parts, key=lambda one: one.flow.eligible)


def _parts_reading(parts: Parts, name: str) -> Parts:
    return {pairing: part for pairing, part in parts.items() if part.analyses_reading(name)}


def needs_of(parts: Parts, name: str) -> Needs:
    return Needs.together([Needs.of(part, name) for part in _parts_reading(parts, name).values()])


def read(parts: Parts, name: str, inputs: Inputs, frame: pd.DataFrame | None, *, keep: bool = False) -> list[Stack]:
    return read_dataset(needs_of(parts, name), inputs, frame, keep=keep)


def targets_in(spec: Spec, inputs: Inputs, frames: Mapping[str, pd.DataFrame]) -> list[str]:
    """Those of a stacked panel, in the order in which the data first name them."""
    assert spec.panel and spec.panel.column
    parts = split(spec)
    found: dict[str, str] = {}
    for name in filter(spec.analyses_reading, spec.datasets):
        stacks = read(parts, name, inputs, frames.get(name), keep=True)
        for key, target in TargetRows(stacks, spec.panel.column).spellings.items():
            found.setdefault(key, target)
    return list(found.values())


def _of_one_target(needs: Needs) -> Needs:
    """The export's length is judged on all of its rows."""
    expect = needs.dataset.expect.model_copy(update={"rows_at_least": None})
    return replace(needs, dataset=needs.dataset.model_copy(update={"expect": expect}))


def _name_in_listings(spec: Spec, pairing: Pairing) -> str | None:
    if pairing.target and pairing.reference == pairing.target:
        return f"{spec.test_label(pairing.target)} reference"
    return pairing.reference


def _assemble_each(
    specs: Parts, name: str, stacks: list[Stack], rows: TargetRows | None, today: datetime.date | None
) -> dict[Pairing, Intake]:
    parts, faults = dict[Pairing, Intake](), dict[Problem, list[str | None]]()
    for pairing, spec in specs.items():
        needs, own = Needs.of(spec, name), stacks
        if rows and pairing.target:
            needs, own = _of_one_target(needs), rows.of(pairing.target)
        try:
            parts[pairing] = assemble(spec, needs, own, today, _name_in_listings(spec, pairing))
        except InputError as error:
            for problem in error.problems:
                faults.setdefault(problem, []).append(pairing.target if rows else None)
    problems = Problems()
    for problem, (target, *others) in faults.items():
        where = f"{problem.where}, target {quote(target)}" if target and not others else problem.where
        problems.add(where, problem.found, problem.mend)
    problems.raise_if_any()
    return parts


def _named(pairing: Pairing, intake: Intake) -> Intake:
    repeats = tuple(one if one.test else replace(one, reference=pairing.reference) for one in intake.summary.repeats)
    flow = replace(intake.flow, against=pairing.reference, target=pairing.target)
    return replace(intake, flow=flow, summary=replace(intake.summary, repeats=repeats))


def _baseline(parts: Sequence[Intake]) -> tuple[Characteristic, ...]:
    """Of the largest part, less what differs between targets, such as a cycle threshold."""
    most = _largest(parts).flow.eligible
    first, *others = (one.summary.baseline for one in parts if one.flow.eligible == most)
    return tuple(one for one in first if one.among == "all" and all(one in other for other in others))


def _added_up(readings: Sequence[ColumnReading]) -> ColumnReading:
    rows, tokens = Counter[str](), dict[str, dict[str, None]]()
    for one in chain(*(reading.meanings for reading in readings)):
        rows[one.meaning] += one.rows
        tokens.setdefault(one.meaning, {}).update(dict.fromkeys(one.tokens))
    meanings = tuple(Meaning(meaning=name, rows=rows[name], tokens=tuple(tokens[name])) for name in rows)
    checks = tuple(check for check in readings[0].checks if all(check in one.checks for one in readings))
    return replace(readings[0], checks=checks, meanings=meanings)


def _columns(parts: Mapping[Pairing, Intake], *, stacked: bool) -> Iterator[ColumnReading]:
    """In a stacked file, each row of results is one target's. Any other column is given for each way it was read."""
    by_column: dict[tuple[str, ...], list[tuple[str | None, ColumnReading]]] = {}
    for target, one in dict.fromkeys((key.target, one) for key, part in parts.items() for one in part.summary.columns):
        checks = () if one.role in _OF_RESULTS else one.checks
        by_column.setdefault((one.column, one.role, *checks), []).append((target, one))
    for (_, role, *_), ways in by_column.items():
        readings, once_for_each = [one for _, one in ways], len(dict(ways)) == len(ways)
        if stacked and role in _OF_RESULTS and once_for_each:
            yield _added_up(readings)
        elif len(set(readings)) == 1:
            yield readings[0]
        else:
            yield from (replace(one, target=target) for target, one in ways)


def _derived(summaries: Sequence[DatasetSummary]) -> tuple[DerivedReading, ...]:
    """Each once, from the part in which it most often had no value."""
    found: dict[str, DerivedReading] = {}
    for one in chain(*(summary.derived for summary in summaries)):
        found[one.name] = max(found.get(one.name, one), one, key=lambda reading: reading.no_value)
    return tuple(found.values())


def _as_one(spec: Spec, parts: Mapping[Pairing, Intake], *, stacked: bool) -> tuple[CohortFlow, DatasetSummary]:
    """Subjects are never added up over references: the counts are those of the largest part."""
    largest = _largest(parts.values())
    summaries = [one.summary for one in parts.values()]
    own_targets = {
        target: part.cohort
        for target in spec.targets
        if (part := parts.get(Pairing(target, target))) and target in part.flow.cross_tables and part.cohort.reference
        if spec.tests[target].has_binary_reading
    }
    of_each_target = {pairing.target: part.flow.repeat_rows for pairing, part in parts.items()}
    flow = replace(
        largest.flow,
        repeat_rows=sum(of_each_target.values()) if stacked else max(of_each_target.values()),
        reference=None,
        cross_tables={},
        against=None,
        patterns=(),
    )
    return flow, replace(
        largest.summary,
        columns=tuple(_columns(parts, stacked=stacked)),
        baseline=_baseline(list(parts.values())),
        listed=tuple(dict.fromkeys(chain(*(one.listed for one in summaries)))),
        windows=tuple(dict.fromkeys(chain(*(one.windows for one in summaries)))),
        derived=_derived(summaries),
        repeats=tuple(dict.fromkeys(chain(*(one.repeats for one in summaries)))),
        co_detections=co_detections(own_targets, stacked=stacked) if len(own_targets) > 1 else None,
    )


def assemble_all(
    spec: Spec, specs: Parts, name: str, stacks: list[Stack], today: datetime.date | None = None
) -> Dataset:
    """`specs` are the parts into which `spec` splits."""
    specs, rows = _parts_reading(specs, name), None
    if spec.panel and spec.panel.column and (targets := [one.target for one in specs if one.target]):
        rows, problems = TargetRows(stacks, spec.panel.column), Problems()
        recency.refuse_short_export(Needs.of(next(iter(specs.values())), name), stacks[0], problems)
        problems.raise_if_any()
        rows.require(targets)
    parts = {pairing: _named(pairing, one) for pairing, one in _assemble_each(specs, name, stacks, rows, today).items()}
    first, *others = parts.values()
    flow, summary = _as_one(spec, parts, stacked=rows is not None) if others else (first.flow, first.summary)
    if rows is None:
        return Dataset(parts, flow, summary)
    files = rows.readings(list({pairing.target: part.summary.files for pairing, part in parts.items()}.values()))
    cautions = tuple(replace(one, dataset=name) for one in rows.unlisted(spec.targets))
    return Dataset(parts, flow, replace(summary, files=files), cautions)
