"""Changes to a test or the reference: its column, its type, and what each of its values means."""

from collections.abc import Iterator
from dataclasses import replace

from fourfold.common.text import fold, natural_order, token_key
from fourfold.drafting import lines
from fourfold.drafting.draft import table_name
from fourfold.drafting.profiles import MOST_LEVELS, TESTS, Profile, beyond_range, sorted_results
from fourfold.drafting.reference import choose_reference
from fourfold.errors import refusal
from fourfold.intake.values.column import USUALLY_MISSING
from fourfold.spec.base import Location
from fourfold.spec.measures import KEYS_OF_TYPE, TOKEN_KEYS
from fourfold.spec.panel import PLACEHOLDER
from fourfold.workbench import analyses
from fourfold.workbench.spec_text import SpecText
from fourfold.workbench.survey import Survey

REFERENCE, MISSING = ("reference",), "missing"
_OF_ANY_TYPE = {"column", "repeats"}
_OF_A_READING = [key for key in dict.fromkeys(sum(KEYS_OF_TYPE.values(), ("type",))) if key not in _OF_ANY_TYPE]


def is_reference(path: Location) -> bool:
    return path[0] in ("reference", "references") or path == ("panel", "reference")


def column_of(spec: SpecText, path: Location) -> str:
    """That of a test or a covariate is its own name, unless it says otherwise."""
    by_default = {"tests": path[-1], "covariates": path[-1], "panel": PLACEHOLDER}.get(str(path[0]), "")
    return str(spec.get(*path, "column") or by_default)


def reading(spec: SpecText, section: str, column: str) -> list[Location]:
    """The tables of this section that read the column."""
    return [path for path in spec.within(section) if fold(column_of(spec, path)) == fold(column)]


def reference_of(spec: SpecText, test: Location) -> Location:
    if test[0] == "panel":
        return "panel", "reference"
    return ("references", name) if isinstance(name := spec.get(*test, "reference"), str) else REFERENCE


def as_declared(spec: SpecText, survey: Survey, path: Location) -> Profile | None:
    """Its column, with the values sorted as the spec says and not as `init` guessed."""
    if not (found := survey.find(column_of(spec, path))):
        return None
    return replace(found[0], tokens={key: list(map(str, spec.many(*path, key))) for key in TOKEN_KEYS})


def profile_of(survey: Survey, column: str) -> Profile:
    """A copy, which may be changed."""
    if not (found := survey.find(column)):
        raise refusal(column, "the data have no such column", "Choose another.")
    return replace(found[0], tokens=dict(found[0].tokens))


def _as_type(profile: Profile, kind: str) -> Profile:
    if profile.role == kind:
        return profile
    tokens: dict[str, list[str]] = {}
    if kind == "continuous":
        tokens = beyond_range(profile)
    elif len(profile.values) <= 4 * MOST_LEVELS:
        grades = {"levels": sorted(profile.values.values(), key=natural_order)}
        tokens = grades if kind == "ordinal" else sorted_results(profile)
    return replace(profile, role=kind, tokens=tokens)


def _as_likeliest_type(profile: Profile) -> Profile:
    if profile.role in TESTS:
        return profile
    holds_numbers = profile.role == "number" or len(profile.values) > max(MOST_LEVELS, 2 * len(profile.words))
    return _as_type(profile, "continuous" if holds_numbers else "binary")


def _propose_reading(spec: SpecText, survey: Survey, path: Location, profile: Profile) -> None:
    for key in _OF_A_READING:
        spec.remove((*path, key))
    reference = None if is_reference(path) else as_declared(spec, survey, reference_of(spec, path))
    proposal = SpecText("\n".join(lines.test("x", profile, reference)))
    for key, value in proposal.table("tests", "x").items():
        if key in _OF_A_READING and value != [] and not (key == "indeterminate_as" and is_reference(path)):
            spec.put((*path, key), value, proposal.marks.get(("tests", "x", key)))


def _add_test(spec: SpecText, survey: Survey, profile: Profile) -> None:
    path = "tests", table_name(profile.name, spec.table("tests"))
    spec.add_table(path, {"column": profile.name, "label": profile.name})
    _propose_reading(spec, survey, path, _as_likeliest_type(profile))


def _remove_tests(spec: SpecText, column: str) -> None:
    for path in reading(spec, "tests", column):
        spec.remove(path)
        analyses.forget_test(spec, str(path[-1]))


