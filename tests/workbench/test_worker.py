"""The process that computes, when it will not answer."""

import multiprocessing
import os
import queue
import signal
import sys

import pytest

from browsing import PATIENCE
from fourfold.api import Job
from fourfold.errors import KILLED
from fourfold.workbench.tasks import Ending, Page, Stopped
from fourfold.workbench.worker import Worker


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.thorough
def test_a_worker_that_hangs_or_dies_is_replaced(small_study):
    others, told, worker = set(multiprocessing.active_children()), queue.SimpleQueue(), Worker()

    def submit():
        worker.submit(Job(small_study), lambda message: isinstance(message, Ending) and told.put(message))

    def signal_it(number):
        (process,) = set(multiprocessing.active_children()) - others
        os.kill(process.pid, number)

    try:
        submit()
        assert b"A study" in told.get(timeout=PATIENCE).html
        signal_it(signal.SIGSTOP)
        submit()
        with pytest.raises(queue.Empty):
            told.get(timeout=0.3)
        worker.cancel()
        submit()
        assert [type(told.get(timeout=PATIENCE)) for _ in range(2)] == [Stopped, Page]
        signal_it(signal.SIGSTOP)
        submit()
        with pytest.raises(queue.Empty):
            told.get(timeout=0.3)
        signal_it(signal.SIGKILL)
        assert told.get(timeout=PATIENCE).problems[0].found == KILLED
    finally:
        worker.close()
    assert set(multiprocessing.active_children()) == others
