"""`cutpoints`, where the known-answer studies do not reach. Expected values are worked by hand unless said."""

from pytest import approx

from support import (
    TWO_COHORTS,
    analysis,
    cohort,
    criterion,
    record,
    refusal,
    results,
    score,
    spec,
    table,
)

CHOSEN = score(more="cutoff = { from = 'cutpoints', chosen_by = 'youden' }") + analysis(
    "cutpoints", "dataset = 'train'"
)
TRAINING = "truth,x\n0,1\n0,2\n1,5\n1,6\n"


def test_a_cutoff_chosen_on_one_dataset_classes_another(tmp_path):
    text = TWO_COHORTS + analysis("accuracy", "dataset = 'check'") + CHOSEN
    assert table(results(tmp_path, text, "truth,x\n1,5\n1,4.9\n0,7\n0,1\n0,2\n", train_csv=TRAINING)) == [1, 1, 1, 2]
    assert "either side of the cutoff 5" in refusal(tmp_path, text, "truth,x\n1,<6\n0,7\n", train_csv=TRAINING)


def test_a_chosen_cutoff_cannot_be_judged_on_its_own_dataset(tmp_path):
    assert "same dataset" in refusal(tmp_path, TWO_COHORTS + CHOSEN + analysis("accuracy", "dataset = 'train'"))


def test_a_criterion_on_a_cutoff_from_the_same_data_carries_a_caution(tmp_path):
    text = spec(
        score()
        + analysis("cutpoints")
        + criterion(more="at = { chosen_by = 'youden' }\nat_least = 0.9", of="cutpoints")
    )
    assert "optimistic" in results(tmp_path, text, TRAINING)["criteria"][0]["caution"]


def test_the_note_says_when_calling_nobody_positive_is_better(tmp_path):
    found = results(
        tmp_path,
        spec(score() + analysis("cutpoints", "choose_by = 'efficiency'")),
        "truth,x\n0,3\n0,4\n0,5\n1,2\n0,1\n",
    )
    assert "nobody positive" in record(found, "cutoff", at={"chosen_by": "efficiency"})["note"]


def test_a_lower_marker_is_logged_before_it_is_negated(tmp_path):
    frame = cohort()
    text = analysis("cutpoints", "choose_by = ['binormal', 'bilogistic']\ntransform = 'log'")
    higher, lower = (
        results(tmp_path, spec(score("a") + text), frame),
        results(tmp_path, spec(score("a", "lower") + text), frame.assign(a=1 / frame["a"])),
    )
    for at in ({"chosen_by": "binormal"}, {"chosen_by": "bilogistic"}):
        assert record(lower, "cutoff", at=at)["estimate"] == approx(1 / record(higher, "cutoff", at=at)["estimate"])


def test_a_long_curve_is_thinned_but_keeps_its_ends_and_its_cutoffs(tmp_path):
    found = results(tmp_path, spec(score("a") + analysis("cutpoints"), bootstrap=0), cohort(5000, decimals=5))
    points = found["curves"][0]["points"]
    assert 300 < len(points["tp"]) <= 500
    assert (points["tp"][0], points["tp"][-1], points["fp"][-1]) == (0, 2500, 2500)
    assert record(found, "cutoff", at={"chosen_by": "youden"})["estimate"] in points["cutoff"]
