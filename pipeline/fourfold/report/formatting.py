"""The one formatter. It rounds half up, and never prints a boundary such as 100.0% for a value that is not on it."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal

from fourfold.kinds.kind import Scale
from fourfold.kinds.registry import KINDS
from fourfold.results.record import Record
from fourfold.results.statistics import STATISTICS

NOT_ESTIMABLE = "not estimable"
_MOST_PLACES = 12
_KIND_BY_KEY = re.compile(f"({'|'.join(KINDS)})(?= analysis)")
_WIDE = Context(prec=400)


def upper_first(text: str) -> str:
    """For the start of a sentence. A name such as qPCR is left as it is."""
    return text[:1].upper() + text[1:] if text.split(" ")[0].islower() else text


def opening(name: str) -> str:
    """A name at the start of a sentence. One that looks like a symbol or a column's is left as it is."""
    first = name.split(" ")[0]
    return upper_first(name) if len(first) > 2 and first.isalpha() else name


def with_its_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label


def _decimal(value: float, shift: int = 0) -> Decimal:
    # Thirteen digits, so that a half reached by arithmetic (0.8124999999999999) still rounds up.
    return Decimal(f"{value:.13g}").scaleb(shift)


def _rounded(value: Decimal, places: int) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, _WIDE)


def _typeset(value: Decimal) -> str:
    return f"{value or abs(value):,f}".replace("-", "−")


def _fixed(value: Decimal, places: int, faithful: Callable[[Decimal], bool]) -> str:
    """With `places` decimals, or as many more as it takes for the printed figure not to mislead."""
    enough = (more for more in range(places, _MOST_PLACES) if faithful(_rounded(value, more)))
    return _typeset(_rounded(value, next(enough, _MOST_PLACES)))


def _places(scale: Scale, size: Decimal) -> int:
    if scale == "ratio":
        return 2 if not size else max(2 - size.adjusted(), 0)
    if scale == "amount":
        return 2 if not size else max(3 - size.adjusted(), 0)
    return {"percent": 1, "points": 1, "count": 0}.get(scale, 3)


def plain(value: float) -> str:
    """A number as it was typed or measured, such as a cutoff."""
    return _typeset(_decimal(value).normalize()) if 1e-9 < abs(value) < 1e15 or not value else f"{value:.6g}"


def significant(value: float, digits: int = 4) -> str:
    exact = _decimal(value)
    return plain(float(_rounded(exact, max(digits - 1 - exact.adjusted(), 0))))


def places_for(values: Sequence[float]) -> int:
    """The decimals to print these values with: as many as they have, up to three digits of a typical one."""
    exact = sorted(abs(_decimal(value)) for value in values if value)
    most = max(2 - exact[len(exact) // 3].adjusted(), 0) if exact else 0
    return next(
        (fewer for fewer in range(most) if all(_rounded(one, fewer) == _rounded(one, most) for one in exact)), most
    )


def to_places(value: float, places: int) -> str:
    return _typeset(_rounded(_decimal(value), places))


def number(value: float, scale: Scale, faithful: Callable[[float], bool] = lambda _: True) -> str:
    """Without its unit. `faithful` can ask for more decimals, given the value as it would be printed."""
    if math.isinf(value):
        return "infinity" if value > 0 else "minus infinity"
    if scale == "value":
        return plain(value)
    shift = 2 if scale in ("percent", "points") else 0
    exact = _decimal(value if abs(value) > 1e-13 else 0, shift)  # smaller is rounding error
    if scale == "ratio" and exact and not -7 < exact.adjusted() < 12:
        return f"{value:.2e}".replace("-", "−")
    boundaries = {"ratio": (0, 1), "count": (), "amount": (0,)}.get(scale, (0, 10**shift, -(10**shift)))

    def is_faithful(shown: Decimal) -> bool:
        return (shown == exact or shown not in boundaries) and faithful(float(shown.scaleb(-shift)))

    return _fixed(exact, _places(scale, exact), is_faithful)


def unit(scale: Scale) -> str:
    return {"percent": "%", "points": " points"}.get(scale, "")


def with_unit(value: float, scale: Scale) -> str:
    return number(value, scale) + unit(scale)


def percent(share: float) -> str:
    return f"{number(share, 'percent')}%"


def stated_percent(share: float) -> str:
    """A share that the spec states, with all its digits and no more: 95%, 97.5%."""
    return f"{_typeset(_decimal(share, 2).normalize())}%"


def stated(value: float, scale: Scale) -> str:
    return f"{_typeset(_decimal(value, 2).normalize())}{unit(scale)}" if unit(scale) else plain(value)


def fraction(count: int, total: int) -> str:
    return f"{count:,} ({percent(count / total)})" if total else "0"


def p_value(p: float) -> str:
    if p < 0.001 or 0.999 < p < 1 - 1e-12:
        return "p < 0.001" if p < 0.001 else "p > 0.999"
    return f"p = {_fixed(_decimal(p), 3, lambda shown: (shown < Decimal('0.05')) == (p < 0.05))}"


def scale_of(record: Record) -> Scale:
    return STATISTICS[record.statistic].scale


def _figure(record: Record, value: float | str) -> str:
    if isinstance(value, str):
        return value
    modelled = scale_of(record) == "value" and record.method in ("smoothed", "binormal", "bilogistic")
    return significant(value, 5) if modelled else number(value, scale_of(record))


def point(record: Record) -> str:
    """The estimate alone."""
    if record.estimate is None:
        return NOT_ESTIMABLE
    if record.value is not None and math.isinf(record.value):
        return "infinite" if record.value > 0 else "minus infinity"
    if record.method == "stated" and record.value is not None:
        return stated(record.value, scale_of(record))
    return _figure(record, record.estimate) + unit(scale_of(record))


def note(record: Record) -> str | None:
    """With any kind of analysis named in words."""
    return record.note and _KIND_BY_KEY.sub(lambda kind: kind[0].replace("_", "-"), record.note)


def counts(record: Record) -> str:
    return f"{record.numerator:,}/{record.denominator:,}" if record.denominator else ""


def limits(record: Record) -> str:
    """For under a heading that gives their level and sides."""
    ends = [_figure(record, end) for end in (record.lower, record.upper) if end is not None]
    return " to ".join(ends[: record.sides])


def interval(record: Record, usual_confidence: float | None = None) -> str | None:
    """The limits, with their level unless it is the usual one, which a table states once."""
    if record.lower is None or record.upper is None or record.confidence is None:
        return None
    level = "" if record.confidence == usual_confidence else f"{stated_percent(record.confidence)} "
    if record.sides == 1:
        return f"one-sided {level}lower bound {_figure(record, record.lower)}"
    return f"{level and level + 'CI '}{_figure(record, record.lower)} to {_figure(record, record.upper)}"


def estimate(record: Record, usual_confidence: float | None = None) -> str:
    """As in 44/51, 86.3% (74.3 to 93.2)."""
    if record.estimate is None:
        return NOT_ESTIMABLE
    ends = interval(record, usual_confidence)
    return ", ".join(filter(None, [counts(record), point(record)])) + (f" ({ends})" if ends else "")


def in_sentence(record: Record) -> str:
    """As in 86.3% (44/51; 95% CI 74.3 to 93.2)."""
    if record.estimate is None:
        return NOT_ESTIMABLE
    details = [counts(record), interval(record)]
    return point(record) + (f" ({'; '.join(filter(None, details))})" if any(details) else "")
