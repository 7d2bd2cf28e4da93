"""The PDF, by whichever engine is asked for or loads."""

from collections.abc import Mapping
from dataclasses import dataclass

from fourfold.errors import MachineError
from fourfold.spec.report import Engine, ReportOptions
from fourfold.writers import html

WEASYPRINT, TYPST = "WeasyPrint", "Typst"


@dataclass(frozen=True)
class Choice:
    name: str
    notice: str | None = None


def choose(engine: Engine) -> Choice:
    """It loads the engine too."""
    if engine != "typst":
        from fourfold.writers import weasy

        try:
            weasy.prepare()
            return Choice(WEASYPRINT)
        except MachineError:
            if engine == "weasyprint":
                raise
    from fourfold.writers import typesetting

    typesetting.prepare()
    return Choice(TYPST, "WeasyPrint does not load here, so Typst set the PDF." if engine == "auto" else None)


def to_pdf(
    page: str, drawings: Mapping[int, str], identifier: str, engine: Choice, options: ReportOptions
) -> tuple[bytes, list[str]]:
    """With its warnings. `page` has places kept for the `drawings`."""
    if engine.name == WEASYPRINT:
        from fourfold.writers import weasy

        return weasy.to_pdf(html.for_print(page, drawings), identifier, whole_fonts=options.whole_fonts)
    from fourfold.writers import reading, typesetting

    content, warnings = typesetting.to_pdf(reading.read(page), drawings, options)
    if options.whole_fonts:
        warnings.append("Typst embeds only the characters that are used. For whole_fonts, use WeasyPrint.")
    return content, [*filter(None, [engine.notice]), *warnings]


def warm_up(engine: Engine) -> None:
    """Either engine loads much of itself only when it sets its first page."""
    page = "<title>-</title><style>p { font-family: 'Fourfold Text' }</style><p>A <b>first</b> <i>page</i></p>"
    to_pdf(page, {}, "0", choose(engine), ReportOptions.model_construct())
