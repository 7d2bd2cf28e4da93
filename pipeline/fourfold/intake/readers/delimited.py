"""CSV, TSV and other text with separators."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from fourfold.common import limits
from fourfold.errors import refusal
from fourfold.intake.readers.decoding import decode
from fourfold.intake.readers.header import Header, Wanted, check_size, find_header
from fourfold.intake.readers.parsed import Parsed
from fourfold.intake.readers.rows import Body, text_table, transposed
from fourfold.intake.readers.sections import Section, sections_of
from fourfold.intake.table import TextTable, as_mask, is_blank
from fourfold.results.cohort_summary import FileReading
from fourfold.results.record import Caution
from fourfold.spec.datasets import Source

# Tab comes first so that a file of one column keeps its decimal commas.
SEPARATOR_NAMES = {"\t": "tab", ",": "comma", ";": "semicolon", "|": "vertical bar", " ": "space"}
_HEAD_BYTES, _USUAL_HEAD = 2**20, 50
_CELLS_PER_BATCH = 500_000
_STRAY_QUOTE = (
    'a quotation mark (") opens here and swallows the rows below it',
    "Remove the mark, or save the file again from a spreadsheet, which quotes such text correctly.",
)


def _reader(lines: Iterator[str], separator: str) -> "csv._reader":  # type: ignore[name-defined]
    # Aligned columns often end in spaces, which are not cells.
    lines = (line.rstrip() + "\n" for line in lines) if separator == " " else lines
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _header(head: list[str], separator: str, wanted: Wanted, stated: Sequence[int]) -> tuple[Header, int]:
    """The header under one separator, and the number of lines up to its end."""
    ends: list[int] = []

    def records() -> Iterator[list[str]]:
        reader = _reader(iter(head), separator)
        try:
            for cells in reader:
                ends.append(reader.line_num)
                yield cells
        except csv.Error:  # an open quotation mark; reading line by line gets past it
            return

    header = find_header(records(), wanted, stated)
    if not header.complete and any('"' in line for line in head):
        lines = (cells for line in head for cells in _reader(iter([line[:100_000].rstrip("\n")]), separator))
        by_line = find_header(lines, wanted, stated)
        if by_line.fit > header.fit:
            return by_line, by_line.number
    return header, ends[header.number - 1] if header.number <= len(ends) else 0


def _detect(head: list[str], source: Source, wanted: Wanted) -> tuple[str, Header, int]:
    if wanted.names and not source.header_row and len(head) > _USUAL_HEAD:
        # Or each wrong separator would search the whole head.
        early = _detect(head[:_USUAL_HEAD], source, wanted)
        if early[1].complete and len(wanted.positions(early[1].cells)) > 1 and early[2] < _USUAL_HEAD:
            return early
    best: tuple[str, Header, int] | None = None
    for separator in [source.delimiter] if source.delimiter else SEPARATOR_NAMES:
        if best and (separator not in "".join(head[:50] + head[-1:]) and best[1].complete):
            continue
        header, lines = _header(head, separator, wanted, source.header_row)
        # Titles hold spaces too, so a space is the separator only when nothing else finds the columns.
        usable = separator != " " or (header.complete and not (best and best[1].complete and len(best[1].cells) > 1))
        if best is None or (usable and header.fit > best[1].fit):
            best = separator, header, lines
    assert best
    return best


def _regular_body(text: bytes, start: int, separator: str, header: Header) -> Body | None:
    """By pyarrow, many times faster, if every line is one row of the header's width."""
    if separator == " " or text.find(b' "', start) >= 0:
        return None
    names = [str(position) for position in range(len(header.cells))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[start:]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2**22),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != text.count(b"\n", start) + (not text.endswith(b"\n")):
        return None
    return Body(table.columns, np.arange(table.num_rows, dtype=np.int32) + header.number + 1)


def _swallowed_rows(cells: list[str], separator: str, width: int) -> bool:
    """Whether a cell of several lines is really several rows, between two stray quotation marks."""
    return sum(line.count(separator) >= width - 1 for line in separator.join(cells).rstrip("\n").split("\n")) > 1


