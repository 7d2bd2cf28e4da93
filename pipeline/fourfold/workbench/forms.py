"""What the page's forms show of a spec and its data."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from fourfold.common.text import fold, listed, natural_order
from fourfold.drafting.profiles import MOST_LEVELS, Profile
from fourfold.spec.base import Location
from fourfold.spec.panel import PLACEHOLDER
from fourfold.spec.study import RELATIONS
from fourfold.workbench import analyses, measures
from fourfold.workbench.cards import Card
from fourfold.workbench.changes import Typed, typed_for
from fourfold.workbench.spec_text import SpecText
from fourfold.workbench.survey import Survey


@dataclass(frozen=True)
class Characteristic:
    """A column that describes the subjects. It has a `path` if it is a covariate."""

    profile: Profile
    path: Location | None
    is_grouped: bool


@dataclass(frozen=True)
class Criterion:
    path: Location
    relation: str
    typed: Typed


class Forms:
    def __init__(self, spec: SpecText, survey: Survey) -> None:
        self.spec, self.survey, self.marks = spec, survey, spec.marks
        self._not_shown = dict(self.marks)

    def value(self, path: Location, typed: Typed = "text") -> str:
        """As it would be typed."""
        found = self.spec.get(*path)
        if typed == "percent" and type(found) in (int, float):
            return format((Decimal(str(found)) * 100).normalize(), "f")
        if isinstance(found, list):
            return ", ".join(map(str, found))
        if isinstance(found, bool):
            return str(found).lower()
        return str(found) if isinstance(found, str | int | float | datetime.date) else ""

    @staticmethod
    def named(values: Iterable[object], none: str | None = None) -> dict[str, str]:
        """As the options of a list, after the words for none of them."""
        return ({"": none} if none else {}) | {str(value): str(value) for value in values}

    @staticmethod
    def glimpse(profile: Profile) -> str:
        if profile.role in ("number", "continuous", "date"):
            return "dates" if profile.role == "date" else "numbers"
        if len(profile.values) > MOST_LEVELS:
            return f"{len(profile.values):,} different values"
        return listed(sorted(profile.values.values(), key=natural_order), most=3)

    def mark(self, path: Location) -> str | None:
        """Why this is proposed, if it is. It then counts as shown."""
        self._not_shown.pop(path, None)
        return self.marks.get(path)

    def has_marks(self, path: Location) -> bool:
        return any(one[: len(path)] == path for one in self.marks)

    def other_marks(self, path: Location) -> list[Location]:
        """Those for which there has been no control."""
        return [one for one in self._not_shown if one[: len(path)] == path]

    def _cards(self, *paths: Location) -> list[Card]:
        return [Card(self.spec, self.survey, path) for path in paths if isinstance(self.spec.get(*path), dict)]

    @cached_property
    def references(self) -> list[Card]:
        return self._cards(measures.REFERENCE, *self.spec.within("references"), ("panel", "reference"))

    @cached_property
    def tests(self) -> list[Card]:
        return self._cards(("panel", "test"), *self.spec.within("tests"))

    def _columns_but(self, cards: list[Card]) -> list[Profile]:
        taken = [self.spec.get(*path, key) for path in self.spec.within("datasets") for key in ("id", "count")]
        taken += [self.spec.get("panel", "column")]
        for card in cards:
            taken += [card.column, *(card.column.replace(PLACEHOLDER, target) for target in self.survey.targets)]
        names = {fold(name) for name in taken if isinstance(name, str)}
        return [one for one in self.survey.columns if fold(one.name) not in names]

    @property
    def possible_references(self) -> list[str]:
        return [one.name for one in self._columns_but([])]

    @property
    def possible_tests(self) -> dict[str, bool]:
        """Each column, and whether it is a test."""
        columns = self._columns_but([*self.references, *self._cards(("panel", "test"))])
        return {one.name: bool(measures.reading(self.spec, "tests", one.name)) for one in columns}

    @property
    def characteristics(self) -> list[Characteristic]:
        found, groupings = [], analyses.groupings(self.spec)
        others = [one.name for one in self._columns_but([*self.references, *self.tests])]
        for profile in self.survey.columns:
            path = next(iter(measures.reading(self.spec, "covariates", profile.name)), None)
            if path or profile.name in others:
                is_grouped = profile.name in groupings or (path is not None and path[-1] in groupings)
                found.append(Characteristic(profile, path, is_grouped))
        return found

    @property
    def criteria(self) -> list[Criterion]:
        found = []
        for path in self.spec.within("criteria"):
            keys = self.spec.table(*path)
            is_of_a_figure = keys.get("check", "estimate") in ("estimate", "lower", "upper")
            typed = typed_for(keys.get("statistic")) if is_of_a_figure else "number"
            found.append(Criterion(path, next((one for one in RELATIONS if one in keys), RELATIONS[0]), typed))
        return found
