"""`[report]`: the layout and the appearance."""

import re
from collections.abc import Iterator
from typing import Literal

from pydantic import model_validator

from fourfold.common.text import quote
from fourfold.spec.base import Flag, Many, Objection, Table, Text, key

Engine = Literal["auto", "weasyprint", "typst"]
Part = Literal[
    "summary",
    "contents",
    "abstract",
    "questions",
    "assumptions",
    "flow",
    "baseline",
    "figures",
    "nomogram",
    "further",
    "checklist",
    "validation",
    "provenance",
    "references",
    "signatures",
]
_NOT_IN_A_DOSSIER: tuple[Part, ...] = ("abstract", "questions", "nomogram", "checklist")
_NOT_IN: dict[str, tuple[Part, ...]] = {
    "stard": (),
    "dossier": _NOT_IN_A_DOSSIER,
    "brief": (*_NOT_IN_A_DOSSIER, "summary", "contents", "assumptions", "flow", "baseline", "figures", "further",
              "validation", "references"),
}  # fmt: skip
_DEFAULTS_OF_A_BRIEF = {"signatures": ["Laboratory director"], "listing": ["discordant"]}


class ReportOptions(Table):
    layout: Literal["stard", "dossier", "brief"] = key(
        "stard for a study report or a paper, dossier for a submission, brief for verifying a kit or a lot", "stard"
    )
    omit: Many[Part] = key("Parts to leave out; criteria, cautions and the count of subjects always stay", ())
    paper: Literal["A4", "letter"] = key("The paper size", "A4")
    colour: Text = key("The colour of headings and figures, in every format", "#0b4a85")
    logo: Text | None = key("A PNG, JPEG or SVG file for the title page")
    draft: Flag = key("Mark every page as a draft, and show in the text which STARD items are missing", False)
    signatures: Many[Text] = key(
        "The roles in the signature block; in a brief, the laboratory director", ("Author", "Reviewer", "Approver")
    )
    flow_diagrams: Many[Text] = key("The tests that get a flow diagram; by default each dataset's first", ())
    listing: Many[Literal["discordant", "excluded"]] = key(
        "List these samples, by identifier; in a brief, the discordant ones", ()
    )
    require_complete: Flag = key("Make a STARD item that is not reported an error", False)
    templates: Text | None = key("A folder of templates that override fourfold's by name")
    word_template: Text | None = key("A .docx file whose styles, header and footer the Word report takes")
    engine: Engine = key("What sets the PDF; auto is WeasyPrint where it loads, and otherwise Typst", "auto")
    whole_fonts: Flag = key("Embed whole fonts in the PDF, not only the characters used", False)

    @model_validator(mode="before")
    @classmethod
    def _with_defaults_of_layout(cls, given: object) -> object:
        return _DEFAULTS_OF_A_BRIEF | given if isinstance(given, dict) and given.get("layout") == "brief" else given

    def objections(self) -> Iterator[Objection]:
        if not re.fullmatch("#[0-9a-fA-F]{6}", self.colour):
            yield "colour", f"{quote(self.colour)} is not a colour", 'Give its six hexadecimal digits, as in "#5b1a63".'

    def holds(self, part: Part) -> bool:
        return part not in self.omit and part not in _NOT_IN[self.layout]
