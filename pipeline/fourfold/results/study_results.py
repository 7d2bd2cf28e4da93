"""Everything that a run found, as `results.json` holds it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from fourfold.results.cohort_summary import CohortFlow, DatasetSummary
from fourfold.results.criteria import Outcome
from fourfold.results.record import Accounting, Caution, Curve, Record

FORMAT = 1


@dataclass(frozen=True)
class InputDigest:
    name: str
    role: Literal["spec", "data", "narrative", "logo", "template"]
    sha256: str


@dataclass(frozen=True)
class Provenance:
    """`digest` is the SHA-256 of the inputs' own, joined in order."""

    digest: str
    inputs: tuple[InputDigest, ...]
    versions: Mapping[str, str]
    seed: int
    bootstrap: int


@dataclass(frozen=True)
class Flow:
    """With `[references]` or a panel, `references` has a flow for each dataset and reference."""

    datasets: tuple[CohortFlow, ...]
    analyses: tuple[Accounting, ...]
    references: tuple[CohortFlow, ...] = ()


@dataclass(frozen=True)
class StudyResults:
    format: int
    title: str
    verdict: Literal["met", "not met"] | None
    criteria: tuple[Outcome, ...]
    records: tuple[Record, ...]
    warnings: tuple[Caution, ...]
    flow: Flow
    datasets: tuple[DatasetSummary, ...]
    curves: tuple[Curve, ...]
    provenance: Provenance
