"""A row of units under the header, which is no subject."""

import re
from collections.abc import Sequence

import pyarrow as pa

from fourfold.common.text import fold, token_key
from fourfold.intake.readers.header import Wanted

_UNIT = re.compile(
    r"\(.+\)|\[.+\]|%|°[cf]|(?!#?n/a$|[a-z]/[a-z]$)[^/]*[^\W\d]\d?/.*[^\W\d].*|g/l|u/l|s/n"
    r"|[kcmμunp]?(g|m|l|mol|iu|u|s)|years?|yrs?|months?|weeks?|days?|hours?|h|min|sec|mmhg|bpm|fl|kpa|au|od|rlu|coi"
    r"|c[tq]|cycles?|index|ratio|titre|titer|copies|units?"
)
_ROWS_COMPARED = 20


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[<>≤≥= ]*[-+]?[\d.,' ]*\d(e[-+]?\d+)?", text))


def starts_with_units(columns: Sequence[pa.ChunkedArray], header: Sequence[str], wanted: Wanted) -> bool:
    """Whether the first row has units above numbers, and nothing that a subject would have."""
    heads = [[fold(text) for text in column[:_ROWS_COMPARED].to_pylist()] for column in columns]
    cells, declared = [head[0] for head in heads], set(map(fold, wanted.units))
    is_unit = [cell in declared or bool(_UNIT.fullmatch(cell)) for cell in cells]
    if any(map(_is_number, cells)):
        return False
    for name, (at, *_) in wanted.positions(header).items():
        if cells[at] in ("", "-"):
            continue
        if token_key(cells[at]) in wanted.results.get(name, ()) or (name == wanted.identifier and not is_unit[at]):
            return False
    return any(unit and any(map(_is_number, head[1:])) for unit, head in zip(is_unit, heads, strict=True))
