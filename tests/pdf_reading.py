"""Reading a PDF back, with a library other than the one that wrote it."""

import math
import unicodedata

import pypdf
from pdfminer.converter import PDFPageAggregator
from pdfminer.layout import LTChar, LTContainer
from pdfminer.pdfinterp import PDFPageInterpreter, PDFResourceManager
from pdfminer.pdfpage import PDFPage


def page_texts(path):
    return [
        " ".join(unicodedata.normalize("NFKC", page.extract_text()).split()) for page in pypdf.PdfReader(path).pages
    ]


def bookmarks(path):
    """Each bookmark's page, by its title."""
    reader, found = pypdf.PdfReader(path), {}

    def visit(items):
        for item in items:
            if isinstance(item, list):
                visit(item)
            else:
                found[" ".join(item.title.split())] = reader.get_destination_page_number(item) + 1

    visit(reader.outline)
    return found


class _Letters(PDFPageAggregator):
    def render_char(self, matrix, font, size, *others):
        advance = super().render_char(matrix, font, size, *others)
        self.cur_item._objs[-1].points = size * math.hypot(*matrix[:2])
        return advance


def _printed(path):
    def within(item):
        return (
            [item]
            if isinstance(item, LTChar)
            else [one for inner in item for one in within(inner)]
            if isinstance(item, LTContainer)
            else []
        )

    device = _Letters(resources := PDFResourceManager())
    with path.open("rb") as file:
        for page in PDFPage.get_pages(file):
            PDFPageInterpreter(resources, device).process_page(page)
            layout = device.get_result()
            for one in (one for one in within(layout) if one.get_text().strip()):
                yield layout, one


def letters(path):
    """Each printed letter with its size in points, and its least distance from the paper's edge in millimetres."""
    for layout, one in _printed(path):
        gap = min(one.x0, one.y0, layout.width - one.x1, layout.height - one.y1) * 25.4 / 72
        yield f"{one.get_text()} on page {layout.pageid}", one.points, gap


def places_of(path, letter):
    """How far from the left it stands, each time."""
    return [one.x0 for _, one in _printed(path) if one.get_text() == letter]
