"""The methods that later releases corrected, and which changes in an older run's records each explains.

A correction explains only the fields that it can change, in a record that bears its mark. docs/upgrading.md lists them.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass

from fourfold.common import notes
from fourfold.results.record import Record

INFERENCE = frozenset({"lower", "upper", "se", "test_statistic", "p_value", "p_adjusted", "confidence", "method"})
ESTIMATE = INFERENCE | {"estimate"}
EVERYTHING = ESTIMATE | {"numerator", "denominator", "n"}


@dataclass(frozen=True)
class Correction:
    """Its marks are a method that the record gains, one that it loses, or a note that it now has."""

    reason: str
    fields: frozenset[str]
    gains: tuple[str, ...] = ()
    loses: tuple[str, ...] = ()
    note: str | None = None
    statistics: tuple[str, ...] = ()
    release: tuple[int, ...] = (1, 1, 0)

    def marks(self, old: Record, new: Record) -> bool:
        if self.statistics and new.statistic not in self.statistics:
            return False
        gained, lost = set(new.methods) - set(old.methods), set(old.methods) - set(new.methods)
        noted = self.note is not None and self.note in (new.note or "")
        return bool(gained.intersection(self.gains) or lost.intersection(self.loses) or noted)


_FOR_CLUSTERS = "clustered data now get the interval asked for, with t for z"
CORRECTIONS = (
    Correction("what needs results that were never verified is withheld", EVERYTHING, note=notes.NEVER_VERIFIED),
    Correction("the accuracy is taken after correction for verification", EVERYTHING, ("corrected-accuracy",)),
    Correction("the correction for verification has a new interval", INFERENCE, ("begg-greenes-mover",)),
    Correction("the correction for verification weights within raw results", ESTIMATE, ("begg-greenes-posterior",)),
    Correction(
        "the correction for verification is withheld where it has no basis", ESTIMATE, note=notes.CORRECTION_NEEDS
    ),
    Correction(
        _FOR_CLUSTERS,
        INFERENCE,
        gains=("effective-size-t", "korn-graubard", "obuchowski-t", "cluster-bootstrap-t", "sandwich-jackknife"),
        loses=("effective-size", "obuchowski", "cluster-bootstrap", "sandwich"),
    ),
    Correction(_FOR_CLUSTERS, ESTIMATE, ("effective-size-t",), statistics=("estimator_bias", "variance_share")),
    Correction("the test of equal areas pools its variances", INFERENCE, ("pooled-placements",), ("auc-homogeneity",)),
    Correction("sparse and large tables get Fisher’s test", INFERENCE, ("fisher", "fisher-sampled")),
    Correction("the correction for optimism is Harrell’s", ESTIMATE, ("harrell",)),
    Correction(
        "intervals at a chosen cutoff allow for the choice",
        INFERENCE,
        ("next-value", "out-of-bag-union"),
        note=notes.FEW_FOR_CUTOFF,
    ),
    Correction(
        "readings and partial areas have new intervals",
        INFERENCE,
        ("wilson-floor", "bootstrap-logit"),
        note=notes.BEYOND_THE_DATA,
    ),
    Correction(
        "small groups and sparse counts have safer intervals and tests",
        INFERENCE,
        ("padded", "ratio-mover", "newcombe-union", "small-group-t", "small-group-f", "margin-mover"),
        note=notes.FEW_EVENTS,
    ),
    Correction("kappa has no interval on one or two subjects", INFERENCE, note=notes.FEW_FOR_KAPPA),
    Correction("true prevalence has no interval on one or two validated subjects", INFERENCE, note=notes.FEW_VALIDATED),
)


def since(version: str) -> list[Correction]:
    """Those made after the release `version`."""
    release = tuple(map(int, re.findall(r"\d+", version)[:3]))
    return [correction for correction in CORRECTIONS if release < correction.release]


def explaining(corrections: Collection[Correction], old: Record, new: Record, changed: Collection[str]) -> str | None:
    """The reason of the first correction that accounts for every field that changed."""
    return next((one.reason for one in corrections if one.fields.issuperset(changed) and one.marks(old, new)), None)
