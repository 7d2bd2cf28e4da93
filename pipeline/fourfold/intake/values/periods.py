"""Dates as weeks, months, quarters or years."""

import datetime

from fourfold.spec.measures import Period


def period_of(ordinal: int, period: Period) -> tuple[int, str]:
    """A number that rises by one from each period to the next, and the period's name. Weeks are those of ISO 8601."""
    day = datetime.date.fromordinal(ordinal)
    if period == "week":
        year, week, _ = day.isocalendar()
        return (ordinal - 1) // 7, f"{year}-W{week:02}"  # day 1 is a Monday
    if period == "month":
        return 12 * day.year + day.month, f"{day.year}-{day.month:02}"
    if period == "quarter":
        quarter = (day.month + 2) // 3
        return 4 * day.year + quarter, f"{day.year}-Q{quarter}"
    return day.year, str(day.year)
