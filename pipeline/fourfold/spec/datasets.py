"""`[datasets.NAME]`: where the rows are, and how to read and arrange them."""

import codecs
import datetime
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Tag

from fourfold.common.text import fold, quote
from fourfold.spec.base import (
    Count,
    Flag,
    Formula,
    Many,
    Number,
    Objection,
    Table,
    Text,
    Token,
    Whole,
    key,
    required,
    unquoted,
)
from fourfold.spec.derived import columns_in
from fourfold.spec.measures import value_or_table
from fourfold.spec.repeats import Repeats

Sampling = Literal["consecutive", "random", "convenience", "case-control"]
EVERY_SHEET = "*"


class Long(Table):
    test: Text = required("The column that says which test a row belongs to")
    value: Many[Text] = required(
        'The column that holds the result; with several, the new columns are named "<test> <value>"', min_length=1
    )
    replicate: Text | None = key("The column, such as the well, that pairs one test's replicates with another's")

    @property
    def columns(self) -> list[str]:
        return list(filter(None, [self.test, *self.value, self.replicate]))

    def objections(self) -> Iterator[Objection]:
        yield from self.no_repeats("value")


class Source(Table):
    path: Many[Text] = key("A text, workbook, Parquet, SPSS, Stata or SAS file; a glob or a list stacks files", ())
    sheet: Many[Text] = key('The worksheet, when more than one has the columns; a list or "*" stacks sheets', ())
    source: Text | None = key("The name of a new column with each row's sheet, if sheets are stacked, or else its file")
    header_row: Many[Count] = key("The row that holds the column names, counted from 1; or several, as in [1, 2]", ())
    last_row: Count | None = key("The last row of data, when what follows it is not recognised as a footer")
    encoding: Text | None = key('The text encoding, such as "cp1250"')
    separator: Text | None = key('The character between cells, or "tab"')
    decimal: Literal[".", ","] | None = key("The decimal mark, which settles what 1,250 means")
    date_order: Literal["dmy", "mdy", "ymd"] | None = key("The order of day, month and year in dates like 01/02/2026")
    missing: Many[Token] | None = key("The tokens that mean no value, in place of the default ones")
    columns: dict[str, Text] = key('Other names for this file\'s columns: { name_in_spec = "Name in file" }', {})
    long: Long | None = key("For files with a row for each sample and test")

    def objections(self) -> Iterator[Objection]:
        yield from self.ascending("header_row")
        if len(set(map(fold, self.sheet))) < len(self.sheet) or (EVERY_SHEET in self.sheet and len(self.sheet) > 1):
            yield "sheet", "a sheet would be read twice", 'List each once, or give "*" alone.'
        if self.encoding is not None and not _is_text_encoding(self.encoding):
            yield "encoding", f"{quote(self.encoding)} is not an encoding", 'Usual ones are "utf-8" and "cp1252".'
        if self.delimiter is not None and not (len(self.delimiter) == 1 and self.delimiter in ",;\t|: ^~!#"):
            yield "separator", f"{quote(self.separator)} cannot separate cells", 'Use ",", ";", "|" or "tab".'

    @property
    def stacks_sheets(self) -> bool:
        return len(self.sheet) > 1 or EVERY_SHEET in self.sheet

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
    on: Text | None = key("The column to match on, if not id: many rows of the data may then share one row here")


class Exclusion(Table):
    reason: Text = required("Why these subjects are not eligible, as the flow diagram should say it")
    when: Formula | None = key('Leave out subjects for whom this is true, such as "age < 18 or consent = 0"')
    unless: Formula | None = key("Keep only subjects for whom this is true")
    column: Text | None = key("The column that equals, below, above or missing reads")
    equals: Many[Token] = key("Leave out subjects with one of these values", ())
    below: Annotated[Any, BeforeValidator(unquoted)] = key("Leave out subjects under this number, or before this date")
    above: Annotated[Any, BeforeValidator(unquoted)] = key("Leave out subjects over this number, or after this date")
    missing: Literal[True] | None = key("Leave out subjects with no value")
    below_range: Many[Token] = key("Tokens, in the columns that it reads, that lie below every measured value", ())
    above_range: Many[Token] = key('Likewise above every measured value; "" is the empty cell', ())
    per_row: Flag = key("Drop single rows, such as failed runs, before repeats are settled", False)

    def objections(self) -> Iterator[Objection]:
        if self.formula:
            yield from self.exactly_one("when", "unless")
            simple = "column", "equals", "below", "above", "missing"
            yield from self.has_no_use_for(
                "a rule with a formula", "Put it in the formula, or in another rule.", *simple
            )
            return
        if self.column is None:
            yield "", "a key is missing", "Give when or unless, or else column with equals, below, above or missing."
            return
        yield from self.exactly_one("equals", "below", "above", "missing")
        if self.limit is None:
            yield from self.has_no_use_for("a rule that reads no numbers", "Remove it.", "below_range", "above_range")
        for name in self.given("below", "above"):
            if type(limit := getattr(self, name)) not in (int, float, datetime.date) or limit != limit:
                yield name, f"{quote(limit)} is neither a number nor a date", "Write 18 or 2026-01-31, without quotes."

    @property
    def formula(self) -> str | None:
        return self.when or self.unless

    @property
    def columns(self) -> list[str]:
        return columns_in(self.formula) if self.formula else [str(self.column)]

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


