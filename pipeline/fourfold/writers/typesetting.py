"""Tagged PDF/A-2a and PNG pictures, by Typst. The document enters as JSON, so no text of it is ever markup."""

import json
import re
import struct
import tempfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import typst

from fourfold.report import typeface
from fourfold.spec.report import ReportOptions
from fourfold.writers.advice import no_font_for
from fourfold.writers.blocks import Heading, Paper, Picture, Run, Table, every_block, runs_of

DPI = 300
_LAYOUT = Path(__file__).with_name("report.typ")
# What our own fonts are known to hold. For anything else, the system's are searched too, which is slow.
_BEYOND_OUR_FONTS = re.compile("[^\x00-\u024f\u0370-\u0482\u2000-\u2064\u2190-\u22ff\u2717\ufffd]")
_PICTURES = """#set page(width: auto, height: auto, margin: 0pt)
#json(bytes(sys.inputs.data)).map(one => image(bytes(one), alt: "-")).join(pagebreak())"""
_TRIAL = """#set document(date: datetime(year: 2000, month: 1, day: 1))
#let one = json(bytes(sys.inputs.data))
#if type(one) == str { one } else { image(bytes(one), alt: "-") }"""


@cache
def _fonts(with_system: bool) -> typst.Fonts:
    folders = [typeface.FOLDER, typeface.file("DejaVuSans.ttf").parent]
    return typst.Fonts(with_system, False, list(map(str, folders)))


def prepare() -> None:
    _fonts(False)


def _as_json(data: object) -> str:
    return json.dumps(data, ensure_ascii=False, default=lambda one: list(one) if isinstance(one, bytes) else vars(one))


@contextmanager
def _compiler(source: str, data: object) -> Iterator[typst.Compiler]:
    """Its root is an empty folder, so it can read no file."""
    text = _as_json(data)
    with tempfile.TemporaryDirectory() as empty:
        fonts = _fonts(bool(_BEYOND_OUR_FONTS.search(text)))
        yield typst.Compiler(
            source.encode(), empty, fonts, sys_inputs={"data": text}, package_path=empty, package_cache_path=empty
        )


def _as_pdf(source: str, data: object) -> bytes:
    with _compiler(source, data) as compiler:
        content = compiler.compile(format="pdf", pdf_standards=["a-2a"])
    assert isinstance(content, bytes)
    return content


def _can_be_set(content: str | bytes) -> bool:
    try:
        _as_pdf(_TRIAL, content)
    except typst.TypstError:
        return False
    return True


def _make_breakable(runs: Sequence[Run], width: float, size: float) -> None:
    """Typst lets a word that is wider than its place run over the edge."""

    def with_breaks(word: re.Match[str]) -> str:
        return "\u200b".join(word[0]) if typeface.width_of(word[0], size, is_bold) > width else word[0]

    for run in runs:
        is_bold = run.bold or size > typeface.TEXT_SIZE
        if len(run.text) * size > width:
            run.text = re.sub(r"[^ \n]{4,}", with_breaks, run.text)


def _fit_long_words(paper: Paper) -> None:
    for block in every_block(paper.blocks):
        size = (24 if block.level == 0 else 15) if isinstance(block, Heading) else typeface.TEXT_SIZE
        for row in (*block.head, *block.body) if isinstance(block, Table) else ():
            start = 0
            for cell in row.cells:
                assert isinstance(block, Table)
                room = sum(block.widths[start : start + cell.span]) * typeface.LINE_WIDTH
                _make_breakable(cell.runs, room - (15 if cell.align == "left" else 6), typeface.TABLE_SIZE)
                start += cell.span
        for runs in runs_of(block):
            _make_breakable([run for run in runs if "\u200b" not in run.text], typeface.LINE_WIDTH - 70, size)


def drop_unusable_pictures(paper: Paper) -> list[str]:
    pictures = [one for one in every_block(paper.blocks) if isinstance(one, Picture) and not one.drawing]
    unusable = [one for one in pictures if not (one.content and _can_be_set(one.content))]
    for one in unusable:
        one.content = b""
    return [f"The picture “{one.alt}” is left out, as it is damaged or refers to another file." for one in unusable]


def _data(paper: Paper, drawings: Mapping[int, str], options: ReportOptions) -> dict[str, object]:
    _fit_long_words(paper)
    return {"paper": paper, "drawings": drawings, "size": options.paper, "colour": options.colour}


def to_pdf(paper: Paper, drawings: Mapping[int, str], options: ReportOptions) -> tuple[bytes, list[str]]:
    """With a warning for anything that could not be drawn."""
    warnings, source = drop_unusable_pictures(paper), _LAYOUT.read_text("utf-8")
    data = _data(paper, drawings, options)
    try:
        return _as_pdf(source, data), warnings
    except typst.TypstError:  # PDF/A allows no character that the fonts lack
        text = _as_json(data)
        lacking = sorted(letter for letter in set(re.findall("[^\x00-\u017f]", text)) if not _can_be_set(letter))
        if not lacking:
            raise
    warnings.append(no_font_for([f"U+{ord(letter):04X}" for letter in lacking], "so the PDF shows \ufffd there"))
    return _as_pdf(source, json.loads(text.translate(dict.fromkeys(map(ord, lacking), "\ufffd")))), warnings


def pages_of_anchors(paper: Paper, drawings: Mapping[int, str], options: ReportOptions) -> dict[str, int]:
    """And under "", the number of pages."""
    with _compiler(_LAYOUT.read_text("utf-8"), _data(paper, drawings, options) | {"locate": True}) as compiler:
        return dict(json.loads(compiler.query("<fourfold-pages>", field="value", one=True)))


def _with_resolution(png: bytes) -> bytes:
    """A pHYs chunk, after the signature and the header."""
    chunk = b"pHYs" + struct.pack(">IIB", *[round(DPI / 0.0254)] * 2, 1)
    return (
        png
        if b"pHYs" in png[:200]
        else png[:33] + struct.pack(">I", 9) + chunk + struct.pack(">I", zlib.crc32(chunk)) + png[33:]
    )


def to_pngs(pictures: Sequence[str | bytes]) -> list[bytes]:
    if not pictures:
        return []
    with _compiler(_PICTURES, pictures) as compiler:
        pages = compiler.compile(format="png", ppi=DPI)
    assert pages is not None
    return [_with_resolution(page) for page in ([pages] if isinstance(pages, bytes) else pages)]
