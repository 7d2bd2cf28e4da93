"""From the bytes of a text file to UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Collection
from dataclasses import dataclass

from fourfold.common.text import fold
from fourfold.errors import refusal

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_ONE_BYTE = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "mac_roman", "cp850", "iso8859_2", "koi8_r")
# Fixed-width exports fill out a cell with NULs. A longer run, or one elsewhere, is damage.
_PADDING = re.compile(rb'(?<=[^\0\r\n])\0{1,64}(?=[,;\t|"\r\n])')
_MANY_BYTES = ("cp932", "gb18030", "cp949", "big5")


@dataclass(frozen=True)
class Decoded:
    """`guessed` says that neither the file nor the spec's words showed which code page it is."""

    utf8: bytes
    encoding: str
    guessed: bool = False


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) < len(head) / 10 + 1:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _is_valid(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(sample: bytes, words: Collection[str]) -> tuple[str, bool]:
    """The code page in which most of the spec's accented words appear, and whether it is only a guess."""
    telling = [fold(word) for word in words if not word.isascii()]
    texts = {
        name: fold(sample.decode(name)) if telling else ""
        for name in _ONE_BYTE + _MANY_BYTES
        if _is_valid(sample, name)
    }
    hits = {name: sum(word in text for word in telling) for name, text in texts.items()}
    if max(hits.values()):
        return max(hits, key=hits.__getitem__), False
    # Latin alphabets seldom have three accented letters in a row; with them, detectors do worse than this default.
    if re.search(rb"[\x80-\xff]{3}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=list(texts)).best():
            return best.encoding, True
    return next(iter(texts)), True


def _legacy(content: bytes, words: Collection[str]) -> Decoded:
    lines = content.splitlines(keepends=True)
    foreign = dict.fromkeys(line for line in lines if not line.isascii() and not _is_valid(line, "utf-8"))
    encoding, guessed = _code_page(b"".join(list(foreign)[:5000]), words)
    if encoding in _MANY_BYTES:
        return Decoded(content.decode(encoding).encode(), encoding, guessed)
    # Line by line, because files that were appended to in another program mix UTF-8 with a code page.
    return Decoded(
        b"".join(line.decode(encoding).encode() if line in foreign else line for line in lines), encoding, guessed
    )


def decode(content: bytes, file: str, stated: str | None, words: Collection[str]) -> Decoded:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or stated or _unmarked_utf16(content)
    try:
        if encoding:
            decoded = Decoded(content.decode(encoding).encode(), encoding)
        elif content.isascii() or _is_valid(content, "utf-8"):
            decoded = Decoded(content, "utf-8")
        else:
            decoded = _legacy(content, words)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        mend = 'Save the file again as "CSV UTF-8", or give its encoding in the spec, as in encoding = "cp1252".'
        raise refusal(f"{file}, row {line}", f"this is not {encoding or 'readable'} text", mend) from None
    text = decoded.utf8.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    if b"\0" in text:
        text = _PADDING.sub(b"", text)
    if b"\0" in text:
        mend = "Save it as CSV, TSV, XLSX, ODS or Parquet. If fourfold should know its format, it is damaged."
        raise refusal(file, "this is not a text file or a workbook", mend)
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Decoded(text, decoded.encoding, decoded.guessed)
