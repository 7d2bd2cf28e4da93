"""The one document that every writer starts from. docs/templates.md describes its vocabulary.

The templates are rendered twice. The first time shows where each heading, table and figure stands, which gives them
their numbers; the second time has the numbers, the contents and the cross-references.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Literal, TypeVar

from markupsafe import Markup

from fourfold.report.contents import Contents
from fourfold.report.model.figure import Figure
from fourfold.report.model.table import Table
from fourfold.report.templating import data_url
from fourfold.report.view import Study
from fourfold.sources.loading import Logo

Medium = Literal["screen", "print", "pdf"]
_Part = TypeVar("_Part", Table, Figure)


def for_medium(page: str, medium: Medium) -> str:
    """Without the passages that are for another medium alone. A PDF is print too."""
    passage, own = re.compile(r"<!--for (\w+)-->(.*?)<!--end-->", re.DOTALL), {medium, medium.replace("pdf", "print")}
    return passage.sub(lambda match: match[2] if match[1] in own else "", page)


def images(figures: Iterable[Figure]) -> dict[int, Markup]:
    """What stands for each figure until a writer draws it."""
    return {one.number: Markup('<img src="drawing:{}" alt="{}">').format(one.number, one.alt) for one in figures}


def _number(parts: Sequence[_Part]) -> None:
    for number, part in enumerate(parts, 1):
        part.number = number


def _in_order_of(anchors: Iterable[str], parts: Sequence[_Part]) -> list[_Part]:
    """Those that were placed, numbered afresh. Any others lose their number."""
    by_anchor = {part.anchor: part for part in parts}
    placed = [by_anchor[anchor] for anchor in anchors if anchor in by_anchor]
    for part in parts:
        part.number = 0
    _number(placed)
    return placed


class Document:
    def __init__(self, study: Study, texts: Mapping[str, str], logo: Logo | None = None, engine: str = "") -> None:
        """`engine` names what sets the PDF."""
        self._engine = engine
        self.study, self.spec, self.results = study, study.spec, study.results
        self._contents = contents = Contents(study, texts)
        self._logo = data_url(logo.content, logo.media_type) if logo else None
        _number(contents.every_table)
        _number(contents.every_figure)
        anchors = dict.fromkeys(
            re.findall(r'<(?:h[2-3]|table|figure)\b[^>]* id="([^"]+)"', self._render(outlining=True))
        )
        contents.headings.place_in_order(anchors)
        self.tables = contents.tables = _in_order_of(anchors, contents.every_table)
        self.figures = contents.figures = _in_order_of(anchors, contents.every_figure)

    def _render(self, medium: Medium = "print", *, outlining: bool = False) -> str:
        variables = {
            "doc": self._contents,
            "spec": self.spec,
            "logo": self._logo,
            "drawings": images(self._contents.every_figure),
            "outlining": outlining,
            "medium": medium.replace("pdf", "print"),
            "engine": self._engine,
            "colour": self.spec.report.colour,
        }
        return self.study.templates.render("report.html", variables)

    @cached_property
    def _page(self) -> str:
        return self._render()

    def page(self, medium: Medium) -> str:
        """The document as HTML, with `images` in the places of its figures."""
        # A laboratory's template from release 1.0 may ask for the medium, where ours mark their passages.
        if self.study.templates.house_uses("medium"):
            return for_medium(self._render(medium), medium)
        return for_medium(self._page, medium)
