"""What an editor would check. The tables are read back from the page, and added up here."""

import re

import pytest

import fourfold
from rendering import body, tables, text_of
from support import BINARY, FDA_TABLE, ROOT, analysis, cohort, criterion, every_kind, spec, write

EXAMPLES = sorted((ROOT / "specs").glob("*.toml"))
FRACTION = r"(?<![\w./])(\d[\d,]*)/(\d[\d,]*\d|\d)"


def whole(text):
    return int(text.replace(",", "") or 0)


def fractions_in(text):
    return {(whole(hits), whole(total)) for hits, total in re.findall(FRACTION, text)}


def fractions_of(tp, fp, fn, tn):
    return {(tp, tp + fn), (tn, tn + fp), (tp, tp + fp), (tn, tn + fn), (tp + tn, tp + fp + fn + tn)}


def assert_each_fraction_follows_from_a_table(page):
    """In a table with counts, from those; in the text, from some table. Returns how many were added up."""
    known, checked = set(), 0
    for caption, headers, rows, _ in tables(page):
        if headers[1:5] == ["Positive", "Negative", "Total", "Measure"]:
            (tp, fp, positives), (fn, tn, negatives), totals = ([whole(cell) for cell in row[1:4]] for row in rows[:3])
            assert (positives, negatives, totals) == (tp + fp, fn + tn, [tp + fn, fp + tn, tp + fp + fn + tn]), caption
            sums = [fractions_of(tp, fp, fn, tn)] * len(rows)
        elif headers[1:5] == ["TP", "FP", "FN", "TN"]:
            sums = [fractions_of(*(whole(cell.strip("–")) for cell in row[1:5])) for row in rows]
        else:
            known |= fractions_in(" ".join(cell for row in rows for cell in row))
            continue
        for row, own in zip(rows, sums, strict=True):
            assert fractions_in(" ".join(row)) <= own, (caption, row)
            known, checked = known | own, checked + len(fractions_in(" ".join(row)))
    prose = " ".join(map(text_of, body(page).xpath(".//p[not(@class='note')]|.//ul")))
    assert fractions_in(prose) <= known
    return checked


def internal_names_in(page):
    """Outside formulas and the list of columns and files, which quote the user's own names."""
    root = body(page)
    for element in root.xpath(
        ".//code|.//table[contains(caption, 'Columns, their') or contains(caption, 'Inputs and')]"
    ):
        element.drop_tree()
    return re.findall(
        r"\b[a-z]+_[a-z_]+\b|\btokens?\b|\(missing\)|\bdata/\S+|\bgiven: |\[\[?[a-z]+\]|\bNone\b(?![ .:])",
        text_of(root),
    )


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_passes_the_editor(example):
    page = fourfold.run(example).to_html()
    checked = assert_each_fraction_follows_from_a_table(page)
    assert checked or "Measure</th>" not in page
    assert internal_names_in(page) == []
    captions = [caption.partition(". ")[2] for caption, *_ in tables(page)]
    assert len(captions) == len(set(captions))


@pytest.mark.parametrize("sampling", ["", "sampling = 'case-control'"])
def test_no_kind_lets_an_internal_name_reach_the_reader(tmp_path, sampling):
    text = every_kind(by="site", study=sampling, bootstrap=20).replace("cost_ratio", "prevalence = 0.1\ncost_ratio")
    page = fourfold.run(write(tmp_path, text, cohort().assign(site=["A", "B", "B", "A", ""] * 16))).to_html()
    assert internal_names_in(page) == []
    assert assert_each_fraction_follows_from_a_table(page) > 20


def test_the_summary_of_several_tests_says_how_many_it_leaves_out(tmp_path):
    path = write(tmp_path, spec(BINARY + BINARY.replace("x", "y")), "x,y,truth\n1,1,1\n0,0,0\n1,,1\n0,1,\n")
    assert "leave out between 1 and 2 of the eligible subjects" in text_of(body(fourfold.run(path).to_html()))


def test_a_criterion_that_one_subgroup_misses_shows_that_result_in_the_summary(tmp_path):
    text = spec(
        BINARY + analysis("accuracy", "by = 'site'") + criterion(more="at_least = 0.8\neach_group = true"),
        "count = 'n'",
    )
    data = "x,truth,site,n\n1,1,A,10\n1,1,B,7\n0,1,B,3\n0,0,A,5\n0,0,B,5\n"
    (row,) = list(tables(fourfold.run(write(tmp_path, text, data)).to_html()))[1][2]
    assert (row[2:], "overall (85.0%)" in row[0]) == (["70.0%", "−10.0 points", "Not met"], True)


