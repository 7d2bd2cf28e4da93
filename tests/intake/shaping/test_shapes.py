"""From rows to subjects. Expected counts are worked by hand."""

import pytest

import fourfold
from preparing import intake, statuses
from support import BINARY, analysis, codes, record, refusal, results, spec, table, write

RETESTED = "id,truth,x\n1,1,INV\n2,1,0\n1,1,1\n3,0,INV\n2,1,1\n3,0,INV\n4,0,\n4,0,0\n"
LONG = "id = 'id'\nlong = { test = 'assay', value = 'result' }\n"
JOIN = "id = 'id'\njoin = { path = 'pcr.csv' }\n"


@pytest.mark.parametrize(
    ("repeats", "expected"), [("first", [0, 0, 1, 0]), ("last", [2, 0, 0, 1]), ("first-valid", [1, 0, 1, 1])]
)
def test_repeats(tmp_path, repeats, expected):
    found = results(tmp_path, spec(BINARY + "invalid = 'INV'", f"id = 'id'\nrepeats = '{repeats}'"), RETESTED)
    invalid, flow = record(found, "invalid_rate"), found["flow"]["datasets"][0]
    assert (table(found), invalid["numerator"], invalid["denominator"], flow["read"], flow["repeat_rows"]) == (
        expected,
        2,
        4,
        4,
        4,
    )


def test_a_row_that_is_set_aside_is_still_validated(tmp_path):
    assert '"P0S"' in refusal(tmp_path, spec(dataset="id = 'id'\nrepeats = 'first'"), "id,truth,x\n1,1,1\n1,1,P0S\n")


def test_a_reference_that_changes_between_retests_is_a_caution(tmp_path):
    assert "reference-changed" in codes(
        results(tmp_path, spec(dataset="id = 'id'\nrepeats = 'first'"), "id,truth,x\n1,1,1\n1,0,1\n")
    )


def test_a_long_file_keeps_samples_that_lack_a_test_and_counts_other_rows(tmp_path):
    data = "id,truth,assay,result\n1,1,X,1\n1,,RNase P,22\n2,0,x,0\n3,1,RNase P,30\n"
    found = results(tmp_path, spec(dataset=LONG), data)
    assert (table(found), found["flow"]["analyses"][0]["left_out"]) == ([1, 0, 0, 1], {"Test result missing": 1})
    assert found["datasets"][0]["files"][0]["set_aside"] == {"other tests": 2}


@pytest.mark.parametrize(
    ("rows", "phrase"),
    [
        ("1,1,x,1\n1,1,x,0\n", "more than once"),
        ("1,1,x,1\n1,0,y,1\n", 'both "1" and "0"'),
        ("1,1,x,1\n2,0,,1\n", "no test is named"),
        ("1,1,xx,1\n", 'Did you mean "xx"?'),
    ],
)
def test_a_long_file_that_contradicts_itself_is_refused(tmp_path, rows, phrase):
    assert phrase in refusal(tmp_path, spec(dataset=LONG), f"id,truth,assay,result\n{rows}")


def test_a_join_keeps_the_unmatched_of_both_sides(tmp_path):
    text = spec(dataset="id = 'id'\njoin = { path = 'pcr.csv', columns = { id = 'Probe' } }")
    found = results(tmp_path, text, "id,x\nS1,1\n007,0\nS3,0\n", pcr_csv="Probe;truth\ns3;0\n7;1\nS1;1\n")
    assert table(found) == [1, 0, 0, 1]
    assert found["flow"]["analyses"][0]["left_out"] == {"Test result missing": 1, "Reference missing": 1}
    assert any("differ only in zeros" in warning["message"] for warning in found["warnings"])


def test_a_join_inherits_the_datasets_missing_tokens(tmp_path):
    found = results(
        tmp_path, spec(dataset=JOIN + "missing = 'pending'"), "id,x\n1,1\n2,0\n", pcr_csv="id,truth\n1,1\n2,pending\n"
    )
    assert found["flow"]["analyses"][0]["left_out"] == {"Reference missing": 1}


