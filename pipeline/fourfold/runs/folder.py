"""A run folder: where one may be, and which of the files in it are fourfold's to replace."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from fourfold.common.text import listed, quote
from fourfold.errors import InputError, refusal
from fourfold.runs import disk, identity, locks, manifest
from fourfold.runs.replacement import Replacement, replacing, settle

ARCHIVE_MARK = ".fourfold-archive"
_OWN_FOLDER = "Give the run a folder of its own, as in --out output/my-study."


def _refuse_a_file(given: Path, mend: str) -> None:
    folder = given.resolve()
    for path in (folder, *folder.parents):
        if path.exists() and not path.is_dir():
            raise refusal(str(given), f"{path.name} is a file, not a folder", mend)


def check_target(out: Path, archive: Path | None = None) -> None:
    """Refuse a place that cannot be a run folder, before any work is done."""
    folder = out.resolve()
    _refuse_a_file(out, _OWN_FOLDER)
    if Path.cwd().is_relative_to(folder):
        raise refusal(str(out), "a run folder cannot be or hold the folder that you are working in", _OWN_FOLDER)
    nested = any((path / ARCHIVE_MARK).exists() for path in (folder, *folder.parents))
    if archive:
        _refuse_a_file(archive, "Give --archive a folder.")
        nested = nested or archive.resolve().is_relative_to(folder) or folder.is_relative_to(archive.resolve())
    if nested:
        raise refusal(str(out), "a run folder and an archive cannot be inside one another", _OWN_FOLDER)


def leftovers(folder: Path) -> list[str]:
    """Warnings of the hidden copies that fourfold 1.0 could leave beside a run folder. Only the user can judge them."""
    return [
        f"An earlier version of fourfold left the hidden folder {path}, which is neither used nor deleted. "
        f"It may hold files of yours that {folder.name} lacks, or older copies. Take what you need, and then delete it."
        for state in ("old", "new")
        if (path := folder.parent / f".{folder.name}.fourfold-{state}").exists()
    ]


def _written_earlier(folder: Path, origin: manifest.Origin) -> dict[str, str]:
    """The files still here that an earlier run wrote, with their digests then. One that is now an input is not ours."""
    try:
        stored, sealed = manifest.read_manifest(folder)
    except InputError:  # with no manifest, nothing here is known to be ours
        return {}
    # An edited manifest gets a digest that it cannot match, and so is kept like any edited output.
    own_digest = disk.digest_of(folder / manifest.NAME) if sealed else stored.seal
    inputs = {file.path for file in origin.inputs}
    return {
        name: digest
        for name, digest in (stored.outputs | {manifest.NAME: own_digest}).items()
        if (path := folder / name).is_file() and path.resolve() == path and path not in inputs
    }


def _in_the_way(folder: Path, names: Collection[str], earlier: Collection[str]) -> list[str]:
    """Whatever else has the name of an output, or of its folder. Windows and macOS ignore the case of a name."""
    inner = {Path(name).parent.as_posix() for name in names} - {"."}
    found = [path.name for path in folder.iterdir()]
    usable = {name for name in inner if name in found and (folder / name).is_dir() and not (folder / name).is_symlink()}
    found += [f"{name}/{path.name}" for name in usable for path in (folder / name).iterdir()]
    taken = {name.casefold() for name in (*names, *inner)}
    return sorted(name for name in found if name.casefold() in taken and name not in earlier and name not in usable)


def _other_study(folder: Path, files: Mapping[str, bytes], origin: manifest.Origin) -> str | None:
    """Says which study the folder holds, if not this one."""
    before = identity.of_stored_run(folder, manifest.read_manifest(folder)[0])
    now = identity.of_this_run(origin, files.get(manifest.SPEC_COPY, b""))
    if not before or not now or before.is_continued_by(now):
        return None
    return f"another study, {quote(before.title or before.file)} ({before.places[0]})"


@contextmanager
def staged(
    out: Path, files: Mapping[str, bytes], origin: manifest.Origin, notices: list[str], *, named_after_spec: bool
) -> Iterator[Replacement]:
    """Lock the folder and write the run aside in it. A folder that the user did not name is never taken over."""
    folder = out.resolve()
    files = manifest.with_manifest(files, origin, folder)
    notices += leftovers(folder)
    with locks.on_run_folder(folder, notices):
        with disk.writing_to(folder):
            settle(folder, notices)
            earlier = _written_earlier(folder, origin)
            clashes = _in_the_way(folder, files, earlier)
            other = _other_study(folder, files, origin) if earlier else None
        if other and named_after_spec:
            mend = f"{_OWN_FOLDER} Or rename one of the specs. To replace that study's outputs, give --out {out}."
            raise refusal(str(out), f"this folder holds {other}", mend)
        if clashes:
            names = listed(map(quote, clashes), most=5)
            found = f"the run would overwrite {names}, which is an input or was not written by fourfold"
            raise refusal(str(folder), found, f"Move it away. {_OWN_FOLDER}")
        with replacing(folder, earlier, files, notices) as replacement:
            yield replacement
    if other:
        notices.append(f"{out} held {other}, whose outputs have been replaced.")
