"""Printing: tables and a progress bar on a terminal, and plain lines anywhere else."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TextIO

from fourfold.cli.outcome import Listing, Outcome

_PATIENCE = 0.5
# Text from a data file must not steer the terminal.
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\xa0]")
_PLAIN = str.maketrans({"≥": ">=", "≤": "<=", "−": "-", "–": "-", "“": '"', "”": '"', "’": "'", "…": "..."})


def _safe(text: str) -> str:
    return _CONTROLS.sub(" ", text).translate(_PLAIN)


def _draw(listing: Listing) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(title=Text(_safe(listing.title), "bold"), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for header in listing.headers:
        table.add_column(Text(_safe(header)), overflow="fold")
    for row in listing.rows:
        usual = "bold" if len(row) == 1 else ""
        table.add_row(*(Text(_safe(cell), {"Met": "green", "Not met": "bold red"}.get(cell, usual)) for cell in row))
    Console().print(table)


def _lines(listing: Listing) -> Iterator[str]:
    yield f"{listing.title}:"
    for first, *rest in listing.rows:
        cells = [
            f"{header}: {cell}"
            for header, cell in zip(listing.headers[1:], rest, strict=False)
            if cell not in ("", "–")
        ]
        yield f"  {first}: {rest[0]}" if len(rest) == 1 else "  " + " | ".join([first, *cells])


def _print_output(output: Sequence[str | Listing]) -> None:
    for item in output:
        if isinstance(item, Listing) and sys.stdout.isatty():
            _draw(item)
        else:
            print(_safe("\n".join(_lines(item)) if isinstance(item, Listing) else item), flush=True)


def _give_up_on(stream: TextIO) -> None:
    """Or Python would try again on its way out, and change the exit code."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def show(outcome: Outcome, *, quiet: bool = False) -> None:
    """A full log or a closed pipe does not undo the work, so the exit code goes on telling what was done."""
    errors = list(outcome.errors)
    try:
        _print_output([] if quiet else outcome.output)
    except OSError as error:
        _give_up_on(sys.stdout)
        errors.append(f"Warning: the summary could not be printed: {error.strerror}.")
    try:
        for line in errors:
            print(_safe(line), file=sys.stderr, flush=True)
    except OSError:  # there is nowhere left to say so
        _give_up_on(sys.stderr)


@contextmanager
def progress_bar(*, quiet: bool = False) -> Iterator[Callable[[str, int, int], None]]:
    """A function to tell what is being done, how many steps were just finished, and of how many (0 if unknown).

    The bar appears only on a terminal, and only once the work has proved slow.
    """
    if quiet or not sys.stderr.isatty():
        yield lambda *_: None
        return
    started, state = time.monotonic(), dict[str, Any](label=None)
    with ExitStack() as stack:

        def advance(label: str, steps: int, total: int) -> None:
            fresh = label != state["label"] or state["done"] >= total
            state.update(label=label, done=steps + (0 if fresh else state["done"]))
            if time.monotonic() - started < _PATIENCE:
                return
            if "bar" not in state:
                from rich.console import Console
                from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

                columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
                state["bar"] = stack.enter_context(Progress(*columns, console=Console(stderr=True), transient=True))
            if fresh or "task" not in state:
                if "task" in state:
                    state["bar"].remove_task(state["task"])
                state["task"] = state["bar"].add_task(_safe(label), total=total or None)
            state["bar"].update(state["task"], completed=state["done"])

        yield advance