@pytest.mark.parametrize(
    ("other", "phrase"),
    [
        ("id,truth\n1,1\n1,0\n", "more than once"),
        ("id,truth,x\n1,1,0\n", "both"),
        ("id,truth\n9,1\n", "no id here is also in"),
    ],
)
def test_a_join_that_cannot_be_right_is_refused(tmp_path, other, phrase):
    assert phrase in refusal(tmp_path, spec(dataset=JOIN), "id,x\n1,1\n", pcr_csv=other)


def test_exclusions_apply_in_order_and_spare_their_rows_from_validation(tmp_path):
    rules = """id = 'id'
exclude = [
  { reason = 'Control well', column = 'id', equals = 'NTC' },
  { reason = 'Child', column = 'age', below = 18 },
  { reason = 'Late', column = 'day', above = 2026-01-31 },
  { reason = 'No age', column = 'age', missing = true },
]"""
    data = (
        "id,age,day,truth,x\nNTC,?,,n/a,ok\nNTC,,,,\n1,<5,2026-03-01,1,1\n"
        "2,18,2026-01-31,1,1\n3,>89,2026-02-01,1,1\n4,,,0,0\n"
    )
    flow = results(tmp_path, spec(dataset=rules), data)["flow"]["datasets"][0]
    assert (flow["excluded"], flow["eligible"]) == ({"Control well": 1, "Child": 1, "Late": 1, "No age": 1}, 1)


def test_an_exclusion_does_not_hide_a_repeated_identifier(tmp_path):
    text = spec(dataset="id = 'id'\nexclude = { reason = 'Failed', column = 'qc', equals = 'fail' }")
    assert "per_row = true" in refusal(tmp_path, text, "id,qc,truth,x\n1,ok,1,1\n1,fail,1,0\n2,ok,0,0\n")


@pytest.mark.parametrize(
    ("second", "phrase"), [("x,truth\n1,1\n", "the same as"), ("y,truth\n1,1\n", 'b.csv: there is no column "x"')]
)
def test_stacked_files_must_differ_and_each_hold_the_columns(tmp_path, second, phrase):
    assert phrase in refusal(tmp_path, spec(path="?.csv"), a_csv="x,truth\n1,1\n", b_csv=second)


def test_groups_fold_case_keep_their_order_and_include_the_missing(tmp_path):
    text = spec(BINARY + "[covariates.age]\nbins = [40, 60]\n" + analysis("accuracy", "by = ['site', 'age']"))
    found = results(
        tmp_path, text, "x,truth,site,age\n1,1,Site 10,39.9\n1,1,site 2,40\n1,1,Site 2,60\n1,1,Site 2 ,\n1,1,,70\n"
    )
    groups = {
        next(iter(one["group"].values())): one["estimate"]
        for one in found["records"]
        if one["statistic"] == "tp" and one["group"] and "site" in one["group"]
    }
    assert list(groups.items()) == [("Site 2", 3), ("Site 10", 1), ("(missing)", 1)]
    assert found["datasets"][0]["baseline"][0]["levels"] == {"<40": 1, "40 to <60": 1, "≥60": 2}


@pytest.mark.parametrize(("rule", "expected"), [("any", [2, 1, 0, 1]), ("all", [0, 0, 1, 3])])
def test_a_combination_is_missing_only_when_it_cannot_be_decided(tmp_path, rule, expected):
    tests = BINARY + BINARY.replace(".x", ".y") + f"[tests.z]\ntype = 'combination'\nrule = '{rule}'\nof = ['x', 'y']\n"
    found = results(tmp_path, spec(tests), "x,y,truth\n1,,1\n1,0,1\n0,,0\n0,0,0\n0,1,0\n,,1\n")
    assert table(found, test="z") == expected


def test_a_composite_reference(tmp_path):
    tests = "".join(BINARY.replace(".x", f".{name}") for name in "xab") + analysis("accuracy", "tests = 'x'")
    text = spec(tests, reference="[reference]\ntype = 'combination'\nrule = 'any'\nof = ['a', 'b']\n")
    found = results(tmp_path, text, "x,a,b\n1,1,0\n0,,1\n1,0,0\n0,0,\n")
    assert (table(found), found["flow"]["analyses"][0]["left_out"]) == ([1, 1, 1, 0], {"Reference missing": 1})


