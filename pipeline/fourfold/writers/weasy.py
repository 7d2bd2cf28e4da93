"""HTML to PDF/A-2u, by WeasyPrint. Only this module needs Pango."""

import contextlib
import ctypes.util
import io
import logging
import os
import re
import sys
from collections.abc import Iterator
from functools import cache
from typing import Any

from fourfold.errors import MachineError
from fourfold.report import typeface
from fourfold.writers.advice import advice, no_font_for

# From packages, so that pages break alike on every machine. House styles may name the serif.
_FONTS = (
    ("Fourfold Text", "normal", "normal", "SourceSans3-Regular.ttf"),
    ("Fourfold Text", "bold", "normal", "SourceSans3-Bold.ttf"),
    ("Fourfold Text", "normal", "italic", "SourceSans3-It.ttf"),
    ("Fourfold Text", "bold", "italic", "SourceSans3-BoldIt.ttf"),
    ("Fourfold Serif", "normal", "normal", "STIXGeneral.ttf"),
    ("Fourfold Serif", "bold", "normal", "STIXGeneralBol.ttf"),
    ("Fourfold Serif", "normal", "italic", "STIXGeneralItalic.ttf"),
    ("Fourfold Serif", "bold", "italic", "STIXGeneralBolIta.ttf"),
    ("Fourfold Sans", "normal", "normal", "DejaVuSans.ttf"),
    ("Fourfold Sans", "bold", "normal", "DejaVuSans-Bold.ttf"),
    ("Fourfold Mono", "normal", "normal", "DejaVuSansMono.ttf"),
)
_NEEDS_EVERY_DEFAULT = re.compile(r"\sdir\s*=|footnote|note[-(]|list-item", re.IGNORECASE)
_FOR_EACH_LETTER = {"dx", "dy", "rotate", "letter-spacing", "textLength"}


@contextlib.contextmanager
def _without_library_search() -> Iterator[None]:
    """On Linux each search runs ldconfig, gcc and ld. WeasyPrint goes on to the exact names, which need none."""
    search = ctypes.util.find_library

    def search_for_others(name: str) -> str | None:
        return None if re.search("gobject|pango|harfbuzz|fontconfig", name) else search(name)

    ctypes.util.find_library = search_for_others if sys.platform == "linux" else search
    try:
        yield
    finally:
        ctypes.util.find_library = search


@cache
def _weasyprint() -> Any:
    try:
        # Without Pango it prints advice of its own.
        with contextlib.redirect_stdout(io.StringIO()), _without_library_search():
            import weasyprint
    except (OSError, ImportError) as error:
        raise MachineError(advice(str(error))) from None
    return weasyprint


def _fetcher() -> Any:
    """It gives our fonts and what the page itself embeds; nothing from the network or the disk."""
    urls, fonts = _weasyprint().urls, {f"font:{name}": typeface.file(name) for *_, name in _FONTS}

    class Fetcher(urls.URLFetcher):  # type: ignore[misc, name-defined]
        def fetch(self, url: str, headers: object = None) -> Any:
            return (
                urls.URLFetcherResponse(url, fonts[url].read_bytes()) if url in fonts else super().fetch(url, headers)
            )

    return Fetcher(allowed_protocols={"data"})


def prepare() -> None:
    """Load WeasyPrint ahead of time."""
    _weasyprint()


@contextlib.contextmanager
def _fonts(page: str) -> Iterator[dict[str, Any]]:
    """WeasyPrint's options for our fonts. Each report gets a fresh set, so that no earlier one can affect it."""
    weasyprint = _weasyprint()
    configuration = weasyprint.text.fonts.FontConfiguration()
    rule = '@font-face {{ font-family: "{}"; font-weight: {}; font-style: {}; src: url("font:{}") }}'
    try:
        rules = "".join(rule.format(*font) for font in _FONTS if font[0] in page or font[0] == "Fourfold Text")
        sheet = weasyprint.CSS(string=rules, url_fetcher=_fetcher(), font_config=configuration)
        yield {"stylesheets": [sheet], "font_config": configuration}
    finally:
        # It keeps temporary copies of the fonts until it is collected, which a worker process never waits for.
        configuration.__del__()


