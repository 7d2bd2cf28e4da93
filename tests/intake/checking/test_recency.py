"""Periods, windows and expectations of an export. Expected values are worked by hand from a calendar."""

import datetime

import pytest

from fourfold.sources.inputs import Inputs
from fourfold.sources.loading import load_study
from fourfold.study import compute
from preparing import intake
from support import BINARY, analysis, refusal, results, spec


def dated(*days):
    return "x,truth,day\n" + "".join(f"1,1,{day}\n" for day in days)


@pytest.mark.parametrize(
    ("period", "labels", "elapsed", "levels"),
    [
        ("week", ("2025-W52", "2026-W01", "2026-W14"), (0, 1, 14), [2, 0, 1, -1]),
        ("month", ("2025-12", "2026-04"), (0, 4), [1, 0, 0, -1]),
        ("quarter", ("2025-Q4", "2026-Q2"), (0, 2), [1, 0, 0, -1]),
        ("year", ("2025", "2026"), (0, 1), [1, 0, 0, -1]),
    ],
)
def test_periods_are_in_time_order_and_count_the_empty_ones(tmp_path, period, labels, elapsed, levels):
    text = spec(f"{BINARY}[covariates.day]\ntype = 'date'\nperiod = '{period}'\n" + analysis("accuracy", "by = 'day'"))
    day = intake(tmp_path, text, dated("2026-04-01", "2025-12-28", "2025-12-29", "")).cohort.covariates["day"]
    assert (day.labels, day.elapsed, day.level.tolist()) == (labels, elapsed, levels)


def test_a_date_without_a_period_has_no_subgroups(tmp_path):
    text = spec(f"{BINARY}[covariates.day]\ntype = 'date'\n" + analysis("accuracy", "by = 'day'"))
    assert "Add period" in refusal(tmp_path, text, dated("2026-04-01"))


def test_a_window_ends_at_the_newest_eligible_date(tmp_path):
    text = spec(
        BINARY + analysis("accuracy", "window = { column = 'day', days = 10 }"),
        "exclude = { reason = 'Late', column = 'day', above = 2026-06-01 }",
    )
    found = intake(tmp_path, text, dated("2026-07-01", "2026-03-20", "2026-03-11", "2026-03-10", ""))
    assert {reason: rows.tolist() for reason, rows in found.cohort.outside["accuracy"].items()} == {
        "Before the last 10 days": [False, False, True, False],
        "No date in day": [False, False, False, True],
    }
    assert [(one.first, one.last) for one in found.summary.windows] == [("2026-03-11", "2026-03-20")]


def test_a_short_export_is_refused(tmp_path):
    text = spec(dataset="expect = { rows_at_least = 2 }")
    assert "has 1 row of data, and at least 2" in refusal(tmp_path, text, dated(""))
    assert results(tmp_path, text, dated("", ""))["flow"]["datasets"][0]["read"] == 2


def test_a_stale_export_is_refused_unless_a_run_is_replayed(tmp_path):
    text, today = spec(dataset="expect.fresh = { column = 'day', days = 14 }"), datetime.date.today()
    assert results(tmp_path, text, dated(today - datetime.timedelta(13)))["flow"]["datasets"][0]["read"] == 1
    assert "the newest date is 2020-01-01" in refusal(tmp_path, text, dated("2020-01-01", "2920-01-01"))
    loaded = load_study(tmp_path / "study.toml", inputs := Inputs(tmp_path), {})
    assert compute(loaded, inputs, {}, lambda *_: None, replaying=True).flow.datasets[0].read == 2


def test_two_datasets_show_what_they_share(tmp_path):
    body = BINARY + "[datasets.other]\npath = 'copy.csv'\n" + analysis("compare", "datasets = ['main', 'other']")
    text = spec(body, "id = 'id'\nexclude = { reason = 'Control', column = 'id', equals = 'NTC' }")
    data = "id,x,truth\nNTC,0,0\n S1,1,1\n007,0,0\n"
    main, other = (intake(tmp_path, text, data, name, copy_csv=data).cohort for name in ("main", "other"))
    assert (main.identifiers.tolist(), other.identifiers) == (["s1", "007"], None)
    assert main.sources == other.sources and len(main.sources) == 1
