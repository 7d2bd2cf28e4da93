"""Single values and odd rows. Expected values are worked by hand."""

import datetime
import io
import math
import zipfile

import openpyxl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fourfold.common import limits
from fourfold.intake.values.dates import parse_dates
from fourfold.intake.values.numbers import parse_numbers
from support import BINARY, analysis, codes, record, refusal, results, score, spec, table

SCORED = spec(score(more="cutoff = 2"), 'id = "id"', bootstrap=0)
CLEAN = "id,truth,x\n1,1,3\n2,1,1\n3,0,1\n4,0,0\n"


@pytest.mark.parametrize(
    ("texts", "options", "first"),
    [
        (["1,250", "0,5"], {}, 1.25),
        (["1,250", "12,345.5"], {}, 1250),
        (["1,250", "0.5"], {}, None),
        (["1,250", "0,5", "1,000,000"], {}, None),
        (["1,250"], {"decimal": "."}, 1250),
        (["1,250"], {"decimal": ","}, 1.25),
        (["1.250", "12"], {}, 1.25),
        (["1.250", "980"], {"separator": "semicolon"}, None),
        (["1.250", "0,5"], {}, None),
        (["1.250", "0,5", "0.5"], {}, 1.25),
        (["1.250", "2.000,5"], {}, 1250),
        (["1.250", "0,5"], {"decimal": ","}, 1250),
        (["1.000"], {"doubt_points": True}, None),
        (["1'250.5"], {}, 1250.5),
        (["−1,5E−3"], {}, -0.0015),
        (["2.5 x 10^4"], {}, 25000),
        (["45%"], {"percent": True}, 0.45),
        *(([text], {}, None) for text in ("45%", "10²", "1 2", "1.2.3", "5-10", "0x10", "1_000", "<>5", "٣")),
    ],
)
def test_numbers(texts, options, first):
    value = parse_numbers(pa.array(texts), **{"decimal": None, "separator": "comma"} | options).value[0]
    assert math.isnan(value) if first is None else value == first


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_are_parsed_to_the_last_bit(value):
    assert parse_numbers(pa.array([repr(value)]), None, "comma").value[0] == value


@pytest.mark.parametrize(
    ("texts", "order", "first"),
    [
        (["01/02/2026", "13/02/2026"], None, (2026, 2, 1)),
        (["01/02/2026", "02/13/2026"], None, (2026, 1, 2)),
        (["01/02/2026"], None, None),
        (["01/02/2026", "13/02/2026", "02/13/2026"], None, None),
        (["01/02/2026"], "dmy", (2026, 2, 1)),
        (["26/01/02"], "ymd", (2026, 1, 2)),
        (["Monday, 2nd March 2026"], None, (2026, 3, 2)),
        (["2. März 2026"], None, (2026, 3, 2)),
        (["02MAR2026"], None, (2026, 3, 2)),
        (["2026-03-02T10:00:00+01:00"], None, (2026, 3, 2)),
        (["2026-02-30"], None, None),
        (["46083"], None, None),
        (["25/03/55"], None, None),
    ],
)
def test_dates(texts, order, first):
    value = parse_dates(texts, order).value[0]
    assert math.isnan(value) if first is None else value == datetime.date(*first).toordinal()


@pytest.mark.parametrize(
    "footer",
    [
        "Total,2,5",
        ",2,5",
        "TOTAL (n=4),,",
        "Mean,,1.25",
        "\nConfidential",
        "* retested, twice, by hand, later",
        "Source: LIMS",
        "Mean Ct,,1.2\nCV%,,12",
        "\nMean pos,1,2\nMean neg,0,0.5",
        "Slope,,3",
        "\nAnalysis Type,Singleplex",
    ],
)
def test_a_footer_is_set_aside_and_reported(tmp_path, footer):
    found = results(tmp_path, SCORED, f"{CLEAN}{footer}\n")
    assert (found["flow"]["datasets"][0]["read"], "footer" in codes(found)) == (4, True)


@pytest.mark.parametrize("last", ["5,,", "\nS-5,,", "#5,,", "Sample five b,1,3", "N5,,2", "N,1,2"])
def test_a_last_subject_with_few_results_is_not_a_footer(tmp_path, last):
    assert results(tmp_path, SCORED, f"{CLEAN}{last}\n")["flow"]["datasets"][0]["read"] == 5


def test_an_unlabelled_total_of_counts_is_a_footer(tmp_path):
    assert (
        results(tmp_path, spec(dataset='count = "n"'), "x,truth,n\n1,1,4\n0,0,6\n,,10\n")["flow"]["datasets"][0]["read"]
        == 10
    )


def test_last_row_cuts_off_what_is_not_recognised(tmp_path):
    found = results(tmp_path, SCORED.replace('id = "id"', 'id = "id"\nlast_row = 5'), CLEAN + ",2,5\n")
    assert found["datasets"][0]["files"][0]["set_aside"] == {"after last_row": 1}


