"""The command line."""

import gc
import io
import os
import sys

from fourfold.cli import imports


def main() -> None:
    # Our matrices are tiny: threads would only cost start-up time, and compete with the second process.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing and page layout make millions of objects and little garbage.
    gc.set_threshold(500_000, 20, 100)
    imports.spare_unused()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    from fourfold.cli.commands import app

    try:
        app(prog_name="fourfold")
    finally:
        gc.freeze()  # or Python would spend a fifth of a second collecting on its way out
