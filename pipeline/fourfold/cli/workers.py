"""Other processes: one that loads the renderer while this one computes, or several that each take whole specs."""

import multiprocessing
import sys
from collections.abc import Collection, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING

from fourfold.common.processes import serve_parent
from fourfold.writers.formats import DRAWN

if TYPE_CHECKING:
    from fourfold.writers.renderer import Renderer


@contextmanager
def pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    # Forking is safe, and quickest, because no library has been loaded or has started a thread yet.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    executor = ProcessPoolExecutor(workers, context, serve_parent)
    try:
        yield executor
    finally:
        for child in multiprocessing.active_children():
            child.kill()
        executor.shutdown(cancel_futures=True)


def _prepare() -> None:
    from fourfold.writers.render import prepare

    prepare()


@contextmanager
def renderer(formats: Collection[str], jobs: int) -> Iterator["Renderer | None"]:
    if jobs < 2 or not DRAWN & set(formats):
        yield None
        return
    with pool(1) as executor:
        ready = executor.submit(_prepare)
        from fourfold.cli.beside import RendererBeside

        yield RendererBeside(executor, ready)
