"""Several references, and panels. A target's results must be those of a study of that target alone.

Other expected values are counted by hand from the rows shown, or by pandas.
"""

import itertools
import pkgutil
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

import fourfold
from support import (
    BINARY,
    EVERY_KIND,
    KEY,
    ROOT,
    TITLE,
    analysis,
    codes,
    cohort,
    command,
    criterion,
    reads_data,
    record,
    refusal,
    results,
    spec,
    table,
    visible_text,
    write,
)

TOKENS = "positive = 1, negative = 0"
STACKED = (
    f'[panel]\ncolumn = "target"\ntest = {{ column = "x", {TOKENS} }}\nreference = {{ column = "truth", {TOKENS} }}\n'
)
WIDE = (
    '[panel]\ntargets = ["A", "B"]\n'
    f'test = {{ column = "{{target}} x", {TOKENS} }}\nreference = {{ column = "{{target}} truth", {TOKENS} }}\n'
)
ROWS = "id,target,site,x,truth\n1,A,N,1,1\n1,B,N,1,1\n2,A,N,1,0\n2,B,N,1,1\n3,A,S,0,0\n3,B,S,0,1\n4,A,W,0,1\n"
COLUMNS = "id,A x,A truth,B x,B truth\n1,1,1,1,1\n2,1,0,1,1\n3,0,0,0,1\n4,0,1,,\n"
ID = 'id = "id"'


def panel(body=STACKED, more="", dataset=ID, **options):
    return spec(body + more, dataset, reference="", **options)


def told(folder, text, data, **files):
    return " ".join(visible_text(fourfold.run(write(folder, text, data, **files)).to_html()).split())


def figures(found, test):
    own = (one for one in found["records"] if one["test"] == test)
    return sorted(repr([one[key] for key in (*KEY, "estimate", "lower", "upper", "p_value", "n")]) for one in own)


TARGETS = {"a": cohort(90, seed=1), "b": cohort(70, seed=2).replace({"site": {"B": "C"}})}
MARKER = 'type = "probability", column = "risk", cutoff = 0.5'
OF_A_TARGET = [kind for kind in EVERY_KIND if reads_data(kind) and kind not in ("compare", "agreement")]


@pytest.mark.parametrize("kind", OF_A_TARGET)
def test_every_kind_gives_a_target_what_it_gives_that_target_alone(tmp_path, kind):
    options = "\n".join(line for line in EVERY_KIND[kind].splitlines() if not line.startswith("tests"))
    body = analysis(kind, options + '\nby = "site"') + '[covariates.age]\ntype = "continuous"\n'
    declared = f'[panel]\ncolumn = "target"\ntest = {{ {MARKER} }}\nreference = {{ column = "truth", {TOKENS} }}\n'
    stacked = pd.concat(frame.assign(target=name) for name, frame in TARGETS.items())
    together = fourfold.run(write(tmp_path, panel(declared, body, ""), stacked))
    for name, frame in TARGETS.items():
        alone = results(tmp_path / name, spec(f"[tests.{name}]\n" + MARKER.replace(", ", "\n") + "\n" + body), frame)
        assert figures(together.to_dict(), name) == figures(alone, name) != []
    assert all(one["test"] for one in together.to_dict()["records"])
    assert together.to_html().count('id="analysis-') == 1


def test_both_shapes_agree_and_subjects_are_not_added_up(tmp_path):
    stacked, wide = results(tmp_path / "s", panel(), ROWS), results(tmp_path / "w", panel(WIDE), COLUMNS)
    for found in (stacked, wide):
        assert (table(found, test="A"), table(found, test="B")) == ([1, 1, 1, 1], [2, 0, 1, 0])
        assert [flow["read"] for flow in found["flow"]["datasets"]] == [4]
        assert found["datasets"][0]["co_detections"] == [
            {"targets": ["A", "B"], "by_test": 2, "by_reference": 1, "by_both": 1}
        ]
        assert {(one["test"], one["reference"]) for one in found["records"]} == {("A", "A"), ("B", "B")}
    assert stacked["datasets"][0]["files"][0]["rows"] == 7
    assert "differed between targets: it ranged from 3 to 4" in told(tmp_path, panel(), ROWS)


