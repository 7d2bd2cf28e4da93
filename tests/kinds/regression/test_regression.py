"""`regression`, where the known-answer studies do not reach. Expected values are worked by hand unless said."""

import numpy as np
from pytest import approx

from support import (
    BINARY,
    analysis,
    record,
    results,
    spec,
)


def test_the_log_model_gives_the_risk_ratios_of_any_saturated_table(tmp_path):
    text = spec(
        BINARY
        + "[covariates.sex]\nlevels = ['F', 'M', 'X']\n"
        + analysis("regression", "model = 'log'\ncovariates = 'sex'"),
        'count = "n"',
    )
    for hits in [(90, 80, 5, 10), *np.random.default_rng(1).integers(1, 100, (25, 4))]:
        rows = (
            f"1,{group},{n}\n0,{group},{100 - n}\n" for group, n in zip(("1,F", "1,M", "0,F", "0,M"), hits, strict=True)
        )
        found = results(tmp_path, text, "x,truth,sex,n\n" + "".join(rows))
        ratios = [
            np.exp(record(found, "coefficient", at={"term": "sex=M", "among": among})["estimate"])
            for among in ("cases", "controls")
        ]
        assert ratios == approx([hits[1] / hits[0], hits[3] / hits[2]])
        assert (
            record(found, "coefficient", at={"term": "sex=X", "among": "cases"})["note"] == "No subject has this level."
        )
