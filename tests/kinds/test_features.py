"""Each kind crossed with each feature of a design. It must allow for the feature, withhold its result, or caution.

For each pair, a study with the feature is set beside its twin without it. Whatever the two print alike was computed
as if the feature were not there, and only what `UNAFFECTED` excuses may be.
"""

import json
import re
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

from support import EVERY_KIND, KEY, MARKERS, OTHER_TESTS, analysis, cohort, reads_data, results, score, spec

KINDS = [kind for kind in EVERY_KIND if reads_data(kind)]
FIGURES = ("estimate", "lower", "upper", "p_value")
FRAME = cohort(240, seed=4)
NEGATIVE = (FRAME["a"] < 10.5).to_numpy()
COPIED = FRAME.assign(patient=range(240)).loc[FRAME.index.repeat(3)]
SOME_VERIFIED = ~NEGATIVE | (np.arange(240) % 8 < 2)
GREY = FRAME["a"].between(10.2, 10.8, inclusive="left")
TESTS = MARKERS + OTHER_TESTS
WITH_GREY_ZONE = TESTS.replace("cutoff = 10.5", "grey_zone = [10.2, 10.8]\nindeterminate_as = 'positive'", 1)


def study(frame, tests=TESTS, by="", **options):
    """A survey takes its accuracy from the same data, so that it meets the reference too."""
    kinds = EVERY_KIND | {"prevalence": "tests = 'a'\nperformance = 'main'"}
    kinds["cutpoints"] += "prevalence = 0.2"
    kinds["regression"] = "tests = 'a'\ncovariates = 'age'"
    text = spec(tests + "".join(analysis(kind, f"{kinds[kind]}\n{by}") for kind in KINDS), **options)
    with TemporaryDirectory() as folder:
        return results(Path(folder), text, frame)


# For each feature: the study that has it, its twin, and the caution that answers for a whole analysis.
FEATURES = {
    "clusters": (lambda: study(COPIED, dataset="cluster = 'patient'"), lambda: study(COPIED), None),
    "case-control": (lambda: study(FRAME, study="sampling = 'case-control'"), lambda: study(FRAME), None),
    "partial verification": (
        lambda: study(FRAME.assign(truth=FRAME["truth"].astype(str).where(SOME_VERIFIED))),
        lambda: study(FRAME[SOME_VERIFIED]),
        "partial-verification",
    ),
    "a result never verified": (
        lambda: study(FRAME.assign(truth=FRAME["truth"].astype(str).where(~NEGATIVE))),
        None,
        None,
    ),
    "indeterminates": (
        lambda: study(FRAME, WITH_GREY_ZONE),
        lambda: study(FRAME, WITH_GREY_ZONE.replace("'positive'", "'exclude'")),
        None,
    ),
}
# What a feature has no bearing on: for clusters, any figure with no interval or test.
UNAFFECTED = {
    "case-control": (
        r"(sensitivity|specificity|auc|model|cutoff|partial|false_(posi|nega)tive|lr|post_test|pre_test).*|tp|fp|fn|tn|"
        r"pairs|youden|(diagnostic_)?odds_ratio|independence|separation|log_odds_per_sd|tied_cutoffs|margin|"
        r"observed_cutoffs|calibration_slope|coefficient"
    ),
    "a result never verified": r"tp|fp|fn|tn|pairs|ppv|false_discovery_rate|(risk|odds)_exposed|pre_test_odds",
    "indeterminates": r"auc_.*|indeterminate_rate|pre_test_odds|fn|tn|npv|false_omission_rate|.*_unexposed|pairs"
    r"|readings|lod_observed",
}
OF_SCORES = ("roc", "cutpoints", "attainability", "calibration", "precision")


@cache
def pair(feature):
    with_feature, twin, _ = FEATURES[feature]
    return with_feature(), twin and twin()


def by_key(found, kind):
    return {json.dumps([one[part] for part in KEY]): one for one in found["records"] if one["analysis"] == kind}


