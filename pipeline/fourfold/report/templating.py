"""Jinja: the packaged templates, a laboratory's own in front of them in a sandbox, and the filters that they use."""

import base64
import math
import re
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Any

from jinja2 import (
    BytecodeCache,
    ChoiceLoader,
    Environment,
    FileSystemBytecodeCache,
    FileSystemLoader,
    FunctionLoader,
    PrefixLoader,
    StrictUndefined,
)
from jinja2.bccache import Bucket
from jinja2.runtime import Context, LoopContext
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup
from pydantic import BaseModel

from fourfold.common.text import counted, listed, lower_first
from fourfold.errors import refusal
from fourfold.report import formatting, typeface
from fourfold.results.statistics import STATISTICS
from fourfold.sources.house import packaged_templates
from fourfold.spec.report import USUAL_COLOUR

if TYPE_CHECKING:
    from markdown_it import MarkdownIt

Block = Callable[[Context], Iterator[str]]
# Neither HTML nor XML can hold these, and the direction overrides would reorder the text that follows.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
# A laboratory's template goes by this in a traceback, which tells its faults from ours.
_HOUSE = "<house> "


class _Sandbox(ImmutableSandboxedEnvironment):
    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        # pydantic's own methods can read files.
        if isinstance(obj, BaseModel) and hasattr(BaseModel, attr):
            return False
        # So can a module, a class, and the canvas that a figure draws.
        if isinstance(value, ModuleType | type | Templates) or attr == "draw":
            return False
        return super().is_safe_attribute(obj, attr, value)


class _CompiledTemplates(FileSystemBytecodeCache):
    """Jinja's cache, in the user's temporary folder. It only saves time, so a run does without it if it must."""

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


def _compiled_templates() -> BytecodeCache | None:
    try:
        return _CompiledTemplates(pattern="fourfold-own-%s.cache")
    except (OSError, RuntimeError):
        return None


@cache
def _markdown_parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    parser.validateLink = lambda url: url.lower().startswith(("https://", "http://", "mailto:"))  # type: ignore[method-assign]
    return parser


def markdown(text: str, lead: Markup | str = "", sequel: str = "") -> Markup:
    """`lead` runs into the first paragraph, and `sequel` on from the last. Its headings rank below the report's own."""
    page = re.sub(r"<(/?)h[1-6]>", r"<\1h4>", _markdown_parser().render(text)).rstrip()
    if sequel:
        runs_on = page.endswith(".</p>")
        page = f"{page.removesuffix('</p>') + ' ' if runs_on else page + '<p>'}{Markup.escape(sequel)}</p>"
    opening = Markup.escape(lead)
    if page.startswith("<p>"):
        return Markup(f"<p>{opening} {page.removeprefix('<p>')}")
    if lead:
        return Markup(f'<p class="lead">{opening}</p>{page}')
    return Markup(page)


def data_url(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _one_line(text: str, points: float) -> str:
    return typeface.fit(text, points)[0]


@cache
def _web_font(face: str) -> str:
    return data_url((typeface.FOLDER / f"web-{face}.woff2").read_bytes(), "font/woff2")


def _joint(loop: LoopContext, word: str = "and") -> str:
    """What follows an item in a list such as "a, b and c"."""
    if loop.last:
        return ""
    return f" {word} " if loop.revindex == 2 else ", "


_FILTERS: dict[str, Callable[..., object]] = {
    "markdown": markdown,
    "one_line": _one_line,
    "listed": listed,
    "joint": _joint,
    "counted": counted,
    "quoted": "“{}”".format,
    "lower_first": lower_first,
    "opening": formatting.opening,
    "web_font": _web_font,
    "upper_first": formatting.upper_first,
    "thousands": "{:,}".format,
    "plain": formatting.plain,
    "percent": formatting.stated_percent,
    "stated": formatting.stated,
    "rounded": formatting.with_unit,
    "label": lambda record: STATISTICS[record.statistic].label,
    "point": formatting.point,
    "interval": formatting.interval,
    "in_sentence": formatting.in_sentence,
    "p_value": formatting.p_value,
    # For the macros of release 1.0, which embedded a drawing themselves.
    "svg_url": lambda image: image.split('"')[1],
}


def _environment(house: Mapping[str, str]) -> Environment:
    """Ours alone need no sandbox, which checks every attribute and takes a third of the time."""
    ours = FileSystemLoader(packaged_templates())
    theirs = FunctionLoader(lambda name: (house[name], _HOUSE + name, None) if name in house else None)
    environment = (_Sandbox if house else Environment)(
        loader=ChoiceLoader([theirs, ours, PrefixLoader({"fourfold": ours})]),
        bytecode_cache=None if house else _compiled_templates(),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= _FILTERS
    environment.globals["colour"] = USUAL_COLOUR
    environment.tests["infinite"] = math.isinf
    return environment


@cache
def _plain_environment() -> Environment:
    return _environment({})


class Templates:
    """`house` holds the text of each of the laboratory's own templates, by the name of the one that it replaces."""

    def __init__(self, house: Mapping[str, str] | None = None) -> None:
        self._house = house or {}
        self._environment = _environment(self._house) if house else _plain_environment()

    def house_uses(self, variable: str) -> bool:
        return any(variable in text for text in self._house.values())

    def load_all(self) -> None:
        for name in FileSystemLoader(packaged_templates()).list_templates():
            self._environment.get_template(name)
        _markdown_parser()

    @contextmanager
    def _blaming_the_house(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            frames = [one for one in traceback.extract_tb(error.__traceback__) if one.filename.startswith(_HOUSE)]
            if not frames:
                raise
            where = f"[report] templates, {frames[-1].filename.removeprefix(_HOUSE)}, line {frames[-1].lineno}"
            mend = "Mend it, or remove it to use fourfold's own."
            raise refusal(where, f"the template cannot be used: {error}", mend) from None

    def render(self, name: str, variables: Mapping[str, object]) -> str:
        with self._blaming_the_house():
            return _UNPRINTABLE.sub("\ufffd", self._environment.get_template(name).render(variables))

    def blocks(self, names: list[str]) -> dict[str, list[Block]]:
        """Each block's definitions in these templates, the one in force first. Ours stand behind a laboratory's."""
        found: dict[str, list[Block]] = {}
        for name in names:
            for version in [name, f"fourfold/{name}"] if name in self._house else [name]:
                with self._blaming_the_house():
                    template = self._environment.get_template(version)
                for block, function in template.blocks.items():
                    found.setdefault(block, []).append(function)
        return found

    def render_block(self, blocks: dict[str, list[Block]], name: str, variables: dict[str, object]) -> str:
        context = Context(self._environment, self._environment.globals | variables, None, {})
        context.blocks = blocks
        with self._blaming_the_house():
            return "".join(blocks[name][0](context))