def remove_covariates(spec: SpecText, column: str) -> None:
    for path in reading(spec, "covariates", column):
        spec.remove(path)
        analyses.group_by(spec, str(path[-1]), wanted=False)


def use_as_test(spec: SpecText, survey: Survey, column: str, *, wanted: bool) -> None:
    if not wanted:
        _remove_tests(spec, column)
    elif not reading(spec, "tests", column):
        remove_covariates(spec, column)
        _add_test(spec, survey, profile_of(survey, column))


def use_as_reference(spec: SpecText, survey: Survey, column: str) -> None:
    """If it was a test, the two change places."""
    if fold(column) == fold(column_of(spec, REFERENCE)):
        return
    profile = profile_of(survey, column)
    if len(profile.values) <= MOST_LEVELS:
        profile = choose_reference([profile], column) or profile
    before, was_test = column_of(spec, REFERENCE), reading(spec, "tests", column)
    _remove_tests(spec, column)
    remove_covariates(spec, column)
    spec.remove((*REFERENCE, "always"))
    spec.put((*REFERENCE, "column"), profile.name)
    if spec.get(*REFERENCE, "label") in (None, before):
        spec.put((*REFERENCE, "label"), profile.name)
    _propose_reading(spec, survey, REFERENCE, _as_likeliest_type(profile))
    if was_test and survey.find(before):
        use_as_test(spec, survey, before, wanted=True)


def set_type(spec: SpecText, survey: Survey, path: Location, kind: str) -> None:
    if kind == (spec.get(*path, "type") or "binary"):
        return
    profile = profile_of(survey, column_of(spec, path))
    _propose_reading(spec, survey, path, _as_type(profile, "continuous" if kind == "probability" else kind))
    if kind == "probability":
        for key in set(_OF_A_READING) - {"type", "invalid"}:
            spec.remove((*path, key))
        spec.put((*path, "type"), kind)


def _lists_of_missing(survey: Survey, column: str) -> Iterator[Location]:
    """That of the column's own file, and then that of its dataset."""
    for one in survey.readings:
        if one.stack and one.stack is survey.stack_of(column):
            yield from ((*one.path, MISSING), (*one.path[:2], MISSING))


def stated_missing(spec: SpecText, survey: Survey, column: str) -> list[str] | None:
    """The spec's tokens for no value in this column, which take the place of the usual ones."""
    lists = (spec.many(*place) for place in _lists_of_missing(survey, column) if spec.get(*place) is not None)
    return next(lists, None)


def _add_missing(spec: SpecText, survey: Survey, column: str, value: str) -> None:
    places, stated = list(_lists_of_missing(survey, column)), stated_missing(spec, survey, column)
    tokens = list(USUALLY_MISSING) if stated is None else stated
    if not places or token_key(value) in map(token_key, ["", *tokens]):
        return
    # A dash is usually missing too, except among results.
    others = (one for one in survey.columns if one.role != "binary" and stated is None and value != "-")
    if any(one.column.among(["-"], one.numbers).any() for one in others):
        tokens.append("-")
    spec.put(next((place for place in places if spec.get(*place) is not None), places[-1]), [*tokens, value])


def sort_value(spec: SpecText, survey: Survey, path: Location, value: str, meaning: str) -> None:
    for key in TOKEN_KEYS:
        before = spec.many(*path, key)
        tokens = [token for token in before if token_key(token) != token_key(value)] + [value] * (key == meaning)
        if not tokens:
            spec.remove((*path, key))
        elif tokens != before:
            spec.put((*path, key), tokens)
    if meaning == MISSING:
        _add_missing(spec, survey, column_of(spec, path), value)
    handling = *path, "indeterminate_as"
    if not (spec.get(*path, "indeterminate") or spec.get(*path, "grey_zone")):
        spec.remove(handling)
    elif spec.get(*handling) is None and not is_reference(path):
        spec.put(handling, "exclude", "as your protocol says")


def lower_grade(spec: SpecText, path: Location, value: str) -> None:
    levels = spec.many(*path, "levels")
    at = next((at for at, level in enumerate(levels) if token_key(level) == token_key(value)), 0)
    if at:
        levels[at - 1 : at + 1] = levels[at], levels[at - 1]
        spec.put((*path, "levels"), levels)
