"""Finding the records of each item of an analytical study."""

from collections.abc import Iterator
from typing import Any

from fourfold.report.model.table import Table
from fourfold.report.view import View
from fourfold.results.record import Record, Where


def item_of(record: Record) -> Where:
    return {"item": record.at["item"]} if record.at and "item" in record.at else {}


def overall(view: View[Any], statistic: str) -> list[Record]:
    return [record for record in view.records if record.statistic == statistic and record.group is None]


def name_of(view: View[Any], record: Record) -> str:
    """Enough to tell it from the other tests and items."""
    item = str(item_of(record).get("item", ""))
    return item if item and len(view.tests) == 1 else ", ".join(filter(None, [view.test_label(record.test), item]))


def rows(view: View[Any], table: Table, records: list[Record]) -> Iterator[tuple[str, Record]]:
    """Each with its stub. Where there are several tests with items, each test starts a group of rows."""
    test = None
    for record in records:
        if item_of(record) and len(view.tests) > 1 and record.test != test:
            table.start_group(view.test_label(test := record.test))
        yield str(item_of(record).get("item") or view.test_label(record.test)), record