@pytest.mark.parametrize(
    ("path", "parser"), [("data.csv", "delimited._body"), ("data.xlsx", "workbooks.Workbook._body")]
)
def test_a_panel_that_lists_no_targets_parses_its_file_once(tmp_path, monkeypatch, path, parser):
    study = write(tmp_path, panel(more=analysis("accuracy", 'by = "site"'), path=path), ROWS)
    pd.read_csv(tmp_path / "data.csv").to_excel(tmp_path / "data.xlsx", index=False)
    name, calls = f"fourfold.intake.readers.{parser}", []
    parse = pkgutil.resolve_name(name)
    monkeypatch.setattr(name, lambda *given: calls.append(given) or parse(*given))
    found = fourfold.run(study).to_dict()
    assert (len(calls), record(found, "tp", test="B", group={"site": "N"})["estimate"]) == (1, 2)


def test_rows_of_unlisted_targets_are_counted_and_cautioned(tmp_path):
    found = results(tmp_path, panel(STACKED + 'targets = ["a"]\n'), ROWS)
    (file,) = found["datasets"][0]["files"]
    assert (file["rows"], file["set_aside"]) == (4, {"other targets": 3})
    assert "unused-rows" in codes(found)


def test_a_target_may_override_keys_and_come_from_a_file_of_its_own(tmp_path):
    text = panel(more='[tests."b.csv"]\npositive = "yes"\n', dataset=ID + '\nsource = "target"', path="*.csv")
    found = results(tmp_path, text, a_csv="id,x,truth\n1,1,1\n2,0,0\n", b_csv="id,x,truth\n1,yes,0\n2,0,0\n")
    assert (table(found, test="a.csv"), table(found, test="b.csv")) == ([1, 0, 0, 1], [0, 1, 0, 1])


def test_the_length_of_an_export_is_that_of_all_its_rows(tmp_path):
    assert results(tmp_path, panel(dataset="expect = { rows_at_least = 7 }"), ROWS)["records"]
    assert "7 rows" in refusal(tmp_path, panel(dataset="expect = { rows_at_least = 8 }"), ROWS)


@pytest.mark.parametrize(
    ("text", "data", "words"),
    [
        (panel(STACKED + 'targets = ["A", "C"]\n'), ROWS, 'no row has the target "C"'),
        (panel(), ROWS + "4,A,W,1,1\n", 'rows 8 and 9, target "A": the id "4" is given more than once'),
        (panel(), ROWS + "5,,W,1,1\n", 'row 9, column "target": no target is named'),
        (panel(), ROWS.replace("target", "analyte"), 'there is no column "target"'),
        (panel(WIDE), COLUMNS.replace("B x", "C x"), 'there is no column "B x"'),
        (panel(WIDE.replace("{target} x", "x")), COLUMNS, "every target would be read from"),
        (panel(WIDE.replace('x", positive', 'x", positiv')), COLUMNS, '[panel] test positiv: "positiv" is not a key'),
        (panel(more=analysis("compare")), ROWS, "a panel's targets never are"),
        (panel(more=analysis("accuracy", 'reference = "A"')), ROWS, "the reference of another target"),
        (
            panel(
                more=BINARY
                + analysis("prevalence", 'tests = "x"\nperformance = { sensitivity = 0.9, specificity = 0.9 }')
            ),
            ROWS,
            "pool",
        ),
        (panel(more="[tests.C]\npositive = 1\n"), ROWS, "[tests.C]"),
        (panel(more=criterion()), ROWS, "or each_test = true"),
        (TITLE + STACKED, ROWS, "there is no dataset"),
        ("panel = 3\n" + TITLE, ROWS, "It must be a table"),
    ],
)
def test_a_fault_in_a_panel_is_named_once(tmp_path, text, data, words):
    message = refusal(tmp_path, text, data)
    assert words in message
    assert len(set(message.splitlines())) == len(message.splitlines()) or words == "[tests.C]"


