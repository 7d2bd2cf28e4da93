"""The open spec, and what is known of it: kept in step with the disk, and with the worker."""

import itertools
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from fourfold.api import Job
from fourfold.errors import InputError, Problem
from fourfold.sources.fence import Fence
from fourfold.sources.inputs import Inputs
from fourfold.workbench import reach
from fourfold.workbench.spec_file import OutOfStepError, SpecFile
from fourfold.workbench.tasks import Ending, Failed, Findings, Message, Page, Step, Written
from fourfold.workbench.worker import Worker

_SECONDS_BETWEEN_LOOKS, _MOST_UNDONE = 0.25, 100
# Shared by all benches, so that a page left open on one spec is never in step with another.
_numbers = itertools.count(1)


@dataclass(frozen=True)
class Preview:
    """`findings` and `page` are the last good ones. `step` is None once the work has ended."""

    findings: Findings | None = None
    page: bytes | None = None
    page_number: int = 0
    problems: tuple[Problem, ...] = ()
    step: Step | None = None


@dataclass(frozen=True)
class Run:
    step: Step | None = None
    ending: Ending | None = None
    is_current: bool = True


@dataclass(frozen=True)
class State:
    """`revision` changes with the spec's text, `edition` with anything that the forms show, and `tick` with all."""

    text: str
    revision: int
    edition: int = 0
    tick: int = 0
    can_undo: bool = False
    preview: Preview = Preview()
    run: Run | None = None


class Bench:
    def __init__(self, file: SpecFile, fence: Fence, worker: Worker) -> None:
        self.file, self.fence, self.out = file, fence, Path("output") / file.path.stem
        self.number, self.is_open = next(_numbers), True
        self.state = State(file.text, self.number)
        self._worker, self._changed, self._earlier = worker, threading.Condition(), deque[str](maxlen=_MOST_UNDONE)
        self._named, self._stamp, self._renewal = list[str](), reach.Stamp(), 0
        self._unreadable: tuple[Problem, ...] = ()
        with self._changed:
            self._renew()
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def inputs(self) -> Inputs:
        return Inputs(self.file.path.parent, self.fence)

    def _publish(self, state: State, *, to_forms: bool = True) -> None:
        tick = next(_numbers)
        self.state = replace(state, tick=tick, edition=tick if to_forms else state.edition)
        self._changed.notify_all()

    def state_after(self, tick: int, seconds: float) -> State:
        with self._changed:
            self._changed.wait_for(lambda: self.state.tick != tick or not self.is_open, seconds)
            return self.state

    def close(self) -> None:
        with self._changed:
            self.is_open = False
            self._worker.cancel()
            self._changed.notify_all()

    def _renew(self) -> None:
        """The spec or its files have changed."""
        state, self._renewal = self.state, next(_numbers)
        self._worker.cancel()
        self._named = reach.patterns(self.file.text)
        self._stamp = reach.stamp(self.inputs, self._named)
        preview = replace(state.preview, step=Step("Reading the spec"))
        if self._unreadable:
            preview = replace(preview, step=None, problems=self._unreadable)
        else:
            self._worker.submit(Job(self.file.path, fence=self.fence), partial(self._previewed, self._renewal))
        revision = state.revision if state.text == self.file.text else next(_numbers)
        run = state.run and replace(state.run, is_current=False)
        self._publish(State(self.file.text, revision, can_undo=bool(self._earlier), preview=preview, run=run))

    def _previewed(self, renewal: int, message: Message) -> None:
        with self._changed:
            if renewal != self._renewal:
                return
            preview = self.state.preview
            match message:
                case Step():
                    preview = replace(preview, step=message)
                case Findings():
                    preview = replace(preview, findings=message, problems=())
                case Page(html):
                    preview = replace(preview, page=html, page_number=renewal, step=None)
                case Failed(problems):
                    preview = replace(preview, problems=problems, step=None)
            self._publish(replace(self.state, preview=preview), to_forms=isinstance(message, Findings | Failed))

    def _look_at_spec(self) -> None:
        before, self._unreadable = self._unreadable, ()
        try:
            has_changed = self.file.reload()
        except InputError as error:
            has_changed, self._unreadable = False, error.problems
        if has_changed:
            self._earlier.clear()  # to undo now would undo what was done elsewhere
        if has_changed or before != self._unreadable:
            self._renew()

    def _watch(self) -> None:
        """By looking, since network drives send no notice of a change."""
        while True:
            started, named = time.monotonic(), self._named
            stamp = reach.stamp(self.inputs, named)
            time_taken = time.monotonic() - started
            with self._changed:
                if not self.is_open:
                    return
                if named is self._named and stamp != self._stamp:
                    self._renew()
                self._look_at_spec()
            time.sleep(max(_SECONDS_BETWEEN_LOOKS, 10 * time_taken))

    def _require_in_step(self, revision: int) -> None:
        self._look_at_spec()
        if self._unreadable:
            raise InputError(*self._unreadable)
        if revision != self.state.revision or not self.is_open:
            raise OutOfStepError

    def change(self, revision: int, edit: Callable[[str], str]) -> int:
        """Saves what `edit` makes of the text of that revision, and returns the new one."""
        with self._changed:
            self._require_in_step(revision)
            before = self.file.text
            if (text := edit(before)) != before:
                self.file.save(text)
                self._earlier.append(before)
                self._renew()
            return self.state.revision

    def undo(self, revision: int) -> int:
        with self._changed:
            self._require_in_step(revision)
            if self._earlier:
                self.file.save(self._earlier[-1])
                self._earlier.pop()
                self._renew()
            return self.state.revision

    def run(self, revision: int) -> int:
        with self._changed:
            self._require_in_step(revision)
            if not (self.state.run and self.state.run.step):
                command = ("fourfold", "open", str(self.file.path))
                job = Job(self.file.path, self.out, command=command, named_after_spec=True, fence=self.fence)
                self._worker.submit(job, self._ran)
                self._publish(replace(self.state, run=Run(Step("Waiting to run"))))
            return revision

    def _ran(self, message: Message) -> None:
        with self._changed:
            assert self.state.run
            if isinstance(message, Step):
                self._publish(replace(self.state, run=replace(self.state.run, step=message)), to_forms=False)
            elif isinstance(message, Ending):
                self._publish(replace(self.state, run=replace(self.state.run, step=None, ending=message)))

    @property
    def downloads(self) -> dict[str, bytes]:
        """Only while they are of the spec and the data as they now are."""
        run = self.state.run
        return run.ending.downloads if run and run.is_current and isinstance(run.ending, Written) else {}
