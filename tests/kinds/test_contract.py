"""What every kind of analysis promises, on ordinary and on degenerate data."""

import json
import pickle
import re

import jsonschema
import numpy as np
import pytest

import fourfold
from fourfold.kinds.registry import KINDS
from fourfold.results.export import json_schema
from fourfold.results.statistics import STATISTICS
from support import EVERY_KIND, KEY, REFERENCE, ROOT, cohort, every_kind, results, visible_text, write

FRAME = cohort()
SCORES = ["a", "b", "c"]
DATA = {
    "ordinary": (FRAME, ""),
    "clustered": (FRAME, 'cluster = "patient"'),
    "one cluster": (FRAME.assign(patient=1), 'cluster = "patient"'),
    "one case": (FRAME.assign(truth=np.arange(80) == 1), ""),
    "no cases": (FRAME.assign(truth=0), ""),
    "two subjects": (FRAME[:2], ""),
    "constant": (FRAME.assign(a=11, b=11, c=11, risk=0.5, grade="mid"), ""),
    "separated": (
        FRAME.assign(**{name: FRAME[name] + 20 * FRAME["truth"] - 7 for name in SCORES}, risk=FRAME["truth"]),
        "",
    ),
    "reversed, with zeros": (FRAME.assign(**{name: (11 - FRAME[name]).clip(0).round(1) for name in SCORES}), ""),
    "beyond the range": (
        FRAME.assign(
            **{
                name: np.where(FRAME[name] > 11.5, ">11.5", np.where(FRAME[name] < 9.5, "<9.5", FRAME[name]))
                for name in SCORES
            }
        ),
        "",
    ),
    "no results": (FRAME.assign(a="", b="", risk="", grade=""), ""),
}


def test_the_registry_the_folders_and_the_templates_hold_the_same_kinds():
    assert set(KINDS) == {path.parent.name for path in (ROOT / "pipeline/fourfold/kinds").glob("*/options.py")}
    assert set(KINDS) == {path.stem for path in (ROOT / "templates/analyses").iterdir()}


def test_no_two_kinds_name_the_same_statistic_or_work():
    for names in ([*kind.statistics] for kind in KINDS.values()), ([*kind.works] for kind in KINDS.values()):
        declared = [name for own in names for name in own]
        assert len(declared) == len(set(declared)) > 20


def test_nothing_outside_a_kind_asks_which_kind_it_has():
    package = ROOT / "pipeline/fourfold"
    names, classes = "|".join(KINDS), "|".join(kind.options.__name__ for kind in KINDS.values())
    asking = re.compile(
        rf"""kind (?:[!=]=|in|not in) [(\[]?["'](?:{names})["']|isinstance\(.*\b(?:{classes})\b|kinds\.(?:{names})\b"""
    )
    assert asking.search('if options.kind in ("roc", "compare"):')
    outside = [path for path in package.rglob("*.py") if path.parent.name not in KINDS]
    outside += [path for path in (ROOT / "templates").rglob("*.html") if path.parent.name != "analyses"]
    assert [path.name for path in outside if asking.search(path.read_text("utf-8"))] == []


@pytest.mark.parametrize("name", DATA)
def test_every_kind_keeps_the_contract(tmp_path, name):
    frame, dataset = DATA[name]
    outcome = fourfold.run(write(tmp_path, every_kind(by="site", dataset=dataset), frame))
    found = json.loads(json.dumps(outcome.to_dict(), allow_nan=False))
    jsonschema.validate(found | {"records": found["records"][::10]}, json_schema())
    assert b"numpy._core" not in pickle.dumps(outcome._results)  # or the process that renders would have to import it
    keys = [json.dumps([one[part] for part in KEY]) for one in found["records"]]
    assert len(keys) == len(set(keys))
    assert {one["analysis"] for one in found["records"]} == set(KINDS)
    for one in found["records"]:
        assert (
            one["p_value" if STATISTICS[one["statistic"]].scale == "test" else "estimate"] is not None or one["note"]
        ), one
        assert one["lower"] is not None or one["note"] or one["sides"] is None, one
        assert one["p_value"] is None or 0 <= one["p_value"] <= 1, one
        if one["lower"] is not None and one["test"] != "grade":
            assert float(one["lower"]) < float(one["upper"]), one
            if not re.search("bootstrap|lang-reiczigel", one["method"]):
                assert float(one["lower"]) - 1e-9 <= float(one["estimate"]) <= float(one["upper"]) + 1e-9, one
    for entry in found["flow"]["analyses"]:
        assert entry["read"] == len(frame) == entry["analysed"] + sum(entry["left_out"].values())
    assert re.findall(r"\b(?:nan|None|inf|null)\b", visible_text(outcome.to_html())) == []


