"""The report's words, which live in the named blocks of templates. Python passes the facts, and gets plain text.

A block holds sentences; or terms, as `<li id="key">`; or the head of a table or figure, as `<caption>`, a `<th>`
for each column and a `<p>` for each remark. Facts are escaped on the way in, so a user's text cannot add to these.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import unescape

from fourfold.report.templating import Templates

_SPACE = re.compile(r"[ \t\r\n]+")
# So that a template can put a clause, with the mark that opens it, on a line of its own.
_BREAK_BEFORE_MARK = re.compile(r"[ \t]*\n[ \t\r\n]*(?=[.,;:)?](?:[\s<]|$))")
_ELEMENT = re.compile(r"<(caption|th|p|li)\b([^>]*)>(.*?)</\1>", re.DOTALL)
_ATTRIBUTE = re.compile(r'(\w+)="([^"]*)"')


@dataclass(frozen=True)
class Column:
    """A `wordy` column holds text and not figures. Neighbours with the same `spanner` stand under it together.

    One that is `apart` begins a second half of the table.
    """

    label: str
    wordy: bool = False
    spanner: str | None = None
    apart: bool = False


@dataclass(frozen=True)
class Head:
    caption: str
    columns: list[Column]
    remarks: list[str]


def _plain(markup: str) -> str:
    return unescape(_SPACE.sub(" ", _BREAK_BEFORE_MARK.sub("", markup)).strip(" "))


def _column(label: str, attributes: Mapping[str, str]) -> Column:
    classes = attributes.get("class", "").split()
    return Column(label, "words" in classes, attributes.get("under"), "apart" in classes)


class Wording:
    """The blocks of some templates, the first of which wins, with the variables that all of them receive."""

    def __init__(self, templates: Templates, names: Sequence[str], variables: Mapping[str, object]) -> None:
        self._templates, self._variables = templates, dict(variables)
        self._blocks = templates.blocks(list(names))
        self._fixed: dict[str, str] = {}

    def __contains__(self, block: str) -> bool:
        return block in self._blocks

    def _markup(self, block: str, facts: Mapping[str, object]) -> str:
        if facts:
            return self._templates.render_block(self._blocks, block, self._variables | dict(facts))
        if block not in self._fixed:
            self._fixed[block] = self._templates.render_block(self._blocks, block, self._variables)
        return self._fixed[block]

    def _elements(self, block: str, facts: Mapping[str, object]) -> list[tuple[str, dict[str, str], str]]:
        return [
            (tag, {name: _plain(value) for name, value in _ATTRIBUTE.findall(attributes)}, _plain(text))
            for tag, attributes, text in _ELEMENT.findall(self._markup(block, facts))
        ]

    def __call__(self, block: str, /, **facts: object) -> str:
        return _plain(self._markup(block, facts))

    def terms(self, block: str, /, **facts: object) -> dict[str, str]:
        return {attributes["id"]: text for _, attributes, text in self._elements(block, facts)}

    def head(self, block: str, /, **facts: object) -> Head:
        elements = self._elements(block, facts)
        return Head(
            "".join(text for tag, _, text in elements if tag == "caption"),
            [_column(text, attributes) for tag, attributes, text in elements if tag == "th"],
            [text for tag, _, text in elements if tag == "p" and text],
        )
