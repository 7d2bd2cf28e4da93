"""An archive's index. Its sentences are in the template; this gives it names, figures and small charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from fourfold.report import formatting
from fourfold.report.archive.status import Status, counterpart, statuses
from fourfold.report.document import for_medium
from fourfold.report.parts import verdicts
from fourfold.report.templating import Templates
from fourfold.report.wording import Wording
from fourfold.results.criteria import Outcome
from fourfold.results.history import ArchivedRun, Standing

_MOST_CHARTED = 36


@dataclass(frozen=True)
class Point:
    """`x`, `y` and `goal` run from 0 to 1, rightwards and upwards. There is no `y` for what could not be estimated."""

    run: ArchivedRun
    outcome: Outcome
    x: float
    y: float | None
    goal: float


@dataclass(frozen=True)
class Chart:
    """`low` and `high` label the ends of its scale."""

    points: list[Point]
    low: str
    high: str


def _finite(outcome: Outcome) -> float | None:
    return outcome.value if outcome.value is not None and math.isfinite(outcome.value) else None


def _chart(status: Status, standing: Standing) -> Chart:
    """The template draws it."""
    runs = status.runs[-_MOST_CHARTED:]
    found = [
        (place, run, other.outcome)
        for place, run in enumerate(runs)
        if not run.damaged and (other := counterpart(standing, run.summary))
    ]
    values = [value for *_, outcome in found for value in (_finite(outcome), outcome.goal) if value is not None]
    low, high = min(values), max(values)

    def height(value: float) -> float:
        return (value - low) / (high - low) if high > low else 0.5

    points = []
    for place, run, outcome in found:
        value, x = _finite(outcome), (place + 0.5) / len(runs)
        points.append(Point(run, outcome, x, None if value is None else height(value), height(outcome.goal)))
    scale = verdicts.scale_of(standing.outcome)
    return Chart(points, *(formatting.with_unit(end, scale) for end in (low, high)))


def archive_index(runs: Sequence[ArchivedRun]) -> bytes:
    """`runs` are in order of time."""
    templates = Templates()
    say = Wording(templates, ["wording/criteria.html", "wording/common.html"], {})
    helpers = {
        "statistic": lambda record: say("statistic", record=record),
        "goal": partial(verdicts.goal, say),
        "result": verdicts.result,
        "chart": _chart,
    }
    page = templates.render("other/archive.html", {"studies": statuses(runs), "newest": runs[-1], **helpers})
    return for_medium(page, "screen").encode()
