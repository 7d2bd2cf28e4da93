"""The working folder: what it offers to open, and how a dropped file or the example is added to it."""

import filecmp
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path

from fourfold.common import limits
from fourfold.common.text import listed, natural_order, quote
from fourfold.errors import InputError, refusal
from fourfold.runs import disk, manifest
from fourfold.runs.folder import ARCHIVE_MARK
from fourfold.sources.fence import Fence
from fourfold.sources.house import packaged
from fourfold.sources.inputs import printable, read_file
from fourfold.workbench import reach
from fourfold.workbench.spec_file import is_spec

_SPREADSHEETS, _TEXTS = (".xlsx", ".xlsm", ".xls", ".ods"), (".csv", ".tsv", ".txt", ".gz")
DATA_ENDINGS = (*_SPREADSHEETS, *_TEXTS, ".parquet", ".sav", ".zsav", ".dta", ".sas7bdat", ".xpt")
_EXAMPLE, _EXAMPLE_FOLDER = "antigen-showcase.toml", "fourfold-example"
_DEEPEST, _MOST_FOLDERS, _MOST_FILES = 2, 500, 300
_NOT_THE_USERS = {manifest.NAME, ARCHIVE_MARK, "pyvenv.cfg"}
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f<>:"|?*\[\]\ud800-\udfff]')
_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *\.")


def _files() -> Iterator[Path]:
    """Run folders are passed over: their copy of a spec is a record, and not for editing."""
    for folder, inner, names in itertools.islice(os.walk("."), _MOST_FOLDERS):
        here = Path(folder)
        if here.parts and _NOT_THE_USERS & set(names):
            inner.clear()
            continue
        inner[:] = [name for name in inner if not name.startswith(".") and len(here.parts) < _DEEPEST]
        yield from (here / name for name in names if not name.startswith((".", "~$")))


def _holds_a_study(path: Path) -> bool:
    try:
        return b"study" in read_file(path, path.name, limits.SPEC_BYTES).replace(b"\0", b"")
    except InputError:  # it cannot be read, and so not opened
        return False


def offered() -> dict[str, Path]:
    """The specs and data files in it, by the name that the page shows. The page can open no others."""
    fence = Fence((Path.cwd().resolve(),))
    found = [path for path in _files() if (is_spec(path) or path.suffix.lower() in DATA_ENDINGS) and fence.holds(path)]
    found.sort(key=lambda path: (not is_spec(path), len(path.parts), natural_order(path.as_posix())))
    usable = (path for path in found if not is_spec(path) or _holds_a_study(path))
    return {printable(path.as_posix()): path for path in itertools.islice(usable, _MOST_FILES)}


def names_like(path: Path) -> Iterator[Path]:
    """results.csv, results-2.csv, and so on."""
    yield path
    yield from (path.with_name(f"{path.stem}-{number}{path.suffix}") for number in itertools.count(2))


def name_for_upload(given: str) -> Path:
    """The last part of the name, in a form that every system can hold and that is no pattern."""
    name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", given)[-1]).strip(" .")
    path = Path(f"_{name}" if _DEVICES.match(name) else name)
    if path.suffix.lower() not in DATA_ENDINGS:
        raise refusal(quote(given), "this is not a data file", f"Its name should end in {listed(DATA_ENDINGS, 'or')}.")
    return path.with_stem(path.stem[:60])


def keep_upload(received: Path, name: Path) -> Path:
    """Never over another file. One that is already here is not added again."""
    for path in names_like(name):
        if not os.path.lexists(path):
            disk.move(received, path)
            break
        if disk.is_plain_file(path) and filecmp.cmp(received, path, shallow=False):
            break
    return path


def example() -> Path:
    """The spec of a simulated study, copied here with its data unless it has been before."""
    source = packaged("specs")
    for folder in names_like(Path(_EXAMPLE_FOLDER)):
        if disk.is_plain_file(folder / _EXAMPLE) and not folder.is_symlink():
            break
        if not os.path.lexists(folder):
            with disk.writing_to(folder):
                for name in [*reach.patterns((source / _EXAMPLE).read_text("utf-8")), _EXAMPLE]:
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    disk.write_file(folder / name, (source / name).read_bytes())
            break
    return folder / _EXAMPLE
