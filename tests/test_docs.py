"""The manual is run: each page's files are written, its specs checked, and its commands and Python carried out."""

import re
import runpy
import shlex
import shutil
import textwrap

import pytest
import typer

import fourfold
from fourfold.cli.commands import app
from fourfold.common import limits
from fourfold.kinds.computing import coverage
from fourfold.kinds.registry import KINDS
from fourfold.qualification.known_answers import case_folders
from fourfold.results.statistics import STATISTICS
from support import BINARY, FDA_TABLE, ROOT, analysis, command, spec, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^ *```(\w+)(?: title="(.+?)")?\n(.*?)^ *```', re.DOTALL | re.MULTILINE)


def read(name):
    return (ROOT / "docs" / name).read_text("utf-8")


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(toml|sh|python)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_what_a_page_shows_works(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "specs", tmp_path / "specs")
    if "(results.csv)" in page.read_text("utf-8"):
        shutil.copy(ROOT / "docs/results.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    blocks, names = BLOCK.findall(page.read_text("utf-8")), {}
    for language, title, text in blocks:
        assert title or language != "toml", "a spec needs a title, so that it is run"
        if title:
            (tmp_path / title).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / title).write_text(text, "utf-8")
        elif language == "python":
            exec(textwrap.dedent(text), names)
        for line in text.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            done = command(*arguments)
            assert (program, done.returncode) == ("fourfold", 3 if "# exit 3" in line else 0), done.stderr
    for title in (title for language, title, _ in blocks if language == "toml"):
        assert fourfold.run(title).verdict in (None, "met")


def test_the_schedulers_commands_run(tmp_path):
    write(tmp_path, spec(dataset='count = "n"'), FDA_TABLE)
    lines = re.findall(r"fourfold (run [^|\"\n]+)", read("scheduling.md"))
    assert len(lines) == 4
    assert {
        command(*line.split(), "--format", "json", cwd=tmp_path).returncode for line in {line.strip() for line in lines}
    } == {0}


def test_the_worked_example_of_a_new_analysis_works(small_study, tmp_path):
    """It is carried out on a copy of the source, which then runs a study."""
    source = tmp_path / "source"
    for folder in ("pipeline", "templates"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("cases"))
    for _, name, text in BLOCK.findall(read("contributing.md")):
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text(text, "utf-8")
    registry = source / "pipeline/fourfold/kinds/registry.py"
    registry.write_text(registry.read_text("utf-8").replace("_FOLDERS = (", '_FOLDERS = ("positivity",'), "utf-8")
    small_study.write_text(spec(BINARY + analysis("positivity"), 'count = "n"', reference=""), "utf-8")
    done = command("run", small_study, "--format", "html", cwd=tmp_path, env={"PYTHONPATH": str(source / "pipeline")})
    assert (done.returncode, done.stderr) == (0, "")
    assert "x was positive in 20.5% (45/220" in done.stdout
    page = (tmp_path / "output/study/report.html").read_text("utf-8")
    assert all(part in page for part in ("x was positive in 20.5% (45/220;", "Share of positive results", "Wilson EB"))


def test_the_references_are_those_that_the_code_writes():
    written = runpy.run_path(str(ROOT / "docs/write_references.py"))["references"]()
    assert [name for name, text in written.items() if read(name) != text] == [], "run make docs"


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]+)(?:#([\w-]+))?', page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text("utf-8").lower()


def test_every_kind_statistic_option_caution_and_limit_is_documented():
    own_names = [name for name in STATISTICS if not re.search("[pn]pa", name)]
    assert [name for name in [*KINDS, *own_names] if f"`{name}`" not in read("methods.md")] == []
    options = {
        option
        for one in typer.main.get_command(app).commands.values()
        for parameter in one.params
        for option in parameter.opts
    }
    assert [option for option in options if option.startswith("--") and option not in read("commands.md")] == []
    source = "".join(path.read_text("utf-8") for path in (ROOT / "pipeline").rglob("*.py"))
    cautions = set(
        re.findall(
            r'(?:[cC]aution\(\s*|yield \(?\s*)"([a-z]+(?:-[a-z]+)+|footer|encoding|unmatched|unconfirmed)",', source
        )
    )
    cautions |= set(re.findall(r'yield "([a-z]+(?:-[a-z]+)+)"\n', source))
    listed = re.findall(r"(?m)^\| (`.+?) \|", read("report.md").partition("## Cautions")[2].partition("\n## ")[0])
    assert cautions == set(re.findall(r"`([a-z-]+)`", "".join(listed)))
    sizes = [
        limits.ROWS,
        limits.COLUMNS,
        limits.FILE_CELLS,
        limits.SHEET_CELLS,
        limits.SUBJECTS,
        limits.SUBGROUPS,
        limits.REPLICATES,
        limits.PLANNED_SUBJECTS,
    ]
    stated = [f"{size:,}" for size in sizes] + [
        f"{size // 2**20:,} MB" for size in (limits.FILE_BYTES, limits.UNPACKED_WORKBOOK_BYTES, limits.SPEC_BYTES)
    ]
    assert [size for size in stated if f"| {size} |" not in read("data-files.md")] == []
    assert f"up to {limits.UPLOAD_BYTES // 2**20} MB" in read("workbench.md")
    assert f"reruns {len(case_folders())} studies" in PAGES[0].read_text("utf-8")


def test_every_measured_rate_meets_its_aim_and_the_page_and_the_cautions_follow_from_them(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    benchmark = runpy.run_path(str(ROOT / "benchmarks/coverage.py"))
    measured = {row: benchmark["stored"]()[str(row)] for row in benchmark["rows"]()}
    assert benchmark["missing_their_aim"](measured) == []
    assert benchmark["page"](measured) == read("coverage.md")
    assert benchmark["low_regions"](measured) == coverage.LOW_REGIONS.read_text("utf-8")
