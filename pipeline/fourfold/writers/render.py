"""The report's files, as bytes. Each library is imported only if a format needs it."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from fourfold.report.document import Document
from fourfold.report.model.figure import Figure
from fourfold.report.templating import Templates
from fourfold.report.view import Study
from fourfold.results.study_results import StudyResults
from fourfold.sources.loading import Loaded
from fourfold.writers import html
from fourfold.writers.formats import DRAWN


@dataclass
class Rendered:
    files: dict[str, bytes] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def prepare(formats: Collection[str]) -> None:
    """Load what `render` will need; a second process does this while the first computes."""
    from fourfold.report.drawing import distributions, flow, forest, plots  # noqa: F401

    if "pdf" in formats:
        from fourfold.writers import pdf

        pdf.prepare()
    Templates().load_all()


def _file_name(figure: Figure) -> str:
    """Only letters and digits of a caption reach a file's name."""
    words = re.findall(r"[a-z0-9]+", figure.caption.lower())
    return "-".join([f"figures/figure-{figure.number:02}", *words])[:64].rstrip("-")


def _draw(document: Document, formats: Collection[str], rendered: Rendered) -> dict[int, str]:
    """Each figure's SVG, by its number."""
    from fourfold.report.drawing import canvas

    drawings = {}
    with canvas.style():
        for figure in document.figures:
            drawn = figure.draw()
            drawings[figure.number] = canvas.as_svg(drawn, f"f{figure.number}")
            if "svg" in formats:
                rendered.files[f"{_file_name(figure)}.svg"] = drawings[figure.number].encode()
            if "png" in formats:
                rendered.files[f"{_file_name(figure)}.png"], warnings = canvas.as_png(drawn)
                rendered.warnings += warnings
    return drawings


def _pages(document: Document, formats: Collection[str], rendered: Rendered) -> None:
    drawings = _draw(document, formats, rendered)
    if "html" in formats:
        rendered.files["report.html"] = html.for_screen(document.page("screen"), drawings).encode()
    if "pdf" in formats:
        from fourfold.writers.pdf import to_pdf

        page, digest = html.for_print(document.page("print"), drawings), document.results.provenance.digest
        rendered.files["report.pdf"], warnings = to_pdf(page, digest, whole_fonts=document.spec.report.whole_fonts)
        rendered.warnings += warnings


def render(loaded: Loaded, results: StudyResults, formats: Collection[str]) -> Rendered:
    rendered = Rendered()
    if not {"xlsx", *DRAWN} & set(formats):
        return rendered
    study = Study(loaded.spec, results, templates=Templates(loaded.templates))
    document = Document(study, loaded.texts, loaded.logo)
    if DRAWN & set(formats):
        _pages(document, formats, rendered)
    if "xlsx" in formats:
        from fourfold.writers.workbook import to_xlsx

        rendered.files["tables.xlsx"] = to_xlsx(document)
    rendered.warnings = list(dict.fromkeys(rendered.warnings))
    return rendered
