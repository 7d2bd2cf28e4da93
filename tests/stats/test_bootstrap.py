"""The bootstrap's bookkeeping, against drawing and counting one replicate at a time; and its threads."""

import threading

import numpy as np
import pytest

from fourfold.stats import bootstrap, cutoffs, threads
from fourfold.stats.bootstrap import Bootstrap
from fourfold.stats.curves import Curves, count_up_to
from fourfold.stats.tally import Clustering, Tally


def marker(subjects, decimals=2, clusters=0):
    random = np.random.default_rng(subjects)
    is_case = random.random(subjects) < 0.3
    values, place = np.unique(-(random.normal(size=subjects) + is_case).round(decimals), return_inverse=True)
    cases, controls = (np.bincount(place[side], minlength=len(values)) for side in (is_case, ~is_case))
    rows = Clustering(place, is_case, np.ones(subjects, int), np.arange(subjects) % clusters) if clusters else None
    return Tally(-values, cases, controls, rows)


def test_replicates_match_the_same_draws_counted_subject_by_subject():
    tally, column = marker(60, decimals=1), 12
    statistics = {
        "tp": lambda one: one.tp,
        "left out": lambda one: np.column_stack(one.cases_left_out(np.full(len(one.tp), column))),
    }
    found = Bootstrap(20, 7, ["a"]).run(tally, statistics)
    random = np.random.default_rng(bootstrap.stream(7, "a").spawn(2)[0])
    places = np.repeat(np.arange(len(tally.values)), tally.cases)
    for tp, left_out in zip(found["tp"], found["left out"], strict=True):
        picks = random.integers(len(places), size=len(places))
        unseen = np.delete(places, picks)
        assert list(tp) == [np.sum(places[picks] < called) for called in range(len(tp))]
        assert list(left_out) == [np.sum(unseen < column), len(unseen)]


@pytest.mark.parametrize(
    "tally", [marker(300), marker(30_000, decimals=1), marker(300, clusters=40)], ids=["subjects", "counts", "clusters"]
)
def test_neither_threads_nor_the_size_of_a_chunk_change_a_replicate(monkeypatch, tally):
    statistics = {"area": Curves.area, "choice": cutoffs.resampled_choice(tally, cutoffs.Rule(cutoffs.youden()))}
    alone, steps = Bootstrap(200, 1, []).run(tally, statistics), []
    monkeypatch.setattr(bootstrap, "_CELLS_PER_CHUNK", 700)
    with threads.using(3):
        shared = Bootstrap(200, 1, [], steps.append).run(tally, statistics)
    np.testing.assert_equal(shared, alone)
    assert sum(steps) == 200 > steps[0]


def test_rows_are_searched_apart():
    rising, limits = np.array([[0, 2, 2, 5], [0, 0, 1, 1], [0, 3, 4, 9]]), np.array([[2, 50], [0, 1], [8, 0]])
    assert count_up_to(rising, limits).tolist() == [[3, 4], [2, 4], [3, 1]]


def test_results_come_in_order_when_a_later_one_is_ready_first():
    third_started = threading.Event()

    def work(item):
        if item == 2:
            third_started.set()
        assert item or third_started.wait(60)
        return item

    with threads.using(2):
        assert list(threads.mapped(work, iter(range(5)), 5)) == [0, 1, 2, 3, 4]


def test_one_core_starts_no_thread_and_a_thread_hides_no_error():
    with threads.using(1):
        assert set(threads.mapped(lambda _: threading.current_thread(), iter(range(4)), 4)) == {
            threading.current_thread()
        }
    with threads.using(2), pytest.raises(ZeroDivisionError):
        list(threads.mapped(lambda item: 1 / item, iter([2, 1, 0, 3]), 4))
