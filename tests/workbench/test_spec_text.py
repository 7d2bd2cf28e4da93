"""Edits of a spec's text. What they should mean is worked out on the tables that tomllib reads."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fourfold import InputError
from fourfold.workbench.spec_text import SpecText
from support import ROOT

SPEC = (
    """# Above everything.
[study]
title = "Old"   # as agreed
# sampling = "random"

# About the tests.
[tests.b]  # CONFIRM: a test?
positive = [
  "POS",  # the reader's word
  "P",
]
negative = "NEG"  # CONFIRM

[tests.a]
description = """
    + '"""'
    + """
[not.a.header]
x = 1 # CONFIRM
"""
    + '"""'
    + """

# The first goal.
[[criteria]]
at_least = 0.8
[criteria.group]
site = "A"

[[criteria]]
at_least = 0.9

# The end.
"""
)


def edited(edit, text=SPEC):
    spec = SpecText(text)
    edit(spec)
    return spec.text


@pytest.mark.parametrize(
    ("edit", "old", "new"),
    [
        (lambda spec: spec.put(("study", "title"), "New"), '"Old"', '"New"'),
        (lambda spec: spec.put(("study", "id"), "7"), "agreed\n", 'agreed\nid = "7"\n'),
        (lambda spec: spec.put(("tests", "b", "negative"), ["N"]), '"NEG"  # CONFIRM', '["N"]'),
        (lambda spec: spec.put(("tests", "b", "positive"), ["POS"]), '  "P",\n', ""),
        (lambda spec: spec.put(("criteria", 0, "group", "site"), "B"), '"A"', '"B"'),
        (lambda spec: spec.put(("criteria", 1, "at_least"), 0.95), "0.9\n", "0.95\n"),
        (lambda spec: spec.put(("study", "id"), "7", "a guess"), "agreed\n", 'agreed\nid = "7"  # CONFIRM: a guess\n'),
        (lambda spec: spec.put(("report", "layout"), "brief"), "0.9\n", '0.9\n\n[report]\nlayout = "brief"\n'),
        (lambda spec: spec.add_table(("reference",), {"column": "é"}), 'dom"\n', 'dom"\n\n[reference]\ncolumn = "é"\n'),
        (lambda spec: spec.add_table(("criteria", 2), {"above": 1}), "0.9\n", "0.9\n\n[[criteria]]\nabove = 1\n"),
        (lambda spec: spec.remove(("criteria", 1)), "\n[[criteria]]\nat_least = 0.9\n", ""),
        (lambda spec: spec.remove(("criteria", 0)), '[[criteria]]\nat_least = 0.8\n[criteria.group]\nsite = "A"\n', ""),
        (lambda spec: spec.confirm(("tests", "b", "negative")), '"NEG"  # CONFIRM', '"NEG"'),
        (lambda spec: spec.confirm(("tests", "a")), "Above", "Above"),
    ],
)
def test_an_edit_changes_its_own_lines_and_no_others(edit, old, new):
    assert SPEC.count(old) == 1
    assert edited(edit) == SPEC.replace(old, new)


def test_only_comments_are_marks():
    assert SpecText(SPEC).marks == {("tests", "b"): "a test?", ("tests", "b", "negative"): ""}


@pytest.mark.parametrize(
    "text",
    [
        "tests.x.unit = 'g'\n# ours\ncriteria = [{ above = 1 }]",
        "tests = { x = { unit = 'g' } } # ours\ncriteria = [\n{ above = 1 },\n]",
        "[tests]\nx = { unit = 'g' } # ours\n[[criteria]]\nabove = 1",
        '[[criteria]]\nabove = 1\n[ tests . "x" ] # ours\nunit = “g”',
    ],
)
def test_every_way_to_write_a_table_can_be_edited(text):
    spec = SpecText(text)
    spec.put(("tests", "x", "label"), "X")
    spec.remove(("tests", "x", "unit"))
    spec.add_table(("tests", "y z"), {"cutoff": 2})
    spec.add_table(("criteria", 1), {"below": 3})
    spec.remove(("criteria", 0))
    spec.put(("report", "layout"), "brief")
    tests = {"x": {"label": "X"}, "y z": {"cutoff": 2}}
    assert tomllib.loads(spec.text) == {"tests": tests, "criteria": [{"below": 3}], "report": {"layout": "brief"}}
    assert "# ours" in spec.text


@given(st.text(st.sampled_from("a \n\t\"'\\#[]=\x1b\x7f\u2028é")) | st.just('"""\n[study] # CONFIRM\n\\'))
def test_any_text_reads_back_as_it_was_typed(text):
    spec = SpecText(SPEC)
    spec.put(("narrative", "funding"), text)
    spec.put(("study", "title"), text)
    assert tomllib.loads(spec.text) == tomllib.loads(SPEC) | {"narrative": {"funding": text}, "study": {"title": text}}


@pytest.mark.parametrize("example", sorted((ROOT / "specs").glob("*.toml")), ids=lambda path: path.stem)
def test_to_add_a_key_and_remove_it_leaves_an_example_as_it_was(example):
    spec = SpecText(text := example.read_text("utf-8"))
    for table in [*spec.within("tests"), *spec.within("analyses"), ("study",)]:
        spec.put((*table, "added"), [1])
        assert spec.get(*table, "added") == [1]
        spec.remove((*table, "added"))
    assert spec.text == text


def test_an_edit_that_cannot_be_made_is_refused():
    with pytest.raises(InputError, match="Make this change under Spec"):
        SpecText("study = 3").put(("study", "title"), "A")
