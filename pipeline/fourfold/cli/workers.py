"""Other processes: one that loads the renderer while this one computes, or several that each take whole specs."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Collection, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING

from fourfold.writers.formats import DRAWN

if TYPE_CHECKING:
    from fourfold.writers.render import Renderer


def _serve_parent() -> None:
    """The parent alone answers Ctrl-C, and no worker outlives it, however it dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


@contextmanager
def pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    # Forking is safe, and quickest, because no library has been loaded or has started a thread yet.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    executor = ProcessPoolExecutor(workers, context, _serve_parent)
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
