"""A spec together with the files that only the report needs: the author's text, a logo and templates."""

import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from fourfold.common.text import counted
from fourfold.errors import Problems, refusal
from fourfold.results.record import Caution
from fourfold.sources import house
from fourfold.sources.inputs import Inputs, printable
from fourfold.spec.load import decode_text, load
from fourfold.spec.messages import Locator
from fourfold.spec.study import Spec

UNCONFIRMED = "# CONFIRM"


@dataclass(frozen=True)
class Logo:
    content: bytes
    media_type: str


@dataclass(frozen=True)
class Loaded:
    """`texts` holds each narrative passage's Markdown, and `templates` each overriding template, by name."""

    spec: Spec
    locator: Locator
    source: bytes
    texts: Mapping[str, str]
    logo: Logo | None
    templates: Mapping[str, str]
    cautions: tuple[Caution, ...]
    word_template: bytes | None = None


def _logo(name: str, inputs: Inputs) -> Logo:
    from xml.etree import ElementTree

    from PIL import Image

    content = inputs.read_one(name, "logo")
    try:
        if b"<svg" in content[:4000]:
            ElementTree.fromstring(content)
            return Logo(content, "image/svg+xml")
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as image:
            image.load()
            if image.mode != "CMYK":  # the PDF declares RGB colour
                return Logo(content, image.get_format_mimetype() or "image/png")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        pass
    raise refusal(
        name, "this is not a picture that the report can hold", "Save the logo as PNG, SVG, or JPEG in RGB colour."
    )


def load_study(path: Path, inputs: Inputs, data: Mapping[str, str]) -> Loaded:
    name = printable(path.name)
    content = inputs.read(name, path, "spec", name)
    source = decode_text(content, name)
    spec, locator = load(source, name, data)
    problems, texts, logo, templates = Problems(), dict[str, str](), None, {}
    for key, passage in spec.narrative.passages().items():
        with problems.gathering():
            text = (
                decode_text(inputs.read_one(passage.file, "narrative"), passage.file) if passage.file else passage.text
            )
            texts |= {key: text} if text and text.strip() else {}
    with problems.gathering():
        logo = _logo(spec.report.logo, inputs) if spec.report.logo else None
    with problems.gathering():
        templates = house.overrides(spec.report.templates, inputs) if spec.report.templates else {}
    with problems.gathering():
        word = house.word_template(spec.report.word_template, inputs) if spec.report.word_template else None
    problems.raise_if_any()
    cautions = []
    if proposals := len(re.findall(rf"^[ \t]*[^#\s].*{UNCONFIRMED}\b", source, re.MULTILINE)):
        found = f"The spec has {counted(proposals, 'line')} that fourfold proposed and nobody has confirmed"
        cautions.append(Caution("unconfirmed", f"{found}. Check each line marked CONFIRM, and delete the mark."))
    return Loaded(spec, locator, content, texts, logo, templates, tuple(cautions), word)
