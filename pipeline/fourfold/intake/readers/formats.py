"""Which reader a file needs. Its name is not trusted: instruments write tab-separated text and call it .xls."""

import gzip
import io
import re
import zlib

from fourfold.common import limits
from fourfold.errors import refusal
from fourfold.intake.readers.delimited import read_delimited
from fourfold.intake.readers.header import Wanted
from fourfold.intake.readers.parsed import Parsed
from fourfold.intake.table import TextTable
from fourfold.spec.datasets import Source

_PACKAGES = {
    "SPSS": rb"\$FL[23]",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
}


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _is_parquet(content: bytes) -> bool:
    """A text file may start with a column called PAR1."""
    marked = content.startswith(b"PAR1") and not content[4:5].isalnum()
    return marked and (content.endswith(b"PAR1") or 0 in content[:999])


def _package(content: bytes) -> str | None:
    return next((form for form, start in _PACKAGES.items() if re.match(start, content)), None)


def is_text(content: bytes) -> bool:
    return not (is_workbook(content) or _is_parquet(content) or _package(content))


def decompressed(content: bytes, file: str) -> bytes:
    if not content.startswith(b"\x1f\x8b"):
        return content
    blocks, size = [], 0
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            while size <= limits.FILE_BYTES and (block := stream.read(2**24)):
                blocks.append(block)
                size += len(block)
    except (OSError, EOFError, zlib.error) as error:
        raise refusal(file, f"this gzip file cannot be unpacked ({error})", "Export or copy it again.") from None
    if size > limits.FILE_BYTES:
        found = f"the file unpacks to more than the limit of {limits.FILE_BYTES // 2**20:,} MB"
        raise refusal(file, found, "Split the data, or save them as Parquet.")
    return b"".join(blocks)


def read_tables(
    content: bytes, file: str, source: Source, wanted: Wanted, parsed: Parsed | None = None
) -> list[TextTable]:
    """One table, unless sheets are stacked. The slower libraries are imported only for their own files."""
    content, parsed = decompressed(content, file), parsed or Parsed()
    if is_workbook(content):
        from fourfold.intake.readers.workbooks import Workbook, read_workbook

        return read_workbook(parsed.once("workbook", lambda: Workbook(content, file)), source, wanted)
    if _is_parquet(content):
        from fourfold.intake.readers.parquet import read_parquet

        return [read_parquet(content, file, source, wanted)]
    if form := _package(content):
        from fourfold.intake.readers.packages import read_package

        return [read_package(content, file, form, source, wanted)]
    return [read_delimited(content, file, source, wanted, parsed)]
