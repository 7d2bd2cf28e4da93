"""A spec as people paste it, or as a notebook builds it."""

import datetime
from pathlib import Path

import numpy as np
import pytest

from fourfold import InputError
from fourfold.common.text import nearest
from fourfold.sources.inputs import Inputs
from fourfold.sources.loading import load_study
from fourfold.spec.load import load
from fourfold.spec.syntax import as_toml
from support import FDA_TABLE, refusal, score, spec

PLAIN = spec(score(more='cutoff = 1.5\nlabel = "Ann’s test"'))


@pytest.mark.parametrize(
    "pasted",
    [
        f"```toml\n{PLAIN}```\n",
        PLAIN.replace(" = ", "\xa0=\xa0"),
        PLAIN.replace('= "', "= “").replace('"', "”"),
        'format = "1"\n' + PLAIN.replace("1.5", '"1.5"'),
    ],
    ids=["fence", "no-break spaces", "curly quotes", "quoted numbers"],
)
def test_a_pasted_spec_is_the_same_spec(pasted):
    assert load(pasted, "study.toml")[0] == load(PLAIN, "study.toml")[0]


def test_a_legacy_code_page_is_named(tmp_path):
    assert "line 16: a character here is in a legacy code page" in refusal(
        tmp_path, spec(score(more='label = "Größe"')).encode("cp1252"), FDA_TABLE
    )


def test_a_dictionary_is_read_as_the_same_spec(tmp_path):
    tables = {
        "study": {"title": "A study", "id": None, "date": datetime.date(2026, 3, 2)},
        "statistics": {"bootstrap": np.int64(50)},
        "datasets": {"main": {"path": Path("data.csv")}},
        "reference": {"column": "truth", "positive": (1,), "negative": np.array([0])},
        "tests": {"x": {"type": "continuous", "direction": "higher", "cutoff": np.float64(1.5)}},
    }
    inputs = Inputs(tmp_path)
    loaded = load_study(inputs.hold("spec.toml", as_toml(tables).encode()), inputs, {})
    assert loaded.spec == load(spec(score(more="cutoff = 1.5"), study="date = 2026-03-02"), "study.toml")[0]
    with pytest.raises(InputError, match=r"spec\['study'\]\['title'\]"):
        as_toml({"study": {"title": object()}})


@pytest.mark.parametrize(
    ("typed", "choices", "meant"),
    [
        ("not_equals", ["equals"], None),
        ("unspecified", ["specified"], None),
        ("include", ["exclude"], None),
        ("max_sensitivity", ["min_sensitivity"], None),
        ("below_range", ["above_range"], None),
        ("Not detected", ["Detected"], None),
        ("negtive", ["positive", "negative"], "negative"),
        ("equal", ["equals"], "equals"),
        ("invald", ["invalid"], "invalid"),
    ],
)
def test_a_hint_is_never_the_opposite(typed, choices, meant):
    assert nearest(typed, choices) == meant
