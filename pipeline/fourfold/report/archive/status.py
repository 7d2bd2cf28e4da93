"""How a study in an archive stands: whether it needs attention, and what changed since the run before."""

import datetime
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from fourfold.results.history import ArchivedRun, Standing, Summary
from fourfold.results.shrinkage import Shrinkage, shrinkages
from fourfold.results.stored import key_of

_DAY = datetime.timedelta(days=1)
# The usual gap between a study's runs is the median of the last few, and needs at least two.
_GAPS = 8


def _key(standing: Standing) -> tuple[str, ...]:
    outcome = standing.outcome
    return key_of(outcome.record), outcome.check, outcome.relation, outcome.label or ""


def _time(run: ArchivedRun) -> datetime.datetime:
    return datetime.datetime.fromisoformat(run.time)


def counterpart(standing: Standing, summary: Summary | None) -> Standing | None:
    """The same criterion in another run. Of two that differ only in their goals, the one with this goal."""
    key = _key(standing)
    same = [other for other in (summary.criteria if summary else ()) if _key(other) == key]
    return min(same, key=lambda other: other.outcome.goal != standing.outcome.goal, default=None)


@dataclass(frozen=True)
class Silence:
    """A study has not run for `days`, though it runs about every `usual` days."""

    days: int
    usual: int


@dataclass(frozen=True)
class Status:
    """`runs` are one study's, in order of time. `newest` is the latest run of any study."""

    runs: Sequence[ArchivedRun]
    newest: ArchivedRun

    @property
    def latest(self) -> ArchivedRun:
        return self.runs[-1]

    @cached_property
    def title(self) -> str:
        return next((run.summary.title for run in reversed(self.runs) if run.summary), self.latest.spec)

    @property
    def now(self) -> Summary | None:
        """Nothing is quoted from a damaged run."""
        return None if self.latest.damaged else self.latest.summary

    @cached_property
    def previous(self) -> ArchivedRun | None:
        return next((run for run in reversed(self.runs[:-1]) if run.summary and not run.damaged), None)

    @property
    def before(self) -> Summary | None:
        return self.previous.summary if self.previous else None

    @cached_property
    def damaged(self) -> list[ArchivedRun]:
        return [run for run in self.runs if run.damaged and not run.repeat]

    @cached_property
    def shrunk(self) -> list[Shrinkage]:
        """Since the data last changed, so that rerunning on a short export does not clear the mark."""
        for run in reversed(self.runs):
            if self.now and run.summary and run.summary.data != self.now.data:
                return shrinkages(run.summary, self.now)
        return []

    @cached_property
    def silence(self) -> Silence | None:
        """A run that fails leaves no entry, so a study whose export has broken would go on showing its last verdict."""
        days = sorted({_time(run).date() for run in self.runs})[-_GAPS - 1 :]
        if len(days) < 3:
            return None
        usual = statistics.median_high((later - earlier).days for earlier, later in pairwise(days))
        since = (_time(self.newest) - _time(self.latest)) // _DAY
        # Two more days, or a weekend would count against a study that runs on working days.
        return Silence(since, usual) if since > max(2 * usual, usual + 2) else None

    @property
    def missed(self) -> list[Standing]:
        return [standing for standing in self.now.criteria if not standing.met] if self.now else []

    @property
    def spans_analyses(self) -> bool:
        """Then a statistic's name does not tell its criteria apart."""
        criteria = [standing for summary in (self.before, self.now) if summary for standing in summary.criteria]
        return len({standing.outcome.record.analysis for standing in criteria}) > 1

    @property
    def needs_attention(self) -> bool:
        return bool(self.missed or self.shrunk or self.damaged or self.silence)

    @property
    def urgency(self) -> tuple[bool, ...]:
        """A sort key: the gravest first."""
        return not self.missed, not self.latest.damaged, not self.shrunk, not self.needs_attention

    @property
    def pairs(self) -> list[tuple[Standing | None, Standing]]:
        """Each criterion in the run before, if it had it, and now."""
        return [(counterpart(now, self.before), now) for now in self.now.criteria] if self.now else []

    @property
    def dropped(self) -> list[Standing]:
        return [old for old in self.before.criteria if not counterpart(old, self.now)] if self.before else []

    @property
    def new_cautions(self) -> list[str]:
        if not self.now or not self.before:
            return []
        return [message for code, message in self.now.cautions.items() if code not in self.before.cautions]


def statuses(runs: Sequence[ArchivedRun]) -> list[Status]:
    """`runs` are in order of time. The studies that need attention come first."""
    by_study: dict[str, list[ArchivedRun]] = {}
    for run in runs:
        by_study.setdefault(run.study, []).append(run)
    found = [Status(own, runs[-1]) for own in by_study.values()]
    return sorted(found, key=lambda status: (status.urgency, status.title.casefold(), status.latest.spec))
