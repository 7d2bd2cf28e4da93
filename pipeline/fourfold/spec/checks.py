"""Rules that span tables: every name refers to something, and every analysis has what it needs."""

from collections.abc import Collection, Iterator
from graphlib import CycleError, TopologicalSorter

from fourfold.common.text import fold, hint, listed, quote
from fourfold.spec import pairings, preparation, reference_checks
from fourfold.spec.analysis import Analysis
from fourfold.spec.base import Finding, Location
from fourfold.spec.derived import DerivedColumns
from fourfold.spec.measures import ChosenCutoff, Measure
from fourfold.spec.study import Spec


def check(spec: Spec) -> list[Finding]:
    """These rules follow names from table to table, so all names must be known to be sound."""
    return list(reference_checks.check(spec)) or list(_meaning(spec))


def _unknown(where: Location, names: Collection[str | None], known: Collection[str], what: str) -> Iterator[Finding]:
    for name in names:
        if name is not None and name not in known:
            yield where, f"there is no {what} {quote(name)}", hint(name, known)


def _measures(spec: Spec) -> Iterator[tuple[Location, Measure]]:
    if spec.reference:
        yield ("reference",), spec.reference
    for name, reference in spec.references.items():
        yield ("references", name), reference
    for name, test in spec.tests.items():
        yield ("tests", name), test


def combinations(spec: Spec) -> Iterator[Finding]:
    """These come first, as even the default analyses depend on what the reference is built from."""
    for where, measure in _measures(spec):
        yield from _unknown((*where, "of"), measure.of, spec.tests, "test")
    try:
        TopologicalSorter({name: test.of for name, test in spec.tests.items()}).prepare()
    except CycleError as cycle:
        yield ("tests", cycle.args[1][0], "of"), "this combination is built from itself", "Combine other tests only."


def names(spec: Spec) -> Iterator[Finding]:
    ids = [analysis.name for analysis in spec.analyses]
    if not ids:
        yield (), "there is nothing to analyse", "Add a test and a reference, or an [[analyses]] table with a kind."
    for name, test in spec.tests.items():
        yield from _unknown(("tests", name, "reference"), [test.reference], spec.references, "reference")
    for where, measure in _measures(spec):
        if isinstance(measure.cutoff, ChosenCutoff):
            choosers = [one.name for one in spec.analyses if one.cutoff_rules]
            yield from _unknown((*where, "cutoff"), [measure.cutoff.source], choosers, "cutpoints analysis")
    for index, analysis in enumerate(spec.analyses):
        where = ("analyses", index)
        if analysis.name in ids[:index]:
            yield (*where, "id"), f"two analyses are called {quote(analysis.name)}", 'Give each its own id = "…".'
        yield from _unknown((*where, "tests"), analysis.tests, spec.tests, "test")
        yield from _unknown(where, analysis.aids, spec.tests, "test")
        yield from _unknown((*where, "reference"), [analysis.reference], spec.references, "reference")
        between = analysis.compared_datasets
        named = [analysis.dataset, analysis.validation, *between]
        yield from _unknown((*where, "dataset"), named, spec.datasets, "dataset")
        if analysis.uses_data and not spec.datasets:
            yield where, "this analysis needs data, and there is no dataset", 'Add [datasets.main] with path = "…".'
        elif analysis.uses_data and len(spec.datasets) > 1 and not (analysis.dataset or between):
            mend = f"Add dataset = {listed(map(quote, spec.datasets), 'or')}."
            yield (*where, "dataset"), "there are several datasets, and this analysis names none", mend
    for index, criterion in enumerate(spec.criteria):
        yield from _unknown(("criteria", index, "analysis"), [criterion.analysis], ids, "analysis")
        yield from _unknown(("criteria", index, "test"), [criterion.test, criterion.versus], spec.tests, "test")
    yield from _unknown(("report", "flow_diagrams"), spec.report.flow_diagrams, spec.tests, "test")
    dates = [name for name, covariate in spec.covariates.items() if covariate.type == "date"]
    for name, passage in spec.narrative.passages().items():
        yield from _unknown(("narrative", name), [passage.covariate], spec.covariates, "covariate")
        yield from _unknown(("narrative", name), passage.dates or (), dates, "date covariate")


def data_are_named(spec: Spec) -> Iterator[Finding]:
    if spec.panel and not spec.datasets:
        yield ("panel",), "a panel needs data, and there is no dataset", 'Add [datasets.main] with path = "…".'
    for name, dataset in spec.datasets.items():
        if spec.analyses_reading(name) and not (dataset.path or dataset.rows):
            yield ("datasets", name), "this dataset has no data", 'Add path = "…", or type the data in as rows.'


