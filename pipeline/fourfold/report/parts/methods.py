"""The statistical methods, written from the `method` of the records that were really computed."""

import re
from typing import Any

from markupsafe import Markup, escape

from fourfold.common.text import lower_first
from fourfold.report.parts.citations import Bibliography
from fourfold.report.view import Study, View
from fourfold.results.statistics import STATISTICS


def cited(text: str, bibliography: Bibliography) -> Markup:
    """Our own sentences, with each [key] made a numbered link."""

    def link(match: re.Match[str]) -> str:
        if not bibliography.knows(match[1]):
            return match[0]
        if not bibliography.is_printed:
            return ""
        number = bibliography.number(match[1])
        return f'\xa0<a href="#reference-{number}">[{number}]</a>'

    return Markup(re.sub(r" \[([a-z-]+)\]", link, str(escape(text))))


def guidance(study: Study, bibliography: Bibliography) -> Markup:
    return cited(study.wording("methods")("guidance"), bibliography)


def _statistics_by_method(view: View[Any]) -> dict[str, list[str]]:
    used: dict[str, dict[str, None]] = {}
    for record in view.records:
        for method in record.methods if view.shows(record.statistic) else ():
            named_for = view.kind.methods_named_for.get(method)
            if named_for is None or record.statistic in map(view.named, named_for):
                used.setdefault(method, {})[record.statistic] = None
    return {method: list(statistics) for method, statistics in used.items()}


def paragraph(view: View[Any], bibliography: Bibliography) -> Markup:
    """A method's sentence is the block `method_<name>`, in the kind's template or in the shared wording."""
    say = view.wording_with("methods")
    sentences = [say("methods_opening")]
    for method, statistics in _statistics_by_method(view).items():
        labels = [lower_first(STATISTICS[name].label) for name in statistics]
        all_shares = all(STATISTICS[name].scale == "percent" for name in statistics)
        these = say("these", method=method, statistics=statistics, labels=labels, all_shares=all_shares)
        sentences.append(say(f"method_{method.replace('-', '_')}", these=these, labels=labels))
    sentences += [say("methods_closing"), say("own_confidence")]
    return cited(view.worded(" ".join(dict.fromkeys(filter(None, sentences)))), bibliography)
