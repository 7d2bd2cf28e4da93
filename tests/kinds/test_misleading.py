"""Designs in which right arithmetic gave a wrong answer. Expected values are worked by hand unless said."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import fourfold
from support import (
    BINARY,
    REFERENCE,
    TITLE,
    analysis,
    codes,
    cohort,
    criterion,
    record,
    refusal,
    results,
    score,
    spec,
    visible_text,
    write,
)

COUNTED = 'count = "n"'
TWO_TESTS = BINARY.replace("x", "a") + BINARY.replace("x", "b")
# A tenth of the negatives are verified, so 40 cases are missed: sensitivity is 80/120, and not 80/84.
PARTLY_VERIFIED = "x,truth,n\n1,1,80\n1,0,40\n0,1,4\n0,0,84\n0,,792\n"
NO_DOUBLE_NEGATIVE = "a,b,truth,n\n1,1,1,40\n1,0,1,20\n0,1,1,10\n1,1,0,20\n1,0,0,60\n0,1,0,20\n0,0,,9830\n"


def page(folder, text, data):
    return " ".join(visible_text(fourfold.run(write(folder, text, data)).to_html()).split())


def test_a_criterion_on_an_uncorrected_estimate_carries_the_caution(tmp_path):
    criteria = criterion(more="at_least = 0.6") + criterion(more="at_least = 0.6", of="verification")
    text = spec(BINARY + analysis("accuracy") + analysis("verification") + criteria, COUNTED)
    uncorrected, corrected = results(tmp_path, text, PARTLY_VERIFIED)["criteria"]
    assert "not corrected" in uncorrected["caution"]
    assert corrected["caution"] is None


def test_the_summary_the_abstract_and_the_likelihood_ratios_are_corrected(tmp_path):
    text = page(tmp_path, spec(BINARY + analysis("accuracy") + analysis("verification"), COUNTED), PARTLY_VERIFIED)
    summary = text[text.index("Main result") : text.index("Tables and figures")]
    assert "66.7%" in summary
    assert "95.2%" not in summary
    assert summary.count("uncorrected estimates are biased") == 1
    abstract = text[text.index("Design and methods.") :]
    assert abstract.index("66.7%") < abstract.index("95.2%")
    assert "strong evidence for the condition (likelihood ratio 14.7" in text  # (80/120) / (40/880)


def test_a_survey_takes_the_corrected_accuracy(tmp_path):
    text = TITLE + f"[datasets.main]\npath = 'data.csv'\n{COUNTED}\n[datasets.survey]\npath = 'survey.csv'\n{COUNTED}\n"
    text += REFERENCE + BINARY + analysis("verification", "dataset = 'main'")
    text += analysis("prevalence", "dataset = 'survey'\nperformance = 'main'")
    found = record(results(tmp_path, text, PARTLY_VERIFIED, survey_csv="x,n\n1,240\n0,760\n"), "true_prevalence")
    assert found["estimate"] == approx((0.24 - 40 / 880) / (80 / 120 - 40 / 880))
    assert found["lower"] < 0.26 and found["upper"] > 0.45


def test_with_no_double_negative_verified_only_what_does_without_them_remains(tmp_path):
    text = spec(TWO_TESTS + analysis("compare") + analysis("accuracy") + analysis("verification"), COUNTED)
    found = results(tmp_path, text, NO_DOUBLE_NEGATIVE)
    given = {one["statistic"] for one in found["records"] if one["estimate"] is not None}
    contrasts = {"sensitivity_ratio", "false_positive_ratio", "lr_positive_ratio", "ppv_difference", "ppv_ratio"}
    assert given == contrasts | {"pairs", "tp", "fp", "fn", "tn", "ppv", "false_discovery_rate"}
    assert record(found, "sensitivity_difference")["p_value"] == approx(stats.chi2.sf((20 - 10) ** 2 / 30, 1))


@pytest.mark.parametrize(("unverified", "estimate"), [(4, 1), (5, None)])
def test_five_unverified_subjects_make_a_result_never_verified(tmp_path, unverified, estimate):
    found = results(tmp_path, spec(dataset=COUNTED), f"x,truth,n\n1,1,60\n1,0,40\n0,,{unverified}\n")
    assert record(found, "sensitivity")["estimate"] == estimate


@pytest.mark.parametrize(
    ("strata", "estimate", "cautioned"),
    [("strata = 'site'", 160 / 220, False), ("", 160 / (160 + 200 * 24 / 110), True)],
)
def test_verification_that_differs_by_site_needs_strata(tmp_path, strata, estimate, cautioned):
    data = "x,truth,site,n\n1,1,A,80\n1,0,A,20\n0,1,A,20\n0,0,A,80\n1,1,B,80\n1,0,B,20\n0,1,B,4\n0,0,B,6\n0,,B,90\n"
    found = results(tmp_path, spec(BINARY + analysis("verification", f"by = 'site'\n{strata}"), COUNTED), data)
    assert record(found, "sensitivity")["estimate"] == approx(estimate)
    assert any("strata" in one["message"] for one in found["warnings"]) == cautioned


def test_with_no_miss_in_thirty_patients_the_limit_is_no_lower_than_with_one(tmp_path):
    def limits(misses):
        rows = [f"{row // 4},{int(row >= misses)},1" for row in range(120)] + [
            f"c{row},{row % 2},0" for row in range(60)
        ]
        found = results(tmp_path, spec(dataset="cluster = 'patient'"), "patient,x,truth\n" + "\n".join(rows))
        return np.array([record(found, name)["lower"] for name in ("sensitivity", "youden", "lr_positive")])

    assert (limits(0) >= limits(1)).all()
    assert limits(0)[0] == approx(30 / (30 + stats.t.ppf(0.975, 29) ** 2))


def test_the_text_uses_the_exact_test_where_counts_are_sparse(tmp_path):
    data = "x,truth,n,site\n1,1,99,A\n0,1,1,A\n0,0,50,A\n1,1,3,B\n0,1,1,B\n0,0,50,B\n"
    text = page(tmp_path, spec(BINARY + analysis("accuracy", "by = 'site'"), COUNTED), data)
    assert "p = 0.076" in text  # by R's fisher.test
    assert "Subgroups differ" not in text


def test_an_interval_and_a_test_that_disagree_say_so_beside_the_verdict(tmp_path):
    """Tango's interval for five discordant pairs, all one way, excludes zero; the exact p is 1/16."""
    data = "a,b,truth,n\n1,1,1,40\n1,0,1,5\n0,0,1,5\n0,0,0,50\n"
    superior = criterion("sensitivity_difference", "check = 'lower'\nabove = 0", "compare")
    text = spec(TWO_TESTS + analysis("compare", "exact = true") + superior, COUNTED)
    (outcome,) = results(tmp_path, text, data)["criteria"]
    assert (outcome["met"], outcome["record"]["p_value"]) == (True, approx(1 / 16))
    assert "disagree" in outcome["caution"]
    assert "is superior" not in page(tmp_path, text, data)


