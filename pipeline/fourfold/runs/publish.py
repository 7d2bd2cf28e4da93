"""Writing a run to its folder and to an archive: to both, or to neither."""

import logging
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from fourfold.runs import folder, manifest

if TYPE_CHECKING:
    from fourfold.runs.archive import Archive


@dataclass
class Published:
    """`notices` are warnings about the files. `archived` says what the archive did."""

    notices: list[str] = field(default_factory=list)
    archived: str | None = None


def publish(
    out: Path,
    files: Mapping[str, bytes],
    origin: manifest.Origin,
    archive: "Archive | None" = None,
    *,
    named_after_spec: bool = False,
) -> Published:
    done = Published()
    try:
        with ExitStack() as stack:
            run = stack.enter_context(
                folder.staged(out, files, origin, done.notices, named_after_spec=named_after_spec)
            )
            entry = archive and stack.enter_context(archive.staged(files, origin, done.notices))
            run.swap()
            # Last of all, so that a run that fails is never in the archive.
            if entry:
                entry.replacement.swap()
                done.notices += entry.warnings
                done.archived = entry.sentence
    except BaseException:
        for notice in done.notices:  # they would be lost with the result
            logging.getLogger("fourfold").warning("Warning: %s", notice)
        raise
    return done