@pytest.mark.parametrize(
    ("data", "phrases"),
    [
        ('id,truth,x,note\n1,1,3,"\n2,1,1,"\n3,0,1,\n', ["row 2", "quotation mark"]),
        ('id,truth,x,note\n1,1,3,\n2,1,1,"see\n3,0,1,\n4,0,0,\n', ["row 3", "quotation mark"]),
        ("id,truth,x,note\n1,1,3,\n2,1,1,5,\n3,0,1,\n", ["row 3", "5 cells"]),
        ("id,truth,x,\n1,1,3,\n2,1,1,5\n3,0,1,\n", ["row 3", "4 cells"]),
        ("Title\n\nid,truth,x\n1,1,3\n\n2,maybe,1\n", ['column "truth", row 6', '"maybe"']),
        (CLEAN + ",1,5\n", ["row 6", "no identifier", "last_row"]),
        ("id,truth,x\n1,1,3\nSubtotal,1,3\n2,0,1\n", ["row 3", "looks like a total"]),
        ("id,truth,x\na1,1,3\nA1,0,1\n", ["rows 2 and 3", "id_case_matters"]),
        ("id,truth,x\n1.23E+11,1,3\n1.23E+11,0,1\n", ["a spreadsheet has rounded"]),
        ("id,truth,x\n1,1,<=2\n2,0,1\n", ['"<=2"', "either side of the cutoff 2"]),
        ("id,truth,x\n1,1,1e999\n2,0,1\n", ["infinite"]),
        ("id,truth,x\n1,1,<2\n2,0,1\n3,0,0.5\n4,1,3\n", ["2 of 3 measured values", '"<2"', "row 2"]),
        ("id,truht,x\n1,1,high\n", ['Did you mean "truht"?', '"high" is not a number']),
        ("id,truth,x\n" + "".join(f"{n},v{n},1\n" for n in range(40)), ["35 more values"]),
        ("", ["the file is empty"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0", ["not a text file"]),
        ("<html><table></table></html>", ["web page"]),
    ],
)
def test_a_refusal_names_the_row_and_the_cause(tmp_path, data, phrases):
    message = refusal(tmp_path, SCORED, data)
    assert [phrase for phrase in phrases if phrase not in message] == [], message


def test_a_comment_of_several_lines_is_one_row(tmp_path):
    assert "row 3:" in refusal(tmp_path, SCORED, 'id,note,truth,x\n1,"one, two\nthree",1,3\n2,,?,1\n')


def test_limits_are_classed_by_what_is_known_and_tied_for_ranks(tmp_path):
    found = results(tmp_path, SCORED, "id,truth,x\n1,1,>2\n2,1,2.5\n3,1,1.5\n4,0,<2\n5,0,2\n6,0,2\n7,0,2\n")
    assert table(found) == [2, 3, 1, 1]
    # Two cases beat all four controls; the third ties with one at the bottom.
    assert record(found, "auc")["estimate"] == 8.5 / 12
    assert "tied-beyond-range" in codes(found)


def test_declared_tokens_are_never_missing_and_numeric_codes_match_by_value(tmp_path):
    text = spec(score(more="cutoff = 2\nbelow_range = 'NA'\ninvalid = -1"), "missing = ['NA', -999]", bootstrap=0)
    found = results(tmp_path, text, "truth,x\n1,3\n0,NA\n0,-999.0\n0,-1.00\n")
    assert table(found) == [1, 0, 0, 1]
    assert found["flow"]["analyses"][0]["left_out"] == {"Test result missing": 1, "Test result invalid": 1}


@pytest.mark.parametrize(
    ("count", "phrase"), [("1.5", "whole number"), ("-1", "negative"), ("", "empty cell"), ("3e9", "add up to")]
)
def test_counts_must_be_counts(tmp_path, count, phrase):
    assert phrase in refusal(tmp_path, spec(dataset='count = "n"'), f"x,truth,n\n1,1,{count}\n0,0,2\n")


def test_pandera_cannot_be_switched_off(tmp_path):
    from pandera.config import config_context

    with config_context(validation_enabled=False):
        assert '"maybe"' in refusal(tmp_path, spec(), "x,truth\n1,maybe\n")


@pytest.mark.parametrize(
    ("word", "encoding"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("Αθήνα", "cp1253"), ("東京", "cp932")]
)
def test_the_specs_own_words_show_the_code_page(tmp_path, word, encoding):
    found = results(
        tmp_path, spec(f"{BINARY}[covariates.site]\nlevels = '{word}'"), f"x,truth,site\n1,1,{word}\n".encode(encoding)
    )
    assert (found["datasets"][0]["baseline"][0]["levels"], "encoding" in codes(found)) == ({word: 1}, False)


def test_a_guessed_code_page_is_owned_up_to(tmp_path):
    found = results(
        tmp_path,
        spec(f"{BINARY}[covariates.site]"),
        "x,truth,site\n1,1,Zürich\n".encode("cp1252") + "0,0,Zürich\n".encode(),
    )
    assert (found["datasets"][0]["baseline"][0]["levels"], "encoding" in codes(found)) == ({"Zürich": 2}, True)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for place, value in cells.items():
            sheet[place] = value
    book.save(file)
    return file.getvalue()


SHEET = {"A1": "id", "B1": "truth", "C1": "x", "A2": 1, "B2": 1, "C2": 1.125}


def test_two_sheets_with_the_columns_need_the_sheet_key(tmp_path):
    data = workbook(May=SHEET, June=SHEET | {"C2": 3})
    assert 'sheet = "May"' in refusal(tmp_path, SCORED, data)
    assert table(results(tmp_path, SCORED.replace('id = "id"', 'sheet = "june"'), data)) == [1, 0, 0, 0]


def test_a_stored_number_is_not_reread_by_the_decimal_key(tmp_path):
    assert table(results(tmp_path, SCORED.replace('id = "id"', 'decimal = ","'), workbook(Data=SHEET))) == [0, 0, 1, 0]


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_laid_out(tmp_path):
    assert "the limit is" in refusal(tmp_path, SCORED, workbook(Data=SHEET | {"XFD1048576": "x"}))


def test_an_ods_row_repeated_a_billion_times_is_refused(tmp_path):
    row = (
        '<table:table-row table:number-rows-repeated="1000000000"><table:table-cell '
        'office:value-type="float"/></table:table-row>'
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", row)
    assert "1,000,000,000 rows" in refusal(tmp_path, SCORED, file.getvalue())


@pytest.mark.parametrize(
    ("limit", "data"),
    [("ROWS", CLEAN), ("COLUMNS", CLEAN), ("UNPACKED_WORKBOOK_BYTES", workbook(Data=SHEET))],
    ids=lambda value: str(value)[:8],
)
def test_limits(tmp_path, monkeypatch, limit, data):
    monkeypatch.setattr(limits, limit, 2)
    assert "the limit is" in refusal(tmp_path, SCORED, data)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "data.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 2**20)
    assert "over the limit" in refusal(tmp_path, SCORED)


@pytest.mark.parametrize("subjects", [30, 150])
def test_grouping_by_an_identifier_is_refused(tmp_path, subjects):
    data = "id,truth,x\n" + "".join(f"{n},1,1\n" for n in range(subjects))
    assert f"{subjects} different values" in refusal(tmp_path, spec(BINARY + analysis("accuracy", 'by = "id"')), data)


def test_the_margins_of_a_table_of_counts_are_not_subjects(tmp_path):
    data = "site,truth,x,n\nA,1,1,5\nSubtotal,,,5\nB,0,0,7\nTotal,1,1,5\nTotal,0,0,7\n"
    assert results(tmp_path, spec(dataset='count = "n"'), data)["flow"]["datasets"][0]["read"] == 12


def test_a_repeated_header_an_unused_well_and_an_unlabelled_mean_are_set_aside(tmp_path):
    found = results(tmp_path, SCORED, "well,id,truth,x\nA1,1,1,3\nA2,,,\nwell,id,truth,x\nA1,2,0,1\n")
    assert found["datasets"][0]["files"][0]["set_aside"] == {"repeated header": 1, "nothing in the columns used": 1}
    assert results(tmp_path, spec(score()), "truth,x\n1,3\n0,1\n0,1\n,1.67\n")["datasets"][0]["files"][0][
        "set_aside"
    ] == {"total": 1}


def test_one_files_thousands_cast_doubt_on_anothers(tmp_path):
    assert "decimal" in refusal(
        tmp_path, spec(score(), path="*.csv"), a_csv="truth,x\n1,1.250.000\n", b_csv="truth,x\n1,12.500\n0,800\n"
    )


@pytest.mark.parametrize(("value", "phrase"), [("#DIV/0!", '"#DIV/0!" is not a number'), ("=1+2", "never calculated")])
def test_an_error_or_an_uncalculated_formula_is_not_an_empty_cell(tmp_path, value, phrase):
    assert phrase in refusal(tmp_path, SCORED, workbook(Data=SHEET | {"C2": value}))


def test_a_merged_cell_fills_its_rows_and_arithmetic_noise_is_dropped(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=SHEET | {"A3": 2, "C3": 1.999999999999999 + 5e-16})))
    book["Data"].merge_cells("B2:B3")
    book.save(file := io.BytesIO())
    assert table(results(tmp_path, SCORED, file.getvalue())) == [1, 0, 1, 0]


def test_a_cutoff_beyond_every_value_is_a_caution(tmp_path):
    assert "cutoff-outside" in codes(results(tmp_path, SCORED, "id,truth,x\n1,1,0.85\n2,0,0.1\n"))
