"""A laboratory's own style: its templates, the fonts and pictures that its CSS names, and its Word template."""

import base64
import io
import posixpath
import re
from pathlib import Path

from fourfold.common.text import hint, quote
from fourfold.errors import refusal
from fourfold.sources.inputs import Inputs
from fourfold.spec.load import decode_text

_MEDIA_TYPES = {
    **{ending: f"font/{ending}" for ending in ("ttf", "otf", "woff", "woff2")},
    **{"png": "image/png", "jpg": "image/jpeg", "jpeg": "image/jpeg", "svg": "image/svg+xml"},
}
_COMMENT_OR_URL = re.compile(r"""/\*.*?\*/|url\(\s*(["']?)([^"'(){}:\n]+?)\1\s*\)""", re.DOTALL)
# As in "@media print{#title{…}}", where Jinja would see the start of a comment.
_ID_AFTER_BRACE = re.compile(r"\{#(?=[\w-])(?![^{]*#\})")
_MOST_UNPACKED = 200 * 2**20


def packaged(folder: str) -> Path:
    """A wheel holds the templates and the example inside the package; a checkout holds them at its top."""
    package = Path(__file__).parents[1]
    return package / folder if (package / folder).is_dir() else package.parents[1] / folder


def packaged_templates() -> Path:
    return packaged("templates")


def pattern_for(folder: str) -> str:
    return f"{folder.rstrip('/')}/**/*.*"


def _as_template(css: str, file: Path, folder: str, inputs: Inputs) -> str:
    """With each file that it names embedded, if that lies in the folder of templates."""
    root = (inputs.folder / folder).resolve()

    def embedded(match: re.Match[str]) -> str:
        media_type = _MEDIA_TYPES.get((match[2] or "").rpartition(".")[2].lower())
        if not media_type or match[2].startswith("//"):
            return match[0]
        path = (file.parent / match[2].replace("%20", " ")).resolve()
        if not path.is_relative_to(root):
            found = f"{quote(match[2])} lies outside the folder of templates"
            raise refusal(f"[report] templates, {file.name}", found, "Put the file beside the CSS.")
        pattern = posixpath.join(folder, path.relative_to(root).as_posix())
        content = inputs.read(
            inputs.matches(pattern)[0][0] if inputs.matches(pattern) else path.name, path, "template", pattern
        )
        return f"url(data:{media_type};base64,{base64.b64encode(content).decode()})"

    css = _COMMENT_OR_URL.sub(embedded, css)
    return _ID_AFTER_BRACE.sub("{ #", css) if "#}" in css else css.replace("{#", "{ #")


def overrides(folder: str, inputs: Inputs) -> dict[str, str]:
    ours = packaged_templates()
    known = sorted(path.relative_to(ours).as_posix() for path in ours.rglob("*.*"))
    pattern, templates = pattern_for(folder), {}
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
        text = decode_text(inputs.read(name, path, "template", pattern), name)
        templates[own] = _as_template(text, path, folder, inputs) if own.endswith(".css") else text
    if not templates:
        raise refusal(
            "[report] templates",
            f"there is no .html or .css file in {quote(folder)}",
            "Name the folder that holds them.",
        )
    return templates


def word_template(name: str, inputs: Inputs) -> bytes:
    import zipfile
    import zlib

    import docx
    from lxml import etree

    content = inputs.read_one(name, "template")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            if sum(one.file_size for one in package.infolist()) < _MOST_UNPACKED:
                docx.Document(io.BytesIO(content)).styles  # noqa: B018 (it is read on first use)
                return content
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, AttributeError, RuntimeError, etree.XMLSyntaxError):
        pass
    raise refusal(name, "this is not a .docx file that can be read", "In Word, save it as “Word Document (*.docx)”.")
