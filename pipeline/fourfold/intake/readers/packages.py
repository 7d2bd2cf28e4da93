"""The files of statistics packages: SPSS, Stata and SAS."""

import pickle
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from fourfold.errors import MachineError, refusal
from fourfold.intake.readers import readstat_process
from fourfold.intake.readers.header import Wanted, check_size
from fourfold.intake.readers.typed import cell_text, shown_text, typed_table, wanted_positions
from fourfold.intake.table import NO_VALUE, TextTable
from fourfold.results.cohort_summary import FileReading
from fourfold.spec.datasets import Source

_FUNCTIONS = {"SPSS": "read_sav", "Stata": "read_dta", "SAS": "read_sas7bdat", "SAS transport": "read_xport"}
# The exit status after an exception; a crash gives another.
_PYTHON_FAILED = 1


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


def _ask(reader: "subprocess.Popen[bytes]", question: object, file: str, form: str) -> Any:
    assert reader.stdin and reader.stdout
    try:
        reader.stdin.write(pickle.dumps(question))
        reader.stdin.flush()
        answer = pickle.load(reader.stdout)
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        if reader.wait() == _PYTHON_FAILED:
            raise MachineError(f"The reader of {form} files, pyreadstat, failed on {file}.") from None
        answer = "it is damaged"
    if isinstance(answer, str):
        mend = 'Export it again. If its text is in an older code page, name that, as in encoding = "cp1252".'
        raise refusal(file, f"this {form} file cannot be read ({answer})", mend)
    return answer


def read_package(content: bytes, file: str, form: str, source: Source, wanted: Wanted) -> TextTable:
    options: dict[str, object] = {"encoding": source.encoding}
    if form != "SAS transport":
        options["user_missing"] = True
    command = [sys.executable, "-P", readstat_process.__file__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as reader:
        try:
            about = _ask(reader, (content, _FUNCTIONS[form], options), file, form)
            names = about.column_names
            check_size(file, about.number_rows or 0, len(names))
            used = {at: names[at] for at in wanted_positions(names, wanted)}
            values, about = _ask(reader, list(used.values()) or names[:1], file, form)
        finally:
            reader.kill()
    columns = {at: _texts(list(values[name]), name, about) for at, name in used.items()}
    table = typed_table(FileReading(file, form, 0), source, names, columns, wanted)
    labels = {
        name: {shown_text(code): label for code, label in about.variable_value_labels.get(names[at], {}).items()}
        for name, (at, *_) in wanted.positions(names).items()
    }
    return replace(table, labels=labels)
