"""The files of statistics packages: SPSS, Stata and SAS."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyreadstat

from fourfold.errors import refusal
from fourfold.intake.readers.header import Wanted, check_size
from fourfold.intake.readers.typed import cell_text, shown_text, typed_table, wanted_positions
from fourfold.intake.table import NO_VALUE, TextTable
from fourfold.results.cohort_summary import FileReading
from fourfold.spec.datasets import Source

_READERS: Mapping[str, Any] = {
    "SPSS": pyreadstat.read_sav,
    "Stata": pyreadstat.read_dta,
    "SAS": pyreadstat.read_sas7bdat,
    "SAS transport": pyreadstat.read_xport,
}
_DAMAGE = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError, LookupError)


def _is_declared_missing(value: Any, name: str, about: Any) -> bool:
    """By one of SPSS's declared ranges, or as one of Stata's and SAS's special values, .a to .z."""
    if value in about.missing_user_values.get(name, ()):
        return True
    ranges = [ends for ends in about.missing_ranges.get(name, ()) if isinstance(value, type(ends["lo"]))]
    return any(ends["lo"] <= value <= ends["hi"] for ends in ranges)


def _text(value: Any, name: str, about: Any) -> str:
    if value is None:
        return ""
    if _is_declared_missing(value, name, about):
        return NO_VALUE
    if isinstance(value, float) and about.readstat_variable_types[name] == "float":
        return cell_text(np.float32(value))  # Stata keeps 0.7 in four bytes, which as eight is 0.699999988
    return shown_text(value)


def _texts(values: Sequence[Any], name: str, about: Any) -> pa.ChunkedArray:
    texts = {value: _text(value, name, about) for value in set(values)}
    return pa.chunked_array([pa.array([texts[value] for value in values], pa.string())])


def read_package(content: bytes, file: str, form: str, source: Source, wanted: Wanted) -> TextTable:
    read, options = _READERS[form], dict[str, Any](output_format="dict", encoding=source.encoding)
    if form != "SAS transport":
        options["user_missing"] = True
    try:
        _, about = read(io.BytesIO(content), metadataonly=True, **options)
        names = about.column_names
        check_size(file, about.number_rows or 0, len(names))
        used = {at: names[at] for at in wanted_positions(names, wanted)}
        values, about = read(io.BytesIO(content), usecols=list(used.values()) or names[:1], **options)
    except _DAMAGE as error:
        mend = 'Export it again. If its text is in an older code page, name that, as in encoding = "cp1252".'
        raise refusal(file, f"this {form} file cannot be read ({error})", mend) from None
    columns = {at: _texts(list(values[name]), name, about) for at, name in used.items()}
    table = typed_table(FileReading(file, form, 0), source, names, columns, wanted)
    labels = {
        name: {shown_text(code): label for code, label in about.variable_value_labels.get(names[at], {}).items()}
        for name, (at, *_) in wanted.positions(names).items()
    }
    return replace(table, labels=labels)
