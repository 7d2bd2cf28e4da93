"""`[reference]`, `[tests.NAME]` and `[covariates.NAME]`: what the columns mean."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Tag, model_validator

from fourfold.common.text import category_key, hint, quote, token_key
from fourfold.spec.base import (
    Count,
    Flag,
    Many,
    Number,
    Objection,
    Table,
    Text,
    Token,
    key,
    required,
    unquoted,
)
from fourfold.spec.repeats import SUMMARIES, VOTES, OwnRepeats

Period = Literal["week", "month", "quarter", "year"]
Handling = Literal["exclude", "positive", "negative", "wrong"]
Criterion = Literal[
    "youden",
    "closest-topleft",
    "equal",
    "efficiency",
    "cost",
    "min-sensitivity",
    "min-specificity",
    "min-ppa",
    "min-npa",
    "smoothed",
    "binormal",
    "bilogistic",
    "lehmann",
]

_SCORE_KEYS = ("direction", "cutoff", "at_cutoff")
_COLUMN_KEYS = ("column", "invalid", "repeats")
KEYS_OF_TYPE = {
    "binary": ("positive", "negative", "indeterminate", "indeterminate_as", *_COLUMN_KEYS),
    "continuous": (*_SCORE_KEYS, "grey_zone", "indeterminate_as", "below_range", "above_range", "range", *_COLUMN_KEYS),
    "ordinal": (*_SCORE_KEYS, "levels", *_COLUMN_KEYS),
    "probability": (*_SCORE_KEYS, *_COLUMN_KEYS),
    "combination": ("rule", "of", "at_least", "missing_parts"),
}
TOKEN_KEYS = ("positive", "negative", "indeterminate", "invalid", "levels", "below_range", "above_range")


class ChosenCutoff(Table):
    source: Text = required("The id of a cutpoints analysis on another dataset", alias="from")
    chosen_by: Criterion = key("Which of that analysis's cutoffs to take", "youden")


def value_or_table(given: Any) -> str:
    return "<table>" if isinstance(given, dict | Table) else "<value>"


Cutoff = Annotated[
    Annotated[Token, Tag("<value>")] | Annotated[ChosenCutoff, Tag("<table>")], Discriminator(value_or_table)
]


class Measure(Table):
    column: Text | None = key("The column in the data; for a test, the table's name by default")
    label: Text | None = key("The name in the report")
    in_text: Text | None = key('The name inside a sentence, if the label will not do: "the rapid test"')
    unit: Text | None = key("The unit of measurement")
    description: Text | None = key("How it was performed, in enough detail to repeat it")
    type: Literal["binary", "continuous", "ordinal", "probability", "combination"] = key("What it gives", "binary")
    positive: Many[Token] = key('The tokens of a positive result, such as ["POS"]', ())
    negative: Many[Token] = key('The tokens of a negative result, such as ["NEG"]', ())
    indeterminate: Many[Token] = key("The tokens of an equivocal result", ())
    invalid: Many[Token] = key("The tokens of a failed run", ())
    direction: Literal["higher", "lower"] | None = key('Whether "higher" or "lower" values point to the condition')
    cutoff: Cutoff | None = key("The value or level that makes a score binary, or one chosen by a cutpoints analysis")
    at_cutoff: Literal["positive", "negative"] = key("What a value equal to the cutoff is", "positive")
    grey_zone: tuple[Number, Number] | None = key("In place of cutoff: the two ends of an indeterminate zone")
    prespecified: Flag | None = key("Whether the cutoff was fixed before the data were seen")
    indeterminate_as: Handling | None = key(
        'How indeterminate results count: "exclude", "positive", "negative" or "wrong"'
    )
    levels: Many[Token] = key("The grades of an ordinal test, lowest first", ())
    below_range: Many[Token] = key("Tokens for results below every measured value, such as ND", ())
    above_range: Many[Token] = key("Tokens for results above every measured value", ())
    range: tuple[Number, Number] | None = key("The least and greatest possible values; any other is an error")
    rule: Literal["any", "all", "at-least"] | None = key("How many of the combined tests must be positive")
    at_least: Count | None = key('That number, for rule = "at-least"')
    of: Many[Text] = key("The tests that are combined", ())
    missing_parts: Literal["unknown", "ignore"] = key(
        'With "ignore", a combination is decided from the parts that are known', "unknown"
    )
    repeats: OwnRepeats | None = key("What to do with a subject's repeated results, if not as the dataset says")

    @model_validator(mode="before")
    @classmethod
    def _cutoff_in_quotes(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("type") in ("continuous", "probability") and "cutoff" in given:
            return given | {"cutoff": unquoted(given["cutoff"])}
        return given

    @property
    def is_numeric(self) -> bool:
        return self.type in ("continuous", "probability")

    @property
    def is_score(self) -> bool:
        """Replicates that vote leave only a positive or a negative."""
        return (self.is_numeric or self.type == "ordinal") and self.repeats not in VOTES

    @property
    def has_binary_reading(self) -> bool:
        return self.type in ("binary", "combination") or self.cutoff is not None or self.grey_zone is not None

    def can_repeat_by(self, rule: str) -> bool:
        if rule in VOTES:
            return self.has_binary_reading and self.type != "combination"
        if rule in SUMMARIES:
            return self.is_numeric or (self.type == "ordinal" and rule != "mean")
        return True

    @property
    def can_be_indeterminate(self) -> bool:
        return bool(self.indeterminate or self.grey_zone)

    @property
    def sign(self) -> int:
        return -1 if self.direction == "lower" else 1

    @property
    def level_keys(self) -> list[str]:
        return [token_key(level) for level in self.levels]

    def level_of(self, token: Token) -> int:
        return self.level_keys.index(token_key(token))

    def objections(self) -> Iterator[Objection]:
        yield from self._keys_of_other_types()
        what = f"type = {quote(self.type)}"
        if self.type == "binary" and not self.given(*_SCORE_KEYS, "levels", "rule"):
            yield from self.needs("a binary result", "positive", "negative")
        elif self.type == "combination":
            yield from self.needs(what, "rule", "of")
            if len(self.of) == 1:
                yield "of", "a combination needs at least two tests", "Name each test that it combines."
            yield from self._at_least_objections()
        elif self.type == "probability" and self.direction == "lower":
            yield "direction", 'a probability of the condition is always "higher"', 'Use type = "continuous" instead.'
        elif self.type == "continuous":
            yield from self.needs(what, "direction")
        elif self.type == "ordinal":
            yield from self.needs(what, "direction", "levels")
        yield from self._repeats_objections()
        yield from self.no_repeats("of")
        yield from self.ascending("grey_zone", "range")
        yield from self._cutoff_objections()
        yield from self._tokens_with_two_meanings()

    def _at_least_objections(self) -> Iterator[Objection]:
        if self.rule != "at-least":
            yield from self.has_no_use_for("this rule", 'Remove it, or set rule = "at-least".', "at_least")
        elif self.at_least is None:
            yield from self.needs('rule = "at-least"', "at_least")
        elif self.of and self.at_least > len(self.of):
            yield "at_least", f"only {len(self.of)} tests are combined, so none could be positive", "Lower it."

    def _repeats_objections(self) -> Iterator[Objection]:
        if self.repeats is None or self.type == "combination" or self.can_repeat_by(self.repeats):
            return
        if self.repeats in VOTES:
            yield "repeats", f"{quote(self.repeats)} needs each replicate to be positive or negative", "Add a cutoff."
        else:
            found = f"results of type = {quote(self.type)} have no {self.repeats}"
            yield "repeats", found, 'Use "any", "all" or "majority", or for grades "median", "min" or "max".'

    def _keys_of_other_types(self) -> Iterator[Objection]:
        for name in self.given(*dict.fromkeys(name for keys in KEYS_OF_TYPE.values() for name in keys)):
            if name not in KEYS_OF_TYPE[self.type]:
                suits = " or ".join(quote(kind) for kind, keys in KEYS_OF_TYPE.items() if name in keys)
                yield (
                    name,
                    f"this key does not apply to type = {quote(self.type)}",
                    f"Remove it, or set type = {suits}.",
                )

    def _cutoff_objections(self) -> Iterator[Objection]:
        cutoff = self.cutoff
        if cutoff is None:
            yield from self.has_no_use_for("a test with no cutoff", "Add cutoff, or remove this key.", "at_cutoff")
        elif self.grey_zone:
            yield from self.exactly_one("cutoff", "grey_zone")
        elif isinstance(cutoff, ChosenCutoff):
            if self.at_cutoff == "negative" or self.prespecified is False:
                name = "at_cutoff" if self.at_cutoff == "negative" else "prespecified"
                yield (
                    name,
                    "a chosen cutoff is positive from its value on, and is fixed by its source",
                    "Remove this key.",
                )
        elif self.type == "ordinal":
            if self.levels and token_key(cutoff) not in self.level_keys:
                yield "cutoff", f"{quote(cutoff)} is not one of the levels", hint(str(cutoff), map(str, self.levels))
        elif isinstance(cutoff, str | bool):
            yield "cutoff", f"{quote(cutoff)} is not a number", "Write it without quotes, with a decimal point: 1.1."
        elif self.type == "probability" and not 0 <= cutoff <= 1:
            yield "cutoff", f"{cutoff} is not a probability", "Write 0.5 for 50%."

    def _tokens_with_two_meanings(self) -> Iterator[Objection]:
        meaning: dict[str, str] = {}
        for name in TOKEN_KEYS:
            for token in getattr(self, name):
                earlier = meaning.get(token_key(token))
                if earlier and (earlier != name or name == "levels"):
                    yield name, f"{quote(token)} is already listed under {earlier}", "Give each token one meaning."
                meaning[token_key(token)] = name


class IndexTest(Measure):
    reference: Text | None = key("Its reference among [references], if there are several")

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        if self.can_be_indeterminate:
            yield from self.needs("a test with indeterminate results", "indeterminate_as")
        else:
            why = "a test with neither indeterminate nor grey_zone"
            yield from self.has_no_use_for(why, "Add one of those, or remove this key.", "indeterminate_as")


class Reference(Measure):
    kind: Literal["gold-standard", "comparator"] = key(
        "A comparator does not tell the true condition, so the report speaks of agreement", "gold-standard"
    )
    always: Literal["positive", "negative"] | None = key("For a panel of known samples, which has no reference column")

    def objections(self) -> Iterator[Objection]:
        if self.always:
            about_a_column = sorted(self.model_fields_set - {"always", "kind", "label", "in_text", "description"})
            yield from self.has_no_use_for("a panel of known samples", "Remove it, or remove always.", *about_a_column)
            return
        yield from super().objections()
        mend = "Remove it: subjects with an indeterminate reference are always left out, and shown in the flow."
        yield from self.has_no_use_for("the reference", mend, "indeterminate_as")
        if self.type != "combination":
            yield from self.needs("the reference", "column")
        if not self.has_binary_reading:
            yield from self.needs("a reference that is a score", "cutoff")
        if isinstance(self.cutoff, ChosenCutoff):
            yield "cutoff", "the reference cannot take a cutoff chosen from the data", "State its value."


class Covariate(Table):
    column: Text | None = key("The column in the data; the table's name by default")
    label: Text | None = key("The name in the report")
    in_text: Text | None = key('The name inside a sentence, if the label will not do: "viral load"')
    unit: Text | None = key("The unit of measurement")
    type: Literal["category", "continuous", "date"] = key("What the column holds", "category")
    levels: Many[Token] = key("The categories in the order to show them; the first is a regression's baseline", ())
    bins: Many[Number] = key("Edges that cut a continuous covariate into groups; each belongs to the bin above it", ())
    period: Period | None = key('Groups a date covariate by "week", "month", "quarter" or "year"')

    def objections(self) -> Iterator[Objection]:
        what = f"type = {quote(self.type)}"
        if self.type != "category":
            yield from self.has_no_use_for(what, "Remove it, or remove type.", "levels")
        if self.type == "date" or self.levels:
            yield from self.has_no_use_for(what, 'Remove it, or set type = "continuous".', "bins")
        if self.type != "date":
            yield from self.has_no_use_for(what, 'Remove it, or set type = "date".', "period")
        yield from self.ascending("bins")
        if len(set(map(category_key, self.levels))) < len(self.levels):
            yield "levels", "a level is listed twice", "Letter case and spaces do not tell levels apart."

    @property
    def is_numeric(self) -> bool:
        return self.type == "continuous" or bool(self.bins)

    @property
    def has_groups(self) -> bool:
        return self.type == "category" or bool(self.bins) or self.period is not None
