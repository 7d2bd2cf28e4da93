"""A drafted spec runs as it stands, and says what still needs confirming."""

import re
import shutil
import tomllib

import openpyxl
import pytest

import fourfold
from fourfold.drafting.draft import save_draft
from fourfold.qualification.known_answers import CASES
from support import ROOT, codes, command, record, table


@pytest.mark.parametrize(
    "case", ["clean", "european-excel", "title-rows", "typed-by-hand", "unicode-text", "workbook", "parquet"]
)
def test_a_draft_finds_the_reference_and_the_tests_in_any_dialect(tmp_path, case):
    data = shutil.copy(next((CASES / "intake" / case).glob("data.*")), tmp_path)
    path, _ = save_draft(tmp_path / data, None, None, None)
    found = fourfold.run(path).to_dict()
    assert table(found, test="rapid") == [12, 1, 0, 17]  # as the case's expected.json counts them
    assert "unconfirmed" in codes(found)
    path.write_text(re.sub(r"  # CONFIRM.*", "", path.read_text("utf-8")), "utf-8")
    assert "unconfirmed" not in codes(fourfold.run(path).to_dict())


def drafted(tmp_path, text):
    (tmp_path / "data.csv").write_text(text)
    return tomllib.loads(save_draft(tmp_path / "data.csv", None, None, None)[1])


def test_it_proposes_directions_tokens_grades_and_covariates(tmp_path):
    rows = [
        "S1,Pos,18.5,0.2,2+,34,F",
        "S2,Pos,25,<0.1,1+,51,M",
        "S3,Neg,Undetermined,3.1,None,47,F",
        "S4,Neg,38.2,2.2,Trace,29,M",
        "S5,Neg,36,ND,None,60,M",
    ]
    spec = drafted(tmp_path, "\n".join(["Sample ID,Culture,N gene Ct,Albumin (g/L),Dipstick,Age,Sex", *rows]))
    tests = spec["tests"]
    assert (spec["datasets"]["main"]["id"], spec["reference"]["column"], list(spec["covariates"])) == (
        "Sample ID",
        "Culture",
        ["age", "sex"],
    )
    assert (tests["n_gene_ct"]["direction"], tests["n_gene_ct"]["above_range"]) == ("lower", ["Undetermined"])
    assert (tests["albumin_g_l"]["direction"], tests["albumin_g_l"]["below_range"]) == ("lower", ["ND"])
    assert tests["dipstick"]["levels"] == ["None", "Trace", "1+", "2+"]
    assert fourfold.run(tmp_path / "data.toml").to_dict()["records"]


def test_the_command_never_overwrites_a_spec(tmp_path):
    shutil.copy(ROOT / "specs/data/breast-cytology.csv", tmp_path / "data.csv")
    first, second = (command("init", "data.csv", cwd=tmp_path) for _ in range(2))
    assert (first.returncode, first.stdout.strip()) == (0, (tmp_path / "data.toml").read_text("utf-8").strip())
    assert (second.returncode, "already exists" in second.stderr) == (2, True)


def test_n_is_a_count_only_in_a_table_of_counts(tmp_path):
    assert (
        drafted(tmp_path, "pcr,rapid,n\nPOS,POS,9\nPOS,NEG,1\nNEG,POS,2\nNEG,NEG,30\n")["datasets"]["main"]["count"]
        == "n"
    )
    (tmp_path / "data.toml").unlink()
    rows = "".join(
        f"S{number},{number},{number % 2},{['NEG', 'POS'][number // 5]},{30 - number}\n" for number in range(10)
    )
    spec = drafted(tmp_path, f"Instrument,QS5,Serial,123\nSample,No.,Vaccination status,PCR,N\n{rows}")
    assert ("count" in spec["datasets"]["main"], spec["reference"]["column"], list(spec["tests"])) == (
        False,
        "PCR",
        ["n"],
    )


def with_results(header, *columns):
    rows = zip(*(column.split(",") for column in columns), strict=True)
    return "\n".join([f"id,{header}", *(f"S{number},{','.join(row)}" for number, row in enumerate(rows))])


