"""What the worker process does: the preview and the run, each through the same calls as the command."""

import gc
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from typing import Any

from fourfold import api
from fourfold.errors import InputError, Problem, fault
from fourfold.report import stard
from fourfold.report.parts import fourfolds, headlines, verdicts
from fourfold.results.statistics import STATISTICS
from fourfold.stats import threads
from fourfold.writers import render

WORD = "report.docx"
_DOWNLOADS = ("report.pdf", WORD, "tables.xlsx")
_MOST_TABLES, _SECONDS_BETWEEN_STEPS = 50, 0.1


@dataclass(frozen=True)
class Step:
    """`total` is 0 if it is not known. A step that `must_finish` is writing files."""

    label: str
    done: int = 0
    total: int = 0
    must_finish: bool = False


@dataclass(frozen=True)
class Fourfold:
    """A 2×2 table, as the report prints it. Each cell and note comes with its footnote's letter."""

    test: str
    caption: str
    spanners: list[tuple[str | None, int]]
    headers: list[str]
    rows: list[list[tuple[str, str]]]
    notes: list[tuple[str, str]]


@dataclass(frozen=True)
class Findings:
    """`statistics` has, for each analysis, those that a criterion could judge as they stand."""

    tables: list[Fourfold]
    verdict: str | None
    sentence: str
    items: dict[str, stard.Item]
    gaps: list[stard.Item] | None
    statistics: dict[str, list[str]]


@dataclass(frozen=True)
class Page:
    html: bytes


@dataclass(frozen=True)
class Written:
    downloads: dict[str, bytes]
    notices: list[str]


@dataclass(frozen=True)
class Failed:
    problems: tuple[Problem, ...]


@dataclass(frozen=True)
class Stopped:
    """A newer change made the work pointless."""


Ending = Page | Written | Failed | Stopped
Message = Step | Findings | Ending


class _CancelledError(Exception):
    pass


def _tables(done: api.Done) -> list[Fourfold]:
    found = []
    for row in [row for row in headlines.gather(done.study) if row.counted][:_MOST_TABLES]:
        assert row.counted
        table = fourfolds.table(row.counted, row.test, [row.records[name] for name in headlines.statistics_of([row])])
        cells = [
            [(cell.text, table.mark(cell.note) if cell.note else "") for cell in line.cells] for line in table.rows
        ]
        notes = [*((remark, "") for remark in table.remarks), *table.marks.items()]
        found.append(Fourfold(row.test, table.caption, table.spanners, table.headers, cells, notes))
    return found


def _findings(done: api.Done) -> Findings:
    study, texts, statistics = done.study, done.loaded.texts, dict[str, dict[str, None]]()
    for record in done.results.records:
        is_a_figure = STATISTICS[record.statistic].scale not in ("test", "count")
        if is_a_figure and not (record.group or record.at or record.versus):
            statistics.setdefault(record.analysis, {})[record.statistic] = None
    asks_for_stard = study.is_stard_report or study.spec.report.require_complete
    return Findings(
        _tables(done),
        done.results.verdict,
        verdicts.sentence(study),
        {item.key: item for item in stard.items(study, texts)} if study.follows_stard else {},
        stard.gaps(study, texts) if asks_for_stard else None,
        {analysis: list(names) for analysis, names in statistics.items()},
    )


class _Task:
    def __init__(self, send: Callable[[Message], None], is_cancelled: Callable[[], bool]) -> None:
        self._send, self._is_cancelled = send, is_cancelled
        self._step, self._told = Step(""), time.monotonic()

    def _go_on(self) -> None:
        if self._is_cancelled():
            raise _CancelledError

    def _progress(self, label: str, steps: int, total: int) -> None:
        self._go_on()
        is_new = label != self._step.label or self._step.done >= total
        self._step = Step(label, steps + (0 if is_new else self._step.done), total)
        if total == 0 or time.monotonic() - self._told > _SECONDS_BETWEEN_STEPS:
            self._send(self._step)
            self._told = time.monotonic()

    def _preview(self, job: api.Job) -> Page:
        done = api.execute(job, self._progress)
        self._progress("Making the report", 0, 0)
        self._send(_findings(done))
        return Page(render.render(done.loaded, done.results, ["html"]).files["report.html"])

    def _run(self, job: api.Job) -> Written:
        """The Word file is offered, but stays out of the folder, which is then just what the command would write."""
        done = api.execute(replace(job, formats={*job.formats, "docx"}), self._progress)
        self._send(Step("Writing the files", must_finish=True))
        self._go_on()
        files = {name: content for name, content in done.files.items() if name != WORD}
        notices = api.write(job, replace(done, files=files)).notices
        return Written({name: done.files[name] for name in _DOWNLOADS}, notices)

    def carry_out(self, job: api.Job) -> Ending:
        try:
            with threads.using(os.cpu_count() or 1):
                return self._run(job) if job.out else self._preview(job)
        except _CancelledError:
            return Stopped()
        except InputError as error:
            return Failed(error.problems)
        except Exception as error:  # noqa: BLE001 (shown as the fault it is, so that the page goes on)
            return Failed((Problem("fourfold", fault(error)),))


def serve(connection: Connection, first_wanted: Any) -> None:
    """Tasks are numbered, and those before `first_wanted.value` are cancelled."""
    from fourfold import study  # noqa: F401 (so that the first task does not wait for the libraries)

    render.prepare()
    gc.freeze()
    connection.send(Step("Starting"))
    while True:
        number, job = connection.recv()
        task = _Task(connection.send, lambda number=number: first_wanted.value > number)  # type: ignore[misc]
        connection.send(task.carry_out(job))
        gc.collect()
