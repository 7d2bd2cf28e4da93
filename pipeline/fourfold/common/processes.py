"""What every process of the command does before its work."""

import gc
import multiprocessing
import os
import signal
import threading

from fourfold.common import imports


def tune() -> None:
    # Our matrices are tiny: threads would only cost start-up time, and compete with the second process.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator keeps what it frees from NumPy, which adds a tenth or more to the peak of a large study.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Importing and page layout make millions of objects and little garbage.
    gc.set_threshold(500_000, 20, 100)
    imports.spare_unused()


def serve_parent() -> None:
    """The parent alone answers Ctrl-C, and no worker outlives it, however it dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()
