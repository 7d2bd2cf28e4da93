"""Kappas are checked against statsmodels, and the average agreements against SciPy's exact interval."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest
from statsmodels.stats import inter_rater

from support import analysis, codes, record, refusal, results, spec

GRADED = 'type = "ordinal"\ndirection = "{}"\nlevels = [0, 1, 2, 3]\ncutoff = 2\n'
BINARY = "positive = 1\nnegative = 0\n"


def study(readers, more=""):
    return spec(
        "".join(f"[tests.{name}]\n{keys}" for name, keys in readers.items()) + analysis("agreement", more), reference=""
    )


@pytest.mark.parametrize(("weights", "direction"), [("linear", "higher"), ("quadratic", "lower")])
def test_kappas(tmp_path, weights, direction):
    random = np.random.default_rng(2)
    grades = np.clip(random.integers(0, 4, (90, 1)) + random.integers(-1, 2, (90, 3)), 0, 3)
    frame = pd.DataFrame(grades, columns=list("abc"))
    found = results(tmp_path, study(dict.fromkeys("abc", GRADED.format(direction)), f'weights = "{weights}"'), frame)
    for statistic, how in (("kappa", None), ("weighted_kappa", weights)):
        expected, one = (
            inter_rater.cohens_kappa(pd.crosstab(frame["a"], frame["c"]).to_numpy(), wt=how),
            record(found, statistic, test="a", versus="c"),
        )
        assert (one["estimate"], one["se"]) == pytest.approx((expected.kappa, expected.std_kappa))
    fleiss = inter_rater.fleiss_kappa(inter_rater.aggregate_raters(grades)[0])
    assert record(found, "fleiss_kappa")["estimate"] == pytest.approx(fleiss)


def test_average_agreement_where_nearly_all_are_negative(tmp_path):
    frame = pd.DataFrame([(1, 1)] + [(1, 0)] * 3 + [(0, 1)] * 2 + [(0, 0)] * 94 + [(0, "")], columns=["a", "b"])
    found = results(tmp_path, study(dict.fromkeys("ab", BINARY)), frame)
    one = record(found, "average_positive_agreement")
    limits = [2 * end / (1 + end) for end in binomtest(1, 6).proportion_ci()]
    assert [one["estimate"], one["lower"], one["upper"]] == pytest.approx([2 / 7, *limits])
    assert record(found, "readings", at={"test": "positive", "versus": "negative"})["estimate"] == 3
    assert "lopsided-readings" in codes(found)


def test_readers_need_one_scale(tmp_path):
    assert "one scale" in refusal(tmp_path, study({"a": BINARY, "b": GRADED.format("higher")}), "a,b\n1,1\n")
    assert "only one reader" in refusal(tmp_path, study({"a": BINARY}), "a\n1\n")
