"""The installation and operational qualification, and its report."""

import base64
import hashlib
import json
import traceback
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from fourfold.kinds.registry import KINDS
from fourfold.qualification.known_answers import CASES, Case, Check, Value, case_folders, run_case
from fourfold.report.document import for_medium
from fourfold.report.model.table import Table
from fourfold.report.templating import Templates
from fourfold.report.wording import Wording
from fourfold.results.export import plain
from fourfold.runs import manifest
from fourfold.runs.folder import check_target
from fourfold.runs.publish import publish
from fourfold.sources.inputs import sha256
from fourfold.spec.report import ReportOptions
from fourfold.version import library_versions
from fourfold.writers import pdf


@dataclass(frozen=True)
class Qualification:
    environment: dict[str, str]
    altered_files: list[str]
    cases: list[Case]

    @property
    def uncovered(self) -> list[str]:
        return [kind for kind in KINDS if not any(kind in case.kinds for case in self.cases)]

    @property
    def failed(self) -> list[Case]:
        return [case for case in self.cases if not case.passed]

    @property
    def passed(self) -> bool:
        return not (self.failed or self.uncovered or self.altered_files)

    @property
    def values(self) -> int:
        return sum(len(check.values) for case in self.cases for check in case.checks)


def _installed_files() -> tuple[int, list[str]]:
    """How many of fourfold's files the installer recorded a digest for, and those that no longer match it."""
    recorded = [
        file
        for file in metadata.files("fourfold") or []
        if file.hash and file.parts[0] == "fourfold" and file.suffix != ".pyc"
    ]

    def matches(file: metadata.PackagePath) -> bool:
        path = Path(str(file.locate()))
        assert file.hash
        return (
            path.is_file()
            and base64.urlsafe_b64encode(hashlib.new(file.hash.mode, path.read_bytes()).digest()).decode().rstrip("=")
            == file.hash.value
        )

    # An editable install runs from a checkout, which the installer's record does not describe.
    installed = any(Path(str(file.locate())).resolve() == Path(__file__).resolve() for file in recorded)
    return (len(recorded), [str(file) for file in recorded if not matches(file)]) if installed else (0, [])


def _run(folder: Path) -> Case:
    try:
        return run_case(folder)
    except Exception as error:  # noqa: BLE001 (a crash is a failed case, and the report must show it)
        crash = Value("outcome", "a result", traceback.format_exception_only(error)[-1].strip(), agrees=False)
        return Case(
            folder.relative_to(CASES).as_posix(),
            "The program failed.",
            frozenset(),
            (Check("the run", "the specification", (crash,)),),
        )


def _figure(value: object) -> str:
    if value is None:
        return "no value"
    if str(value) == "inf":
        return "infinity"
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _files(
    found: Qualification, formats: Collection[str], origin: manifest.Origin
) -> tuple[dict[str, bytes], list[str]]:
    content = json.dumps(
        {
            "format": 1,
            "passed": found.passed,
            "environment": found.environment,
            "altered_files": found.altered_files,
            "cases": [plain(case) | {"kinds": sorted(case.kinds), "passed": case.passed} for case in found.cases],
        },
        indent=1,
    ).encode()
    templates = Templates()
    say = Wording(templates, ["other/qualification.html", "wording/common.html"], {})
    environment, coverage = (Table.headed(say.head(block), say) for block in ("environment_table", "kinds_table"))
    for name, value in found.environment.items():
        environment.add(name, value)
    for kind in KINDS:
        coverage.add(
            kind,
            sum(kind in case.kinds for case in found.cases),
            sum(kind in case.kinds and case.passed for case in found.cases),
        )
    variables = {"found": found, "tables": [environment, coverage], "figure": _figure, "date": origin.time.date()}
    files, warnings = {"qualification.json": content}, list[str]()
    page = templates.render("other/qualification.html", variables)
    if "html" in formats:
        files["qualification.html"] = for_medium(page, "screen").encode()
    if "pdf" in formats:
        engine, options = pdf.choose("auto"), ReportOptions()
        files["qualification.pdf"], warnings = pdf.to_pdf(for_medium(page, "pdf"), {}, sha256(content), engine, options)
    return files, warnings


def qualify(
    out: Path, formats: Collection[str], command: Sequence[str], progress: Callable[[str, int, int], None]
) -> tuple[Qualification, list[str]]:
    """Run every case and write the report. Returns the findings and any notices about the files."""
    check_target(out)
    origin, cases, folders = manifest.Origin("qualification", command, library_versions()), [], case_folders()
    for folder in folders:
        cases.append(_run(folder))
        progress("Known-answer studies", 1, len(folders))
    (checked, altered), who = _installed_files(), manifest.who_and_when(origin)
    integrity = (
        f"{checked - len(altered)} of {checked} match the installer’s digests"
        if checked
        else "Not checked: this copy runs from a source folder"
    )
    environment = {
        "Time (UTC)": who["time"][:19].replace("T", " "),
        "User": who["user"],
        "Host": who["host"],
        "System": manifest.system(),
    }
    found = Qualification(environment | dict(origin.versions) | {"fourfold’s files": integrity}, altered, cases)
    files, warnings = _files(found, formats, origin)
    return found, warnings + publish(out, files, origin).notices
