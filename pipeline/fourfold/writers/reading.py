"""From the document's HTML to its blocks. Of what is not in the vocabulary of docs/templates.md, the text is kept."""

import base64
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, Literal

from lxml import etree

from fourfold.writers.blocks import (
    Block,
    Cell,
    Contents,
    Entry,
    Heading,
    Items,
    PageBreak,
    Paper,
    Paragraph,
    Picture,
    Row,
    Run,
    Table,
    every_block,
    runs_of,
)

Element = Any
_INLINE = {"a", "b", "strong", "i", "em", "sup", "sub", "span", "code", "br", "small", "u", "s", "abbr", "mark", "cite"}
_UNSEEN = {"style", "script", "template", "hr"}
_SPACES = re.compile(r"[ \t\r\n]+")
_P_VALUE = re.compile(r"\bp ([=<>]) (?=[01]\.)")
_LINE_BREAK = "\u2028"
_PLAIN = Run("")


def _classes(element: Element) -> list[str]:
    return str(element.get("class", "")).split()


def _look(element: Element, outer: Run) -> Run:
    tag, link = element.tag, element.get("href", "")
    return replace(
        outer,
        bold=outer.bold or tag in ("b", "strong"),
        italic=outer.italic or tag in ("i", "em", "cite"),
        raised=outer.raised or tag == "sup",
        code=outer.code or tag == "code" or "digest" in _classes(element),
        link=link if link.startswith(("#", "https://", "http://", "mailto:")) else outer.link,
    )


def _pieces(node: Element | str, look: Run) -> Iterator[Run]:
    if isinstance(node, str):
        yield Run(node, look.bold, look.italic, look.raised, look.code, look.link)
    elif node.tag == "br":
        yield Run(_LINE_BREAK)
    elif node.tag not in _UNSEEN:
        look = _look(node, look)
        if node.tag in _INLINE and node.get("id"):
            yield Run("", anchor=node.get("id"))
        if node.tag == "a" and "page" in _classes(node):
            yield replace(look, is_page=True)
        for child in _children(node):
            yield from _pieces(child, look)
        if node.tag not in _INLINE:
            yield Run(" ")


def _children(element: Element) -> list[Element | str]:
    nodes = [element.text, *(node for child in element for node in (child, child.tail))]
    return [node for node in nodes if node is not None]


def _runs(nodes: Sequence[Element | str], look: Run = _PLAIN) -> list[Run]:
    """With white space as a browser would show it."""
    runs, after_space = list[Run](), True
    for run in (run for node in nodes for run in _pieces(node, look)):
        text = _P_VALUE.sub("p\xa0\\1\xa0", _SPACES.sub(" ", run.text))
        run.text = (text.lstrip(" ") if after_space else text).replace(_LINE_BREAK, "\n")
        after_space = run.text[-1] in " \n" if run.text else after_space
        if run.text or run.anchor or run.is_page:
            runs.append(run)
    if runs:
        runs[-1].text = runs[-1].text.rstrip(" ")
    return runs


def _text(element: Element) -> str:
    return _SPACES.sub(" ", "".join(element.itertext())).strip(" ")


def _numbered(element: Element | None, first: str) -> tuple[str, list[Run]]:
    """The number that a heading or a caption opens with, in an element of its own, and the rest."""
    nodes = [] if element is None else _children(element)
    opening = nodes[0] if nodes and not isinstance(nodes[0], str) else None
    if opening is not None and re.fullmatch(first, f"{opening.tag}.{opening.get('class', '')} {_text(opening)}"):
        return _text(opening).removesuffix("."), _runs(nodes[1:])
    return "", _runs(nodes)


_HEADING_NUMBER, _CAPTION_NUMBER = r"span\.number .*", r"b\. (Table|Figure) \d+\."


