"""Exit codes, and turning what went wrong into words."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from fourfold.common.text import counted
from fourfold.errors import InputError, fault

DONE, FAULT, WRONG_INPUT, NOT_MET, INTERRUPTED = 0, 1, 2, 3, 130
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


def attempt(work: Callable[[], Outcome]) -> Outcome:
    try:
        return work()
    except InputError as error:
        problems = [f"{problem}\n" for problem in error.problems[:_MOST_PROBLEMS]]
        more = f" (the first {_MOST_PROBLEMS} are shown)" if len(error.problems) > _MOST_PROBLEMS else ""
        closing = f"{counted(len(error.problems), 'problem')} to mend{more}. Nothing was written."
        return Outcome(WRONG_INPUT, errors=[*problems, closing], summary=counted(len(error.problems), "problem"))
    except Exception as error:  # noqa: BLE001 (reported as the fault it is, so that the other specs still run)
        return Outcome(FAULT, errors=[fault(error)], summary="failed")
