"""Opening a spec, or drafting one for a data file. One is open at a time."""

import os
import threading
from pathlib import Path
from typing import Self

from fourfold.common import limits
from fourfold.drafting.draft import bare_draft, draft, pattern_of, save_new
from fourfold.drafting.tables import tables_by_likelihood
from fourfold.errors import InputError
from fourfold.sources.fence import Fence
from fourfold.sources.inputs import printable, read_file
from fourfold.spec.datasets import Source
from fourfold.workbench import folder, reach
from fourfold.workbench.bench import Bench
from fourfold.workbench.spec_file import SpecFile, is_spec
from fourfold.workbench.surveyor import Surveyor
from fourfold.workbench.worker import Worker


def _is_spec_of(spec: Path, data: Path) -> bool:
    try:
        return not spec.is_symlink() and data.name in reach.patterns(SpecFile(spec).text)
    except InputError:  # whatever it is, it is left alone
        return False


def _drafted(data: Path) -> str:
    try:
        return draft(data, pattern_of(data, data.parent), Source())
    except InputError:
        # If it can be read at all, the page is the place to say which sheet or row is meant.
        name = printable(data.name)
        tables_by_likelihood(read_file(data, name, limits.FILE_BYTES), name, Source())
        return bare_draft(data, pattern_of(data, data.parent))


def _spec_for(data: Path) -> Path:
    for spec in folder.names_like(data.with_name(f"{data.stem}.toml")):
        if not os.path.lexists(spec):
            save_new(spec, _drafted(data))
            break
        if _is_spec_of(spec, data):
            break
    return spec


class Desk:
    def __init__(self) -> None:
        self.bench: Bench | None = None
        self.surveyor = Surveyor()
        self._worker, self._one_at_a_time = Worker(), threading.Lock()
        # Each from the first opening, or a page could type a path and then open the spec again to gain it.
        self._fences: dict[Path, Fence] = {}

    def open(self, path: Path) -> None:
        with self._one_at_a_time:
            file = SpecFile(path if is_spec(path) else _spec_for(path))
            if (target := file.path.resolve()) not in self._fences:
                self._fences[target] = reach.fence_around(file.path, file.text)
            self.put_away()
            self.bench = Bench(file, self._fences[target], self._worker)

    def put_away(self) -> None:
        if self.bench:
            self.bench.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.put_away()
        self._worker.close()
