"""Periods, trends and windows. Expected values are worked by hand; R's are among the known-answer studies."""

import subprocess
import sys

import fourfold
from support import BINARY, ROOT, analysis, criterion, record, results, spec, visible_text, write

MONTHS = BINARY + "[covariates.day]\ntype = 'date'\nperiod = 'month'\n"
FOUND_OF_50 = {"2025-11-03": 49, "2025-12-01": 46, "2026-03-31": 35}
DATA = "day,x,truth,n\n" + "".join(
    f"{day},1,1,{n}\n{day},0,1,{50 - n}\n{day},0,0,50\n" for day, n in FOUND_OF_50.items()
)
RECENT = analysis("accuracy", "id = 'recent'\nwindow = { column = 'day', days = 121 }")


def test_a_fall_is_told_in_the_summary_and_drawn_with_its_goal(tmp_path):
    text = spec(MONTHS + analysis("accuracy", "by = 'day'") + criterion(), "count = 'n'")
    page = fourfold.run(write(tmp_path, text, DATA)).to_html()
    summary = " ".join(visible_text(page[: page.index("Tables and figures")]).split())
    assert "The sensitivity of x fell over time" in summary
    assert all(part in page for part in ("Sensitivity and specificity by month", ">Goal<", ">2026-03<"))


def test_a_window_accounts_for_those_before_it_and_names_itself(tmp_path):
    outcome = fourfold.run(write(tmp_path, spec(MONTHS + RECENT, "count = 'n'"), DATA))
    found, text = outcome.to_dict(), " ".join(visible_text(outcome.to_html()).split())
    assert record(found, "sensitivity")["numerator"] == 46 + 35
    assert [(one["read"], one["analysed"], *one["left_out"].values()) for one in found["flow"]["analyses"]] == [
        (300, 200, 100)
    ]
    assert all(
        part in text
        for part in ("standard (last 121 days)", "Last 121 days: the sensitivity of x", "2025-12-01 to 2026-03-31")
    )


def test_clustered_data_get_no_test_of_trend(tmp_path):
    found = results(tmp_path, spec(MONTHS + analysis("accuracy", "by = 'day'"), "count = 'n'\ncluster = 'day'"), DATA)
    assert "clustered" in record(found, "sensitivity_trend", at={"by": "day"})["note"]


def test_the_monitoring_example_holds_what_its_script_simulates(tmp_path):
    subprocess.run([sys.executable, ROOT / "specs/simulate_monitoring.py", tmp_path], check=True)
    assert (tmp_path / "monitoring.csv").read_bytes() == (ROOT / "specs/data/monitoring.csv").read_bytes()