def _cell(element: Element, *, is_flush_left: bool, in_head: bool) -> Cell:
    classes, span = _classes(element), element.get("colspan", "1")
    align: Literal["left", "center", "right"] = "right"
    if is_flush_left or "words" in classes or (element.tag == "th" and not in_head):
        align = "left"
    elif element.get("scope") == "colgroup":
        align = "center"
    pad = re.search(r"padding-right:(\d+\.?\d*)em", element.get("style", ""))
    runs = _runs(_children(element), Run("", code="digest" in classes))
    return Cell(runs, max(int(span), 1) if span.isdecimal() else 1, align, float(pad[1]) if pad else 0.35, classes)


def _widths(table: Element, count: int) -> list[float]:
    for elements in (table.xpath("colgroup/col"), table.xpath("thead/tr[last()]/*")):
        given = [re.search(r"width: ?(\d+\.?\d*)%", one.get("style", "")) for one in elements]
        if len(shares := [float(one[1]) + 1e-6 for one in given if one]) == count:
            return [share / sum(shares) for share in shares]
    return [1 / count] * count


def _table(element: Element, around: Sequence[str]) -> Iterator[Table]:
    classes = [*around, *_classes(element)]
    is_flush_left = "table" not in classes

    def rows(path: str, *, in_head: bool) -> list[Row]:
        return [
            Row(
                [_cell(cell, is_flush_left=is_flush_left, in_head=in_head) for cell in row.xpath("th|td")],
                _classes(row),
            )
            for row in element.xpath(path)
        ]

    head, body = rows("thead/tr", in_head=True), rows("tr|tbody/tr|tfoot/tr", in_head=False)
    if not (count := max((sum(cell.span for cell in row.cells) for row in head + body), default=0)):
        return
    for row in head + body:
        row.cells += [Cell([]) for _ in range(count - sum(cell.span for cell in row.cells))]
    number, caption = _numbered(element.find("caption"), _CAPTION_NUMBER)
    continued = "".join(element.xpath(".//tr/@data-continued")[:1])
    yield Table(_widths(element, count), head, body, element.get("id", ""), number, caption, [], classes, continued)


def _picture(image: Element) -> Iterator[Picture]:
    source, alt = image.get("src", ""), image.get("alt", "")
    if drawing := re.fullmatch(r"drawing:(\d+)", source):
        yield Picture(alt, drawing=int(drawing[1]))
    elif embedded := re.fullmatch(
        r"data:image/[\w+]+;base64,((?:[\w+/]{4})*(?:[\w+/]{2}==|[\w+/]{3}=)?)", source, re.ASCII
    ):
        yield Picture(alt, content=base64.urlsafe_b64decode(embedded[1]))
    else:
        yield Picture(alt)


def _figure(element: Element) -> Iterator[Block]:
    number, caption = _numbered(element.find("figcaption"), _CAPTION_NUMBER)
    if (image := element.find(".//img")) is None:
        yield from _contained(element, ())
    else:
        yield from (
            replace(one, anchor=element.get("id", ""), number=number, caption=caption) for one in _picture(image)
        )


def _items(element: Element) -> Items:
    items, start = [], element.get("start", "1")
    for item in element.xpath("li"):
        blocks = list(_contained(item, _classes(element))) or [Paragraph([])]
        if item.get("id") and isinstance(blocks[0], Paragraph):
            blocks[0].runs.insert(0, Run("", anchor=item.get("id")))
        items.append(blocks)
    return Items(items, element.tag == "ol", _classes(element), int(start) if start.isdecimal() else 1)


def _contents(element: Element) -> Iterator[Block]:
    for are_links, children in groupby(element, lambda child: child.tag == "a"):
        if are_links:
            entries = (
                Entry(
                    one.get("href", "").removeprefix("#"),
                    *_numbered(one, _HEADING_NUMBER),
                    {"level-1": 1, "level-2": 2}.get(one.get("class"), 0),
                )
                for one in children
            )
            yield Contents(list(entries))
        else:
            yield from (block for child in children for block in _blocks(child, ["contents"]))


