"""Changes to the analyses and criteria, and those that a change elsewhere entails."""

from fourfold.errors import InputError
from fourfold.kinds.registry import KINDS
from fourfold.spec.analysis import agreement_name
from fourfold.spec.base import Location
from fourfold.spec.load import load
from fourfold.spec.panel import Tables
from fourfold.spec.syntax import as_toml
from fourfold.workbench.spec_text import SpecText

_USUAL = [name for name, kind in KINDS.items() if kind.options.runs_by_default]
_NAMES_AGAINST_THE_TRUTH = {agreement_name(name): name for name in ("sensitivity", "specificity", "accuracy")}


def _by_default(tables: Tables) -> list[str] | None:
    """The kinds that would run if it listed none; None while the rest of the spec is not valid."""
    try:
        bare = as_toml({key: value for key, value in tables.items() if key not in ("analyses", "criteria")})
        return [one.kind for one in load(bare, "")[0].analyses]
    except InputError:
        return None


def _usual(spec: SpecText) -> list[Location]:
    return [path for path in spec.within("analyses") if spec.get(*path, "kind") in _USUAL]


def groupings(spec: SpecText) -> list[object]:
    return [name for path in _usual(spec) for name in spec.many(*path, "by")]


def _add(spec: SpecText, kind: str, by: list[object]) -> None:
    spec.add_table(("analyses", len(spec.many("analyses"))), {"kind": kind} | ({"by": by} if by else {}))


def group_by(spec: SpecText, name: str, *, wanted: bool) -> None:
    """To have subgroups, the analyses that ran by default must be listed."""
    if wanted and not spec.get("analyses"):
        for kind in _by_default(spec.tables) or _USUAL[:1]:
            _add(spec, kind, [])
    for path in _usual(spec) if wanted else spec.within("analyses"):
        before = spec.many(*path, "by")
        names = [one for one in before if one != name] + [name] * wanted
        if not names:
            spec.remove((*path, "by"))
        elif names != before:
            spec.put((*path, "by"), names)


def keep_in_step(spec: SpecText, earlier: Tables) -> None:
    """Analyses that are listed only for their subgroups go on following the tests, as the default ones do."""
    paths = _usual(spec)
    are_plain = paths == spec.within("analyses") and all(spec.table(*one).keys() <= {"kind", "by"} for one in paths)
    if not (paths and are_plain and (now := _by_default(spec.tables))) or now == (before := _by_default(earlier)):
        return
    listed, by = [spec.get(*path, "kind") for path in paths], spec.many(*paths[0], "by")
    for kind in now:
        if kind not in (*listed, *(before or ())):
            _add(spec, kind, by)
    for path, kind in reversed(list(zip(paths, listed, strict=True))):
        if kind not in now:
            spec.remove(path)


def forget_test(spec: SpecText, name: str) -> None:
    for path in reversed(spec.within("criteria")):
        if name in (spec.get(*path, "test"), spec.get(*path, "versus")):
            spec.remove(path)
    for path in spec.within("analyses"):
        tests = spec.many(*path, "tests")
        if name in tests and len(tests) > 1:
            spec.put((*path, "tests"), [one for one in tests if one != name])


def rename_statistics(spec: SpecText, *, against_comparator: bool) -> None:
    for path in spec.within("criteria"):
        before = str(spec.get(*path, "statistic"))
        name = agreement_name(before) if against_comparator else _NAMES_AGAINST_THE_TRUTH.get(before, before)
        if name != before:
            spec.put((*path, "statistic"), name)