def test_a_misspelt_name_in_typed_rows_is_refused(tmp_path):
    text = spec().replace('path = "data.csv"', "rows = [{ x = 1, truth = 1 }, { x = 0, truht = 0 }]")
    assert 'row 2: "truht"' in refusal(tmp_path, text)


def test_a_rule_per_row_drops_failed_runs_before_repeats_are_settled(tmp_path):
    text = spec(
        BINARY + "invalid = 9",
        (
            "id = 'id'\nrepeats = 'first-valid'\nexclude = { reason = 'Failed', "
            "column = 'qc', equals = 'fail', per_row = true }"
        ),
    )
    found = results(tmp_path, text, "id,qc,truth,x\n1,ok,1,9\n1,fail,1,0\n2,fail,1,0\n2,ok,1,1\n3,fail,0,1\n")
    assert (table(found), found["flow"]["analyses"][0]["left_out"]) == (
        [1, 0, 0, 0],
        {"Not eligible: Failed": 1, "Test result invalid": 1},
    )
    assert found["datasets"][0]["files"][0]["set_aside"] == {"Failed": 2}


@pytest.mark.parametrize(("equals", "excluded"), [("'1.10'", 1), ("1.1", 2)])
def test_a_quoted_value_is_a_category_and_a_bare_one_a_number(tmp_path, equals, excluded):
    text = spec(dataset=f"exclude = {{ reason = 'Lot', column = 'lot', equals = {equals} }}")
    assert results(tmp_path, text, "lot,truth,x\n1.1,1,1\n1.10,1,1\n2,0,0\n")["flow"]["datasets"][0]["excluded"] == {
        "Lot": excluded
    }


def test_an_excluded_identifier_that_lost_its_zeros_is_refused(tmp_path):
    text = spec(dataset="id = 'id'\nexclude = { reason = 'Withdrew', column = 'id', equals = '009' }")
    assert 'but one is "9"' in refusal(tmp_path, text, "id,truth,x\n9,1,1\n10,0,0\n")


def test_two_files_may_both_call_their_column_result(tmp_path):
    text = spec(
        dataset="id = 'id'\ncolumns = { x = 'result' }\njoin = { path = 'pcr.csv', columns = { truth = 'result' } }"
    )
    assert table(results(tmp_path, text, "id,result\n1,1\n2,1\n", pcr_csv="id,result\n1,1\n2,0\n3,1\n")) == [1, 1, 0, 0]


def test_a_test_is_never_read_from_the_references_cells(tmp_path):
    assert "both the reference and the test" in refusal(
        tmp_path, spec(dataset="columns = { x = 'truth' }"), "truth\n1\n0\n"
    )


def test_not_available_is_not_one_samples_identifier(tmp_path):
    assert "no identifier" in refusal(
        tmp_path, spec(dataset="id = 'id'\nrepeats = 'first'"), "id,truth,x\nN/A,1,1\nN/A,0,0\n3,1,1\n"
    )


def test_files_are_stacked_in_the_order_that_a_person_would_give_them(tmp_path):
    text = spec(dataset="id = 'id'\nrepeats = 'last'", path="*.csv")
    assert table(results(tmp_path, text, run2_csv="id,truth,x\n1,1,0\n", Run10_csv="id,truth,x\n1,1,1\n")) == [
        1,
        0,
        0,
        0,
    ]


def test_a_covariate_that_one_stacked_file_lacks_is_a_caution(tmp_path):
    found = results(
        tmp_path, spec(BINARY + "[covariates.sex]", path="*.csv"), a_csv="truth,x,sex\n1,1,F\n", b_csv="truth,x\n0,0\n"
    )
    assert "absent-column" in codes(found)


@pytest.mark.parametrize("dataset", ["", "id = 'band'\n"])
def test_a_row_of_tested_and_positive_stands_for_both(tmp_path, dataset):
    text = spec(dataset=dataset + "count = { total = 'tested', positive = 'ill', column = 'truth' }")
    found = results(tmp_path, text, "band,x,tested,ill\na,1,10,8\nb,0,30,0\nc,0,5,1\nTotal,,45,9\n")
    assert (table(found), found["datasets"][0]["files"][0]["rows"]) == ([8, 2, 1, 34], 3)
    assert 'row 2: "11" is more than' in refusal(tmp_path, text, "band,x,tested,ill\na,1,10,11\n")
    assert "already has one" in refusal(tmp_path, text, "band,x,tested,ill,truth\na,1,10,1,1\n")


