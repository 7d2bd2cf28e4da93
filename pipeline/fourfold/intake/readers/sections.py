"""Text files in sections, each under a line such as [Results], as instruments write them."""

import re
from dataclasses import dataclass

_MARK = re.compile(rb'\n"?\[([^\]\n]{1,80})\]"?[ \t,;]*\n(?:[ \t,;]*\n)*')
_MOST_SECTIONS = 100


@dataclass(frozen=True)
class Section:
    """`start` is the byte at which its mark begins, and `header_row` the first row under the mark that is not blank."""

    name: str
    start: int
    header_row: int
    header_line: str


def sections_of(text: bytes) -> list[Section]:
    if b"[" not in text:
        return []
    padded, sections = b"\n" + text, list[Section]()
    for mark in _MARK.finditer(padded):
        if len(sections) == _MOST_SECTIONS:
            return []  # these are values in brackets
        line = padded[mark.end() : mark.end() + 100_000].split(b"\n")[0].decode(errors="ignore")
        sections.append(Section(mark[1].decode(), mark.start(), padded.count(b"\n", 0, mark.end()), line))
    return sections
