"""Reading results.json back. Only the lasting parts are read, and fields that a later version adds are ignored."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from fourfold.errors import refusal
from fourfold.results.cohort_summary import FileReading, WindowDates
from fourfold.results.criteria import Outcome
from fourfold.results.export import flat
from fourfold.results.record import Caution, Record
from fourfold.results.study_results import Flow, Provenance

_NUMBERS = ("estimate", "lower", "upper", "se", "test_statistic", "value")


@dataclass(frozen=True)
class StoredDataset:
    name: str
    files: tuple[FileReading, ...]
    windows: tuple[WindowDates, ...] = ()


@dataclass(frozen=True)
class StoredResults:
    title: str
    verdict: str | None
    criteria: tuple[Outcome, ...]
    records: tuple[Record, ...]
    warnings: tuple[Caution, ...]
    flow: Flow
    datasets: tuple[StoredDataset, ...]
    provenance: Provenance


def _with_infinities(value: Any) -> Any:
    if isinstance(value, dict):
        return {
            key: float(item) if key in _NUMBERS and item in ("inf", "-inf") else _with_infinities(item)
            for key, item in value.items()
        }
    return [_with_infinities(item) for item in value] if isinstance(value, list) else value


@cache
def _adapter() -> TypeAdapter[StoredResults]:
    return TypeAdapter(StoredResults)


def parse_results(content: Mapping[str, Any], where: str) -> StoredResults:
    try:
        return _adapter().validate_python(
            _with_infinities({key: value for key, value in content.items() if key != "curves"})
        )
    except ValidationError:
        raise refusal(where, "the file is damaged, or is not fourfold's", "Restore it from a copy.") from None


def key_of(record: Record) -> str:
    """The record's unique key, in words."""
    at = dict(
        sorted((name, value if isinstance(value, str) else float(value)) for name, value in (record.at or {}).items())
    )
    tests = " versus ".join(filter(None, [record.test, record.versus]))
    return ", ".join(filter(None, [record.analysis, record.statistic, tests, flat(record.group), flat(at)]))
