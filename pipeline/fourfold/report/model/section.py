"""What a kind of analysis hands to its template, and to the parts of the report that quote it."""

from dataclasses import dataclass, field

from fourfold.report.model.figure import Figure
from fourfold.report.model.table import Table


@dataclass
class Section:
    """Its `further` tables go to an appendix, and its `facts` to its template's question and assumptions.

    Its `fourfolds` are the tests whose 2×2 tables it gives.
    The summary gives its `conclusions`; or only its `alerts`, if it has a list of those. The abstract gives the first
    conclusion of the sections with the lowest `abstract_rank`. A `plan` states the size that the study intended.
    It `gives_range` if its first alert spans all of its tests.
    """

    figures: list[Figure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    further: list[Table] = field(default_factory=list)
    conclusions: list[str] = field(default_factory=list)
    alerts: list[str] | None = None
    facts: dict[str, object] = field(default_factory=dict)
    abstract_rank: int | None = None
    plan: str | None = None
    gives_range: bool = False
    fourfolds: dict[str, Table] = field(default_factory=dict)