def figures(record):
    return [record[name] for name in FIGURES]


def is_excused(feature, record):
    if feature == "clusters":
        if record["statistic"] == "cutoff" and record["lower"] is not None:  # limits are observed values, so may recur
            return "cluster-bootstrap" in record["method"]
        return record["lower"] is None and record["p_value"] is None
    if feature == "case-control" and record["analysis"] == "predictive_values":
        return True  # its prevalence is stated
    if feature == "a result never verified" and record["analysis"] == "prevalence":
        return record["statistic"] == "apparent_prevalence"
    if feature == "indeterminates":
        # A score has no grey zone, and each way of counting has a record of its own.
        other_test = record["test"] not in ("a", None)
        if record["analysis"] in OF_SCORES or other_test or "indeterminate_as" in (record["at"] or {}):
            return True
    return bool(re.fullmatch(UNAFFECTED.get(feature, ""), record["statistic"]))


# These need no reference, so the design of the study and its verification have no bearing on them.
ANALYTICAL = ("hit_rate", "detection_limit", "precision", "agreement")
CROSSED = [
    (feature, kind)
    for feature in FEATURES
    for kind in KINDS
    if kind not in ANALYTICAL or feature in ("clusters", "indeterminates")
]


@pytest.mark.parametrize(("feature", "kind"), CROSSED)
def test_no_kind_ignores_a_feature(feature, kind):
    found, twin = pair(feature)
    records, code = by_key(found, kind), FEATURES[feature][2]
    assert records
    if code:
        assert (code, kind) in {(one["code"], one["analysis"]) for one in found["warnings"]}
        return
    printed = {key: one for key, one in records.items() if any(figure is not None for figure in figures(one))}
    if twin:
        others = by_key(twin, kind)
        printed = {key: one for key, one in printed.items() if figures(one) == figures(others[key])}
    assert [key for key, one in printed.items() if not is_excused(feature, one)] == []
    assert all(one["note"] for key, one in records.items() if figures(one) == [None] * 4)


@cache
def counted_and_expanded():
    frame = FRAME[:90].assign(n=np.arange(90) % 4)
    return study(frame, dataset="count = 'n'"), study(frame.loc[frame.index.repeat(frame["n"])])


@cache
def in_subgroups_and_alone():
    return study(FRAME, by="by = 'site'", bootstrap=0), study(FRAME[FRAME["site"] == "A"], bootstrap=0)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_counts_a_row_as_often_as_it_says(kind):
    counted, expanded = (by_key(found, kind) for found in counted_and_expanded())
    assert len(counted) > 1
    for key, one in expanded.items():
        assert figures(counted[key]) == pytest.approx(figures(one)), key


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_analyses_a_subgroup_as_if_it_stood_alone(kind):
    together, alone = in_subgroups_and_alone()
    of_site = [one for one in by_key(together, kind).values() if one["group"] == {"site": "A"}]
    expected = by_key(alone, kind)
    if kind == "prevalence":  # the validation stays whole
        of_site = [one for one in of_site if one["statistic"] == "apparent_prevalence"]
    assert of_site
    for one in of_site:
        other = expected[json.dumps([None if part == "group" else one[part] for part in KEY])]
        compared = 1 if "posterior" in (one["method"] or "") else len(FIGURES)  # each group has its own random draws
        assert figures(one)[:compared] == pytest.approx(figures(other)[:compared]), one


def test_verification_that_follows_one_test_is_a_caution_on_the_others(tmp_path):
    frame = FRAME.assign(truth=FRAME["truth"].astype(str).where(SOME_VERIFIED), noise=np.arange(240) * 7 % 11)
    text = spec(
        score("a", more="cutoff = 10.5") + score("noise") + analysis("accuracy") + analysis("roc", "tests = 'noise'")
    )
    cautions = [one for one in results(tmp_path, text, frame)["warnings"] if one["code"] == "partial-verification"]
    assert [one["analysis"] for one in cautions] == ["accuracy", "roc"]
