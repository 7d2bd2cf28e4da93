"""`prevalence`, where the known-answer studies do not reach. Expected values are worked by hand unless said."""

from pytest import approx

from support import (
    BINARY,
    TWO_COHORTS,
    analysis,
    record,
    refusal,
    results,
    spec,
)


def test_a_survey_that_contradicts_the_stated_accuracy_has_no_interval(tmp_path):
    text = spec(
        BINARY + analysis("prevalence", "performance = { sensitivity = 0.9, specificity = 0.8 }"),
        'count = "n"',
        reference="",
    )
    found = record(results(tmp_path, text, "x,n\n1,1\n0,999\n"), "true_prevalence")
    assert (found["estimate"], found["lower"], "contradicts" in found["note"]) == (0, None, True)


def test_a_validation_no_better_than_chance_is_refused(tmp_path):
    text = TWO_COHORTS + BINARY + analysis("prevalence", "dataset = 'check'\nperformance = 'train'")
    assert "no better than chance" in refusal(tmp_path, text, "x\n1\n0\n", train_csv="x,truth\n1,1\n0,1\n1,0\n0,0\n")


def test_a_planned_survey_can_take_its_accuracy_from_a_dataset(tmp_path):
    text = spec(
        BINARY + analysis("prevalence", "performance = 'main'\nscenarios = { prevalence = 0.1, surveyed = 500 }"),
        'count = "n"',
    )
    found = results(tmp_path, text, "x,truth,n\n1,1,90\n0,1,10\n1,0,5\n0,0,95\n")
    assert record(found, "apparent_prevalence", at={"prevalence": 0.1})["estimate"] == approx(0.135)
