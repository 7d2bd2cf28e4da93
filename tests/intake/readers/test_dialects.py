"""However a table is saved it gives the same records; however a file is damaged it gives a result or a refusal."""

import csv
import datetime
import io
import tempfile
import unicodedata
from pathlib import Path

import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import fourfold
from support import analysis, cohort, results, score, spec, write

SPEC = spec(
    '[tests.rapid]\npositive = "POS"\nnegative = "NEG"\n' + score("signal", more="cutoff = 1050.5")
    + '[covariates.site]\nlevels = ["Zürich", "Besançon"]\n[covariates.day]\ntype = "date"\n'
    + analysis("accuracy", 'by = "site"') + analysis("roc"),
    'id = "sample"',
    bootstrap=0,
)  # fmt: skip


def subjects(seed):
    frame = cohort(16, seed, decimals=2)
    return pd.DataFrame({
        "sample": [f"{number:03}" for number in range(16)],
        "site": frame["site"].map({"A": "Zürich", "B": "Besançon"}),
        "truth": frame["truth"],
        "rapid": (frame["b"] > 10.5).map({True: "POS", False: "NEG"}),
        "signal": [-0.25, *(frame["a"][1:] * 100 + 0.5).round(1)],
        "day": [datetime.date(2026, 1 + number % 3, 8 + number) for number in range(16)],
    })  # fmt: skip


def essence(found):
    return found["records"], found["flow"], found["datasets"][0]["baseline"]


NUMBERS = [
    str,
    lambda value: str(value).replace(".", ","),
    lambda value: f"{value:,.2f}",
    lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda value: f"{value:,.2f}".replace(",", "\u202f").replace("-", "−"),
    lambda value: f"{value:.6E}",
]
TEXTS = [str, str.upper, str.lower, lambda text: f" {text}\xa0", lambda text: unicodedata.normalize("NFD", text)]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%d/%m/%Y 14:30"]
FOOTERS = [
    [],
    [["Total", "", "8", "", "16800.5", ""]],
    [[], ["* measured twice, see notes"]],
    [["Mean", "", "", "", "1000.5"], ["Exported by the analyser"]],
]


@settings(max_examples=60)
@given(st.data())
def test_any_text_dialect_gives_the_same_records(data):
    def one_of(*choices):
        return data.draw(st.sampled_from(choices))

    frame, number, text, date = subjects(one_of(1, 2, 3)), one_of(*NUMBERS), one_of(*TEXTS), one_of(*DATES)
    truth = one_of(str, lambda value: f"{value}.0", lambda value: str(bool(value)).upper())
    rows = [
        [row.sample, text(row.site), truth(row.truth), text(row.rapid), number(row.signal), row.day.strftime(date)]
        for row in frame.itertuples()
    ]
    rows = [
        *one_of([], [["Run 7, plate 2"], ["Operator", "A"], []]),
        list(map(text, frame.columns)),
        *rows[:5],
        *one_of([], [[]]),
        *rows[5:],
        *one_of(*FOOTERS),
    ]
    before, after, saved = one_of([], [""]), one_of([], [""], ["", ""]), io.StringIO()
    options = {
        "delimiter": one_of(*",;\t|"),
        "lineterminator": one_of("\n", "\r\n", "\r"),
        "quoting": one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    }
    csv.writer(saved, **options).writerows([*before, *row, *after] if row else [] for row in rows)
    encoding = one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850")
    try:
        content = saved.getvalue().encode(encoding)
    except UnicodeEncodeError:
        content = saved.getvalue().encode()
    with tempfile.TemporaryDirectory() as folder:
        assert essence(results(Path(folder), SPEC, content)) == essence(results(Path(folder), SPEC, frame))


def as_xls(frame, file):
    book = xlwt.Workbook()
    sheet, as_date = book.add_sheet("Data"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for row, values in enumerate([frame.columns, *frame.to_numpy().tolist()], 2):
        for column, value in enumerate(values, 1):
            sheet.write(row, column, value, *[as_date] * isinstance(value, datetime.date))
    book.save(file)


def as_workbook(engine):
    def save(frame, file):
        with pd.ExcelWriter(file, engine=engine) as book:
            pd.DataFrame({"Notes": ["nothing here"]}).to_excel(book, sheet_name="Read me", index=False)
            frame.assign(truth=frame["truth"].astype(bool)).to_excel(
                book, sheet_name="Data", index=False, startrow=2, startcol=1
            )

    return save


SAVERS = {
    "xlsx": as_workbook("openpyxl"),
    "ods": as_workbook("odf"),
    "xls": as_xls,
    "parquet": lambda frame, file: frame.astype({"signal": "float32", "site": "category", "truth": float}).to_parquet(
        file
    ),
    "csv": lambda frame, file: frame.to_csv(file, index=False),
    "spaces": lambda frame, file: file.write(frame.to_string(index=False).encode()),
}


def saved_as(form, frame):
    file = io.BytesIO()
    SAVERS[form](frame, file)
    return file.getvalue()


@pytest.mark.parametrize("form", SAVERS)
def test_any_format_gives_the_same_records_whatever_its_name(tmp_path, form):
    frame = subjects(1)
    assert essence(results(tmp_path, SPEC, saved_as(form, frame))) == essence(results(tmp_path, SPEC, frame))


@pytest.mark.parametrize(
    "change",
    [lambda frame: frame, lambda frame: frame.convert_dtypes().set_index("sample"), lambda frame: frame.astype(object)],
)
def test_a_dataframe_gives_the_same_records(tmp_path, change):
    expected = essence(results(tmp_path, SPEC, subjects(1)))
    assert essence(fourfold.run(tmp_path / "study.toml", {"main": change(subjects(1))}).to_dict()) == expected


SCRAPS = [
    b"",
    b'"',
    b",",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"\xef\xbb\xbf",
    b"-",
    b"<",
    b"1e999",
    b"9" * 30,
    b";",
    b"\t",
    b"NA",
    b"Total",
    "²٣".encode(),
]
SAVED = {form: saved_as(form, subjects(1)) for form in ("csv", "xlsx", "xls", "parquet")}


@pytest.mark.parametrize("form", [*SAVED, "spec"])
@settings(max_examples=60)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(SCRAPS)), min_size=1, max_size=3))
def test_a_damaged_file_gives_a_result_or_a_refusal(form, edits):
    content = SAVED.get(form, SPEC.encode())
    for share, cut, scrap in edits:
        at = int(share * len(content))
        content = content[:at] + scrap + content[at + (cut if form in ("csv", "spec") else len(scrap)) :]
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder), *((content, SAVED["csv"]) if form == "spec" else (SPEC, content)))
        try:
            flow = fourfold.run(path).to_dict()["flow"]
        except fourfold.InputError as error:
            assert error.problems
        else:
            assert all(
                entry["read"] == entry["analysed"] + sum(entry["left_out"].values()) for entry in flow["analyses"]
            )