def _irregular_body(text: bytes, start: int, separator: str, header: Header, file: str) -> Body:
    width, number = len(header.cells), header.number
    reader = _reader(io.TextIOWrapper(io.BytesIO(text[start:]), "utf-8", newline="\n"), separator)
    batches: list[list[pa.Array]] = [transposed([], width)]
    faults: dict[int, tuple[str, str]] = {}
    widths: Counter[int] = Counter()
    padded: dict[int, int] = {}
    short, rows, line = [], [], 0
    try:
        for number, cells in enumerate(reader, header.number + 1):
            if reader.line_num > line + 1 and _swallowed_rows(cells, separator, width):
                raise refusal(f"{file}, row {number}", *_STRAY_QUOTE)
            line = reader.line_num
            if len(cells) == width or "".join(cells).strip():
                widths[len(cells)] += 1
                if "".join(cells[width:]).strip():
                    faults[number] = _too_many_cells(len(cells), width, separator)
                elif len(cells) > width:
                    padded[number] = len(cells)
                elif "".join(header.cells[len(cells) :]).strip():
                    short.append(number)
            rows.append(cells)
            if len(rows) * width >= _CELLS_PER_BATCH:
                batches.append(transposed(rows, width))
                rows = []
    except csv.Error:
        raise refusal(f"{file}, row {number + 1}", *_STRAY_QUOTE) from None
    # Empty cells past the header are harmless if all rows have them; on a few rows they may be a shifted empty cell.
    usual = max(widths, key=lambda size: (widths[size], -size), default=width)
    faults |= {row: _too_many_cells(size, width, separator) for row, size in padded.items() if size > usual}
    columns = [pa.chunked_array(chunks) for chunks in zip(*batches, transposed(rows, width), strict=True)]
    if separator == " ":
        faults |= dict.fromkeys(
            short, ("the row has too few cells", "With spaces as separators, write NA for no value.")
        )
    return Body(columns, np.arange(header.number + 1, number + 1, dtype=np.int32), faults, short)


def _too_many_cells(cells: int, width: int, separator: str) -> tuple[str, str]:
    name = SEPARATOR_NAMES.get(separator, "separator")
    mend = f"Put quotes around any value with a {name} in it."
    if separator == ",":
        mend += ' A decimal comma needs them too: "1,73".'
    return f"the row has {cells} cells, and the header has {width}", mend


def _body(text: bytes, start: int, separator: str, header: Header, file: str) -> Body:
    return _regular_body(text, start, separator, header) or _irregular_body(text, start, separator, header, file)


def _could_be_decimal_commas(text: bytes, body: Body) -> bool:
    """An unquoted decimal comma in every row makes every row one cell longer, too. R would have quoted its header."""
    whole, fraction = body.columns[-2:]
    digits = pc.and_(pc.match_substring_regex(whole, r"^-?\d+$"), pc.utf8_is_digit(fraction))
    return not text.startswith(b'"') and pc.all(digits).as_py() and len(pc.unique(fraction)) > 2


def _without_row_names(text: bytes, start: int, separator: str, header: Header, file: str) -> Body | None:
    """The body, if every row starts with a name of its own that the header lacks, as R's write.table has it."""
    first_line = text[start : start + 100_000].split(b"\n")[0].decode(errors="ignore")
    if len(next(_reader(iter([first_line]), separator), [])) != len(header.cells) + 1:
        return None
    body = _body(text, start, separator, replace(header, cells=["row name", *header.cells]), file)
    names = body.columns[0].filter(~is_blank(body.columns[0]))
    unnamed = is_blank(body.columns[0]) & ~np.logical_and.reduce([is_blank(column) for column in body.columns])
    if body.faults or body.short_rows or unnamed.any() or is_blank(body.columns[-1]).all():
        return None
    if len(pc.unique(names)) < max(len(names), 2) or (separator == "," and _could_be_decimal_commas(text, body)):
        return None
    return replace(body, columns=body.columns[1:])


