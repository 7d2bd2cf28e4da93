"""HTML to PDF/A-2, by WeasyPrint. Only this module needs Pango."""

import contextlib
import ctypes.util
import io
import logging
import os
import re
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fourfold.errors import MachineError
from fourfold.writers.pango import advice

# From Matplotlib's package, so that pages break alike on every machine.
_FONTS = (
    ("Fourfold Serif", "normal", "normal", "STIXGeneral.ttf"),
    ("Fourfold Serif", "bold", "normal", "STIXGeneralBol.ttf"),
    ("Fourfold Serif", "normal", "italic", "STIXGeneralItalic.ttf"),
    ("Fourfold Serif", "bold", "italic", "STIXGeneralBolIta.ttf"),
    ("Fourfold Sans", "normal", "normal", "DejaVuSans.ttf"),
    ("Fourfold Sans", "bold", "normal", "DejaVuSans-Bold.ttf"),
    ("Fourfold Mono", "normal", "normal", "DejaVuSansMono.ttf"),
)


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
    except OSError:
        raise MachineError(advice()) from None
    return weasyprint


def _fetcher() -> Any:
    """It gives our fonts and what the page itself embeds; nothing from the network or the disk."""
    urls, matplotlib = _weasyprint().urls, find_spec("matplotlib")
    assert matplotlib and matplotlib.origin
    fonts = {f"font:{name}": Path(matplotlib.origin).parent / "mpl-data/fonts/ttf" / name for *_, name in _FONTS}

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
def _fonts() -> Iterator[dict[str, Any]]:
    """WeasyPrint's options for our fonts. Each report gets a fresh set, so that no earlier one can affect it."""
    weasyprint = _weasyprint()
    configuration = weasyprint.text.fonts.FontConfiguration()
    rule = '@font-face {{ font-family: "{}"; font-weight: {}; font-style: {}; src: url("font:{}") }}'
    try:
        rules = "".join(rule.format(*font) for font in _FONTS)
        sheet = weasyprint.CSS(string=rules, url_fetcher=_fetcher(), font_config=configuration)
        yield {"stylesheets": [sheet], "font_config": configuration}
    finally:
        # It keeps temporary copies of the fonts until it is collected, which a worker process never waits for.
        configuration.__del__()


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


def _reworded(messages: list[str]) -> list[str]:
    lacking = sorted(
        {point for message in messages if ".notdef" in message for point in re.findall(r"U\+[0-9A-F]+", message)}
    )
    others = [
        f"While making the PDF: {message[:300]}" for message in dict.fromkeys(messages) if ".notdef" not in message
    ]
    advice = "so the PDF shows a box there and is not valid PDF/A. Install a font that has it, or change the text."
    if lacking:
        others.append(f"No font on this machine has the character {', '.join(lacking[:12])}, {advice}")
    return others


def _with_good_line_breaks(page: str) -> str:
    page = re.sub(r"(?<=[( ])p (=|&lt;|&gt;) (?=[01]\.)", "p\xa0\\1\xa0", page)
    # WeasyPrint 70 breaks after the first word of a text that fits its line but for a trailing space.
    return re.sub(r"[ \n\xa0]+(?:(</(?:p|li)>)|(<a [^>]*>))", lambda end: end[1] or f"{end[2]} ", page)


def to_pdf(page: str, identifier: str, *, whole_fonts: bool = False) -> tuple[bytes, list[str]]:
    """The PDF, and a warning for anything that could not be drawn."""
    with _reproducibly() as messages, _fonts() as fonts:
        document = _weasyprint().HTML(string=_with_good_line_breaks(page), url_fetcher=_fetcher())
        options = {"pdf_variant": "pdf/a-2u", "pdf_identifier": identifier[:32].encode(), "full_fonts": whole_fonts}
        content = document.write_pdf(**options, **fonts)
    return content, _reworded(messages)


if __name__ == "__main__":
    try:
        prepare()
    except MachineError as error:
        raise SystemExit(str(error)) from None
