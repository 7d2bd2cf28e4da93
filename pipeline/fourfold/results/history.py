"""What an archive remembers of a run: enough for its index, and no more for a study of many records than of few."""

import datetime
import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fourfold.results.cohort_summary import WindowDates
from fourfold.results.criteria import Outcome, by_test, worst
from fourfold.results.record import Record
from fourfold.results.stored import StoredResults

_MOST_GROUPS_NAMED = 5


@dataclass(frozen=True)
class Standing:
    """A criterion's own outcome for one test, and how many of the subgroups that it covers miss it.

    `named` are the first few. `days` is the length of the window that its analysis keeps to, if it has one.
    """

    outcome: Outcome
    groups: int = 0
    missed: int = 0
    named: tuple[str, ...] = ()
    days: int | None = None

    @property
    def met(self) -> bool:
        return self.outcome.met and not self.missed


@dataclass(frozen=True)
class DatasetSize:
    """`rows` are counted by file. A row may stand for many `subjects`, or a subject have many rows."""

    rows: Mapping[str, int]
    subjects: int
    eligible: int


@dataclass(frozen=True)
class Summary:
    """`spec`, `data` and `versions` tell whether those changed between runs. `cautions` holds one for each code."""

    title: str
    verdict: str | None
    criteria: tuple[Standing, ...]
    datasets: Mapping[str, DatasetSize]
    cautions: Mapping[str, str]
    spec: str
    data: str
    versions: str

    @property
    def eligible(self) -> int:
        return sum(size.eligible for size in self.datasets.values())


@dataclass(frozen=True)
class ArchivedRun:
    """`study` is the same for all runs of one study. A `repeat` found nothing changed, and points to `folder`.

    `damaged` names the files that are not as they were written. There is no `summary` if the results are among them.
    """

    folder: str
    study: str
    spec: str
    time: str
    summary: Summary | None
    report: str = ""
    damaged: tuple[str, ...] = ()
    repeat: bool = False

    def repeated_at(self, time: str) -> "ArchivedRun":
        return replace(self, time=time, repeat=True)


def _days(window: WindowDates) -> int:
    return (datetime.date.fromisoformat(window.last) - datetime.date.fromisoformat(window.first)).days + 1


def _named(record: Record) -> str:
    item = [str(record.at["item"])] if record.at and "item" in record.at else []
    return ", ".join([*item, *(f"{name} {value}" for name, value in (record.group or {}).items())])


def _standing(outcomes: Sequence[Outcome], windows: Mapping[str, int]) -> Standing:
    """A criterion for each item stands by the worst of them, and counts them as it would subgroups."""
    own, *groups = outcomes
    if any(one.record.at != own.record.at for one in groups):
        own, groups = worst(outcomes), list(outcomes)
        own = replace(own, record=replace(own.record, group=None, at={**(own.record.at or {}), "item": "at its worst"}))
    missed = [_named(one.record) for one in groups if not one.met]
    lean = replace(own, record=replace(own.record, note=None, method=None))
    return Standing(
        lean, len(groups), len(missed), tuple(missed[:_MOST_GROUPS_NAMED]), windows.get(own.record.analysis)
    )


def _fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def summarise(results: StoredResults) -> Summary:
    rows = {dataset.name: Counter[str]() for dataset in results.datasets}
    for dataset in results.datasets:
        for file in dataset.files:
            rows[dataset.name][file.file] += file.rows
    windows = {window.analysis: _days(window) for dataset in results.datasets for window in dataset.windows}
    inputs = results.provenance.inputs
    return Summary(
        results.title,
        results.verdict,
        tuple(_standing(outcomes, windows) for outcomes in by_test(results.criteria)),
        {one.dataset: DatasetSize(dict(rows[one.dataset]), one.read, one.eligible) for one in results.flow.datasets},
        {caution.code: caution.message for caution in reversed(results.warnings)},
        spec=_fingerprint(*(file.sha256 for file in inputs if file.role == "spec")),
        data=_fingerprint(*(file.sha256 for file in inputs if file.role == "data")),
        versions=_fingerprint(*sorted(results.provenance.versions.items())),
    )
