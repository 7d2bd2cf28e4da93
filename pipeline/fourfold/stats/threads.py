"""Sharing work on arrays among cores. NumPy lets other threads run while it works, so threads are enough."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Items are made one at a time, which is about a quarter of the bootstrap's work, so more threads would only wait.
_MOST = 4
_allowed = ContextVar("threads", default=1)


@contextmanager
def using(cores: int) -> Iterator[None]:
    """Outside this, all work stays on the calling thread."""
    before = _allowed.set(min(cores, _MOST))
    try:
        yield
    finally:
        _allowed.reset(before)


def mapped(work: Callable[[Item], Result], items: Iterator[Item], count: int) -> Iterator[Result]:
    """What `map(work, items)` gives, for `count` items.

    The items are made strictly in turn, so random ones do not depend on the number of threads; and each only when a
    thread is free for it, so memory does not depend on `count`.
    """
    threads = min(_allowed.get(), count)
    if threads < 2:
        yield from map(work, items)
        return
    numbered, turn = enumerate(items), threading.Lock()

    def work_on_next(_: int) -> tuple[int, Result]:
        with turn:
            number, item = next(numbered)
        return number, work(item)

    executor, early, due = ThreadPoolExecutor(threads), dict[int, Result](), 0
    try:
        for number, result in executor.map(work_on_next, range(count)):
            early[number] = result
            while due in early:
                yield early.pop(due)
                due += 1
    finally:
        executor.shutdown(cancel_futures=True)
