"""Where the worker process starts, before any library is imported."""

from multiprocessing.connection import Connection
from typing import Any

from fourfold.common import processes


def main(connection: Connection, first_wanted: Any) -> None:
    processes.serve_parent()
    processes.tune()
    from fourfold.workbench import tasks

    try:
        tasks.serve(connection, first_wanted)
    except (EOFError, ConnectionError):  # the server has gone
        return