def test_source_names_each_rows_file(tmp_path):
    text = spec(BINARY + analysis("accuracy", "by = 'site'"), "source = 'site'", path="*.csv")
    found = results(tmp_path, text, east_csv="x,truth\n1,1\n1,1\n", west_csv="x,truth\n0,1\n")
    assert table(found, group={"site": "east.csv"}) == [2, 0, 0, 0]


def test_a_long_file_with_several_values(tmp_path):
    body = BINARY + "column = 'Kit A IgG'\n" + BINARY.replace(".x", ".y") + "column = 'kit b  IgM'\n"
    text = spec(body, "id = 'id'\nlong = { test = 'kit', value = ['IgG', 'IgM'] }")
    found = results(tmp_path, text, "id,truth,kit,IgG,IgM\n1,1,Kit A,1,0\n1,1,Kit B,1,0\n2,0,Kit B,0,1\n")
    assert (table(found, test="x"), table(found, test="y")) == ([1, 0, 0, 0], [0, 1, 1, 0])


def test_a_join_on_another_column_serves_many_rows_and_tells_of_the_unmatched(tmp_path):
    text, data = spec(dataset="join = { path = 'pcr.csv', on = 'patient' }"), "patient,x\nP1,1\np1,0\nP2,0\nP9,1\n"
    found = results(tmp_path, text, data, pcr_csv="patient,truth\nP2,0\nP1,1\nP3,1\n")
    assert (table(found), found["flow"]["analyses"][0]["left_out"]) == ([1, 0, 1, 1], {"Reference missing": 1})
    assert (found["datasets"][0]["files"][1]["set_aside"], "unmatched" in codes(found)) == ({"no sample": 1}, True)
    assert 'pcr.csv, column "truth", row 3' in refusal(tmp_path, text, data, pcr_csv="patient,truth\nP2,0\nP1,?\n")
    assert "rows 2 and 3" in refusal(tmp_path, text, data, pcr_csv="patient,truth\nP1,0\nP1,1\n")


def test_unnamed_rows_are_counted_and_are_not_subjects(tmp_path):
    data = "well,id,truth,x\nA1,1,1,1\nA2,,,0\nA3,N/A,,0\nA4,2,0,0\n"
    found = results(tmp_path, spec(dataset="id = 'id'\nunnamed_rows = 'skip'"), data)
    assert (found["flow"]["datasets"][0]["read"], found["datasets"][0]["files"][0]["set_aside"]) == (
        2,
        {"no identifier": 2},
    )
    assert 'unnamed_rows = "skip"' in refusal(tmp_path, spec(dataset="id = 'id'"), data)


@pytest.mark.parametrize(("rule", "expected"), [("any", "++--+."), ("all", "+----.")])
def test_a_combination_may_ignore_its_missing_parts(tmp_path, rule, expected):
    parts = f"[tests.z]\ntype = 'combination'\nrule = '{rule}'\nof = ['x', 'y']\nmissing_parts = 'ignore'\n"
    found = intake(
        tmp_path, spec(BINARY + BINARY.replace(".x", ".y") + parts), "x,y,truth\n1,,1\n1,0,1\n0,,0\n0,0,0\n0,1,0\n,,1\n"
    )
    assert statuses(found, "z") == expected


def test_a_panel_of_known_samples_needs_no_reference_column(tmp_path):
    found = intake(tmp_path, spec(reference="[reference]\nalways = 'negative'\n"), "x\n0\n1\n0\n")
    assert (statuses(found, None), statuses(found)) == ("---", "-+-")


def test_a_glob_works_under_a_folder_with_brackets_in_its_name(tmp_path):
    write(tmp_path / "run [2]", None, a_csv="x,truth\n1,1\n", b_csv="x,truth\n0,0\n")
    assert table(fourfold.run(write(tmp_path, spec()), {"main": tmp_path / "run [2]" / "*.csv"}).to_dict()) == [
        1,
        0,
        0,
        1,
    ]