NAMED = "".join(f"[references.{name}]\npositive = 1\nnegative = 0\n" for name in ("culture", "pcr"))
BOTH = "x,y,z,culture,pcr\n1,1,0,1,1\n1,0,1,0,1\n0,0,0,0,0\n0,1,1,1,0\n"


def against(**references):
    return "".join(
        f'[tests.{test}]\npositive = 1\nnegative = 0\nreference = "{name}"\n' for test, name in references.items()
    )


def test_a_gold_standard_and_a_comparator_keep_their_own_words(tmp_path):
    text = panel(NAMED + 'kind = "comparator"\n', against(x="culture", y="pcr"), "")
    found, page = results(tmp_path, text, BOTH), told(tmp_path, text, BOTH)
    assert record(found, "sensitivity")["test"] == "x"
    assert record(found, "ppa")["test"] == "y"
    assert "Diagnostic accuracy, against culture" in page
    assert "Agreement, against pcr" in page


def test_only_tests_with_one_reference_are_compared(tmp_path):
    text = panel(NAMED, against(x="culture", y="culture", z="pcr") + analysis("accuracy") + analysis("compare"), "")
    compared = {(one["test"], one["versus"]) for one in results(tmp_path, text, BOTH)["records"] if one["versus"]}
    assert compared == {("x", "y")}
    assert "z against pcr" in told(tmp_path, text, BOTH)
    assert 'the reference of "z"' in refusal(tmp_path, text + 'tests = ["x", "y", "z"]', BOTH)


def test_known_positives_and_known_negatives_make_one_report(tmp_path):
    text = TITLE + BINARY
    for name in ("positive", "negative"):
        text += f'[datasets.{name}]\npath = "{name}.csv"\n[references.{name}]\nalways = "{name}"\n'
        text += analysis("accuracy", f'id = "{name}"\ndataset = "{name}"\nreference = "{name}"')
    files = {"positive_csv": "x\n1\n1\n0\n", "negative_csv": "x\n0\n0\n0\n1\n"}
    page = told(tmp_path, text, None, **files)
    assert "sensitivity of x was 66.7% (2/3" in page
    assert "specificity of x was 75.0% (3/4" in page


def test_a_caution_on_one_target_does_not_cast_doubt_on_another(tmp_path):
    verified = [(1, 1)] * 20 + [(0, 0)] * 20 + [(0, 1)] * 2
    rows = [("A", *row) for row in verified] + [("B", *row) for row in verified + [(0, "")] * 60]
    text = panel(more=criterion(more="at_least = 0.5\neach_test = true"), dataset="")
    found = results(tmp_path, text, pd.DataFrame(rows, columns=["target", "x", "truth"]))
    assert [bool(one["caution"]) for one in found["criteria"]] == [False, True]
    (warning,) = (one for one in found["warnings"] if one["code"] == "partial-verification")
    assert warning["message"].startswith("For B: ")


def test_at_least_is_decided_as_soon_as_the_known_parts_decide_it(tmp_path):
    frame = pd.DataFrame(itertools.product(["1", "0", ""], repeat=3), columns=list("pqr")).assign(x=1)
    parts = "".join(f"[tests.{name}]\npositive = 1\nnegative = 0\n" for name in "pqr")
    reference = '[reference]\ntype = "combination"\nrule = "at-least"\nat_least = 2\nof = ["p", "q", "r"]\n'
    found = results(tmp_path, spec(parts + BINARY, reference=reference), frame)
    patterns = found["flow"]["datasets"][0]["patterns"]
    assert sum(one["subjects"] for one in patterns) == len(patterns) == 27
    for one in patterns:
        votes = list(one["parts"].values())
        majority = [side for side in ("positive", "negative") if votes.count(side) >= 2]
        assert [one["reference"]] == (majority or ["missing"])
    assert {one["test"] for one in found["records"]} == {"x"}
    assert "at_least" in refusal(tmp_path, spec(parts + BINARY, reference=reference.replace("2", "4")), frame)