# Of 12 cases, one result is invalid and two are indeterminate; of 9 controls, one is. Three have no reference.
UNTIDY = "x,truth,n\n1,1,7\n0,1,2\nE,1,2\nI,1,1\n0,0,7\n1,0,1\nE,0,1\n1,,3\n"
UNTIDY_TEST = BINARY + "indeterminate = 'E'\ninvalid = 'I'\nindeterminate_as = '{}'\n"


@pytest.mark.parametrize(
    ("handling", "counts", "notes"),
    [
        (
            "wrong",
            [["7", "2"], ["4", "7"]],
            ["2 negative and 2 indeterminate, which were counted as wrong", "out 4 of the 24"],
        ),
        (
            "positive",
            [["9", "2"], ["2", "7"]],
            ["7 positive and 2 indeterminate", "1 positive and 1 indeterminate, which was"],
        ),
        (
            "exclude",
            [["7", "1"], ["2", "7"]],
            ["out 7 of the 24", "test result indeterminate (3)", "reference missing (3)"],
        ),
    ],
)
def test_the_footnotes_of_the_fourfold_table_account_for_everyone(tmp_path, handling, counts, notes):
    page = fourfold.run(write(tmp_path, spec(UNTIDY_TEST.format(handling), "count = 'n'"), UNTIDY)).to_html()
    _, _, rows, said = next(tables(page))
    assert [row[1:3] for row in rows[:2]] == counts
    assert [note for note in notes if note not in said] == []


def test_there_is_one_account_of_the_candidates():
    """The spec screens out 41, and its rules exclude 8 and 17 of the 720 in the file."""
    page = fourfold.run(ROOT / "specs/antigen-showcase.toml").to_html()
    text = text_of(body(page))
    assert text.count("Of 761 candidates, 66 were excluded, which left 695") == 3
    assert not re.search(r"\b720\b|\b706\b|not estimable|No value", text)
    rows = next(rows for caption, _, rows, _ in tables(page) if "Subjects in each analysis" in caption)
    assert [row[2:] for row in rows] == [["761", "695"], ["695", "686"], ["695", "686"]]


@pytest.mark.parametrize(("goal", "margin"), [("at_least = 0.9", "−3.7 points"), ("at_most = 0.9", "+3.7 points")])
def test_the_summary_gives_the_distance_from_each_goal(tmp_path, goal, margin):
    """44/51 is 86.27%."""
    page = fourfold.run(write(tmp_path, spec(BINARY + criterion(more=goal), "count = 'n'"), FDA_TABLE)).to_html()
    assert list(tables(page))[1][2][0][2:4] == ["86.3%", margin]
    assert "Estimates against their goals" in text_of(body(page).find(".//section[@class='summary']"))


@pytest.mark.parametrize(
    ("names", "called"),
    [
        ("label = 'Rapid test'", "the rapid test"),
        ("label = 'Sofia test'", "Sofia test"),
        ("label = 'Rapid'", "Rapid"),
        ("in_text = 'our kit'", "our kit"),
    ],
)
def test_only_everyday_words_lose_their_capital_in_a_sentence(tmp_path, names, called):
    page = fourfold.run(write(tmp_path, spec(BINARY + names), FDA_TABLE)).to_html()
    assert f"The sensitivity of {called} was" in text_of(body(page))


def test_sections_of_one_kind_are_told_apart_without_their_ids(tmp_path):
    both = analysis("accuracy", "id = 'zz1'\ntests = 'x'") + analysis("accuracy", "id = 'zz2'\ntests = 'y'")
    text = text_of(
        body(
            fourfold.run(
                write(tmp_path, spec(BINARY + BINARY.replace(".x", ".y") + both), "x,y,truth\n1,0,1\n0,0,0\n")
            ).to_html()
        )
    )
    assert ("Diagnostic accuracy of x" in text, "Diagnostic accuracy of y" in text, "zz" in text) == (True, True, False)


def test_curves_that_are_compared_share_a_plot_and_are_labelled():
    page = fourfold.run(ROOT / "specs/breast-cytology.toml").to_html()
    (plot,) = [svg for svg in re.findall("<svg.*?</svg>", page) if "100 − specificity" in svg]
    assert plot.count("100 − specificity") == 1
    assert sorted(re.findall(r">([\w ]+) \(AUC", plot)) == ["Concave points", "Perimeter", "Texture"]
    assert ">Value<" not in page
