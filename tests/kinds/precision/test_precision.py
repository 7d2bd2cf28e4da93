"""Expected values are from the textbook formulas for a balanced nested design, worked with pandas and SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from support import analysis, codes, record, results, score, spec


def study(factors='["site", "day"]', more="", reference=""):
    return spec(score("ct", "lower") + analysis("precision", f"factors = {factors}") + more, reference=reference)


def design(of_day):
    random, (site, day, _) = np.random.default_rng(5), np.indices((3, 4, 5)).reshape(3, -1)
    noise = random.normal(0, 0.3, (3, 4, 5))
    noise -= 0 if of_day else noise.mean(axis=2, keepdims=True)
    ct = 30 + random.normal(0, 0.6, 3)[site] + random.normal(0, of_day, (3, 4))[site, day] + noise.ravel()
    return pd.DataFrame({"site": site, "day": day, "ct": ct.round(4)})


def sd(found, source):
    return record(found, "sd", at={"source": source})


@pytest.mark.parametrize("of_day", [0.5, 0])
def test_components_and_their_intervals(tmp_path, of_day):
    frame = design(of_day)
    sites, days = (frame.groupby(by)["ct"].transform("mean") for by in ("site", ["site", "day"]))
    df = np.array([2, 9, 48])
    squares = np.array([(gap**2).sum() for gap in (sites - frame["ct"].mean(), days - sites, frame["ct"] - days)]) / df
    multiples = np.array([1 / 20, 1 / 5 - 1 / 20, 4 / 5] if of_day else [1 / 20, -1 / 20, 1])
    total = multiples @ squares
    total_df = total**2 / ((multiples * squares) ** 2 / df).sum()
    found = results(tmp_path, study(), frame)
    assert sd(found, "day")["estimate"] == pytest.approx(np.sqrt(max(squares[1] - squares[2], 0) / 5))
    assert bool(sd(found, "day")["note"]) == (not of_day)
    for source, variance, degrees in (("repeatability", squares[2], 48), ("total", total, total_df)):
        expected = np.sqrt([variance, *(variance * degrees / chi2.ppf([0.975, 0.025], degrees))])
        assert [sd(found, source)[name] for name in ("estimate", "lower", "upper")] == pytest.approx(expected)


def test_what_the_design_cannot_tell_apart_is_null(tmp_path):
    frame = design(0.5).query("site == 0").groupby("day").head(1)
    found = results(tmp_path, study(), frame)
    assert [sd(found, source)["estimate"] for source in ("site", "day", "repeatability")] == [None] * 3
    assert sd(found, "total")["estimate"] == pytest.approx(frame["ct"].std())


def test_values_beyond_the_range_are_counted_even_beside_a_ranking(tmp_path):
    data = "ct,truth\n30,1\n31,1\n32,0\n39,0\n>38,0\n"
    reference = '[reference]\ncolumn = "truth"\npositive = 1\nnegative = 0\n'
    found = results(tmp_path, study("[]", analysis("roc"), reference), data)
    assert record(found, "mean")["estimate"] == 33
    assert found["flow"]["analyses"][0]["left_out"] == {"Beyond the measuring range": 1}
    assert "beyond-range" in codes(found)