def test_a_resolver_is_a_footnote_and_changes_nothing(tmp_path):
    data = "id,x,truth,other\n1,1,1,\n2,1,0,1\n3,1,0,0\n4,1,0,\n5,0,1,1\n6,0,0,\n7,0,,\n"
    tests = BINARY + '[tests.other]\npositive = 1\nnegative = 0\n[report]\nlisting = "discordant"\n'
    text = spec(tests + analysis("accuracy", 'resolver = "other"'), ID)
    found, without = results(tmp_path, text, data), results(tmp_path, spec(BINARY, ID), data)
    assert [one for one in found["records"] if one["statistic"] != "resolver_positive"] == without["records"]
    assert codes(found) == codes(without)
    page = told(tmp_path, text, data)
    assert "other was positive in 1 of 2, and had no valid result in 1 more." in page
    assert "x positive, reference negative; other negative 1 3" in page


def test_crossed_subgroups_are_those_that_occur(tmp_path):
    frame = cohort(80).assign(x=lambda one: (one["a"] > 10.5).astype(int))
    frame["kind"] = np.where((frame["site"] == "A") & (frame["age"] > 50), "archived", "fresh")
    text = spec(BINARY + analysis("accuracy", 'by = ["kind", ["kind", "site"]]'))
    crossed = [one for one in results(tmp_path, text, frame)["records"] if len(one["group"] or ()) == 2]
    counted = {tuple(one["group"].values()): one["estimate"] for one in crossed if one["statistic"] == "tp"}
    assert counted == (frame["x"] * frame["truth"]).groupby([frame["kind"], frame["site"]]).sum().to_dict()
    assert "kind: archived, site: A" in told(tmp_path, text, frame)
    assert "listed twice" in refusal(tmp_path, text.replace('["kind", [', '[["site", "kind"], ['), frame)


def test_each_test_and_each_group_give_one_table_of_verdicts(tmp_path):
    goal = criterion(more="at_least = 0.5\neach_test = true\neach_group = true")
    data = ROWS.replace(",S,", ",N,").replace("4,A,W,0,1", "4,A,W,0,1\n4,B,W,1,1")
    text = panel(more=analysis("accuracy", 'by = "site"') + goal)
    outcomes = [(one["record"]["test"], one["met"]) for one in results(tmp_path, text, data)["criteria"]]
    assert outcomes == [("A", True), ("A", True), ("A", False), ("B", True), ("B", True), ("B", True)]
    page = told(tmp_path, text, data)
    assert "met by 1 of 2 targets" in page
    assert "Missed in site: W." in page


def test_a_panel_is_verified_compared_and_archived(tmp_path):
    path = write(tmp_path, panel(more=criterion(more="at_least = 0.4\neach_test = true")), ROWS)
    options = "--format", "json", "--archive", tmp_path / "archive"
    assert command("run", path, "--out", tmp_path / "old", *options).returncode == 0
    assert command("verify", tmp_path / "old").returncode == 0
    write(tmp_path, None, ROWS + "4,B,W,0,1\n5,B,W,0,1\n6,B,W,0,1\n")
    assert command("run", path, "--out", tmp_path / "new", *options).returncode == 3
    changes = command("diff", tmp_path / "old", tmp_path / "new").stdout
    assert "main B.read" in changes
    assert "main A.read" not in changes
    index = visible_text((tmp_path / "archive/index.html").read_text("utf-8"))
    assert "B" in index.split("Criteria not met")[1][:200].split()