class SplitCount(Table):
    total: Text = required("The column with the number of subjects that each row stands for")
    positive: Text = required("The column with how many of them get 1 in the new column; the rest get 0")
    column: Text = required("The name of the new column")

    def objections(self) -> Iterator[Objection]:
        if len({fold(self.total), fold(self.positive), fold(self.column)}) < 3:
            yield "", "total, positive and column must be three different names", "column is new; the others are read."


Frequencies = Annotated[
    Annotated[Text, Tag("<value>")] | Annotated[SplitCount, Tag("<table>")], Discriminator(value_or_table)
]


class Dataset(Source):
    rows: Many[dict[str, Any]] = key("In place of path: the rows, typed in", ())
    label: Text | None = key("The dataset's name in the report")
    description: Text | None = key("What the data are, where they come from, and under which licence")
    sampling: Sampling | None = key("How this dataset was sampled, if not as [study] says")
    id: Text | None = key("The column of sample identifiers")
    id_case_matters: Flag = key("Take identifiers such as a1 and A1 for different samples", False)
    unnamed_rows: Literal["error", "skip"] = key("What to do with rows that have no identifier", "error")
    count: Frequencies | None = key("A column of frequencies, or { total, positive, column } for two of them")
    cluster: Text | None = key("A column that groups correlated rows, such as the patient")
    join: Many[Join] = key("Further files, matched on id or another column", ())
    repeats: Repeats = key("What to do with a repeated id", "error")
    exclude: Many[Exclusion] = key("Eligibility rules, applied in order", ())
    expect: Expectation = key("What a complete, current export looks like", Expectation.model_construct())
    screened_out: Many[Screened] = key("Candidates who never reached the data file, for the flow diagram", ())

    def objections(self) -> Iterator[Objection]:
        yield from super().objections()
        if self.path and self.rows:
            yield from self.exactly_one("path", "rows")
        matched_on_id = {
            "join": not all(map(self.key_of, self.join)),
            "long": self.long is not None,
            "repeats": self.repeats != "error",
        }
        for name, applies in matched_on_id.items():
            if applies:
                yield from self.needs(name, "id")
                yield from self.has_no_use_for(f"data with {name}", "Give one row for each sample.", "count")
        if self.unnamed_rows == "skip":
            yield from self.needs("unnamed_rows", "id")
        if any(join.long and self.key_of(join) for join in self.join):
            yield "join", "a file that is joined on another column than id cannot be long", "Remove on or long."
        for row in self.rows:
            for name, value in row.items():
                if isinstance(value, list | dict):
                    yield "rows", f"{quote(name)} holds a list or table", "Give each column one value in each row."

    def key_of(self, source: Source) -> str | None:
        """The column on which a file is joined, unless that is the identifier."""
        if isinstance(source, Join) and source.on and fold(source.on) != fold(self.id or ""):
            return source.on
        return None

    @property
    def split_count(self) -> SplitCount | None:
        return self.count if isinstance(self.count, SplitCount) else None

    @property
    def count_columns(self) -> list[str]:
        if isinstance(self.count, SplitCount):
            return [self.count.total, self.count.positive]
        return [self.count] if self.count else []

    @property
    def arranging_columns(self) -> list[str]:
        """Those that turn rows into subjects, which must therefore be in the files."""
        columns = [self.id, *map(self.key_of, self.join)]
        columns += [column for source in (self, *self.join) if source.long for column in source.long.columns]
        return list(filter(None, columns))

    @property
    def added_columns(self) -> list[str]:
        """Those that `source` and `count` make."""
        columns = [source.source for source in (self, *self.join)]
        if self.split_count:
            columns.append(self.split_count.column)
        return list(filter(None, columns))
