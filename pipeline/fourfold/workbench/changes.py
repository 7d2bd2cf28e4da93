"""What each control of the page does to the spec's text."""

import datetime
import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel

from fourfold.drafting.draft import draft, table_name
from fourfold.errors import refusal
from fourfold.results.statistics import STATISTICS
from fourfold.sources.inputs import Inputs
from fourfold.spec.base import Location, unquoted
from fourfold.workbench import analyses, measures
from fourfold.workbench.spec_text import SpecText
from fourfold.workbench.survey import Survey
from fourfold.workbench.surveyor import source_at

Typed = Literal["text", "number", "numbers", "percent", "date", "flag"]
_OfTheSetUp = Literal["set", "reference", "test", "type", "sort", "lower", "describe", "group", "criterion"]
Action = _OfTheSetUp | Literal["remove", "confirm", "passage", "propose", "text", "undo", "run"]


class Change(BaseModel):
    """`item` is the column, value or key that the control is about. `fields` are those of a new criterion."""

    revision: int
    do: Action
    path: Location = ()
    item: str = ""
    value: str = ""
    typed: Typed = "text"
    checked: bool = False
    fields: dict[str, str] = {}


def typed_for(statistic: object) -> Typed:
    """A goal is typed as the report prints it."""
    known = STATISTICS.get(str(statistic))
    return "percent" if known and known.scale in ("percent", "points") else "number"


def _number(text: str) -> object:
    return unquoted(re.sub(r"^([+-]?)\.", r"\g<1>0.", text.strip().replace("−", "-")))


def _value(text: str, typed: Typed) -> object:
    """What is not of its type is written as it was typed, for the spec's own checks to refuse."""
    if typed == "numbers":
        return [_number(part) for part in re.split(r"[,;]?\s+|;", text.strip()) if part]
    if typed == "percent" and not isinstance(number := _number(text.strip().removesuffix("%")), str):
        return float(Decimal(str(number)) / 100)
    if typed == "date":
        with suppress(ValueError):
            return datetime.date.fromisoformat(text)
    if typed == "flag":
        return text == "true"
    return _number(text) if typed == "number" else text.strip()


def _set(spec: SpecText, path: Location, text: str, typed: Typed) -> None:
    if text.strip():
        spec.put(path, _value(text, typed))
    else:
        spec.remove(path)
    if path[-1] == "cutoff" and not text.strip():
        spec.remove((*path[:-1], "at_cutoff"))
    if path[-1] == "kind" and measures.is_reference(path[:-1]):
        analyses.rename_statistics(spec, against_comparator=text == "comparator")


def _describe(spec: SpecText, survey: Survey, column: str) -> str:
    """Returns the covariate's name."""
    if found := measures.reading(spec, "covariates", column):
        return str(found[0][-1])
    profile, name = measures.profile_of(survey, column), table_name(column, spec.table("covariates"))
    kind = {"number": "continuous", "continuous": "continuous", "date": "date"}.get(profile.role)
    spec.add_table(("covariates", name), {"column": column, "label": column} | ({"type": kind} if kind else {}))
    return name


def _group(spec: SpecText, survey: Survey, column: str, *, wanted: bool) -> None:
    if not wanted:
        for name in [column, *(path[-1] for path in measures.reading(spec, "covariates", column))]:
            analyses.group_by(spec, str(name), wanted=False)
        return
    name = _describe(spec, survey, column)
    spec.confirm(("covariates", name))
    if spec.get("covariates", name, "type") == "date" and not spec.get("covariates", name, "period"):
        spec.put(("covariates", name, "period"), "month", "or week, quarter or year")
    analyses.group_by(spec, name, wanted=True)


def _add_criterion(spec: SpecText, fields: dict[str, str]) -> None:
    analysis, _, statistic = fields.get("statistic", "").rpartition("/")
    if not fields.get("goal", "").strip():
        raise refusal("The new criterion", "it has no goal", "Type the value that your protocol states.")
    keys: dict[str, object] = {"analysis": analysis}
    if "test" in fields:
        keys |= {"test": fields["test"]} if fields["test"] else {"each_test": True}
    keys |= {"statistic": statistic, "check": fields.get("check", "estimate")}
    keys[fields.get("relation", "at_least")] = _value(fields["goal"], typed_for(statistic))
    spec.add_table(("criteria", len(spec.many("criteria"))), keys)


def _write_passage(spec: SpecText, path: Location, key: str, text: str) -> None:
    """A passage is a plain text, unless it has to be a table."""
    others = spec.table(*path).keys() - {key}
    if not text.strip():
        spec.remove((*path, key) if others else path)
    elif spec.table(*path):
        spec.put((*path, key), text.strip())
    else:
        spec.put(path, text.strip() if key == "text" else {key: text.strip()})


def _proposed_afresh(spec: SpecText, inputs: Inputs, path: Location) -> str:
    source = source_at(spec, path)
    if not source or len(source.path) != 1 or not (files := inputs.matches(source.path[0])):
        raise refusal("The data", "there is no single file to draft from", "Mend the path under Spec.")
    return draft(files[0][1], source.path[0], source)


def _by_the_data(change: Change, spec: SpecText, survey: Survey) -> None:
    before = spec.tables
    match change.do:
        case "set":
            _set(spec, change.path, change.value, change.typed)
        case "reference":
            measures.use_as_reference(spec, survey, change.value)
        case "test":
            measures.use_as_test(spec, survey, change.item, wanted=change.checked)
        case "type":
            measures.set_type(spec, survey, change.path, change.value)
        case "sort":
            measures.sort_value(spec, survey, change.path, change.item, change.value)
        case "describe" if change.checked:
            _describe(spec, survey, change.item)
        case "describe":
            measures.remove_covariates(spec, change.item)
        case "group":
            _group(spec, survey, change.item, wanted=change.checked)
    analyses.keep_in_step(spec, before)


def apply(change: Change, text: str, inputs: Inputs, survey: Callable[[SpecText], Survey]) -> str:
    if change.do == "text":
        return change.value
    spec = SpecText(text)
    match change.do:
        case "propose":
            return _proposed_afresh(spec, inputs, change.path)
        case "remove":
            spec.remove(change.path)
        case "confirm":
            spec.confirm(change.path)
        case "lower":
            measures.lower_grade(spec, change.path, change.item)
        case "criterion":
            _add_criterion(spec, change.fields)
        case "passage":
            _write_passage(spec, change.path, change.item, change.value)
        case _:
            _by_the_data(change, spec, survey(spec))
    return spec.text
