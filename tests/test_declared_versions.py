"""What older or newer libraries are known to break. CI runs these with the lowest declared versions too."""

import json
import tomllib
import zipfile
from xml.etree import ElementTree

import fourfold
from support import BINARY, FDA_TABLE, ROOT, command, spec, write


def test_a_misspelt_key_gets_its_hint_and_the_schema_prints(tmp_path):
    """Each in a new process, because pydantic before 2.14 fails only while its models are still unbuilt."""
    done = command("check", write(tmp_path, spec(dataset='cuont = "n"'), FDA_TABLE))
    assert (done.returncode, 'Did you mean "count"?' in done.stderr) == (2, True)
    assert "datasets" in json.loads(command("schema").stdout)["properties"]


def test_a_title_that_looks_like_rich_text_reaches_the_workbook_as_it_is(tmp_path):
    title = "<r>R & D</r>"
    study = write(tmp_path, spec(dataset='count = "n"').replace("A study", title), FDA_TABLE)
    fourfold.run(study, out=tmp_path / "run", formats="xlsx")
    with zipfile.ZipFile(tmp_path / "run/tables.xlsx") as book:
        assert title in ElementTree.fromstring(book.read("xl/sharedStrings.xml")).itertext()


def test_typst_and_word_write_their_files(tmp_path):
    study = write(tmp_path, spec(BINARY + "[report]\nengine = 'typst'", 'count = "n"'), FDA_TABLE)
    fourfold.run(study, out=tmp_path / "run", formats="pdf,docx,png")
    assert (tmp_path / "run/report.pdf").read_bytes().startswith(b"%PDF")
    assert b"44/51" in zipfile.ZipFile(tmp_path / "run/report.docx").read("word/document.xml")


def test_weasyprint_is_bounded_above_because_its_internals_are_used():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    assert ["<" in requirement for requirement in declared if requirement.startswith("weasyprint")] == [True]
