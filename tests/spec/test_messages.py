"""What a scientist reads when the spec is wrong."""

import codecs
import json
import tomllib

import jsonschema
import pytest

from fourfold.qualification.known_answers import case_folders
from fourfold.spec.schema import json_schema
from support import BINARY, FDA_TABLE, REFERENCE, ROOT, TITLE, analysis, criterion, refusal, results, score, spec, table

COMBINED = BINARY + score("y", more="cutoff = 1") + score("z", more="cutoff = 1")
CASES = [
    (spec(score(more="cutof = 1")), ["line 16", "[tests.x]", '"cutof" is not a key', 'Did you mean "cutoff"?']),
    (spec(score(direction="hihger")), ['Did you mean "higher"?']),
    (spec(score(more='cutoff = "1,1"')), ["not a number", "without quotes"]),
    (spec(score(more="cutoff = nan")), ["cutoff", "a number"]),
    (spec(score(more="grey_zone = [3, 2]\nindeterminate_as = 'exclude'")), ["does not rise"]),
    (spec(score(more="grey_zone = [1]")), ["grey_zone", "pair"]),
    (spec(score(more="cutoff = { form = 'a' }")), ['Did you mean "from"?']),
    (spec("[tests.x]\ncutoff = 1\n"), ['set type = "continuous"']),
    (spec("[tests.x]\npositive = [1]\nnegative = ['1.0']\n"), ["already listed under positive"]),
    (spec(BINARY + "indeterminate = ['?']\n"), ["indeterminate_as", '"exclude"']),
    (spec(BINARY + analysis("acuracy")), ['Did you mean "accuracy"?']),
    (
        spec(BINARY + analysis("accuracy", "confidence = 95")),
        ["[[analyses]] number 1 confidence", "Write 0.95 for 95%"],
    ),
    (spec(BINARY + analysis("accuracy", "goal = { sensitivty = 0.9 }")), ['Did you mean "sensitivity"?']),
    (spec(BINARY + analysis("accuracy", "tests = 'y'")), ['there is no test "y"']),
    (spec(BINARY + analysis("accuracy") * 2), ["two analyses are called", "id"]),
    (spec(BINARY + analysis("roc")), ["no test suits", "continuous"]),
    (spec(BINARY + analysis("compare")), ["nothing to compare"]),
    (spec(score() + analysis("cutpoints", "choose_by = 'cost'")), ["cost_ratio"]),
    (
        spec(score() + analysis("cutpoints", "choose_by = 'efficiency'"), study="sampling = 'case-control'"),
        ["needs a prevalence"],
    ),
    (
        spec(BINARY + analysis("verification"), reference=REFERENCE + "kind = 'comparator'\n"),
        ["needs the true condition"],
    ),
    (
        spec(
            COMBINED + analysis("accuracy", "tests = 'x'"),
            reference="[reference]\ntype = 'combination'\nrule = 'any'\nof = ['x', 'y']\n",
        ),
        ["incorporation bias", '"x"'],
    ),
    (spec(BINARY + "[tests.y]\ntype = 'combination'\nrule = 'any'\nof = ['x', 'y']\n"), ["built from itself"]),
    (spec(BINARY + "[covariates.age]\ntype = 'continuous'\n" + analysis("accuracy", "by = 'age'")), ["Add bins"]),
    (spec(dataset="repeats = 'first'"), ["repeats needs this key", "identifiers"]),
    (spec(dataset="columns = { Result = 'x' }"), ['the spec uses no column "Result"']),
    (spec(dataset="encoding = 'ansi-ish'"), ["is not an encoding"]),
    (
        spec(dataset="exclude = { reason = 'Young', column = 'age' }"),
        ["exactly one of equals, below, above or missing"],
    ),
    (spec(path="dta.csv"), ["no such file", 'Did you mean "data.csv"?']),
    (spec(study="version = 1.10"), ["a text in quotes"]),
    (spec(study="date = '2 March'"), ["a date, such as"]),
    (spec(study='id = “A"'), ["line 3", "curly quotes"]),
    (spec(path="C:\\data\\x.csv"), ["forward slashes"]),
    (spec(bootstrap=10**6), ["at most 100,000"]),
    ("format = 2\n" + spec(), ["Upgrade fourfold"]),
    (TITLE, ["nothing to analyse"]),
    (spec(BINARY + criterion("sensitivty")), ['Did you mean "sensitivity"?']),
    (spec(BINARY + criterion(more="at_least = 80")), ["Write 0.8 for 80%"]),
    (spec(BINARY + criterion(more="at_least = 0.8\ngroup = { site = 'A' }")), ["is not given for", "site"]),
    (spec(BINARY + criterion(more="below = 0.05\ncheck = 'p_value'")), ["has no p_value"]),
    (spec(BINARY + criterion(more="at_least = 0.8\neach_group = true")), ["no subgroups"]),
    (spec(BINARY + score("y", more="column = 'x'\ncutoff = 1") + criterion()), ["several records", 'test = "y"']),
    (spec(BINARY + "[report]\nrequire_complete = true\n"), ["STARD item 3 is not reported", "[narrative] background"]),
    (spec(BINARY + "[report]\nlogo = 'data.csv'\n"), ["not a picture"]),
]


@pytest.mark.parametrize(("text", "phrases"), CASES, ids=[phrases[-1] for _, phrases in CASES])
def test_a_message_says_where_what_and_how_to_mend(tmp_path, text, phrases):
    message = refusal(tmp_path, text, FDA_TABLE)
    assert [phrase for phrase in phrases if phrase not in message] == [], message


def test_problems_in_different_tables_are_listed_together(tmp_path):
    message = refusal(
        tmp_path, spec("[tests.x]\ntype = 'continuous'\n" + analysis("roc", "intervall = 1"), study="titel = 1")
    )
    assert all(word in message for word in ("titel", "direction", "intervall"))


@pytest.mark.parametrize(("mark", "encoding"), [(codecs.BOM_UTF8, "utf-8"), (b"", "utf-16"), (b"", "utf-16-le")])
def test_a_spec_saved_by_notepad_is_read(tmp_path, mark, encoding):
    text = mark + spec(dataset='count = "n"').replace("\n", "\r\n").encode(encoding)
    assert table(results(tmp_path, text, FDA_TABLE)) == [44, 1, 7, 168]


def test_the_schema_accepts_sound_specs_and_rejects_an_unknown_key():
    validator = jsonschema.Draft202012Validator(json_schema())
    validator.check_schema(json_schema())
    sound = [
        folder / "study.toml"
        for folder in case_folders()
        if json.loads((folder / "expected.json").read_text()).get("exit") != 2
    ]
    for path in [*sound, *(ROOT / "specs").glob("*.toml")]:
        validator.validate(json.loads(json.dumps(tomllib.loads(path.read_text("utf-8-sig")), default=str)))
    assert not validator.is_valid(tomllib.loads(spec(score(more="cutof = 1"))))