def _with_spill_faults(body: Body, header: Header) -> Body:
    """Digits under a nameless last column are the far side of an unquoted decimal comma."""
    named = max(position for position, cell in enumerate(header.cells) if cell.strip()) + 1
    if named == len(header.cells):
        return body
    spilt = body.numbers[as_mask(pc.utf8_is_digit(pc.utf8_trim_whitespace(body.columns[named])))]
    return replace(
        body, faults={**dict.fromkeys(spilt.tolist(), _too_many_cells(named + 1, named, ",")), **body.faults}
    )


def _find(text: bytes, source: Source, wanted: Wanted) -> tuple[str, Header, int]:
    """The separator, the header, and the byte at which the rows under it start."""
    searched = text if source.header_row else text[:_HEAD_BYTES]
    most = max(source.header_row, default=0) + limits.HEADER_SEARCH_ROWS
    head = list(islice(io.TextIOWrapper(io.BytesIO(searched), "utf-8", "ignore", newline="\n"), most))
    separator, header, lines = _detect(head, source, wanted)
    return separator, header, len("".join(head[:lines]).encode())


def _has_the_columns(section: Section, source: Source, wanted: Wanted) -> bool:
    return _detect([section.header_line], source.model_copy(update={"header_row": (1,)}), wanted)[1].complete


def _end_of_section(sections: Sequence[Section], header: Header, source: Source, wanted: Wanted) -> int | None:
    """Where the next section starts, if the header is a section's, and no later one could hold more of the data."""
    later = [section for section in sections if section.header_row > header.number]
    if not later or header.number not in [section.header_row for section in sections]:
        return None
    if wanted.names and any(_has_the_columns(section, source, wanted) for section in later):
        return None
    return later[0].start


def read_delimited(content: bytes, file: str, source: Source, wanted: Wanted, parsed: Parsed) -> TextTable:
    decoded = decode(content, file, source.encoding, wanted.words)
    text = decoded.utf8
    if re.match(rb"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise refusal(
            file, "this is a web page or XML, not a table", "Open it in a spreadsheet and save it as XLSX or CSV."
        )
    check_size(file, text.count(b"\n") - 1, 1)
    sections = sections_of(text)
    separator, header, start = _find(text, source, wanted)
    if wanted.names and not header.complete and not source.header_row:
        # The results may follow thousands of rows of raw readings.
        rows = [section.header_row for section in sections if _has_the_columns(section, source, wanted)]
        if rows:
            separator, header, start = _find(text, source.model_copy(update={"header_row": (rows[0],)}), wanted)
    if not "".join(header.cells).strip():
        found = f"there are no column names in row {header.number}" if source.header_row else "the file is empty"
        raise refusal(file, found, "It needs a row of column names, and the data under it.")
    end = _end_of_section(sections, header, source, wanted) or len(text)
    text, later_rows = text[:end], sum(bool(line.strip()) for line in text[end:].splitlines())
    check_size(file, text.count(b"\n", start), len(header.cells))
    layout = decoded.encoding, start, end, separator, header.number, tuple(header.cells)
    named = parsed.once(("row names", layout), lambda: _without_row_names(text, start, separator, header, file))
    body = named or parsed.once(layout, lambda: _body(text, start, separator, header, file))
    if separator == ",":
        body = _with_spill_faults(body, header)
    name = SEPARATOR_NAMES.get(separator, separator) if len(header.cells) > 1 else None
    reading = FileReading(
        file, "text", 0, decoded.encoding, name, header_row=header.number, row_names=named is not None
    )
    table = text_table(reading, source, header, body, wanted).counting_aside("in later sections", later_rows)
    if decoded.guessed and not all(pc.all(pc.string_is_ascii(column)).as_py() for column in table.columns.values()):
        message = f"{file} is not UTF-8 and was read as {decoded.encoding}. If a name looks wrong, set encoding."
        return replace(table, cautions=(*table.cautions, Caution("encoding", message)))
    return table
