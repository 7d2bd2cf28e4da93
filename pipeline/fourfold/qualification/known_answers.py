"""Running one known-answer study through the real pipeline, and comparing what it writes with what is expected."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fourfold.api import Job, execute
from fourfold.errors import InputError
from fourfold.results.export import to_json
from fourfold.results.record import Record
from fourfold.results.stored import key_of

CASES = Path(__file__).parent / "cases"
_KEY = ("analysis", "statistic", "test", "versus", "group", "at")
_VALUES = ("estimate", "lower", "upper", "se", "test_statistic", "p_value", "p_adjusted", "numerator", "denominator")


@dataclass(frozen=True)
class Value:
    name: str
    expected: object
    obtained: object
    agrees: bool


@dataclass(frozen=True)
class Check:
    subject: str
    source: str
    values: tuple[Value, ...]
    tolerance: float | None = None

    @property
    def passed(self) -> bool:
        return all(value.agrees for value in self.values)


@dataclass(frozen=True)
class Case:
    name: str
    about: str
    kinds: frozenset[str]
    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        return bool(self.checks) and all(check.passed for check in self.checks)


def case_folders() -> list[Path]:
    return sorted(path.parent for path in CASES.glob("*/*/expected.json"))


def _agrees(name: str, expected: object, obtained: object, tolerance: float | None) -> bool:
    if isinstance(expected, list):
        return isinstance(obtained, int | float) and bool(expected[0] <= obtained <= expected[1])
    if not (isinstance(expected, int | float) and isinstance(obtained, int | float)):
        return expected == obtained
    if tolerance is not None:
        return abs(expected - obtained) <= tolerance
    return (
        math.isclose(expected, obtained, rel_tol=1e-4)
        if name.startswith("p_")
        else math.isclose(expected, obtained, rel_tol=1e-6, abs_tol=1e-7)
    )


def _key(record: Mapping[str, Any]) -> str:
    return key_of(Record(**{name: record[name] for name in _KEY if name in record}))


def _rule(subject: str, name: str, expected: object, obtained: object) -> Check:
    return Check(subject, "the specification", (Value(name, expected, obtained, expected == obtained),))


def _result_checks(expected: Mapping[str, Any], results: Mapping[str, Any]) -> Iterator[Check]:
    records = {_key(record): record for record in results["records"]}
    for wanted in expected.get("records", []):
        found, tolerance = records.get(_key(wanted), dict.fromkeys(_VALUES, "no record")), wanted.get("tolerance")
        values = [
            Value(name, wanted[name], found[name], _agrees(name, wanted[name], found[name], tolerance))
            for name in _VALUES
            if name in wanted
        ]
        if any(wanted.get(name, 0) is None for name in ("estimate", "lower")):
            values.append(Value("reason", "given", "given" if found.get("note") else "none", bool(found.get("note"))))
        yield Check(_key(wanted), wanted["source"], tuple(values), tolerance)
    for statistic in expected.get("absent", []):
        yield _rule(
            statistic,
            "reported",
            "no",
            "yes" if any(record["statistic"] == statistic for record in records.values()) else "no",
        )
    codes = {warning["code"] for warning in results["warnings"]}
    for key, wanted in (("cautions", "yes"), ("no_cautions", "no")):
        for code in expected.get(key, []):
            yield _rule(f"the caution {code}", "raised", wanted, "yes" if code in codes else "no")
    if "verdict" in expected:
        yield _rule("criteria", "verdict", expected["verdict"], results["verdict"])
    if expected.get("exit") == 2:
        yield _rule("bad input", "refused", "yes", "no")


def _refusal_checks(expected: Mapping[str, Any], error: InputError) -> Iterator[Check]:
    if expected.get("exit") != 2:
        yield _rule("sound input", "refused", "no", f"yes: {error}")
        return
    yield _rule("bad input", "refused", "yes", "yes")
    for word in expected["mentions"]:
        named = re.search(rf"(?<!\w){re.escape(word)}(?!\w)", str(error), re.IGNORECASE)
        yield _rule("the message", "names", word, word if named else "not named")


def run_case(folder: Path) -> Case:
    expected, name = json.loads((folder / "expected.json").read_bytes()), folder.relative_to(CASES).as_posix()
    try:
        done = execute(Job(folder / "study.toml"))
    except InputError as error:
        return Case(name, expected["about"], frozenset(), tuple(_refusal_checks(expected, error)))
    checked = {record["analysis"] for record in expected.get("records", [])}
    kinds = frozenset(analysis.kind for analysis in done.loaded.spec.analyses if analysis.name in checked)
    return Case(name, expected["about"], kinds, tuple(_result_checks(expected, json.loads(to_json(done.results)))))
