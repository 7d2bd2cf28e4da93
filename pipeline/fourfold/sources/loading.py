"""A spec together with the files that only the report needs: the author's text, a logo and templates."""

import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from fourfold.common.text import counted, hint, quote
from fourfold.errors import Problems, refusal
from fourfold.results.record import Caution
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


def packaged_templates() -> Path:
    """A wheel holds them inside the package; a checkout holds them at its top."""
    package = Path(__file__).parents[1]
    return package / "templates" if (package / "templates").is_dir() else package.parents[1] / "templates"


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


def _overrides(folder: str, inputs: Inputs) -> dict[str, str]:
    ours = packaged_templates()
    known = sorted(path.relative_to(ours).as_posix() for path in ours.rglob("*.*"))
    pattern, templates = f"{folder.rstrip('/')}/**/*.*", {}
    for name, path in inputs.matches(pattern):
        if not name.endswith((".html", ".css")):
            continue
        # A file named by its full path is known by its last part alone.
        own = max(
            (one for one in known if path.as_posix().endswith(f"/{one}") or f"/{name}".endswith(f"/{one}")),
            key=len,
            default=None,
        )
        if own is None:
            raise refusal(name, "fourfold has no template of this name to override", hint(Path(name).name, known))
        templates[own] = decode_text(inputs.read(name, path, "template", pattern), name)
    if not templates:
        raise refusal(
            "[report] templates",
            f"there is no .html or .css file in {quote(folder)}",
            "Name the folder that holds them.",
        )
    return templates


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
        templates = _overrides(spec.report.templates, inputs) if spec.report.templates else {}
    problems.raise_if_any()
    cautions = []
    if proposals := len(re.findall(rf"^[^#\n]+{UNCONFIRMED}\b", source, re.MULTILINE)):
        found = f"The spec has {counted(proposals, 'line')} that fourfold proposed and nobody has confirmed"
        cautions.append(Caution("unconfirmed", f"{found}. Check each line marked CONFIRM, and delete the mark."))
    return Loaded(spec, locator, content, texts, logo, templates, tuple(cautions))
