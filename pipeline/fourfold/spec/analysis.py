"""`[[analyses]]`: the keys that all kinds share, and what each kind declares about itself."""

from collections.abc import Iterator
from typing import ClassVar

from fourfold.spec.base import Confidence, Flag, Many, Objection, Table, Text, key
from fourfold.spec.datasets import RecentDays
from fourfold.spec.measures import Measure


class Analysis(Table):
    needs_true_condition: ClassVar[bool] = False
    adjusts_within_groups: ClassVar[bool] = False
    # Whether a test that points the wrong way is a fault; an exposure may protect.
    judges_tests: ClassVar[bool] = True
    corrects_verification: ClassVar[bool] = False
    suits: ClassVar[str] = "a test with a binary reading: tokens, a cutoff or a grey zone"

    kind: str
    id: Text | None = key("The name that criteria and results use; the kind by default")
    title: Text | None = key("The heading in the report")
    dataset: Text | None = key("The dataset, when there are several")
    tests: Many[Text] = key("The tests; by default all that suit the kind", ())
    by: Many[Text] = key("Covariates or columns whose subgroups are analysed beside the overall result", ())
    window: RecentDays | None = key("Keep to dates less than this many days before the newest in the data")
    confidence: Confidence | None = key("The confidence level, if not that of [statistics]")
    prespecified: Flag | None = key("Whether the analysis was planned before the data were seen")

    @property
    def name(self) -> str:
        return self.id or self.kind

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

    def fits(self, test: Measure) -> bool:
        return test.has_binary_reading

    def objections(self) -> Iterator[Objection]:
        yield from self.no_repeats("tests", "by")
        if not self.uses_data:
            about_data = "dataset", "tests", "by", "window"
            yield from self.has_no_use_for("an analysis that reads no data", "Remove it.", *about_data)