@pytest.mark.parametrize(
    ("name", "positive", "negative"),
    [
        ("diagnosis", "sepsis", "noSepsis"),
        ("group", "TB", "non-TB"),
        ("outcome", "Non-survivor", "Survivor"),
        ("histology", "Melanoma", "No cancer"),
        ("status", "HIV+", "HIV-"),
        ("healthy", "no", "yes"),
    ],
)
def test_a_negated_token_is_not_the_positive_one_however_rare(tmp_path, name, positive, negative):
    spec = drafted(tmp_path, with_results(f"{name},level", ",".join([positive] * 3 + [negative]), "9,8,7,1"))
    reference = spec["reference"]
    assert (reference["positive"], reference["negative"], spec["tests"]["level"]["direction"]) == (
        [positive],
        [negative],
        "higher",
    )


@pytest.mark.parametrize("header", ["kit A,kit B", "PCR,Culture", "Rapid,HIV status"])
def test_in_doubt_the_candidates_for_the_reference_are_listed(tmp_path, header):
    (data := tmp_path / "data.csv").write_text(with_results(header, "pos,neg,pos", "pos,neg,neg"))
    text, names = save_draft(data, None, None, None)[1], header.split(",")
    assert tomllib.loads(text)["reference"]["column"] == ""
    assert all(f'#   "{name}", which holds' in text for name in names)
    path, _ = save_draft(data, tmp_path / "stated.toml", None, None, names[1].upper())
    assert table(fourfold.run(path).to_dict()) == [1, 1, 0, 1]
    with pytest.raises(fourfold.InputError, match="--reference: there is no column"):
        save_draft(data, tmp_path / "other.toml", None, None, "gold")


def test_it_proposes_what_blanks_zeros_and_codes_mean(tmp_path):
    columns = "pos,pos,neg,neg,?,neg", "18.2,22.5,,,30.1,", "19.5,24.1,0,0,31.7,0", "900,-9,12,-9,400,35"
    spec = drafted(tmp_path, with_results("truth,N Ct,E Ct,load", *columns))
    assert [spec["tests"][name]["above_range"] for name in ("n_ct", "e_ct")] == [[""], ["0"]]
    assert spec["datasets"]["main"]["missing"][:3] == ["?", "-9", "NA"]
    assert not {"suspect-code"} & codes(fourfold.run(tmp_path / "data.toml").to_dict())


def cycler_tables():
    """A made-up export: triplicate wells with two targets, a control sample and an empty well."""
    samples = [("S1", 21.5, "pos"), ("S2", 28.5, "pos"), ("S3", "Undetermined", "neg"), ("NTC", "Undetermined", "")]
    results = [["Well", "Omit", "Sample Name", "Target Name", "CT", "Ct Mean", "HIGHSD", "Culture"]]
    for well, (name, ct, truth) in enumerate(sample for sample in samples for _ in range(3)):
        for target, value in (("N gene", ct), ("RNase P", 25 + well / 10)):
            results.append([well + 1, "false", name, target, value, well + 0.5, "YN"[well % 2], truth])
    return {
        "Sample Setup": [["Well", "Sample Name", "Target Name"], *([row[0], *row[2:4]] for row in results[1:])],
        "Amplification Data": [["Well", "Cycle", "Target Name", "Rn"], *([1, n, "N gene", n / 7] for n in range(1100))],
        "Results": [*results, [13, "false", "", "N gene", "Undetermined", "", "", ""]],
        "Melt Curve Raw Data": [["Well", "Reading", "Temperature"], [1, 1, 60.5]],
    }


@pytest.mark.parametrize("form", ["txt", "xlsx"])
def test_a_cyclers_export_is_drafted_from_its_results_and_runs(tmp_path, form):
    data = tmp_path / f"plate.{form}"
    if form == "txt":
        lines = [line for name, rows in cycler_tables().items() for line in ([], [f"[{name}]"], *rows)]
        data.write_text("* Block = 96\n" + "\n".join("\t".join(map(str, line)) for line in lines))
    else:
        book = openpyxl.Workbook()
        for name, rows in cycler_tables().items():
            sheet = book.create_sheet(name)
            for row in [["Block", 96], [], *rows]:
                sheet.append(row)
        book.save(data)
    path, text = save_draft(data, None, None, None)
    spec = tomllib.loads(text)
    assert (list(spec["tests"]), spec["datasets"]["main"]["repeats"]) == (["n_gene"], "mean")
    found = fourfold.run(path).to_dict()
    assert (record(found, "auc")["estimate"], found["flow"]["datasets"][0]["excluded"]) == (1, {"Control sample": 1})
