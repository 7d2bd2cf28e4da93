"""From the bytes of a spec to a checked `Spec`."""

import codecs
import re
from collections.abc import Mapping

from pydantic import ValidationError

from fourfold.common.text import hint, quote
from fourfold.errors import InputError, refusal
from fourfold.kinds.registry import KINDS
from fourfold.spec import checks, preparation
from fourfold.spec.base import unquoted
from fourfold.spec.datasets import Dataset
from fourfold.spec.messages import Locator, findings
from fourfold.spec.study import Spec
from fourfold.spec.syntax import parse_toml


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


def load(source: str, file: str, data: Mapping[str, str] | None = None) -> tuple[Spec, Locator]:
    """The spec, with the path of each dataset in `data` replaced, and what places later problems in its text."""
    tables, locator = parse_toml(source, file), Locator(file, source)
    version = tables["format"] = unquoted(tables.get("format", 1))
    if isinstance(version, int) and version > 1:
        raise refusal(locator.place(["format"]), f"format {version} is newer than this fourfold", "Upgrade fourfold.")
    try:
        spec = _with_default_analyses(
            preparation.with_votes_on_tests(_with_data(Spec.model_validate(tables), data or {}))
        )
    except ValidationError as invalid:
        raise InputError(*(locator.problem(one) for error in invalid.errors() for one in findings(error))) from None
    if found := checks.check(spec):
        raise InputError(*map(locator.problem, found))
    return spec, locator
