"""The report tells each step between the files and the results. Expected counts are by hand, from the rows shown."""

import tomllib

import pytest

import fourfold
from support import BINARY, FDA_TABLE, analysis, codes, command, record, score, spec, visible_text, write

WELLS = "id,truth,ct,age\n1,1,20,30\n1,1,38,30\n1,1,22,30\n2,0,39,40\n2,0,40,40\n3,1,21,12\n4,0,37,\n"
PANEL = "x,site\n1,A\n1,A\n0,B\n1,B\n?,B\n"


def told(folder, text, data):
    return " ".join(visible_text(fourfold.run(write(folder, text, data)).to_html()).split())


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("first", "a sample’s first result was used"),
        ("mean", "the mean of a sample’s measured replicates was used"),
        ("min", "the lowest of a sample’s valid replicates was used"),
        ("majority", "the majority of the valid ones decided"),
        ("all", "positive if all valid ones were"),
    ],
)
def test_a_tests_own_rule_for_repeats_is_the_one_told(tmp_path, rule, words):
    test = score("ct", "lower", f'cutoff = 35\nrepeats = "{rule}"')
    text = told(tmp_path, spec(test + analysis("accuracy"), 'id = "id"\nrepeats = "last"'), WELLS)
    assert words in text
    assert "For ct, a sample’s last" not in text
    assert "several results for 2 samples, and both a positive and a negative one for 1." in text


@pytest.mark.parametrize(
    ("rule", "words", "excluded"),
    [
        ('when = "age < 18"', "left out where age < 18 , and kept where this was unknown", "1 was"),
        ('unless = "age >= 18"', "kept only where age >= 18 , and left out where this was unknown", "2 were"),
        ('column = "age", below = 18', "left out where “age” was below 18.", "1 was"),
        ('column = "age", equals = [12, 40]', "left out where “age” was “12” or “40”.", "2 were"),
        ('column = "age", missing = true', "left out where “age” had no value.", "1 was"),
    ],
)
def test_each_rule_is_told_with_what_it_does_to_the_unknown(tmp_path, rule, words, excluded):
    dataset = f'id = "id"\nrepeats = "first"\nexclude = [{{ reason = "Not an adult", {rule} }}]'
    text = told(tmp_path, spec(score("ct", "lower", "cutoff = 35") + analysis("accuracy"), dataset), WELLS)
    assert words in text
    assert f"{excluded} excluded" in text


def test_a_derived_column_is_told_and_check_counts_its_values(tmp_path):
    call = '[derived.x]\ncases = [{ when = "ct <= 35", then = 1 }]\notherwise = 0\nabove_range = ["Undet", ""]\n'
    data = "truth,ct\n1,20\n1,Undet\n0,\n"
    text = told(tmp_path, spec(BINARY + call), data)
    assert "“1” if ct <= 35 . If none does, it is “0”." in text
    assert "“Undet” or an empty cell is taken to lie above every measured value." in text
    assert "derived" in command("check", tmp_path / "study.toml").stdout


def test_a_tidy_file_has_no_section_on_preparation(tmp_path):
    assert "Preparation of the data" not in told(tmp_path, spec(dataset='count = "n"'), FDA_TABLE)


@pytest.mark.parametrize(("name", "label"), [("", "where age > 20"), ('subset = "adults"', "adults")])
def test_tables_name_their_subset(tmp_path, name, label):
    body = score("ct", "lower", "cutoff = 35") + analysis("accuracy", f'where = "age > 20"\n{name}')
    text = told(tmp_path, spec(body, 'id = "id"\nrepeats = "first"'), WELLS)
    assert f"Accuracy of ct against the reference standard ({label})" in text
    assert "Only subjects for whom age > 20 were analysed." in text


@pytest.mark.parametrize(
    ("known", "shown", "hits", "unsaid"),
    [("positive", "sensitivity", 3, "specificity"), ("negative", "specificity", 1, "sensitivity")],
)
def test_a_panel_of_known_samples_reports_its_own_half(tmp_path, known, shown, hits, unsaid):
    body = BINARY + 'indeterminate = "?"\nindeterminate_as = "exclude"\n' + analysis("accuracy", 'by = "site"')
    results = fourfold.run(write(tmp_path, spec(body, reference=f'[reference]\nalways = "{known}"\n'), PANEL))
    found = results.to_dict()
    assert (record(found, shown)["numerator"], record(found, shown)["denominator"]) == (hits, 4)
    assert all(one["estimate"] is not None or one["p_value"] is not None for one in found["records"])
    assert not codes(found) & {"degenerate-interval", "sampling-not-stated"}
    assert not any("0 reference" in warning for warning in results.warnings)
    assert unsaid not in visible_text(results.to_html()).lower()


def test_a_spec_as_a_dictionary_gives_a_run_that_verifies(tmp_path, monkeypatch):
    text = spec(dataset='count = "n"')
    from_file = fourfold.run(write(tmp_path, text, FDA_TABLE)).to_dict()
    monkeypatch.chdir(tmp_path)
    found = fourfold.run(tomllib.loads(text), out="run", formats="json").to_dict()
    assert found["records"] == from_file["records"]
    assert command("verify", "run").returncode == 0
    with pytest.raises(fourfold.InputError, match="titel"):
        fourfold.run({"study": {"titel": "A study"}})
