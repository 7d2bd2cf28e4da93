"""The two ways a run can stop on purpose. Any other exception is a bug."""

import os
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

KILLED = "A worker process was killed, perhaps for want of memory."


@dataclass(frozen=True)
class Problem:
    """One thing that the user has to mend: where it is, what was found, and how."""

    where: str
    found: str
    mend: str = ""

    def __str__(self) -> str:
        return f"{self.where}: {self.found}" + (f"\n    {self.mend}" if self.mend else "")


class InputError(Exception):
    """The spec, the data or the command line is wrong. `problems` lists everything that was found."""

    def __init__(self, *problems: Problem) -> None:
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class MachineError(Exception):
    """The machine cannot do the work: a system library is missing, or a disk is full."""


class Problems:
    """Gathers the problems of independent steps, so that one run lists them all."""

    def __init__(self) -> None:
        self._found: list[Problem] = []

    def add(self, where: str, found: str, mend: str = "") -> None:
        self._found.append(Problem(where, found, mend))

    def extend(self, problems: Iterable[Problem]) -> None:
        self._found.extend(problems)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(error.problems)

    def raise_if_any(self) -> None:
        if self._found:
            raise InputError(*self._found)


def refusal(where: str, found: str, mend: str = "") -> InputError:
    return InputError(Problem(where, found, mend))


def fault(error: Exception) -> str:
    """What to tell the user of an error that is not in their input: the machine's, or a bug."""
    if isinstance(error, MachineError | MemoryError | OSError):
        return str(error) or "The machine ran out of memory."
    if os.environ.get("FOURFOLD_DEBUG"):
        return "".join(traceback.format_exception(error))
    last = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"This is a fault in fourfold, not in your files: {type(error).__name__}: "
        f"{error} ({Path(last.filename).name}, line {last.lineno}).\n"
        "Please report it, with the details that FOURFOLD_DEBUG=1 prints."
    )
