"""`[panel]` and `[references]`, written out as the tests and references that they stand for."""

from collections.abc import Iterator, Sequence
from typing import Any

from fourfold.common import limits
from fourfold.common.text import category_key, quote
from fourfold.spec.base import Location, Many, Objection, Table, Text, key, required

PLACEHOLDER = "{target}"
Tables = dict[str, Any]
_SECTIONS = {"tests": "test", "references": "reference"}


class Panel(Table):
    targets: Many[Text] = key("The targets' names; with column, by default all that the data hold", ())
    column: Text | None = key("For a row for each specimen and target: the column that names the target")
    test: Tables = required("The keys of each target's test, in which {target} stands for its name")
    reference: Tables | None = key("Likewise, the keys of each target's reference, if any analysis needs one")

    def objections(self) -> Iterator[Objection]:
        keys = list(map(category_key, self.targets))
        for index, target in enumerate(self.targets):
            if keys[index] in keys[:index]:
                yield "targets", f"{quote(target)} is listed twice", "List it once."
        if len(keys) > limits.TARGETS:
            yield "targets", f"there are {len(keys):,} targets", f"A panel may have {limits.TARGETS}."
        if not (self.column or self.targets):
            yield "", "a key is missing", "Give targets or, if each target has a row of its own, column."
        for name, keys_of_one in (("test", self.test), ("reference", self.reference)):
            if keys_of_one is None:
                continue
            column = keys_of_one.get("column")
            if self.column and column is None and _has_a_column(keys_of_one):
                yield name, "this needs the column that holds the results", 'Add column = "…".'
            elif not self.column and len(keys) > 1 and isinstance(column, str) and PLACEHOLDER not in column:
                mend = (
                    f'Write column = "{PLACEHOLDER} {column}"; or, if each target has a row, give [panel] its column.'
                )
                yield name, f"every target would be read from the column {quote(column)}", mend


def _has_a_column(measure: Tables) -> bool:
    return measure.get("type") != "combination" and "always" not in measure


def _filled_in(value: Any, target: str) -> Any:
    if isinstance(value, dict):
        return {name: _filled_in(item, target) for name, item in value.items()}
    if isinstance(value, list):
        return [_filled_in(item, target) for item in value]
    return value.replace(PLACEHOLDER, target) if isinstance(value, str) else value


def _is_tables(section: object) -> bool:
    """Anything else is left as it is, for the schema to refuse."""
    return isinstance(section, dict) and all(isinstance(table, dict) for table in section.values())


def with_targets(tables: Tables, panel: Panel, targets: Sequence[str]) -> Tables:
    """A table with a target's name overrides the panel's keys for that target."""
    tables = tables | {"panel": tables["panel"] | {"targets": list(targets)}}
    sections = {"tests": panel.test}
    if panel.reference is not None:
        sections = {"tests": {"reference": PLACEHOLDER} | panel.test, "references": panel.reference}
    for section, shared in sections.items():
        if _is_tables(own := tables.get(section, {})):
            of_targets = {target: _filled_in(shared | own.get(target, {}), target) for target in targets}
            tables[section] = of_targets | {name: table for name, table in own.items() if name not in targets}
    return tables


def with_default_columns(tables: Tables) -> Tables:
    """A named reference is read from the column of its name."""
    if not _is_tables(references := tables.get("references")):
        return tables
    assert references is not None
    named = {name: {"column": name} | one if _has_a_column(one) else one for name, one in references.items()}
    return tables | {"references": named}


def as_written(where: Location, written: Tables, targets: Sequence[str]) -> Location:
    """The place of a fault in a target's table: the panel, unless the target overrides that key."""
    if len(where) < 2 or where[0] not in _SECTIONS or where[1] not in targets:
        return where
    own = written.get(str(where[0]), {}).get(where[1])
    if own is not None and (len(where) == 2 or where[2] in own):
        return where
    return "panel", _SECTIONS[str(where[0])], *where[2:]
