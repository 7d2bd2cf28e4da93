"""The known-answer studies. Each expected value names its source, in the study's expected.json."""

import json

import pytest

from fourfold.qualification.known_answers import case_folders, run_case
from fourfold.qualification.qualify import qualify
from fourfold.stats import proportions
from pdf_reading import page_texts
from support import command


@pytest.mark.parametrize("folder", case_folders(), ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_known_answer_study(folder):
    case = run_case(folder)
    assert case.checks
    assert [check for check in case.checks if not check.passed] == []


@pytest.mark.thorough
def test_the_command_writes_a_report_that_covers_every_kind(tmp_path):
    done = command("qualify", "--out", tmp_path / "oq")
    assert (done.returncode, done.stderr) == (0, "")
    text = " ".join(page_texts(tmp_path / "oq/qualification.pdf"))
    assert all(
        part in text
        for part in (
            f"Passed: all {len(case_folders())} studies",
            "Signature",
            "weasyprint",
            "epiR 2.0.57",
            "0.79667644",
        )
    )
    assert "Passed: all" in (tmp_path / "oq/qualification.html").read_text("utf-8")
    assert command("verify", tmp_path / "oq").returncode == 0


def test_it_fails_when_a_formula_is_broken(tmp_path, monkeypatch):
    monkeypatch.setattr(
        proportions, "z_for", lambda confidence, sides=2: 1.96 if confidence == 0.95 and sides == 2 else 1.645
    )
    found, _ = qualify(tmp_path / "oq", ["html"], ["test"], lambda *_: None)
    assert "core/exercise-test" in [case.name for case in found.failed]
    assert "FAILED" in (tmp_path / "oq/qualification.html").read_text("utf-8")
    assert json.loads((tmp_path / "oq/qualification.json").read_text())["passed"] is False
