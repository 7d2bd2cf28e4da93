"""Writing one computed study in several ways, and reading its Word file and its tables back."""

import re
import unicodedata
import zipfile
from dataclasses import replace

from lxml import etree, html

from fourfold.writers.render import render

ENGINES = ("weasyprint", "typst")
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def rendered(done, formats, engine="auto", **options):
    report = done.loaded.spec.report.model_copy(update={"engine": engine, **options})
    loaded = replace(done.loaded, spec=done.loaded.spec.model_copy(update={"report": report}))
    return render(loaded, done.results, formats.split(","))


def written(folder, done, formats, engine="auto", **options):
    for name, content in rendered(done, formats, engine, **options).files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def tidy(text):
    return " ".join(unicodedata.normalize("NFKC", text).split())


def word_part(path, name="word/document.xml"):
    with zipfile.ZipFile(path) as package:
        return etree.fromstring(package.read(name))


def word_paragraphs(root):
    pieces = (
        [one.text or "" if one.tag == f"{W}t" else " " for one in paragraph.iter(f"{W}t", f"{W}tab", f"{W}br")]
        for paragraph in root.iter(f"{W}p")
    )
    return [tidy("".join(own)) for own in pieces]


def word_text(path):
    return tidy(" ".join(word_paragraphs(word_part(path))))


def body(page):
    """The report's own content, with a space in place of each footnote's letter."""
    return html.fromstring(re.sub(r"<sup>\w+</sup>|<br>", " ", page)).find(".//main")


def text_of(element):
    return tidy(" ".join(element.itertext()))


def tables(page):
    """Each as its caption, its headers, its rows with spans filled out, and its notes."""
    for block in body(page).xpath(".//div[contains(@class, 'table')]"):
        rows = [
            [text for cell in row for text in [text_of(cell), *[""] * (int(cell.get("colspan", 1)) - 1)]]
            for row in block.xpath(".//thead/tr[last()]|.//tbody/tr")
        ]
        yield text_of(block.find(".//caption")), rows[0], rows[1:], " ".join(map(text_of, block.xpath("p")))
