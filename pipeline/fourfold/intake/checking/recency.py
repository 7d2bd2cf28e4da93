"""`window` and `expect`: which dates are recent, and whether an export is complete and current."""

import datetime
from collections.abc import Sequence

import numpy as np

from fourfold.common.text import counted, listed, quote
from fourfold.errors import Problems, refusal
from fourfold.intake.checking.covariates import read_covariate
from fourfold.intake.formulas.derivation import Derivation
from fourfold.intake.needs import Needs
from fourfold.intake.table import Mask, TextTable
from fourfold.intake.values.column import Column
from fourfold.results.cohort_summary import WindowDates
from fourfold.spec.datasets import RecentDays
from fourfold.spec.formulas.kinds import Kind
from fourfold.spec.measures import Covariate
from fourfold.stats.estimate import Floats, Ints


def _written(ordinal: float) -> str:
    return datetime.date.fromordinal(max(int(ordinal), 1)).isoformat()


def _place(column: Column) -> str:
    return f"{listed((piece.table.place for piece in column.pieces), most=3)}, column {quote(column.title)}"


def _days(column: Column, eligible: Mask, weight: Ints) -> Floats:
    days = read_covariate(column, column.title, Covariate(type="date"), eligible, weight).characteristics.value
    assert days is not None
    return days


def outside_window(
    analysis: str, window: RecentDays, columns: Derivation, weight: Ints
) -> tuple[dict[str, Mask], WindowDates]:
    """Whom the window leaves out, by reason, and its dates. It ends at the newest date of an eligible subject."""
    column, eligible = columns.column(window.column, Kind.DATE), columns.checked
    days = _days(column, eligible, weight)
    dated = eligible & (weight > 0) & ~np.isnan(days)
    if not dated.any():
        found = f"no eligible subject has a date, so the window of {quote(analysis)} holds nobody"
        raise refusal(_place(column), found, "Fill in the dates, or name another column.")
    last = days[dated].max()
    first = last - window.days + 1
    reasons = {
        f"Before the last {counted(window.days, 'day')}": days < first,
        f"No date in {column.title}": np.isnan(days),
    }
    return reasons, WindowDates(analysis, column.title, _written(first), _written(last))


def refuse_short_export(needs: Needs, tables: Sequence[TextTable], problems: Problems) -> None:
    least, rows = needs.dataset.expect.rows_at_least, sum(table.reading.rows for table in tables)
    if least is not None and rows < least:
        problems.add(
            listed((table.place for table in tables), most=3),
            f"the export has {counted(rows, 'row')} of data, and at least {least:,} are expected",
            f"Check that it is complete. If it is, lower rows_at_least in [datasets.{needs.name}] expect.",
        )


def refuse_stale_export(needs: Needs, columns: Derivation, today: datetime.date) -> None:
    """Any row shows that the export is current, an excluded one too. A mistyped date in the future does not."""
    if needs.fresh is None:
        return
    column = columns.column(needs.fresh.column, Kind.DATE)
    _days(column, columns.checked, np.ones(column.subjects, dtype=np.int64))  # refuses dates that cannot be read
    days = column.dates().value
    past = days[days <= today.toordinal() + 1]  # the laboratory may be a time zone ahead
    mend = f"Check that the export still runs. If it does, raise the days of fresh in [datasets.{needs.name}] expect."
    if not len(past):
        raise refusal(_place(column), "there is no date up to today, so the export cannot be shown to be fresh", mend)
    age = today.toordinal() - int(past.max())
    if age > needs.fresh.days:
        found = (
            f"the newest date is {_written(past.max())}, which is {counted(age, 'day')} ago, "
            f"and a fresh export is at most {counted(needs.fresh.days, 'day')} old"
        )
        raise refusal(_place(column), found, mend)
