"""A validated dataset, as analyses see it: arrays with an element for each row, and each row's weight."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fourfold.intake.table import Mask
from fourfold.stats.estimate import Floats, Ints

NEGATIVE, POSITIVE, INDETERMINATE, INVALID, MISSING, MEASURED = range(6)
STATUS_NAMES = ("negative", "positive", "indeterminate", "invalid", "missing", "measured")


@dataclass(frozen=True)
class Scores:
    """A marker, sorted once. `values` descend and are negated for a `lower` marker; `place` is −1 for no value."""

    values: Floats
    place: Ints


@dataclass(frozen=True)
class Observed:
    """`values` are the scores as measured, or an ordinal's places among its levels; NaN beyond the range."""

    status: Ints
    first_attempt: Ints
    scores: Scores | None = None
    values: Floats | None = None

    def subset(self, rows: Mask) -> "Observed":
        scores = self.scores and replace(self.scores, place=self.scores.place[rows])
        return Observed(
            self.status[rows], self.first_attempt[rows], scores, None if self.values is None else self.values[rows]
        )

    def handled(self, handling: str | None, reference: Ints | None) -> Ints:
        """The status with indeterminate results counted as `handling` says. Under `exclude` they stay as they are."""
        if handling in ("positive", "negative"):
            return np.where(self.status == INDETERMINATE, np.int8(handling == "positive"), self.status)
        if handling == "wrong" and reference is not None:
            return np.where((self.status == INDETERMINATE) & (reference <= POSITIVE), 1 - reference, self.status)
        return self.status


@dataclass(frozen=True)
class Characteristics:
    """A covariate: its `level` among `labels` (−1 for none) if it has groups, and its `value` if a number or date.

    If the groups are periods, `elapsed` gives for each label the number of periods since the first, empty ones too.
    """

    labels: tuple[str, ...] = ()
    level: Ints | None = None
    value: Floats | None = None
    elapsed: tuple[int, ...] = ()

    def subset(self, rows: Mask) -> "Characteristics":
        level, value = self.level, self.value
        return replace(self, level=None if level is None else level[rows], value=None if value is None else value[rows])


@dataclass(frozen=True)
class Cohort:
    """The eligible subjects. `ineligible` counts the others by reason.

    `outside[analysis][reason]` marks the rows that an analysis's `where` or `window` leaves out, each for one reason.
    `identifiers` and `sources` show when datasets overlap: each row's normalised identifier, if there is an `id` and
    the spec has several datasets or a panel, and the SHA-256 (and sheet) of each table read.
    """

    name: str
    weight: Ints
    reference: Observed | None
    tests: Mapping[str, Observed]
    covariates: Mapping[str, Characteristics]
    cluster: Ints | None
    ineligible: Mapping[str, int]
    outside: Mapping[str, Mapping[str, Mask]] = field(default_factory=dict)
    identifiers: np.typing.NDArray[np.object_] | None = None
    sources: frozenset[str] = frozenset()

    @cached_property
    def size(self) -> int:
        return int(self.weight.sum())

    @property
    def truth(self) -> Ints:
        assert self.reference is not None
        return self.reference.status

    def subset(self, rows: Mask) -> "Cohort":
        return replace(
            self,
            weight=self.weight[rows],
            reference=self.reference and self.reference.subset(rows),
            tests={name: test.subset(rows) for name, test in self.tests.items()},
            covariates={name: covariate.subset(rows) for name, covariate in self.covariates.items()},
            cluster=None if self.cluster is None else self.cluster[rows],
            outside={
                analysis: {reason: left_out[rows] for reason, left_out in reasons.items()}
                for analysis, reasons in self.outside.items()
            },
            identifiers=None if self.identifiers is None else self.identifiers[rows],
        )