@cache
def _lean_defaults() -> Any:
    """WeasyPrint's own styles, less those for footnotes and directions, which it would try on every cell."""
    rules = re.sub(r"(?m)^(::(foot)?note|\[dir|:is\(.*\[dir).*}$", "", _weasyprint().html.UA)
    return _weasyprint().CSS(string=re.sub("(?m)^::marker", "li::marker", rules))


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


@contextlib.contextmanager
def _reproducibly() -> Iterator[list[str]]:
    """fontTools stamps each font with the time unless told one. WeasyPrint only logs what it cannot draw."""
    collector, logger, epoch = _Collector(), logging.getLogger("weasyprint"), os.environ.get("SOURCE_DATE_EPOCH")
    os.environ["SOURCE_DATE_EPOCH"] = "0"
    logger.addHandler(collector)
    try:
        yield collector.messages
    finally:
        logger.removeHandler(collector)
        os.environ.pop("SOURCE_DATE_EPOCH")
        os.environ.update({} if epoch is None else {"SOURCE_DATE_EPOCH": epoch})


class _Unbroken(str):
    def __iter__(self) -> Iterator[str]:
        yield str(self)


@contextlib.contextmanager
def _setting_labels_whole() -> Iterator[None]:
    """WeasyPrint sets a drawing's text letter by letter: slowly, unkerned, and backwards in Hebrew or Arabic."""
    node_class = _weasyprint().svg.Node
    usual = node_class.text

    def text(node: Any) -> str | None:
        found: str | None = usual.fget(node)
        places_letters = _FOR_EACH_LETTER & node.attrib.keys() or re.search(
            "[ ,]", node.get("x", "") + node.get("y", "")
        )
        return _Unbroken(found) if found and node.tag == "text" and not places_letters else found

    node_class.text = property(text)
    try:
        yield
    finally:
        node_class.text = usual


def _reworded(messages: list[str]) -> list[str]:
    lacking = sorted(
        {point for message in messages if ".notdef" in message for point in re.findall(r"U\+[0-9A-F]+", message)}
    )
    others = [
        f"While making the PDF: {message[:300]}" for message in dict.fromkeys(messages) if ".notdef" not in message
    ]
    if lacking:
        others.append(no_font_for(lacking, "so the PDF shows a box there and is not valid PDF/A"))
    return others


def _with_good_line_breaks(page: str) -> str:
    # WeasyPrint 70 breaks after the first word of a text that fits its line but for a trailing space.
    return re.sub(r"[ \n\xa0]+(?:(</(?:p|li)>)|(<a [^>]*>))", lambda end: end[1] or f"{end[2]} ", page)


def _forbidden_colours(page: str) -> list[str]:
    """The PDF declares RGB, and PDF/A allows no colour of another device beside that."""
    styles = " ".join(re.findall(r'<style>.*?</style>|<[^<>]* style="[^"]*"', page, re.DOTALL))
    colours = dict.fromkeys(
        re.findall(r"device-cmyk\([^)]{0,60}\)", re.sub(r"/\*.*?\*/", "", styles, flags=re.DOTALL), re.IGNORECASE)
    )
    return [
        f'The house style has the colour {one}, so the PDF is not valid PDF/A. Give it in RGB, as in "#5b1a63".'
        for one in colours
    ]


def to_pdf(page: str, identifier: str, *, whole_fonts: bool = False) -> tuple[bytes, list[str]]:
    """The PDF, and a warning for anything that could not be drawn."""
    with _reproducibly() as messages, _fonts(page) as fonts, _setting_labels_whole():
        document = _weasyprint().HTML(string=_with_good_line_breaks(page), url_fetcher=_fetcher())
        if not _NEEDS_EVERY_DEFAULT.search(page):
            document._ua_stylesheets = lambda _: [_lean_defaults()]
        options = {"pdf_variant": "pdf/a-2u", "pdf_identifier": identifier[:32].encode(), "full_fonts": whole_fonts}
        content = document.write_pdf(**options, **fonts)
    return content, _reworded(messages) + _forbidden_colours(page)