def _meaning(spec: Spec) -> Iterator[Finding]:
    yield from data_are_named(spec)
    yield from preparation.check(spec)
    parts = pairings.split(spec).values()
    for where, measure in _measures(spec):
        for name in measure.of:
            if not spec.tests[name].has_binary_reading:
                yield (*where, "of"), f"{quote(name)} has no positive or negative result", "Give that test a cutoff."
    for name, dataset in spec.datasets.items():
        for source in (dataset, *dataset.join):
            known = (
                [column for one in (spec, *parts) for column in preparation.columns_named(one)]
                if source.columns
                else []
            )
            for key in source.columns:
                if fold(key) not in map(fold, known):
                    mend = f'{hint(key, known)} The form is columns = {{ name_in_spec = "Name in file" }}.'
                    yield ("datasets", name, "columns"), f"the spec uses no column {quote(key)}", mend
    indices = {analysis.name: index for index, analysis in enumerate(spec.analyses)}
    for part in parts:
        for analysis in part.analyses:
            where = "analyses", indices[analysis.name]
            for name, found, mend in (
                *_tests(part, analysis),
                *_reference(part, analysis),
                *_covariates(part, analysis),
            ):
                yield (*where, name) if name else where, found, mend
    for name, test in spec.tests.items():
        if isinstance(test.cutoff, ChosenCutoff):
            for found, mend in _chosen_cutoff(spec, name, test.cutoff):
                yield ("tests", name, "cutoff"), found, mend


def _tests(spec: Spec, analysis: Analysis) -> Iterator[tuple[str, str, str]]:
    names = spec.tests_of(analysis)
    needs = f"{analysis.kind} needs {analysis.suits}."
    if not names and (analysis.uses_data or analysis.validation):
        yield "", "no test suits this analysis", needs
    for name in analysis.tests:
        if not analysis.fits(spec.tests[name]):
            yield "tests", f"{quote(name)} does not suit this analysis", needs
    for name in dict.fromkeys(part for test in names for part in (test, *spec.parts_of(spec.tests[test]))):
        if spec.tests[name].indeterminate_as == "wrong" and analysis.counts_the_unverified:
            found = (
                f'{quote(name)} has indeterminate_as = "wrong", which cannot be applied to subjects with no reference'
            )
            yield (
                "tests",
                found,
                'Use "exclude", "positive" or "negative"; a second test on the same column can have that.',
            )
    yield from analysis.conflicts(spec)


def _columns(spec: Spec, measure: Measure, name: str = "") -> set[str]:
    parts = [(name, measure), *((part, spec.tests[part]) for part in spec.parts_of(measure))]
    return {fold(one.column or own_name) for own_name, one in parts if one.type != "combination"}


def _one_reads_the_other(spec: Spec, first: set[str], second: set[str]) -> bool:
    behind = DerivedColumns(spec.derived).behind
    return bool(first & set(map(fold, behind(*second))) or second & set(map(fold, behind(*first))))


def _reference(spec: Spec, analysis: Analysis) -> Iterator[tuple[str, str, str]]:
    if analysis.needs_true_condition and spec.against_comparator:
        found = f"{analysis.kind} needs the true condition, and the reference is a comparator"
        yield "kind", found, "Against a comparator only agreement can be reported. Remove this analysis."
    if not (analysis.uses_reference or analysis.validation):
        return
    if spec.reference is None:
        yield "", f"{analysis.kind} needs a reference", "Add [reference] with its column and its positive and negative."
        return
    for name in spec.tests_of(analysis):
        if _one_reads_the_other(spec, _columns(spec, spec.tests[name], name), _columns(spec, spec.reference)):
            yield (
                "tests",
                f"the reference uses {quote(name)}, the test under evaluation",
                "A test that helps to decide the reference agrees with it by construction, which inflates its accuracy "
                "(incorporation bias). Build the reference from other tests, or list only independent ones in tests.",
            )


def _without_groups(spec: Spec, key: str, names: Collection[str]) -> Iterator[tuple[str, str, str]]:
    for name in names:
        covariate = spec.covariate(name)
        if covariate.has_groups:
            continue
        if covariate.type == "date":
            mend = f'Add period = "week", "month", "quarter" or "year" to [covariates.{name}].'
            yield key, f"{quote(name)} is a date, so it has no subgroups", mend
        else:
            yield key, f"{quote(name)} is continuous, so it has no subgroups", f"Add bins to [covariates.{name}]."


def _covariates(spec: Spec, analysis: Analysis) -> Iterator[tuple[str, str, str]]:
    yield from _without_groups(spec, "by", analysis.grouped_by)
    if analysis.adjusts_within_groups:
        yield from _without_groups(spec, "strata", analysis.adjusts_for)


def _chosen_cutoff(spec: Spec, name: str, cutoff: ChosenCutoff) -> Iterator[tuple[str, str]]:
    source = spec.analysis(cutoff.source)
    if name not in spec.tests_of(source):
        yield f"{quote(source.name)} does not analyse this test", "Add it to that analysis's tests."
    if cutoff.chosen_by not in source.cutoff_rules:
        yield (
            f"{quote(source.name)} does not choose by {quote(cutoff.chosen_by)}",
            "Add it to that analysis's choose_by.",
        )
    if any(name in spec.parts_of(reference) for reference in spec.all_references.values()):
        yield "a part of the reference cannot take a cutoff chosen from the data", "State its value."
    for analysis in spec.analyses_reading(spec.datasets_of(source)[0]):
        used = [part for test in spec.tests_of(analysis) for part in (test, *spec.parts_of(spec.tests[test]))]
        if analysis.uses_cutoff and name in used:
            yield (
                f"{quote(analysis.name)} would judge this cutoff on the same dataset that it was chosen from",
                "That flatters it. Run the analysis on another dataset; cutpoints itself gives corrected estimates.",
            )
