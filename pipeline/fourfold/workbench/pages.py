"""The workbench's own templates, and what they are given."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import get_args

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from fourfold.common import limits
from fourfold.common.text import counted
from fourfold.errors import InputError
from fourfold.results.statistics import STATISTICS
from fourfold.spec.measures import Period
from fourfold.spec.narrative import Narrative
from fourfold.workbench import changes, pointing
from fourfold.workbench.bench import Bench, State
from fourfold.workbench.forms import Forms
from fourfold.workbench.spec_text import SpecText
from fourfold.workbench.surveyor import Surveyor

FOLDER = Path(__file__).parent


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(FOLDER / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "counted": counted,
        "thousands": "{:,}".format,
        "json": json.dumps,
        # Any name in a spec or a file can so stand in an id.
        "id": lambda parts: "c" + hashlib.sha256(repr(parts).encode()).hexdigest()[:12],
    }
    environment.globals |= {
        "statistics": STATISTICS,
        "passages": list(Narrative.model_fields),
        "periods": get_args(Period),
        "typed_for": changes.typed_for,
        "pointing": pointing,
        "most_bytes": limits.UPLOAD_BYTES,
    }
    return environment


def page(template: str, **variables: object) -> str:
    return _environment().get_template(template).render(variables)


def panels(bench: Bench, state: State, surveyor: Surveyor) -> str:
    """The parts of the page that follow the spec. There are no forms for a text that is not TOML."""
    try:
        spec = SpecText(state.text)
    except InputError:  # it is among the preview's problems
        forms = None
    else:
        forms = Forms(spec, surveyor.survey(spec, bench.inputs))
    tables = [table for stack in (forms.survey.stacks if forms else ()) for table in stack.tables]
    return page("panels.html", bench=bench, state=state, findings=state.preview.findings, forms=forms, tables=tables)
