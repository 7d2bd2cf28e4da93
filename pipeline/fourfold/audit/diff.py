"""What changed between two run folders."""

import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fourfold.audit.records import additions, compare, shown
from fourfold.common import limits
from fourfold.errors import refusal
from fourfold.results.export import plain
from fourfold.results.stored import StoredResults, key_of
from fourfold.runs import manifest
from fourfold.runs.journal import is_interrupted
from fourfold.sources.inputs import read_file
from fourfold.spec.load import decode_text

_ROUNDING = 1e-12


def _flattened(value: Any, path: str = "") -> Iterator[tuple[str, object]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(item, f"{path}.{key}" if path else key)
    elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        for number, item in enumerate(value, 1):
            # Analyses go by name, so that adding one does not make all later ones look changed.
            yield from _flattened(item, f"{path}[{item.get('id') or item.get('kind') or number}]")
    else:
        yield path, value


def _spec_keys(folder: Path) -> dict[str, object]:
    path = folder / manifest.SPEC_COPY
    try:
        return dict(_flattened(tomllib.loads(decode_text(read_file(path, str(path), limits.SPEC_BYTES), str(path)))))
    except tomllib.TOMLDecodeError:
        raise refusal(str(path), "the file is damaged", "Restore it from a copy.") from None


def _changed(old: Mapping[str, object], new: Mapping[str, object]) -> list[str]:
    return [f"{key}: {shown(old.get(key), new.get(key))}" for key in {**old, **new} if old.get(key) != new.get(key)]


def _inputs(results: StoredResults) -> dict[str, object]:
    return {
        "the spec" if one.role == "spec" else one.name: f"SHA-256 {one.sha256[:12]}"
        for one in results.provenance.inputs
    }


def _subjects(results: StoredResults) -> dict[str, object]:
    counts = {
        " ".join(dict.fromkeys(filter(None, [flow.dataset, flow.target, flow.against]))): {
            key: plain(getattr(flow, key)) for key in ("read", "excluded", "eligible", "reference")
        }
        for flow in results.flow.references or results.flow.datasets
    }
    analysed = {
        " ".join(
            filter(None, [one.analysis, one.dataset, one.test, one.versus, f"({one.basis}) analysed"])
        ): one.analysed
        for one in results.flow.analyses
    }
    return dict(_flattened(counts)) | analysed


def _verdicts(results: StoredResults) -> dict[str, object]:
    outcomes = {
        f"{key_of(one.record)}, {one.check} {one.relation} {one.goal:g}": "met" if one.met else "not met"
        for one in results.criteria
    }
    return {"overall": results.verdict, **outcomes}


def diff(old_folder: Path, new_folder: Path) -> dict[str, list[str]]:
    """The changes, by topic; a topic with none is left out."""
    for folder in filter(is_interrupted, (old_folder, new_folder)):
        raise refusal(str(folder), "a replacement of its files was interrupted", "Run the study again to complete it.")
    old, new = manifest.read_results(old_folder), manifest.read_results(new_folder)
    changes = compare(old, new, _ROUNDING, explain=old.provenance.digest == new.provenance.digest)
    topics = {
        "Verdicts": _changed(_verdicts(old), _verdicts(new)),
        "Spec": _changed(_spec_keys(old_folder), _spec_keys(new_folder)),
        "Files": _changed(_inputs(old), _inputs(new)),
        "Versions": _changed(old.provenance.versions, new.provenance.versions),
        "Subjects": _changed(_subjects(old), _subjects(new)),
        "Estimates": [*changes.others, *additions(old.records, new.records)],
    }
    topics |= {f"Corrected ({reason})": lines for reason, lines in changes.explained.items()}
    return {topic: lines for topic, lines in topics.items() if lines}
