"""The report's files, as bytes. Each library is imported only if a format needs it."""

import re
from collections.abc import Collection, Mapping

from fourfold.kinds.registry import KINDS
from fourfold.report import typeface
from fourfold.report.document import Document
from fourfold.report.model.figure import Figure
from fourfold.report.templating import Templates
from fourfold.report.view import Study
from fourfold.results.study_results import StudyResults
from fourfold.sources.loading import Loaded
from fourfold.writers import html, pdf
from fourfold.writers.formats import DRAWN
from fourfold.writers.renderer import Rendered


def prepare() -> None:
    """Load what `render` will need; a second process does this while the first computes."""
    Templates().load_all()
    typeface.width_of("0")
    for kind in KINDS.values():
        _ = kind.present


def _file_name(figure: Figure) -> str:
    """Only letters and digits of a caption reach a file's name."""
    words = re.findall(r"[a-z0-9]+", figure.caption.lower())
    return "-".join([f"figures/figure-{figure.number:02}", *words])[:64].rstrip("-")


def _pictures(drawings: Mapping[int, str]) -> dict[int, bytes]:
    from fourfold.writers.typesetting import to_pngs

    return dict(zip(drawings, to_pngs(list(drawings.values())), strict=True))


def _pages(document: Document, loaded: Loaded, formats: Collection[str], engine: pdf.Choice | None) -> Rendered:
    rendered, options = Rendered(), document.spec.report
    drawings = {figure.number: figure.draw().as_svg(options.colour) for figure in document.figures}
    pictures = _pictures(drawings) if {"png", "docx"} & set(formats) else {}
    for figure in document.figures:
        if "svg" in formats:
            rendered.files[f"{_file_name(figure)}.svg"] = drawings[figure.number].encode()
        if "png" in formats:
            rendered.files[f"{_file_name(figure)}.png"] = pictures[figure.number]
    if "html" in formats:
        rendered.files["report.html"] = html.for_screen(document.page("screen"), drawings).encode()
    if engine:
        digest = document.results.provenance.digest
        rendered.add("report.pdf", *pdf.to_pdf(document.page("pdf"), drawings, digest, engine, options))
        if engine.name == pdf.TYPST and any(name.endswith(".css") for name in loaded.templates):
            rendered.warnings.append("Typst does not apply the house CSS. [report] colour applies to every format.")
    if "docx" in formats:
        from fourfold.writers.word.document import to_docx

        rendered.add("report.docx", *to_docx(document.page("print"), drawings, pictures, options, loaded.word_template))
    return rendered


def render(loaded: Loaded, results: StudyResults, formats: Collection[str]) -> Rendered:
    if not {"xlsx", *DRAWN} & set(formats):
        return Rendered()
    engine = pdf.choose(loaded.spec.report.engine) if "pdf" in formats else None
    study = Study(loaded.spec, results, templates=Templates(loaded.templates))
    document = Document(study, loaded.texts, loaded.logo, engine.name if engine else "")
    rendered = _pages(document, loaded, formats, engine) if DRAWN & set(formats) else Rendered()
    if "xlsx" in formats:
        from fourfold.writers.workbook import to_xlsx

        rendered.files["tables.xlsx"] = to_xlsx(document)
    return rendered
