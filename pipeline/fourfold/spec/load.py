"""From the bytes of a spec to a checked `Spec`."""

import codecs
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fourfold.common.text import hint, quote
from fourfold.errors import InputError, Problem, refusal
from fourfold.kinds.registry import KINDS
from fourfold.spec import checks, pairings, panel, preparation
from fourfold.spec.base import Finding, Location, unquoted
from fourfold.spec.datasets import Dataset
from fourfold.spec.messages import Locator, findings
from fourfold.spec.panel import Tables
from fourfold.spec.study import Spec
from fourfold.spec.syntax import parse_toml

Model = TypeVar("Model", bound=BaseModel)
_STAND_IN = "(target)"


def decode_text(content: bytes, file: str) -> str:
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
    marks |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    encoding = next((name for mark, name in marks.items() if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return re.sub(r"\r+\n?", "\n", content.decode(encoding))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        mend = 'Save the file as UTF-8: in Notepad, "Save as", then "Encoding".'
        raise refusal(
            f"{file}, line {line}", "a character here is in a legacy code page (ANSI), not in the UTF-8 encoding", mend
        ) from None


def _with_data(spec: Spec, data: Mapping[str, str]) -> Spec:
    datasets = dict(spec.datasets) or {name: Dataset() for name in data}
    for name, path in data.items():
        if name not in datasets:
            raise refusal("--data", f"the spec has no dataset {quote(name)}", hint(name, datasets))
        datasets[name] = datasets[name].model_copy(update={"path": (path,), "rows": ()})
    return spec.model_copy(update={"datasets": datasets})


def _with_default_analyses(spec: Spec) -> Spec:
    if spec.analyses:
        return spec
    defaults = [kind.options(kind=name) for name, kind in KINDS.items() if kind.options.runs_by_default]
    return spec.model_copy(update={"analyses": tuple(one for one in defaults if spec.tests_of(one))})


def _validated(model: type[Model], tables: Tables, within: Location, place: Callable[[Finding], Problem]) -> Model:
    try:
        return model.model_validate(tables)
    except ValidationError as invalid:
        errors = (ErrorDetails(**(error | {"loc": (*within, *error["loc"])})) for error in invalid.errors())
        raise InputError(*(place(one) for error in errors for one in findings(error))) from None


def _to_find_targets(tables: Tables) -> Tables:
    """As much of a stacked panel's spec as it takes to read its files, with a stand-in for the targets."""
    datasets, analyses = tables.get("datasets"), tables.get("analyses")
    named = [one.get("dataset") for one in analyses if isinstance(one, dict)] if isinstance(analyses, list) else []
    read = [name for name in (datasets if isinstance(datasets, dict) else ()) if name in named][:1] or [None]
    kind = next(name for name, kind in KINDS.items() if kind.options.runs_by_default)
    kept = {name: table for name, table in tables.items() if name not in ("tests", "references", "criteria")}
    return kept | {"analyses": [{"kind": kind, "tests": [_STAND_IN], "dataset": read[0]}]}


def load(
    source: str, file: str, data: Mapping[str, str] | None = None, targets: Sequence[str] = ()
) -> tuple[Spec, Locator]:
    """The spec, with the path of each dataset in `data` replaced, and what places later problems in its text.

    A stacked panel may leave its `targets` to the data. Until they are given, the spec `awaits_targets`.
    """
    tables, locator = parse_toml(source, file), Locator(file, source)
    version = tables["format"] = unquoted(tables.get("format", 1))
    if isinstance(version, int) and version > 1:
        raise refusal(locator.place(["format"]), f"format {version} is newer than this fourfold", "Upgrade fourfold.")
    written = tables
    if "panel" in tables:
        declared = _validated(panel.Panel, tables["panel"], ("panel",), locator.problem)
        targets = declared.targets or targets or [_STAND_IN]
        tables = panel.with_targets(_to_find_targets(tables) if _STAND_IN in targets else tables, declared, targets)

    def place(finding: Finding) -> Problem:
        return locator.problem((panel.as_written(finding[0], written, targets), *finding[1:]))

    def require(found: Iterable[Finding]) -> None:
        if problems := list(map(place, found)):
            raise InputError(*problems)

    spec = _with_data(_validated(Spec, panel.with_default_columns(tables), (), place), data or {})
    if awaits_targets(spec):
        require(checks.data_are_named(spec))
        # The parts of a combination were left out with the other tests.
        tests = {name: one.model_copy(update={"of": ()}) for name, one in spec.tests.items()}
        references = {name: one.model_copy(update={"of": ()}) for name, one in spec.references.items()}
        return spec.model_copy(update={"tests": tests, "references": references}), locator
    require(checks.combinations(spec))
    spec = _with_default_analyses(preparation.with_votes_on_tests(spec))
    require(checks.names(spec))
    spec = pairings.with_tests_named(spec)
    require(checks.check(spec))
    return spec, locator


def awaits_targets(spec: Spec) -> bool:
    return _STAND_IN in spec.targets
