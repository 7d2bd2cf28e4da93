"""The process that computes. It stays loaded between changes, and is replaced if it will not stop in time."""

import itertools
import multiprocessing
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from fourfold.api import Job
from fourfold.errors import KILLED, Problem
from fourfold.workbench import worker_main
from fourfold.workbench.tasks import Ending, Failed, Message, Step, Stopped

# In seconds. To start afresh takes about as long as the first.
_PATIENCE, _TO_FINISH_WRITING, _GLANCE = 2.0, 10.0, 0.1


@dataclass(frozen=True)
class _Order:
    number: int
    job: Job
    tell: Callable[[Message], None]


class Worker:
    def __init__(self) -> None:
        # Not forked, since the server has threads.
        self._context = multiprocessing.get_context("spawn")
        self._first_wanted = self._context.RawValue("q", 0)
        self._numbers, self._orders = itertools.count(1), queue.SimpleQueue[_Order | None]()
        self._is_closing = False
        self._start()
        self._thread = threading.Thread(target=self._take_orders, daemon=True)
        self._thread.start()

    def _start(self) -> None:
        self._connection, theirs = self._context.Pipe()
        self._process = self._context.Process(target=worker_main.main, args=(theirs, self._first_wanted))
        self._process.start()
        theirs.close()
        self._is_loaded = False

    def _kill(self) -> None:
        self._process.kill()
        self._process.join()
        self._connection.close()

    def cancel(self) -> None:
        """All that has been submitted so far."""
        self._first_wanted.value = next(self._numbers)

    def submit(self, job: Job, tell: Callable[[Message], None]) -> None:
        """`tell` is called from another thread, the last time with an `Ending`."""
        self._orders.put(_Order(next(self._numbers), job, tell))

    def close(self) -> None:
        self._is_closing = True
        self.cancel()
        self._orders.put(None)
        self._thread.join(_TO_FINISH_WRITING)
        self._process.kill()
        self._process.join()

    def _take_orders(self) -> None:
        while order := self._orders.get():
            order.tell(Stopped() if self._is_cancelled(order) else self._carry_out(order))

    def _is_cancelled(self, order: _Order) -> bool:
        return bool(self._first_wanted.value > order.number)

    def _carry_out(self, order: _Order) -> Ending:
        if not self._process.is_alive():
            self._kill()
            self._start()
        with suppress(EOFError, OSError):  # it has died
            self._connection.send((order.number, order.job))
            return self._follow(order)
        self._kill()
        return Failed((Problem("fourfold", KILLED),))

    def _follow(self, order: _Order) -> Ending:
        last_wanted, must_finish = time.monotonic(), False
        while True:
            if self._connection.poll(_GLANCE):
                message, self._is_loaded = self._connection.recv(), True
                if isinstance(message, Ending):
                    return message
                must_finish |= isinstance(message, Step) and message.must_finish
                order.tell(message)
            elif self._is_closing and not must_finish:
                return Stopped()
            if must_finish or not self._is_loaded or not self._is_cancelled(order):
                last_wanted = time.monotonic()
            elif time.monotonic() - last_wanted > _PATIENCE:
                self._kill()
                return Stopped()
