"""The ZIP archive that holds an XLSX or ODS workbook."""

import io
import zipfile
from collections.abc import Mapping

from fourfold.common import limits
from fourfold.errors import refusal


def unpack(content: bytes, file: str) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked, most = sum(entry.file_size for entry in archive.infolist()), limits.UNPACKED_WORKBOOK_BYTES
        if unpacked > most:
            found = f"the workbook unpacks to {unpacked // 2**20:,} MB, and the limit is {most // 2**20:,} MB"
            raise refusal(file, found, "Save the sheet of data as CSV.")
        return {name: archive.read(name) for name in archive.namelist()}


def pack(parts: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return packed.getvalue()
