"""`[datasets.NAME]`: where the rows are, and how to read and arrange them."""

import codecs
import datetime
from collections.abc import Iterator
from typing import Any, Literal

from fourfold.spec.base import Count, Flag, Many, Number, Objection, Table, Text, Token, Whole, key, required
from fourfold.text import quote

Sampling = Literal["consecutive", "random", "convenience", "case-control"]


class Long(Table):
    test: Text = required("The column that says which test a row belongs to")
    value: Text = required("The column that holds the result")


class Source(Table):
    path: Many[Text] = key("A CSV, TSV, TXT, XLSX, XLS, ODS or Parquet file; a glob or a list stacks files", ())
    sheet: Text | None = key("The worksheet, when more than one has the columns")
    header_row: Count | None = key("The row that holds the column names, counted from 1")
    last_row: Count | None = key("The last row of data, when what follows it is not recognised as a footer")
    encoding: Text | None = key('The text encoding, such as "cp1250"')
    separator: Text | None = key('The character between cells, or "tab"')
    decimal: Literal[".", ","] | None = key("The decimal mark, which settles what 1,250 means")
    date_order: Literal["dmy", "mdy", "ymd"] | None = key("The order of day, month and year in dates like 01/02/2026")
    missing: Many[Token] | None = key("The tokens that mean no value, in place of the default ones")
    columns: dict[str, Text] = key('Other names for this file\'s columns: { name_in_spec = "Name in file" }', {})
    long: Long | None = key("For files with a row for each sample and test")

    def objections(self) -> Iterator[Objection]:
        if self.encoding is not None and not _is_text_encoding(self.encoding):
            yield "encoding", f"{quote(self.encoding)} is not an encoding", 'Usual ones are "utf-8" and "cp1252".'
        if self.delimiter is not None and not (len(self.delimiter) == 1 and self.delimiter in ",;\t|: ^~!#"):
            yield "separator", f"{quote(self.separator)} cannot separate cells", 'Use ",", ";", "|" or "tab".'

    @property
    def delimiter(self) -> str | None:
        return {"tab": "\t", "\\t": "\t", "space": " "}.get(self.separator or "", self.separator)


def _is_text_encoding(name: str) -> bool:
    try:
        b"text".decode(codecs.lookup(name).name, "replace")
    except (LookupError, ValueError):
        return False
    return True


class Join(Source):
    path: Many[Text] = required("The further file, glob or list of files", min_length=1)


class Exclusion(Table):
    reason: Text = required("Why these subjects are not eligible, as the flow diagram should say it")
    column: Text = required("The column that the rule reads")
    equals: Many[Token] = key("Leave out subjects with one of these values", ())
    below: Any = key("Leave out subjects under this number, or before this date")
    above: Any = key("Leave out subjects over this number, or after this date")
    missing: Literal[True] | None = key("Leave out subjects with no value")
    per_row: Flag = key("Drop single rows, such as failed runs, before repeats are settled", False)

    def objections(self) -> Iterator[Objection]:
        yield from self.exactly_one("equals", "below", "above", "missing")
        for name in self.given("below", "above"):
            if type(limit := getattr(self, name)) not in (int, float, datetime.date) or limit != limit:
                yield name, f"{quote(limit)} is neither a number nor a date", "Write 18 or 2026-01-31, without quotes."

    @property
    def limit(self) -> Number | datetime.date | None:
        limit: Number | datetime.date | None = self.above if self.below is None else self.below
        return limit


class Screened(Table):
    reason: Text = required("Why they were left out")
    count: Whole = required("How many")


class RecentDays(Table):
    column: Text = required("The column of dates, or a date covariate")
    days: Count = required("The number of days")


class Expectation(Table):
    rows_at_least: Count | None = key("Refuse an export with fewer rows of data than this")
    fresh: RecentDays | None = key("Refuse an export whose newest date is more than this many days old")


class Dataset(Source):
    rows: Many[dict[str, Any]] = key("In place of path: the rows, typed in", ())
    label: Text | None = key("The dataset's name in the report")
    description: Text | None = key("What the data are, where they come from, and under which licence")
    sampling: Sampling | None = key("How this dataset was sampled, if not as [study] says")
    id: Text | None = key("The column of sample identifiers")
    id_case_matters: Flag = key("Take identifiers such as a1 and A1 for different samples", False)
    count: Text | None = key("A column of frequencies: each row stands for that many subjects")
    cluster: Text | None = key("A column that groups correlated rows, such as the patient")
    join: Many[Join] = key("Further files, matched on id", ())
    repeats: Literal["error", "first", "last", "first-valid"] = key("What to do with a repeated id", "error")
    exclude: Many[Exclusion] = key("Eligibility rules, applied in order", ())
    expect: Expectation = key("What a complete, current export looks like", Expectation.model_construct())
    screened_out: Many[Screened] = key("Candidates who never reached the data file, for the flow diagram", ())

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        if self.path and self.rows:
            yield from self.exactly_one("path", "rows")
        for name in ("join", "long", "repeats"):
            if getattr(self, name) not in (None, (), "error"):
                yield from self.needs(name, "id")
                yield from self.has_no_use_for(f"data with {name}", "Give one row for each sample.", "count")
        for row in self.rows:
            for name, value in row.items():
                if isinstance(value, list | dict):
                    yield "rows", f"{quote(name)} holds a list or table", "Give each column one value in each row."
