"""One cell of a table, and the parts that an estimate is set in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from fourfold.report import formatting


@dataclass(frozen=True)
class Parts:
    """Count, estimate and interval, for columns of their own.

    `limits` is the interval without its level and sides, for a column whose heading gives them as `kind` does.
    """

    count: str
    point: str
    interval: str = ""
    limits: str = ""
    kind: tuple[float, int] | None = None


@dataclass(frozen=True)
class Cell:
    """`numbers` are what a spreadsheet gets in place of the text; `percent` says that they are shares."""

    text: str
    note: str | None = None
    numbers: Mapping[str, float | str | None] | None = None
    percent: bool = False
    style: str = ""
    parts: Parts | None = None
    statistic: str | None = None

    @property
    def phrases(self) -> list[str]:
        """The pieces of a figure that should each stay on one line."""
        return re.split(r" (?=\()", self.text)


NOTHING, BLANK = Cell("–"), Cell("")


def share_cell(count: int, total: int) -> Cell:
    share = count / total if total else None
    parts = Parts(f"{count:,}", "" if share is None else formatting.percent(share))
    return Cell(formatting.fraction(count, total), numbers={"n": count, "estimate": share}, percent=True, parts=parts)
