"""`compare`, where the known-answer studies do not reach. Expected values are worked by hand unless said."""

import numpy as np
from pytest import approx
from scipy import stats

from support import (
    MARKERS,
    analysis,
    cohort,
    record,
    refusal,
    results,
    spec,
    table,
)


def test_an_unpaired_design_refuses_subjects_with_both_tests(tmp_path):
    assert "80 subjects had more than one" in refusal(
        tmp_path, spec(MARKERS + analysis("compare", "design = 'unpaired'")), cohort()
    )


def test_unpaired_areas_add_their_variances_and_three_tests_get_pearsons_test(tmp_path):
    frame = cohort(120)
    frame = frame.assign(**{name: frame[name].where(np.arange(120) // 40 == arm) for arm, name in enumerate("abc")})
    found = results(
        tmp_path,
        spec(MARKERS + analysis("accuracy") + analysis("roc") + analysis("compare", "design = 'unpaired'")),
        frame,
    )
    errors = [record(found, "auc", test=name)["se"] for name in "ab"]
    assert record(found, "auc_difference", test="a", versus="b")["se"] == approx(np.hypot(*errors))
    expected = stats.chi2_contingency(
        [table(found, test=name)[::2] for name in "abc"], correction=False
    ).pvalue  # by SciPy
    assert record(found, "sensitivity_homogeneity")["p_value"] == approx(expected)


def test_joint_doubles_the_adjusted_p_value_of_its_own_statistics_alone(tmp_path):
    found = results(tmp_path, spec(MARKERS + analysis("compare", "tests = ['a', 'c']\njoint = true")), cohort())
    joint, other = record(found, "sensitivity_difference"), record(found, "ppv_difference")
    assert (joint["confidence"], joint["p_adjusted"]) == (0.975, min(2 * joint["p_value"], 1))
    assert (other["confidence"], other["p_adjusted"]) == (0.95, other["p_value"])
