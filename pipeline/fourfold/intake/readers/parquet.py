"""Parquet."""

import pyarrow as pa
import pyarrow.parquet

from fourfold.errors import refusal
from fourfold.intake.readers.header import Wanted, check_size
from fourfold.intake.readers.typed import arrow_texts, typed_table, wanted_positions
from fourfold.intake.table import TextTable
from fourfold.results.cohort_summary import FileReading
from fourfold.spec.datasets import Source


def read_parquet(content: bytes, file: str, source: Source, wanted: Wanted) -> TextTable:
    try:
        parquet = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        names = parquet.schema_arrow.names
        positions = wanted_positions(names, wanted)
        check_size(file, parquet.metadata.num_rows, len(names))
        table = parquet.read(list(dict.fromkeys(names[at] for at in positions)))
        table.validate(full=True)
        columns = {at: arrow_texts(table.column(table.column_names.index(names[at]))) for at in positions}
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise refusal(file, f"this Parquet file cannot be read ({error})", "Export it again.") from None
    return typed_table(FileReading(file, "Parquet", 0), source, names, columns, wanted)
