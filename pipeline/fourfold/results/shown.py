"""An analysis's `show` must name statistics that it gives."""

from collections.abc import Sequence

from fourfold.common.text import hint, quote
from fourfold.errors import InputError, Problem
from fourfold.results.record import Record
from fourfold.spec.analysis import agreement_name
from fourfold.spec.messages import Locator
from fourfold.spec.study import Spec


def check(spec: Spec, records: Sequence[Record], locator: Locator) -> None:
    problems = []
    for index, analysis in enumerate(spec.analyses):
        given = (
            list(dict.fromkeys(one.statistic for one in records if one.analysis == analysis.name))
            if analysis.show
            else []
        )
        for name in analysis.show:
            if name not in given and agreement_name(name) not in given:
                where = locator.place(("analyses", index, "show"))
                problems.append(Problem(where, f"this analysis does not give {quote(name)}", hint(name, given)))
    if problems:
        raise InputError(*problems)
