"""What all tables of a spec share: strict types, no unknown keys, and rules that span several keys."""

import math
import re
from collections.abc import Iterator
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, Strict, model_validator
from pydantic_core import PydanticCustomError

from fourfold.common import text
from fourfold.spec.formulas.parser import parse
from fourfold.spec.formulas.tree import FormulaError

# A key of this table, what is wrong with it, and how to mend it.
Objection = tuple[str, str, str]
# The same for any place in the spec, given by its path of keys.
Location = tuple[str | int, ...]
Finding = tuple[Location, str, str]


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _as_token(value: object) -> object:
    if not isinstance(value, str | int | float) or (isinstance(value, float) and not math.isfinite(value)):
        raise PydanticCustomError("token", "a text in quotes, or a number")
    return value


def _as_text(value: object) -> object:
    # Not floats: version = 1.10 would be printed as 1.1.
    return str(value) if type(value) is int else value


def unquoted(value: object) -> object:
    """A plain number in quotes, such as "1.5", can only mean that number."""
    if not isinstance(value, str) or not re.fullmatch(r"[+-]?\d{1,18}(\.\d+)?", value.strip(), re.ASCII):
        return value
    return float(value) if "." in value else int(value)


def _parsable(formula: str) -> str:
    try:
        parse(formula)
    except FormulaError as error:
        objections = [("", error.found, error.shown_in(formula))]
        raise PydanticCustomError("objections", "{objections}", {"objections": objections}) from None
    return formula


_Item = TypeVar("_Item")
Many = Annotated[tuple[_Item, ...], BeforeValidator(_as_list)]
Token = Annotated[text.Token, BeforeValidator(_as_token)]
Text = Annotated[str, Field(min_length=1), BeforeValidator(_as_text)]
Flag = Annotated[bool, Strict()]
Formula = Annotated[Text, AfterValidator(_parsable)]
Whole = Annotated[int, Strict(), Field(ge=0)]
Count = Annotated[int, Strict(), Field(ge=1)]
Number = Annotated[float, Strict(), Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(gt=0, lt=1)]
Probability = Annotated[Number, Field(ge=0, le=1)]
Confidence = Annotated[Number, Field(gt=0.5, le=0.999999)]


def key(description: str, default: Any = None, **more: Any) -> Any:
    """An optional key. The description reaches editors, error messages and docs/spec.md."""
    return Field(default, description=description, **more)


def required(description: str, **more: Any) -> Any:
    return Field(description=description, **more)


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def objections(self) -> Iterator[Objection]:
        return iter(())

    @model_validator(mode="after")
    def _raise_objections(self) -> Self:
        if found := list(self.objections()):
            raise PydanticCustomError("objections", "{objections}", {"objections": found})
        return self

    def given(self, *keys: str) -> list[str]:
        return [name for name in keys if name in self.model_fields_set]

    def exactly_one(self, *keys: str) -> Iterator[Objection]:
        if len(given := self.given(*keys)) != 1:
            found = f"{text.listed(given)} cannot be given together" if given else "a key is missing"
            yield "", found, f"Give exactly one of {text.listed(keys, 'or')}."

    def needs(self, why: str, *keys: str) -> Iterator[Objection]:
        for name in keys:
            if getattr(self, name) in (None, ()):
                yield name, f"{why} needs this key, and it is missing", f"{type(self).model_fields[name].description}."

    def has_no_use_for(self, why: str, mend: str, *keys: str) -> Iterator[Objection]:
        for name in self.given(*keys):
            yield name, f"this key does not apply to {why}", mend

    def no_repeats(self, *keys: str) -> Iterator[Objection]:
        for name in keys:
            values = list(getattr(self, name) or ())
            for value in dict.fromkeys(value for value in values if values.count(value) > 1):
                yield name, f"{text.quote(value)} is listed twice", "List it once."

    def ascending(self, *keys: str) -> Iterator[Objection]:
        for name in keys:
            values = list(getattr(self, name) or ())
            if values != sorted(set(values)):
                yield name, f"{values} does not rise", "List the numbers from lowest to highest, each once."
