"""Where a spec may read and write, when it is typed into a page rather than trusted."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fourfold.common.text import quote
from fourfold.errors import InputError, refusal


def _outside(pattern: str) -> InputError:
    """It gives only what the user wrote, and so tells nothing of what lies outside."""
    mend = (
        "Copy the file into the spec's folder. Or, if you trust the path, stop the workbench and open the spec again."
    )
    return refusal(quote(pattern), "this leads outside the folders that the workbench may use", mend)


@dataclass(frozen=True)
class Fence:
    """Everything in `folders`, the single `files`, and what each of the `patterns` finds under its own folder.

    All paths are resolved, so a link leads nowhere that its target could not be named.
    """

    folders: tuple[Path, ...]
    files: frozenset[Path] = frozenset()
    patterns: Mapping[str, Path] = field(default_factory=dict)

    def holds(self, path: Path, pattern: str = "") -> bool:
        folders = [*self.folders, *([self.patterns[pattern]] if pattern in self.patterns else [])]
        try:
            resolved = path.resolve()
        except (OSError, RuntimeError, ValueError):  # a loop of links, or no path at all
            return False
        return resolved in self.files or any(map(resolved.is_relative_to, folders))

    def require(self, path: Path, pattern: str) -> None:
        if not self.holds(path, pattern):
            raise _outside(pattern)

    def require_before_looking(self, path: Path, pattern: str) -> None:
        """Windows logs in to a server merely to look for a path on it; and */../ could search anywhere."""
        drives = {one.drive.lower() for one in (*self.folders, *self.files, *self.patterns.values())}
        is_on_another_server = path.drive.startswith("\\\\") and path.drive.lower() not in drives
        if is_on_another_server or (re.search(r"[*?\]].*[/\\]\.\.", pattern) and pattern not in self.patterns):
            raise _outside(pattern)
