"""Setting the pages in a second process, while this one makes the workbook."""

import pickle
from collections.abc import Collection
from concurrent.futures import Executor, Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress

from fourfold.errors import KILLED, MachineError
from fourfold.results.study_results import StudyResults
from fourfold.sources.loading import Loaded
from fourfold.spec.report import Engine
from fourfold.writers.formats import DRAWN
from fourfold.writers.renderer import Rendered, Renderer


def _warm_up(engine: Engine) -> None:
    from fourfold.writers import pdf

    pdf.warm_up(engine)


def _render_packed(arguments: bytes) -> Rendered:
    """The pool would pack them in a thread, which has to take turns with the making of the workbook."""
    return Renderer().render(*pickle.loads(arguments))


class RendererBeside(Renderer):
    def __init__(self, executor: Executor, ready: Future[None]) -> None:
        self._executor, self._preparations = executor, [ready]

    def expect(self, engine: Engine) -> None:
        with suppress(BrokenProcessPool):  # `render` reports it
            self._preparations.append(self._executor.submit(_warm_up, engine))

    def render(self, loaded: Loaded, results: StudyResults, formats: Collection[str]) -> Rendered:
        try:
            drawn = self._executor.submit(_render_packed, pickle.dumps((loaded, results, DRAWN & set(formats))))
            rendered = super().render(loaded, results, set(formats) - DRAWN)
            for preparation in self._preparations:
                preparation.result()
            return Rendered(rendered.files | drawn.result().files, rendered.warnings + drawn.result().warnings)
        except BrokenProcessPool:
            raise MachineError(KILLED) from None
