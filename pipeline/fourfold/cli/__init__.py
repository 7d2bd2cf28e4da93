"""The command line."""

import gc
import io
import sys

from fourfold.common import processes


def main() -> None:
    processes.tune()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    from fourfold.cli.commands import app

    try:
        app(prog_name="fourfold")
    finally:
        gc.freeze()  # or Python would spend a fifth of a second collecting on its way out