@pytest.mark.parametrize("stacked", [True, False])
def test_init_recognises_a_panel(tmp_path, stacked):
    random = np.random.default_rng(0)
    rows = pd.DataFrame(
        itertools.product([f"S{n}" for n in range(30)], ["Flu A", "RSV"]), columns=["specimen", "analyte"]
    )
    rows[["device", "PCR"]] = random.choice(["POS", "NEG"], (len(rows), 2))
    rows.loc[rows["analyte"] == "RSV", "device"] = "NEG"
    wide = rows.pivot(index="specimen", columns="analyte")
    wide.columns = [f"{target}_{result}" for result, target in wide.columns]
    write(tmp_path, None, rows if stacked else wide.reset_index())
    assert "panel" in tomllib.loads(command("init", "data.csv", cwd=tmp_path).stdout)
    found = fourfold.run(tmp_path / "data.toml").to_dict()
    assert record(found, "fn", test="RSV")["estimate"] == len(rows.query("analyte == 'RSV' and PCR == 'POS'"))


def test_a_cutoff_is_chosen_for_each_target(tmp_path):
    declared = WIDE.replace(
        f'x", {TOKENS}', 'x", type = "continuous", direction = "higher", cutoff = { from = "cutpoints" }'
    )
    text = (
        TITLE
        + "[statistics]\nbootstrap = 0\n[datasets.train]\npath = 'train.csv'\n[datasets.check]\npath = 'data.csv'\n"
    )
    text += declared + analysis("cutpoints", 'dataset = "train"') + analysis("accuracy", 'dataset = "check"')
    train = "A x,A truth,B x,B truth\n1,0,10,0\n2,0,20,0\n3,1,30,1\n4,1,40,1\n"
    data = "A x,A truth,B x,B truth\n5,1,5,1\n0,0,50,0\n"
    found = results(tmp_path, text, data, train_csv=train)
    counts = [table(found, test=target, analysis="accuracy") for target in "AB"]
    assert counts == [[1, 0, 0, 1], [0, 1, 1, 0]]
    assert "a cutoff chosen on train" in told(tmp_path, text, data, train_csv=train)


def test_a_large_panel_claims_no_difference_between_like_sites(tmp_path):
    subprocess.run([sys.executable, ROOT / "benchmarks/panel.py", tmp_path], check=True)
    run = fourfold.run(tmp_path / "study.toml")
    found, page = run.to_dict(), " ".join(visible_text(run.to_html()).split())
    assert min(one["p_value"] or 1 for one in found["records"]) < 0.05
    assert "no difference between subgroups was statistically significant" in page
    assert page.index("Across the 25 targets") < page.index("Abstract Design")
    rows = pd.read_csv(tmp_path / "data.csv")
    (device,) = (one for one in found["datasets"][0]["columns"] if one["column"] == "device")
    assert sorted(one["rows"] for one in device["meanings"]) == sorted(rows["device"].value_counts())
    together = (rows["device"] == "POS").groupby(rows["specimen"]).sum() > 1
    assert sum(one["by_test"] for one in found["datasets"][0]["co_detections"]) == together.sum()


def test_tests_of_several_at_once_are_told_apart_by_their_reference(tmp_path):
    frame = cohort(60).assign(culture=lambda one: one["truth"], pcr=lambda one: (one["age"] > 40).astype(int))
    frame = frame.assign(**{f"{name}{side}": (frame[name] > 10.5).astype(int) for name in "abc" for side in (1, 2)})
    tests = against(**{f"{name}{side}": own for name in "abc" for side, own in ((1, "culture"), (2, "pcr"))})
    run = fourfold.run(write(tmp_path, panel(NAMED, tests + analysis("compare"), ""), frame))
    of_all = [one for one in run.to_dict()["records"] if one["statistic"] == "sensitivity_homogeneity"]
    assert [one["at"] for one in of_all] == [{"against": "culture"}, {"against": "pcr"}]
    assert run.to_html().count('id="analysis-') == 2
