"""`[[analyses]]`: the keys that all kinds share, and what each kind declares about itself."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import AliasChoices, Discriminator, Tag, WithJsonSchema

from fourfold.common.text import listed, quote
from fourfold.spec.base import (
    Confidence,
    Flag,
    Formula,
    Many,
    Objection,
    Probability,
    Table,
    Text,
    Token,
    key,
    required,
)
from fourfold.spec.datasets import RecentDays
from fourfold.spec.measures import Measure

if TYPE_CHECKING:
    from fourfold.spec.study import Spec

ProportionInterval = Literal["wilson", "wilson-cc", "clopper-pearson", "agresti-coull", "jeffreys", "arcsine", "wald"]
Grouping = Annotated[
    Annotated[Text, Tag("<value>")] | Annotated[tuple[Text, ...], Tag("<list>")],
    Discriminator(lambda given: "<list>" if isinstance(given, list | tuple) else "<value>"),
    WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}]}),
]


def agreement_name(name: str) -> str:
    """A key or statistic as it is called against a comparator."""
    if name == "accuracy":
        return "overall_agreement"
    return name.replace("sensitivity", "ppa").replace("specificity", "npa")


def either(name: str) -> dict[str, Any]:
    """For a key that may also go by its name against a comparator."""
    return {
        "validation_alias": AliasChoices(name, agreement_name(name)),
        "json_schema_extra": {"against_comparator": agreement_name(name)},
    }


class Reading(NamedTuple):
    """A column that a kind reads beside its tests. A `result` is spelt as one of `positive` or `negative`."""

    name: str
    holds: Literal["label", "amount", "result"]
    unit: str | None = None
    positive: tuple[Token, ...] = ()
    negative: tuple[Token, ...] = ()


class Analysis(Table):
    """A kind's options. Its class variables and properties are all that the other stages may know of it."""

    # Whether it runs when the spec lists no analyses.
    runs_by_default: ClassVar[bool] = False
    needs_true_condition: ClassVar[bool] = False
    # Whether it counts results that have no reference, which indeterminate_as = "wrong" cannot class.
    counts_the_unverified: ClassVar[bool] = False
    # Whether each of `adjusts_for` must have groups.
    adjusts_within_groups: ClassVar[bool] = False
    # Whether a test that points the wrong way is a fault; an exposure may protect.
    judges_tests: ClassVar[bool] = True
    corrects_verification: ClassVar[bool] = False
    gives_sample_predictive_values: ClassVar[bool] = False
    # Whether its rows are replicates of some material, and not subjects.
    counts_replicates: ClassVar[bool] = False
    # Whether it needs each score as it was measured, and not only its rank.
    uses_values: ClassVar[bool] = False
    suits: ClassVar[str] = "a test with a binary reading: tokens, a cutoff or a grey zone"

    kind: str
    id: Text | None = key("The name that criteria and results use; the kind by default")
    title: Text | None = key("The heading in the report")
    dataset: Text | None = key("The dataset, when there are several")
    tests: Many[Text] = key("The tests; by default all that suit the kind", ())
    reference: Text | None = key("One of [references], for all of its tests, in place of their own")
    by: Many[Grouping] = key(
        "Covariates or columns whose subgroups are analysed beside the overall result; an inner list crosses them", ()
    )
    where: Formula | None = key('Keep to the subjects for whom this is true, such as "symptoms = 1"')
    subset: Text | None = key('What the report calls the subjects that where keeps, such as "Symptomatic"')
    window: RecentDays | None = key("Keep to dates less than this many days before the newest in the data")
    confidence: Confidence | None = key("The confidence level, if not that of [statistics]")
    prespecified: Flag | None = key("Whether the analysis was planned before the data were seen")
    show: Many[Text] = key("The statistics that the report prints, beside the main ones; by default all", ())

    @property
    def name(self) -> str:
        return self.id or self.kind

    @property
    def groupings(self) -> list[tuple[str, ...]]:
        """Each entry of `by`, as the covariates that it crosses."""
        return [(entry,) if isinstance(entry, str) else entry for entry in self.by]

    @property
    def grouped_by(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for names in self.groupings for name in names))

    @property
    def uses_data(self) -> bool:
        return True

    @property
    def uses_reference(self) -> bool:
        return self.uses_data

    @property
    def uses_cutoff(self) -> bool:
        return True

    @property
    def uses_ranks(self) -> bool:
        return False

    @property
    def adjusts_for(self) -> tuple[str, ...]:
        """The covariates that it reads, beside those in `by`."""
        return ()

    @property
    def compared_datasets(self) -> tuple[str, ...]:
        """The datasets that it is about, if there are several."""
        return ()

    @property
    def validation(self) -> str | None:
        """A further dataset, from which it takes a test's accuracy."""
        return None

    @property
    def cutoff_rules(self) -> tuple[str, ...]:
        """The rules by which it chooses cutoffs from the data."""
        return ()

    @property
    def has_one_test_each(self) -> bool:
        """Whether it is by design that subjects lack the results of its other tests."""
        return False

    @property
    def compares_tests(self) -> bool:
        """Whether it sets its tests against one another, for which they need one reference."""
        return False

    @property
    def aids(self) -> tuple[str, ...]:
        """The tests that it reads but does not evaluate."""
        return ()

    def fits(self, test: Measure) -> bool:
        return test.has_binary_reading

    def reads(self, spec: "Spec") -> list[Reading]:
        return []

    def key_of(self, column: str) -> str:
        """Where a cohort keeps a column that this analysis `reads`, among its covariates."""
        return f"{column} (for {self.name})"

    def conflicts(self, spec: "Spec") -> Iterator[Objection]:
        """Objections that arise from other tables. Every name in the spec is known to be sound."""
        return iter(())

    @property
    def restriction(self) -> tuple[object, ...]:
        """What keeps it to a part of its dataset."""
        return self.where, self.window

    def objections(self) -> Iterator[Objection]:
        yield from self.no_repeats("tests")
        crossed = [set(names) for names in self.groupings]
        for index, names in enumerate(self.groupings):
            if not names:
                yield "by", "an inner list is empty", 'Name what it crosses, as in ["cohort", "site"].'
            elif len(crossed[index]) < len(names) or crossed[index] in crossed[:index]:
                yield "by", f"{listed(map(quote, dict.fromkeys(names)), 'with')} is listed twice", "List it once."
        if self.subset:
            yield from self.needs("subset", "where")
        if not self.uses_data:
            about_data = "dataset", "tests", "by", "where", "window"
            yield from self.has_no_use_for("an analysis that reads no data", "Remove it.", *about_data)


class OfScores(Analysis):
    suits = "a continuous, ordinal or probability test"

    @property
    def uses_cutoff(self) -> bool:
        return False

    @property
    def uses_ranks(self) -> bool:
        return True

    def fits(self, test: Measure) -> bool:
        return test.is_score


class OfItems(Analysis):
    """An analytical study, which needs no reference."""

    counts_replicates = True

    item: Text | None = key("The column that says what was tested; items are never pooled")

    @property
    def uses_reference(self) -> bool:
        return False

    def reads(self, spec: "Spec") -> list[Reading]:
        return [Reading(self.item, "label")] if self.item else []


class Performance(Table):
    sensitivity: Probability = required("The test's sensitivity")
    specificity: Probability = required("The test's specificity")
