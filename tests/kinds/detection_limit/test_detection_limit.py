"""Fits are checked against statsmodels' Probit and Logit, whose covariance is from the observed information."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import brentq
from scipy.stats import logistic, norm

from support import BINARY, analysis, codes, record, refusal, results, spec

COUNTS = 'count = { total = "n", positive = "hits", column = "x" }'


def study(more="", dataset=COUNTS):
    return spec(BINARY + analysis("detection_limit", f'concentration = "dose"\n{more}'), dataset, reference="")


def series(hits, n=20, doses=(1, 2, 4, 8, 16)):
    return pd.DataFrame({"dose": doses[: len(hits)], "hits": hits, "n": n})


@pytest.mark.parametrize(("model", "fitter", "law"), [("probit", sm.Probit, norm), ("logit", sm.Logit, logistic)])
def test_the_limit_and_fiellers_interval(tmp_path, model, fitter, law):
    frame = series([3, 9, 13, 19, 20])
    logs = np.repeat(np.log10(frame["dose"]), 20).to_numpy()
    fitted = fitter(np.concatenate([np.arange(20) < hits for hits in frame["hits"]]), sm.add_constant(logs)).fit(disp=0)
    (intercept, slope), covariance = fitted.params, fitted.cov_params()

    def z(x):
        return (intercept + slope * x - law.ppf(0.95)) / np.sqrt(np.array([1, x]) @ covariance @ [1, x])

    expected = [10 ** brentq(lambda x, at=at: z(x) - at, 0, 3) for at in (0, norm.ppf(0.025), norm.ppf(0.975))]
    found = results(tmp_path, study(f'model = "{model}"'), frame)
    assert [record(found, "lod")[name] for name in ("estimate", "lower", "upper")] == pytest.approx(expected)
    chance = law.cdf(intercept + slope * np.log10(frame["dose"]))
    pearson = ((frame["hits"] - 20 * chance) ** 2 / (20 * chance * (1 - chance))).sum()
    assert (record(found, "fit")["test_statistic"], record(found, "fit")["df"]) == (pytest.approx(pearson), 3)


@pytest.mark.parametrize(
    ("frame", "observed", "has_curve", "cautions"),
    [
        (series([0, 0, 20, 20]), 4, False, set()),
        (series([20, 20]), 1, False, {"limit-not-bracketed"}),
        (series([20, 12, 3]), None, False, set()),
        (series([10, 11, 10]), None, False, set()),
        (series([2, 20, 12, 19, 20]), 8, True, {"poor-fit"}),
        (series([0, 1, 5], n=5), 4, False, {"few-replicates"}),
        (series([1, 2, 9, 14], doses=(0, 1, 2, 4)), None, True, {"positive-blank", "limit-extrapolated"}),
        (series([0], doses=(0,)), None, False, set()),
    ],
)
def test_awkward_series(tmp_path, frame, observed, has_curve, cautions):
    found = results(tmp_path, study(), frame)
    assert record(found, "lod_observed")["estimate"] == observed
    assert (record(found, "lod")["note"] is None) == has_curve
    assert codes(found) == cautions


@pytest.mark.parametrize(
    ("cell", "words"), [("-1", "negative"), ("high", "not a number"), ("<5", "a limit"), ("", "no value")]
)
def test_a_bad_concentration_names_its_row(tmp_path, cell, words):
    data = f"study,dose,x\nlod,10,1\nother,{cell},0\n"
    message = refusal(tmp_path, study(dataset=""), data)
    assert "row 3" in message
    assert words in message
    assert results(tmp_path, study("where = \"study = 'lod'\"", dataset=""), data)["records"]


def test_the_highest_limit_is_unknown_if_one_lot_has_none(tmp_path):
    lots = [
        series([3, 9, 13, 19, 20]).assign(lot=1),
        series([1, 4, 10, 17, 20]).assign(lot=2),
        series([0, 20]).assign(lot=3),
    ]
    two = results(tmp_path, study('by = "lot"'), pd.concat(lots[:2]))
    assert (
        record(two, "lod_highest", at={"by": "lot"})["estimate"] == record(two, "lod", group={"lot": "2"})["estimate"]
    )
    assert (
        record(results(tmp_path, study('by = "lot"'), pd.concat(lots)), "lod_highest", at={"by": "lot"})["estimate"]
        is None
    )