@pytest.mark.parametrize(("kind", "cautioned"), [("accuracy", True), ("verification", True), ("association", False)])
def test_only_a_test_can_be_worse_than_chance(tmp_path, kind, cautioned):
    found = results(tmp_path, spec(BINARY + analysis(kind), COUNTED), "x,truth,n\n1,1,3\n1,0,55\n0,1,57\n0,0,5\n")
    assert ("worse-than-chance" in codes(found)) == cautioned


@pytest.mark.parametrize(
    ("first", "second", "cautioned"),
    [
        ("", "", True),
        ("id = 'id'", "id = 'id'", True),
        (*(f"id = 'id'\nexclude = {{ reason = 'Other', column = 'site', equals = '{one}' }}" for one in "AB"), False),
    ],
    ids=["one file", "the same identifiers", "one file, split"],
)
def test_datasets_that_are_compared_must_hold_different_subjects(tmp_path, first, second, cautioned):
    text = TITLE + f"[datasets.p]\npath = 'data.csv'\n{first}\n[datasets.q]\npath = 'data.csv'\n{second}\n"
    text += REFERENCE + score("a") + analysis("compare", "datasets = ['p', 'q']")
    assert ("shared-subjects" in codes(results(tmp_path, text, cohort().assign(id=range(80))))) == cautioned


@pytest.mark.parametrize(("specificity", "given"), [(0.9, True), (0.91, False), (0.05, False)])
def test_a_reading_needs_four_subjects_beyond_its_threshold(tmp_path, specificity, given):
    found = results(tmp_path, spec(score("a") + analysis("roc", f"at_specificity = {specificity}")), cohort())
    assert (record(found, "sensitivity", at={"specificity": specificity})["lower"] is not None) == given


@pytest.mark.parametrize(
    ("at", "remedy"),
    [
        ("", "Add at = { prevalence = 0.01 } or at = { prevalence = 0.3 }."),
        ("at = { prevalence = 0.1 }", "Use at = { prevalence = 0.01 } or at = { prevalence = 0.3 }."),
    ],
)
def test_a_criterion_that_lacks_its_at_is_told_the_values(tmp_path, at, remedy):
    text = BINARY + analysis("predictive_values", "prevalence = [0.01, 0.3]")
    text += criterion("ppv", f"{at}\nat_least = 0.5", "predictive_values")
    assert remedy in refusal(tmp_path, spec(text, COUNTED), PARTLY_VERIFIED)
