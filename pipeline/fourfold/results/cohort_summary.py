"""What intake reports about a dataset: how it was read, who was in it, and where everyone went."""

from collections.abc import Mapping
from dataclasses import dataclass

# In the baseline, the days from the index test to the reference.
INTERVAL = "(interval)"


@dataclass(frozen=True)
class FileReading:
    """How one file was read. `set_aside` counts the rows under the header that are not data, by reason.

    If the names take several rows, `header_row` is the last and `header_rows` lists all. `row_names` says that each row
    began with a name of its own, as R writes them, which was not read.
    """

    file: str
    format: str
    rows: int
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    set_aside: Mapping[str, int] | None = None
    header_rows: tuple[int, ...] = ()
    row_names: bool = False


@dataclass(frozen=True)
class Meaning:
    """How many rows had one meaning, and how they spelt it. Measurements and identifiers are not spelt out."""

    meaning: str
    rows: int
    tokens: tuple[str, ...] = ()


@dataclass(frozen=True)
class ColumnReading:
    """A column, its part in the study, the checks that it passed and what it held."""

    column: str
    role: str
    checks: tuple[str, ...]
    meanings: tuple[Meaning, ...]
    target: str | None = None


@dataclass(frozen=True)
class Characteristic:
    """A covariate in one reference group: counts by level, or quartiles (least to greatest; dates as text)."""

    covariate: str
    among: str
    subjects: int
    missing: int
    levels: Mapping[str, int] | None = None
    quartiles: tuple[float | str, ...] | None = None


@dataclass(frozen=True)
class ListedSample:
    listing: str
    sample: str
    detail: str


@dataclass(frozen=True)
class WindowDates:
    """The days that an analysis's `window` covers, both included, as 2026-03-01. `last` is the newest in the data."""

    analysis: str
    column: str
    first: str
    last: str


@dataclass(frozen=True)
class DerivedReading:
    """A derived column that this dataset used. Its values are counted in `columns`, under the role "derived".

    `no_value` counts the eligible subjects for whom some step had no value, such as a division by zero. `per_row` says
    that a test or the reference took it for each row, before its repeats were settled.
    """

    name: str
    no_value: int
    per_row: bool


@dataclass(frozen=True)
class SettledRepeats:
    """How the repeated results of a test, or with None the reference, became one for each subject.

    `rule` is a value of `repeats`, or "agree" if the rows had to agree. Of the eligible subjects, `repeated` had
    several results, and `disagreeing` had both a positive and a negative one.
    """

    test: str | None
    rule: str
    repeated: int
    disagreeing: int
    reference: str | None = None


@dataclass(frozen=True)
class CoDetection:
    """The specimens that are positive for just these targets: by the test, by the reference, and by both."""

    targets: tuple[str, ...]
    by_test: int
    by_reference: int
    by_both: int


@dataclass(frozen=True)
class Pattern:
    """The subjects with these results on the `parts` of a composite reference, and this `result` on a test."""

    test: str
    reference: str
    parts: Mapping[str, str]
    result: str
    subjects: int


@dataclass(frozen=True)
class DatasetSummary:
    name: str
    files: tuple[FileReading, ...]
    columns: tuple[ColumnReading, ...]
    baseline: tuple[Characteristic, ...]
    listed: tuple[ListedSample, ...]
    windows: tuple[WindowDates, ...] = ()
    derived: tuple[DerivedReading, ...] = ()
    repeats: tuple[SettledRepeats, ...] = ()
    co_detections: tuple[CoDetection, ...] | None = None


@dataclass(frozen=True)
class CohortFlow:
    """Everyone in a dataset. `read` less `excluded` is `eligible`, and each test's cross-table adds up to that.

    `cross_tables[test][result][reference]` counts subjects. Results and references are positive, negative,
    indeterminate, invalid or missing; a score with no cutoff is measured. `reference` is None in a survey.

    `against` names the reference, and `target` the panel's target. A dataset with several references has the counts of
    its largest part, and leaves the cross-tables to `Flow.references`.
    """

    dataset: str
    screened_out: Mapping[str, int]
    read: int
    excluded: Mapping[str, int]
    eligible: int
    repeat_rows: int
    clusters: int | None
    reference: Mapping[str, int] | None
    cross_tables: Mapping[str, Mapping[str, Mapping[str, int]]]
    against: str | None = None
    target: str | None = None
    patterns: tuple[Pattern, ...] = ()
