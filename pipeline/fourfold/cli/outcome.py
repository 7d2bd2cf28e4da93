"""Exit codes, and turning what went wrong into words."""

import os
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from fourfold.common.text import counted
from fourfold.errors import InputError, MachineError

DONE, FAULT, WRONG_INPUT, NOT_MET, INTERRUPTED = 0, 1, 2, 3, 130
KILLED = "A worker process was killed, perhaps for want of memory."
_MOST_PROBLEMS = 60


@dataclass(frozen=True)
class Listing:
    """A table for the terminal. A row of one cell heads those below it."""

    title: str
    headers: list[str]
    rows: list[list[str]]


@dataclass
class Outcome:
    """What a command has to say: `output` for standard output, `errors` for standard error."""

    code: int = DONE
    output: list[str | Listing] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    summary: str = ""


def worst(codes: Iterable[int]) -> int:
    return min(codes, key=[FAULT, WRONG_INPUT, NOT_MET, DONE].index)


def _bug(error: Exception) -> str:
    if os.environ.get("FOURFOLD_DEBUG"):
        return "".join(traceback.format_exception(error))
    last = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"This is a fault in fourfold, not in your files: {type(error).__name__}: "
        f"{error} ({Path(last.filename).name}, line {last.lineno}).\n"
        "Please report it, with the details that FOURFOLD_DEBUG=1 prints."
    )


def attempt(work: Callable[[], Outcome]) -> Outcome:
    try:
        return work()
    except InputError as error:
        problems = [f"{problem}\n" for problem in error.problems[:_MOST_PROBLEMS]]
        more = f" (the first {_MOST_PROBLEMS} are shown)" if len(error.problems) > _MOST_PROBLEMS else ""
        closing = f"{counted(len(error.problems), 'problem')} to mend{more}. Nothing was written."
        return Outcome(WRONG_INPUT, errors=[*problems, closing], summary=counted(len(error.problems), "problem"))
    except (MachineError, MemoryError, OSError) as error:
        return Outcome(FAULT, errors=[str(error) or "The machine ran out of memory."], summary="failed")
    except Exception as error:  # noqa: BLE001 (reported as the bug it is, so that the other specs still run)
        return Outcome(FAULT, errors=[_bug(error)], summary="failed")