def _container(element: Element, around: Sequence[str]) -> Iterator[Block]:
    classes = _classes(element)
    if "summary" in classes or ("contents" in classes and "short" not in classes):
        yield PageBreak()
    blocks = list(_contents(element) if "contents" in classes else _contained(element, [*around, *classes]))
    if "table" in classes and blocks and isinstance(blocks[0], Table):
        blocks[0].notes = [block for block in blocks if isinstance(block, Paragraph)]
        blocks = [block for block in blocks if not isinstance(block, Paragraph)]
    if element.get("id"):
        holder = next((block for block in blocks if isinstance(block, Paragraph | Heading)), None)
        if holder:
            holder.runs.insert(0, Run("", anchor=element.get("id")))
    yield from blocks
    if "title-page" in classes or "full" in classes:
        yield PageBreak()


def _blocks(element: Element, around: Sequence[str]) -> Iterator[Block]:
    """`around` holds the classes of what it stands in."""
    tag, classes = element.tag, [*around, *_classes(element)]
    if tag in _UNSEEN or "watermark" in classes:
        return
    if re.fullmatch("h[1-6]", tag):
        yield Heading(min(int(tag[1]) - 1, 3), *_numbered(element, _HEADING_NUMBER), element.get("id", ""), classes)
    elif tag == "pre":
        yield Paragraph([Run("".join(element.itertext()).rstrip(), code=True)], classes)
    elif tag in ("ul", "ol"):
        yield _items(element)
    elif tag == "table":
        yield from _table(element, around)
    elif tag == "figure":
        yield from _figure(element)
    elif tag == "img":
        yield from _picture(element)
    else:
        yield from _container(element, around) if tag != "p" else _contained(element, classes)


def _contained(element: Element, classes: Sequence[str]) -> Iterator[Block]:
    for are_inline, nodes in groupby(_children(element), lambda node: isinstance(node, str) or node.tag in _INLINE):
        if not are_inline:
            yield from (block for node in nodes for block in _blocks(node, classes))
        elif runs := _runs(list(nodes)):
            yield Paragraph(runs, classes)


def _mend_links(blocks: Sequence[Block]) -> None:
    """Each anchor stands once, and a link to none becomes plain text."""
    anchors = set[str]()
    runs = [run for block in every_block(blocks) for own in runs_of(block) for run in own]
    for holder in [*(one for one in every_block(blocks) if isinstance(one, Heading | Table | Picture)), *runs]:
        holder.anchor = "" if holder.anchor in anchors else holder.anchor
        anchors.add(holder.anchor)
    anchors.discard("")
    for run in runs:
        if run.link.startswith("#") and run.link[1:] not in anchors:
            run.link, run.is_page = "", False
    for block in every_block(blocks):
        if isinstance(block, Contents):
            block.entries = [entry for entry in block.entries if entry.anchor in anchors]


def read(page: str) -> Paper:
    parser = etree.HTMLParser(remove_comments=True, remove_pis=True, huge_tree=True, encoding="utf-8")
    root = etree.fromstring(f"{page}<p></p>".encode(), parser)

    def found(path: str) -> list[str]:
        return [one if isinstance(one, str) else _text(one) for one in root.xpath(path)]

    def first(path: str) -> str:
        return str(next(iter(found(path)), ""))

    blocks = list(_contained(root.find("body"), ()))
    _mend_links(blocks)
    return Paper(
        title=first("//title") or first("//h1"),
        authors=list(map(str, found("//meta[@name='author']/@content"))),
        description=first("//meta[@name='description']/@content"),
        date=first("//meta[@name='dcterms.created']/@content")[:10],
        running=first("//h1/@data-running"),
        mark=first("//h1/@data-mark"),
        foot=first("//h1/@data-foot"),
        watermark=first("//*[@class='watermark']"),
        compact=bool(found("//*[@class='masthead']/@class")),
        blocks=blocks,
    )
