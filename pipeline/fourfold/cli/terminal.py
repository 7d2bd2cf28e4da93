"""Printing: aligned tables, and on a terminal colour and a progress bar."""

import os
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import zip_longest
from typing import Any, TextIO

import typer

from fourfold.cli.outcome import Listing, Outcome

_PATIENCE, _WIDTH = 0.5, 120
_FIGURE = re.compile(r"[-+<>]? ?\d|-?$|not estimable")
# Text from a data file must not steer the terminal.
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\xa0]")
_PLAIN = str.maketrans({"≥": ">=", "≤": "<=", "−": "-", "–": "-", "“": '"', "”": '"', "’": "'", "…": "..."})


def _safe(text: str) -> str:
    return _CONTROLS.sub(" ", text).translate(_PLAIN)


def _aligned(listing: Listing) -> list[str]:
    """Columns of figures are flush right. The longest columns of text wrap, until the table fits."""
    rows = [[_safe(cell) for cell in row] for row in (listing.headers, *listing.rows)]
    columns = list(zip(*(row for row in rows if len(row) == len(rows[0])), strict=True))
    are_figures = [
        index > 0 and all(_FIGURE.match(cell) for cell in column[1:]) for index, column in enumerate(columns)
    ]
    widths = [max(map(len, column)) for column in columns]
    room = max(shutil.get_terminal_size((_WIDTH, 24)).columns, 60) - 2 * len(widths) - 1
    # A path is never broken, or it could not be copied.
    least = [max([30, *map(len, " ".join(column).split())]) for column in columns]
    while sum(widths) > room and (wide := [at for at, width in enumerate(widths) if width > least[at]]):
        widths[max(wide, key=widths.__getitem__)] -= 1
    lines = ["", listing.title]
    for row in [rows[0], ["-" * width for width in widths], *rows[1:]]:
        if len(row) < len(widths):
            lines.append("  " + " ".join(row))
            continue
        wrapped = [
            textwrap.wrap(cell, max(width, 1), break_on_hyphens=False) for cell, width in zip(row, widths, strict=True)
        ]
        for parts in zip_longest(*wrapped, fillvalue=""):
            cells = (
                part.rjust(width) if right else part.ljust(width)
                for part, width, right in zip(parts, widths, are_figures, strict=True)
            )
            lines.append(("  " + "  ".join(cells)).rstrip())
    return lines


def _coloured(text: str) -> str:
    """Verdicts end their lines."""
    if not sys.stdout.isatty() or "NO_COLOR" in os.environ:
        return text
    text = re.sub(r"(?m)(?<=  )Not met$", typer.style("Not met", fg="red", bold=True), text)
    return re.sub(r"(?m)(?<=  )Met$", typer.style("Met", fg="green"), text)


def _print_output(output: Sequence[str | Listing]) -> None:
    for before, item in zip(["", *output], output, strict=False):
        if isinstance(item, Listing):
            typer.echo(_coloured(_safe("\n".join(_aligned(item)))))
        else:
            print(("\n" if isinstance(before, Listing) else "") + _safe(item), flush=True)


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
