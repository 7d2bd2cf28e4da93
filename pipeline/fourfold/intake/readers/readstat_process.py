"""Runs ReadStat in a process of its own, because a damaged file can crash it.

It is sent a file, answers with its metadata, is sent the columns to read, and answers with those and their metadata.
An answer that is a text says why the file cannot be read.
"""

import io
import pickle
import sys
from types import SimpleNamespace
from typing import Any

_METADATA = (
    "column_names",
    "number_rows",
    "missing_ranges",
    "missing_user_values",
    "readstat_variable_types",
    "variable_value_labels",
)


def _answer(message: object) -> None:
    pickle.dump(message, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _plain(about: Any) -> SimpleNamespace:
    return SimpleNamespace(**{name: getattr(about, name) for name in _METADATA})


def main() -> None:
    import pyreadstat

    content, function, options = pickle.load(sys.stdin.buffer)
    read = getattr(pyreadstat, function)
    try:
        _, about = read(io.BytesIO(content), metadataonly=True, output_format="dict", **options)
        _answer(_plain(about))
        values, about = read(
            io.BytesIO(content), usecols=pickle.load(sys.stdin.buffer), output_format="dict", **options
        )
        _answer((values, _plain(about)))
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError, LookupError) as error:
        _answer(str(error))


if __name__ == "__main__":
    main()
