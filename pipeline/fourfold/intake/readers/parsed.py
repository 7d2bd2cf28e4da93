"""A stacked panel's files are read for its targets, and again for its study. Their cells are parsed only once."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from fourfold.sources.inputs import Inputs

Piece = TypeVar("Piece")


class Parsed:
    """What has been parsed from one file. Nothing in it depends on which columns were wanted."""

    def __init__(self) -> None:
        self._pieces: dict[Hashable, Any] = {}

    def once(self, key: Hashable, parse: Callable[[], Piece]) -> Piece:
        if key not in self._pieces:
            self._pieces[key] = parse()
        piece: Piece = self._pieces[key]
        return piece


_kept = WeakKeyDictionary[Inputs, dict[tuple[str, str], Parsed]]()


def parsed_before(inputs: Inputs, name: str, sha256: str, *, keep: bool) -> Parsed:
    """What this run has of the file. Unless told to `keep` it, the run lets go of it, for the sake of memory."""
    files = _kept.setdefault(inputs, {})
    return files.setdefault((name, sha256), Parsed()) if keep else files.pop((name, sha256), Parsed())
