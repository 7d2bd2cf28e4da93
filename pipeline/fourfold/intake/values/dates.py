"""Dates in their usual spellings. The order of day and month is never guessed."""

import datetime
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from fourfold.common.text import fold
from fourfold.intake.values.numbers import Numbers

# How each month's name starts in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|maa|mrt|mrz",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
)
_TIME = re.compile(
    r"(t|,? |:)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|utc|gmt|[+-]\d\d:?(\d\d)?)?$", re.ASCII
)
# About 1927 to 2099. A smaller number is more likely a year or an age.
_SERIAL_NUMBERS = range(10_000, 73_051)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_NUMERIC = re.compile(r"(\d{1,4})([./ -]) ?(\d{1,2})\2 ?(\d{1,4})\.?", re.ASCII)


def _day(year: str, month: str | int, day: str) -> float:
    """The day's ordinal, or NaN if there is no such day. Two-digit years from 36 to 68 could be in either century."""
    if len(year) not in (2, 4) or len(day) > 2 or 36 <= int(year) <= 68:
        return np.nan
    full_year = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
    try:
        return datetime.date(full_year, int(month), int(day)).toordinal()
    except ValueError:
        return np.nan


def _readings(text: str, epoch: int | None) -> float | dict[str, float]:
    """The day that a text stands for or, if that depends on the order, the day under each order."""
    text = _WEEKDAY.sub("", _TIME.sub("", fold(text)))
    if re.fullmatch(r"(19|20)\d{6}", text, re.ASCII):
        return _day(text[:4], text[4:6], text[6:])
    if epoch is not None and re.fullmatch(r"\d{5}(\.\d+)?", text, re.ASCII) and int(text[:5]) in _SERIAL_NUMBERS:
        return epoch + int(text[:5])
    if numeric := _NUMERIC.fullmatch(text):
        first, mark, second, third = numeric.groups()
        if len(first) == 4:
            return _day(first, second, third)
        year_first = {"ymd" if mark == "-" else "ymd if stated": _day(first, second, third)}
        return {"dmy": _day(third, second, first), "mdy": _day(third, first, second), **year_first}
    plain = unicodedata.normalize("NFD", text).encode("ascii", "ignore").decode()
    plain = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b", "", plain)
    words, digits = re.findall(r"[a-z]+", plain), re.findall(r"\d+", plain)
    month = next((n for n, starts in enumerate(_MONTHS, 1) if len(words) == 1 and re.match(starts, words[0])), None)
    if month is None or len(digits) != 2:
        return np.nan
    return _day(digits[0], month, digits[1]) if len(digits[0]) == 4 else _day(digits[1], month, digits[0])


def parse_dates(texts: Sequence[str], stated: str | None, epoch: int | None = None) -> Numbers:
    """The distinct texts of one column of one file, as ordinals. In a workbook, a number counts days from `epoch`."""
    readings = [_readings(text, epoch) for text in texts]

    def under(order: str) -> list[float]:
        fallback = "ymd if stated" if stated == "ymd" else ""
        return [one.get(order, one.get(fallback, np.nan)) if isinstance(one, dict) else one for one in readings]

    days = np.array([under(order) for order in ([stated] if stated else ["dmy", "mdy", "ymd"])], dtype=float)
    possible = ~np.isnan(days)
    fits_all = (possible == possible.any(axis=0)).all(axis=1)
    # If no one order fits the whole column, the column mixes them, and only dates that allow one reading are safe.
    days = days[fits_all] if fits_all.any() else days
    earliest, latest = np.fmin.reduce(days, axis=0), np.fmax.reduce(days, axis=0)
    ambiguous = earliest < latest
    return Numbers(np.where(ambiguous, np.nan, earliest), np.zeros(len(texts), dtype=np.int8), ambiguous)