def test_no_interval_or_test_assumes_independence_in_clustered_data(tmp_path):
    found = results(tmp_path, every_kind(by="site", dataset='cluster = "patient"'), FRAME)
    inferred = [one for one in found["records"] if one["lower"] is not None or one["p_value"] is not None]
    aware = "effective-size|korn-graubard|obuchowski|cluster-bootstrap|sandwich"
    assert len(inferred) > 300
    assert [one for one in inferred if not re.search(aware, one["method"])] == []


def test_copying_each_subject_within_its_cluster_adds_no_precision(tmp_path):
    kinds = [kind for kind in EVERY_KIND if kind not in ("cutpoints", "sample_size")]
    frame = FRAME.assign(patient=range(80))
    once, thrice = (
        results(tmp_path, every_kind(kinds, dataset='cluster = "patient"'), frame.loc[frame.index.repeat(times)])[
            "records"
        ]
        for times in (1, 3)
    )
    for one, other in zip(once, thrice, strict=True):
        if one["lower"] is not None and one["statistic"] != "log_odds_per_sd":
            # A regression's errors are never below those of independent subjects, a floor that copies lower.
            tolerance = 0.15 * (one["upper"] - one["lower"]) if "sandwich" in one["method"] else 0.005
            assert (other["lower"], other["upper"]) == pytest.approx(
                (one["lower"], one["upper"]), rel=0.02, abs=tolerance
            ), one


def test_against_a_comparator_nothing_speaks_of_sensitivity(tmp_path):
    kinds = ["accuracy", "roc", "cutpoints", "attainability", "compare", "regression"]
    text = every_kind(kinds, by="site", reference=REFERENCE + 'kind = "comparator"\n')
    outcome = fourfold.run(write(tmp_path, text.replace("sensitivity", "ppa").replace("specificity", "npa"), FRAME))
    forbidden = r"(?i)sensitiv\w*|specific\w*|predictive value|likelihood ratio|\b[pn]pv|\blr_"
    found = outcome.to_dict()
    assert re.findall(forbidden, json.dumps([found["records"], found["curves"], found["warnings"]])) == []
    assert re.findall(forbidden, visible_text(outcome.to_html())) == []
    assert {"ppa", "npa_homogeneity", "ppa_difference", "ppa_corrected", "overall_agreement"} <= {
        one["statistic"] for one in found["records"]
    }


def test_a_case_control_study_estimates_nothing_that_depends_on_prevalence(tmp_path):
    text = every_kind(study='sampling = "case-control"').replace("cost_ratio", "prevalence = 0.1\ncost_ratio")
    records = [
        one
        for one in results(tmp_path, text, FRAME)["records"]
        if one["analysis"] not in ("predictive_values", "agreement")
    ]
    dependent = (
        r"[pn]pv.*|accuracy|kappa|.*prevalence|false_(disc|omis).*|risk.*|relative.*|odds_.*exposed|"
        r"number_needed|brier|net_benefit|calibration_intercept"
    )
    assert {one["estimate"] for one in records if re.fullmatch(dependent, one["statistic"])} == {None}
    assert all(
        one["estimate"] is not None
        for one in records
        if one["statistic"] in ("odds_ratio", "calibration_slope", "lr_positive")
    )
