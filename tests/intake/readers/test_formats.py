"""Ordinary files, each written by another library than the one that reads it where there is one. Data are made up."""

import datetime
import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from fourfold.common import limits
from preparing import cautions, intake, scores, statuses
from support import BINARY, analysis, refusal, score, spec

HEAD = ["truth", "x"]


def xlsx(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods(**sheets):
    """A cell is a text, or a text and its attributes; a row may end in a dictionary of its own attributes."""
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for cells in rows:
            sheet.addElement(row := table.TableRow(**(cells.pop() if isinstance(cells[-1], dict) else {})))
            for cell in cells:
                words, attributes = cell if isinstance(cell, tuple) else (cell, {})
                row.addElement(element := table.TableCell(**({"valuetype": "string"} if words else {}) | attributes))
                element.addElement(text.P(text=words))
    book.write(saved := io.BytesIO())
    return saved.getvalue()


def sav(folder, frame, **options):
    pyreadstat.write_sav(pd.DataFrame(frame), str(folder / "made.sav"), **options)
    return (folder / "made.sav").read_bytes()


@pytest.mark.parametrize("tokens", ["positive = 1\nnegative = 2", "positive = 'reactive'\nnegative = 2"])
def test_a_token_matches_a_code_or_its_label_and_declared_codes_are_missing(tmp_path, tokens):
    labels = {"x": {1: "Reactive", 2: "Not reactive", 9: "Lost"}, "sex": {1: "Male", 2: "Female"}}
    frame = {"truth": [1, 0, 1, 1], "x": [1, 2, 9, 1], "sex": [1, 2, 2, 3]}
    data = sav(tmp_path, frame, variable_value_labels=labels, missing_ranges={"x": [9]})
    rule = "exclude = { reason = 'Other', unless = \"sex = 'male' or sex = 2\" }"
    found = intake(tmp_path, spec(f"[tests.x]\n{tokens}\n[covariates.sex]", rule), data)
    assert (statuses(found), found.cohort.covariates["sex"].labels) == ("+-.", ("Female", "Male"))


def test_labels_that_are_other_codes_are_never_mixed_up(tmp_path):
    frame = {"truth": [1, 0], "x": [2, 1]}
    assert (
        statuses(intake(tmp_path, spec(), sav(tmp_path, frame, variable_value_labels={"x": {1: "0", 2: "1"}}))) == "+-"
    )
    reversed_labels = sav(tmp_path, {"truth": [1, 0], "x": [1, 0]}, variable_value_labels={"x": {1: "0", 0: "1"}})
    assert "could mean a code, or the label" in refusal(tmp_path, spec(), reversed_labels)


@pytest.mark.parametrize("version", [114, 118])
def test_statas_short_floats_and_dates_are_read_as_it_shows_them(tmp_path, version):
    frame = pd.DataFrame({"truth": [1, 1], "x": pd.array([0.7, None], "float32"), "day": pd.Timestamp("2026-03-01")})
    frame.astype({"x": "float32"}).to_stata(saved := io.BytesIO(), version=version, convert_dates={"day": "td"})
    found = intake(tmp_path, spec(score(more="cutoff = 0.7") + "[covariates.day]\ntype = 'date'"), saved.getvalue())
    assert (statuses(found), found.summary.baseline[0].quartiles[0]) == ("+.", "2026-03-01")


def test_a_special_missing_value_is_not_an_empty_cell(tmp_path):
    frame = pd.DataFrame({"truth": [1, 1, 1], "x": [20.5, "a", None]})
    pyreadstat.write_dta(frame, str(tmp_path / "made.dta"), missing_user_values={"x": ["a"]})
    text = spec(score(direction="lower", more="cutoff = 35\nabove_range = ''"))
    assert statuses(intake(tmp_path, text, (tmp_path / "made.dta").read_bytes())) == "+.-"


def test_sas_transport_and_a_truncated_file(tmp_path):
    pyreadstat.write_xport(pd.DataFrame({"TRUTH": [1, 0], "X": [1.1, 0.3]}), str(tmp_path / "made.xpt"))
    data = (tmp_path / "made.xpt").read_bytes()
    assert scores(intake(tmp_path, spec(score()), data)) == [1.1, 0.3]
    assert "cannot be read" in refusal(tmp_path, spec(score()), data[:300])


def test_gzip_is_read_within_the_limit(tmp_path, monkeypatch):
    data = gzip.compress(b"truth,x\n" + b"1,1\n" * 100)
    assert statuses(intake(tmp_path, spec(), data)) == "+" * 100
    assert "cannot be unpacked" in refusal(tmp_path, spec(), data[:-9])
    monkeypatch.setattr(limits, "FILE_BYTES", 200)
    assert "unpacks to more than" in refusal(tmp_path, spec(), data)


@pytest.mark.parametrize(
    ("data", "set_aside"),
    [
        ('"truth" "x"\n"1" 1 2.5\n"2" 0 160\n', None),
        ("truth\tx\ns1\t1\t2.5\ns2\t0\t160\n", None),
        ("truth,x\n,ng/mL\n1,2.5\n0,160\n", {"units": 1}),
        ("truth,x\n1,2.5\0\0\n0,160\n", None),
        ("truth,x\n1,２．５\n0,1:160\n", None),
        ("truth,x\n1,2.5 NG/ML\n0,160ng/mL\n", None),
        (
            "[Setup]\nwell,x\n1,2\n\n[Results]\ntruth,x\n1,2.5\n0,160\n\n[Melt]\nwell,t,y\n1,2,3\n",
            {"in later sections": 3},
        ),
        ("[Raw]\nwell,y\n" + "1,2\n" * 1200 + "[Results]\ntruth,x\n1,2.5\n0,160\n", None),
    ],
    ids=["R", "R unquoted", "row of units", "NUL", "full width and titre", "unit", "sections", "late section"],
)
def test_ordinary_text(tmp_path, data, set_aside):
    found = intake(tmp_path, spec(score(more="unit = 'ng/mL'")), data)
    assert (scores(found), statuses(found, None), found.summary.files[0].set_aside) == ([2.5, 160], "+-", set_aside)


@pytest.mark.parametrize(
    ("data", "phrase"),
    [
        ("truth,x\n1,2.5 µg/mL\n", "not in the declared unit, ng/mL"),
        ("id,truth,x\na,1,1,73\nb,0,0,25\nc,1,2,5\n", "A decimal comma"),
        ("truth,x\n1,ng/mL\n0,2\n", "is not a number"),
        ("truth,x\n1,10²\n", "is not a number"),
    ],
)
def test_what_only_looks_ordinary_is_refused(tmp_path, data, phrase):
    assert phrase in refusal(tmp_path, spec(score(more="unit = 'ng/mL'")), data)


def test_every_sheet_is_stacked_and_none_is_lost_for_a_misspelt_name(tmp_path):
    text = spec(BINARY + analysis("accuracy", "by = 'site'"), "sheet = '*'\nsource = 'site'")
    sheets = {"East": [HEAD, [1, 1]], "Notes": [["Typed by AB"]], "West": [["x", "truth"], [0, 1]], "South": [HEAD]}
    found = intake(tmp_path, text, xlsx(**sheets))
    assert (statuses(found), found.cohort.covariates["site"].labels) == ("+-", ("East", "West"))
    assert '"Notes"' in cautions(found, "unused-rows")
    assert 'sheet "North": there is no column "truth"' in refusal(
        tmp_path, text, xlsx(**sheets, North=[["truht", "x"], [1, 1]])
    )


def test_a_header_of_two_rows(tmp_path):
    rows = [["truth", "Kit A", None, None], [None, "Call", "Ct", "Age"], [1, "pos", 21.5, 40]]

    def merge(book):
        book["Log"].merge_cells("A1:A2")
        book["Log"].merge_cells("B1:C1")

    text = spec(score(more="column = 'Kit A Ct'"), "header_row = [1, 2]")
    assert scores(intake(tmp_path, text + "[covariates.age]", xlsx(merge, Log=rows))) == [21.5]
    assert scores(intake(tmp_path, text, "truth,Kit A,,Kit B,\n,Call,Ct,Call,Ct\n1,pos,21.5,neg,40\n")) == [21.5]


def test_a_serial_number_is_a_date_by_the_workbooks_own_epoch(tmp_path):
    text, rows = spec(BINARY + "[covariates.day]\ntype = 'date'"), [[*HEAD, "day"], [1, 1, 45292]]
    books = xlsx(Log=rows), xlsx(lambda book: setattr(book, "epoch", CALENDAR_MAC_1904), Log=rows)
    # As Excel shows 45292 in its two date systems.
    assert [intake(tmp_path, text, book).summary.baseline[0].quartiles[0] for book in books] == [
        "2024-01-01",
        "2028-01-02",
    ]
    assert "not a date" in refusal(tmp_path, text, "truth,x,day\n1,1,45292\n")


@pytest.mark.parametrize(("day", "is_suspect"), [(3, True), (13, False)])
def test_dates_that_a_spreadsheet_swapped_are_a_caution(tmp_path, day, is_suspect):
    rows = [[*HEAD, "day"], [1, 1, datetime.date(2024, 5, day)], [1, 1, "14/03/2024"]]
    found = intake(tmp_path, spec(BINARY + "[covariates.day]\ntype = 'date'"), xlsx(Log=rows))
    assert bool(cautions(found, "mixed-dates")) == is_suspect


def test_a_stray_far_cell_on_another_sheet_harms_nothing(tmp_path):
    far = xlsx(lambda book: book["Notes"].cell(1_000_000, 16_000, "oops"), Log=[HEAD, [1, 1]], Notes=[["a"]])
    stray = [[""], ["", {"numberrowsrepeated": 10**6}], [("", {"numbercolumnsrepeated": 16_000}), "oops"]]
    assert [statuses(intake(tmp_path, spec(), book)) for book in (far, ods(Log=[HEAD, ["1", "1"]], Notes=stray))] == [
        "+",
        "+",
    ]


def as_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    for number, cells in enumerate([HEAD, [1, 20], [1], [1]]):
        for at, cell in enumerate(cells):
            sheet.write(number, at, cell)
    sheet.row(2).set_cell_error(1, "#DIV/0!")
    sheet.row(1).hidden = True
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def as_ods():
    error = ("#DIV/0!", {"formula": "of:=1/0", "valuetype": "float", "value": 0})
    return ods(Log=[HEAD, [("1", {"numberrowsspanned": 2}), "20", {"visibility": "filter"}], ["", error], ["1", ""]])


@pytest.mark.parametrize("made", [as_xls, as_ods])
def test_hidden_rows_and_error_cells_are_owned_up_to(tmp_path, made):
    found = intake(tmp_path, spec(score(direction="lower", more="cutoff = 35\nabove_range = ''")), made())
    assert (statuses(found), statuses(found, None)) == ("+.-", "+++")
    assert "(row 2)" in cautions(found, "hidden-rows") and "in 1 cell (row 3)" in cautions(found, "error-cells")


def test_hidden_rows_in_xlsx(tmp_path):
    book = xlsx(lambda book: setattr(book["Log"].row_dimensions[3], "hidden", True), Log=[HEAD, [1, 1], [0, 0]])
    assert "(row 3)" in cautions(intake(tmp_path, spec(), book), "hidden-rows")


def test_formulas_that_were_never_calculated_are_refused(tmp_path):
    def book(*values):
        with xlsxwriter.Workbook(saved := io.BytesIO()) as made:
            sheet = made.add_worksheet()
            sheet.write_row(0, 0, [*HEAD, "unused"])
            for number, value in enumerate(values, 1):
                sheet.write(number, 0, 1)
                sheet.write_formula(number, 1, "=A2*2", value=value)
                sheet.write_formula(number, 2, "=A2*2")
        return saved.getvalue()

    assert 'column "x", rows 2 and 3: these formulas were never calculated' in refusal(
        tmp_path, spec(score()), book(0, 0)
    )
    assert scores(intake(tmp_path, spec(score()), book(0, 2))) == [0, 2]


def test_a_zip_archive_is_named_for_what_it_is(tmp_path):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("data.csv", "truth,x\n1,1\n")
    assert "Unpack it" in refusal(tmp_path, spec(), saved.getvalue())
