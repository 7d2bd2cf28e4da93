"""Expected values are counted by hand, or by pandas."""

import subprocess
import sys

import pandas as pd
import pytest

import fourfold
from support import (
    BINARY,
    ROOT,
    analysis,
    codes,
    command,
    criterion,
    record,
    refusal,
    results,
    spec,
    visible_text,
    write,
)

WELLS = "member,want,site,x\nLow,1,A,1\nLow,1,A,0\nLow,1,B,1\nLow,1,B,\nNone,0,A,0\nLost,1,A,\n,1,A,1\n"


def study(more="", criteria="", dataset=""):
    return spec(BINARY + analysis("hit_rate", f'item = "member"\n{more}') + criteria, dataset, reference="")


def test_items_are_never_pooled_and_every_row_is_counted(tmp_path):
    data = WELLS.replace("None", "Blank")
    found = results(tmp_path, study('expected = "want"\nby = "site"'), data)
    for statistic, item, counts in [
        ("positive_rate", "Low", (2, 3)),
        ("positive_rate", "Blank", (0, 1)),
        ("agreement", "Blank", (1, 1)),
    ]:
        one = record(found, statistic, at={"item": item})
        assert (one["numerator"], one["denominator"]) == counts
    assert record(found, "agreement", at={"item": "Lost"})["estimate"] is None
    assert "item-untested" in codes(found)
    assert {one["at"]["item"] for one in found["records"] if one["group"] == {"site": "B"}} == {"Low"}
    assert found["flow"]["analyses"][0]["left_out"] == {"Test result missing": 2, "No member": 1}


@pytest.mark.parametrize(("cell", "words"), [("maybe", "neither positive nor negative"), ("", "no value")])
def test_an_unreadable_expectation_names_its_row(tmp_path, cell, words):
    message = refusal(tmp_path, study('expected = "want"'), f"member,want,x\nLow,1,1\nLow,{cell},1\n")
    assert "row 3" in message
    assert words in message


def test_a_criterion_for_each_item_lists_those_that_miss(tmp_path):
    frame = pd.DataFrame({"member": [f"Strain {number}" for number in range(2000)] * 2, "x": 0})
    frame.loc[1234, "x"] = 1
    goal = criterion("agreement", "at_least = 1\neach_item = true", "hit_rate")
    run = fourfold.run(write(tmp_path, study('expected = "negative"', goal), frame))
    missed = [one["record"]["at"] for one in run.to_dict()["criteria"] if not one["met"]]
    assert (run.verdict, missed) == ("not met", [{"item": "Strain 1234"}])
    text = " ".join(visible_text(run.to_html()).split())
    assert "met by 1,999 of 2,000)" in text
    assert "subject" not in text.lower()
    assert "each_item = true" in refusal(
        tmp_path, study('expected = "negative"', goal.replace("each_item = true", "")), frame[:3]
    )
    assert "the limit is 2,000" in refusal(tmp_path, study(), frame.assign(member=range(4000)))


def test_an_archive_follows_the_worst_item(tmp_path):
    goal = criterion("positive_rate", "at_least = 0.9\neach_item = true", "hit_rate")
    path = write(tmp_path, study(criteria=goal), "member,x\nA,1\nB,1\nB,0\n")
    assert command("run", path, "--format", "json", "--archive", tmp_path / "archive", cwd=tmp_path).returncode == 3
    assert "50.0%" in (tmp_path / "archive/index.html").read_text("utf-8")


def test_a_panel_needs_no_reference(tmp_path):
    declared = '[panel]\ncolumn = "target"\ntest = { column = "x", positive = 1, negative = 0 }\n'
    run = fourfold.run(
        write(tmp_path, spec(declared + analysis("hit_rate"), reference=""), "target,x\nA,1\nB,0\nB,1\n")
    )
    assert [(one["test"], one["estimate"]) for one in run.to_dict()["records"]] == [("A", 1), ("B", 0.5)]
    assert "Analytical performance study" in run.to_html()
    assert "needs a reference" in refusal(
        tmp_path, spec(declared + analysis("accuracy"), reference=""), "target,x\nA,1\n"
    )


def test_the_respiratory_example_holds_what_its_script_simulates(tmp_path):
    subprocess.run([sys.executable, ROOT / "specs/simulate_respiratory_panel.py", tmp_path], check=True)
    assert [path.read_bytes() == (ROOT / "specs/data" / path.name).read_bytes() for path in tmp_path.iterdir()] == [
        True
    ] * 4
