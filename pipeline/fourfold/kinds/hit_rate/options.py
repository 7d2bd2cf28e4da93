"""The keys of `kind = "hit_rate"`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from fourfold.common.text import quote, token_key
from fourfold.spec.analysis import OfItems, Reading
from fourfold.spec.base import Objection, Text, Token, key

if TYPE_CHECKING:
    from fourfold.spec.study import Spec

SIDES = ("positive", "negative")


class HitRate(OfItems):
    counts_the_unverified = True

    kind: Literal["hit_rate"]
    expected: Text | None = key('The expected result: "positive", "negative", or a column in the test\'s own tokens')

    def _tokens(self, spec: "Spec", side: str) -> tuple[Token, ...]:
        """A score has no tokens of its own, so the plain words serve too."""
        tests = [spec.tests[name] for name in spec.tests_of(self)]
        own = [token for test in tests for token in getattr(test, side)]
        words = [] if all(test.positive for test in tests) else [side[:3]]
        return tuple(dict.fromkeys([*own, side, *words]))

    def reads(self, spec: "Spec") -> list[Reading]:
        if self.expected is None or self.expected in SIDES:
            return super().reads(spec)
        positive, negative = (self._tokens(spec, side) for side in SIDES)
        return [*super().reads(spec), Reading(self.expected, "result", positive=positive, negative=negative)]

    def conflicts(self, spec: "Spec") -> Iterator[Objection]:
        for reading in self.reads(spec):
            for token in reading.positive:
                if token_key(token) in map(token_key, reading.negative):
                    found = f"{quote(token)} is positive for one test and negative for another"
                    yield "expected", found, "Give each test an analysis of its own."
