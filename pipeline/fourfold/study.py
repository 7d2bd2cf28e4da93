"""The one place that calls the stages in order: from a spec and its data to results."""

import datetime
from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from fourfold.common.text import quote
from fourfold.errors import Problems, refusal
from fourfold.intake import by_reference
from fourfold.intake.by_reference import Dataset
from fourfold.intake.table import Stack
from fourfold.kinds.computing.by_reference import merged
from fourfold.kinds.computing.cautions import cautions_on_tests, general_cautions
from fourfold.kinds.computing.design import shared_subjects
from fourfold.kinds.computing.running import run_analysis
from fourfold.kinds.computing.task import Progress
from fourfold.results import shown
from fourfold.results.criteria import judge
from fourfold.results.record import AGAINST, Caution, Findings, Record
from fourfold.results.study_results import FORMAT, Flow, InputDigest, Provenance, StudyResults
from fourfold.sources.inputs import Inputs, sha256
from fourfold.sources.loading import Loaded
from fourfold.spec.load import awaits_targets, decode_text, load
from fourfold.spec.measures import ChosenCutoff
from fourfold.spec.pairings import Pairing, Parts, pairing_of, split, tests_by_pairing
from fourfold.spec.study import Spec
from fourfold.version import library_versions

# What each analysis found, against each of its references.
Found = dict[str, dict[Pairing, Findings]]


def with_targets(loaded: Loaded, inputs: Inputs, frames: Mapping[str, pd.DataFrame], data: Mapping[str, str]) -> Loaded:
    """A stacked panel that lists no targets has those of its data."""
    if not awaits_targets(loaded.spec):
        return loaded
    file, targets = loaded.locator.file, by_reference.targets_in(loaded.spec, inputs, frames)
    return replace(loaded, spec=load(decode_text(loaded.source, file), file, data, targets)[0])


def _check_names_across_datasets(loaded: Loaded, datasets: Mapping[str, Dataset], problems: Problems) -> None:
    spec = loaded.spec
    for name in spec.covariates if datasets else ():
        if not any(name in dataset.largest.cohort.covariates for dataset in datasets.values()):
            found = f"no dataset has a column {quote(spec.covariate(name).column or name)}"
            problems.add(loaded.locator.place(("covariates", name)), found, "Correct the name, or remove this table.")


def _with_chosen_cutoffs(loaded: Loaded, found: Found) -> Spec:
    tests = dict(loaded.spec.tests)
    for name, test in tests.items():
        if isinstance(test.cutoff, ChosenCutoff):
            key = "cutoff", name, None, {"chosen_by": test.cutoff.chosen_by}
            records = (one for part in found[test.cutoff.source].values() for one in part.records)
            record = next(one for one in records if (one.statistic, one.test, one.group, one.at) == key)
            if record.estimate is None:
                where = loaded.locator.place(("tests", name, "cutoff"))
                raise refusal(
                    where,
                    f"{quote(record.analysis)} found no cutoff. {record.note}",
                    "Choose in another way, or state a value.",
                )
            tests[name] = test.model_copy(update={"cutoff": record.estimate})
    return loaded.spec.model_copy(update={"tests": tests})


def _provenance(spec: Spec, inputs: Inputs) -> Provenance:
    digests = tuple(dict.fromkeys(InputDigest(file.name, file.role, file.sha256) for file in inputs.files))
    overall = sha256("".join(one.sha256 for one in digests).encode())
    return Provenance(overall, digests, library_versions(), spec.statistics.seed, spec.statistics.bootstrap)


def _with_reference(spec: Spec, pairing: Pairing, name: str, records: list[Record]) -> list[Record]:
    """A record about several tests names none, so where the analysis has several references its `at` tells which."""
    analysis = spec.analysis(name)
    if pairing.reference is None or not (analysis.uses_reference or analysis.validation):
        return records
    apart = {AGAINST: pairing.reference} if len(tests_by_pairing(spec, analysis)) > 1 else {}
    return [
        replace(one, reference=pairing.reference, at=one.at if one.test else {**(one.at or {}), **apart} or None)
        for one in records
    ]


def _run(
    spec: Spec, parts: Parts, names: Collection[str], datasets: Mapping[str, Dataset], progress: Progress
) -> Found:
    found: Found = {name: {} for name in names}
    problems = Problems()
    for pairing, part in parts.items():
        cohorts = {name: one.parts[pairing].cohort for name, one in datasets.items() if pairing in one.parts}
        for analysis in (one for one in part.analyses if one.name in names):
            with problems.gathering():
                findings = found[analysis.name][pairing] = run_analysis(part, analysis, cohorts, progress)
                if spec.has_parts:
                    findings.records = _with_reference(spec, pairing, analysis.name, findings.records)
    problems.raise_if_any()
    return found


def _cautions(parts: Parts, datasets: Mapping[str, Dataset], found: Found) -> dict[Pairing, list[Caution]]:
    """Those that arise for each reference."""
    cautions = {}
    for pairing, part in parts.items():
        findings = [found[analysis.name][pairing] for analysis in part.analyses]
        intakes = [one.parts[pairing] for one in datasets.values() if pairing in one.parts]
        records = [record for one in findings for record in one.records]
        cautions[pairing] = [
            *(caution for one in findings for caution in one.cautions),
            *general_cautions(part, [one.flow for one in intakes], records),
            *(caution for one in intakes for caution in one.cautions),
        ]
    return cautions


def _assembled(
    loaded: Loaded,
    parts: Parts,
    inputs: Inputs,
    frames: Mapping[str, pd.DataFrame],
    today: datetime.date | None,
    *,
    keep: bool,
) -> tuple[dict[str, Dataset], dict[str, list[Stack]]]:
    """Each dataset; and, to `keep` them for another pass, its tables of text."""
    spec, problems = loaded.spec, Problems()
    datasets, tables = dict[str, Dataset](), dict[str, list[Stack]]()
    for name in filter(spec.analyses_reading, spec.datasets):
        with problems.gathering():
            tables[name] = by_reference.read(parts, name, inputs, frames.get(name))
            datasets[name] = by_reference.assemble_all(
                spec, parts, name, tables[name] if keep else tables.pop(name), today
            )
    problems.raise_if_any()
    _check_names_across_datasets(loaded, datasets, problems)
    problems.raise_if_any()
    return datasets, tables


def compute(
    loaded: Loaded, inputs: Inputs, frames: Mapping[str, pd.DataFrame], progress: Progress, *, replaying: bool = False
) -> StudyResults:
    """`replaying` says that an old run is being recomputed, whose data need no longer be fresh."""
    spec, today = loaded.spec, None if replaying else datetime.date.today()
    sources = {test.cutoff.source for test in spec.tests.values() if isinstance(test.cutoff, ChosenCutoff)}
    parts = split(spec)
    datasets, tables = _assembled(loaded, parts, inputs, frames, today, keep=bool(sources))

    # Analyses that choose a cutoff for others go first; then the other datasets are classed by it.
    found = _run(spec, parts, sources, datasets, progress)
    if sources:
        spec = _with_chosen_cutoffs(loaded, found)
        parts = split(spec)
        datasets = {name: by_reference.assemble_all(spec, parts, name, tables[name]) for name in datasets}
    found |= _run(spec, parts, {analysis.name for analysis in spec.analyses} - sources, datasets, progress)
    findings = [found[one.name][pairing] for one in spec.analyses for pairing in tests_by_pairing(spec, one)]
    records = tuple(record for one in findings for record in one.records)

    by_pairing = _cautions(parts, datasets, found)
    shared = list(shared_subjects(loaded.spec, {name: one.largest.cohort for name, one in datasets.items()}))

    def cautions_on(record: Record) -> list[Caution]:
        pairing = pairing_of(spec, spec.analysis(record.analysis), record.test) if record.test else None
        return [*shared, *(one for key, own in by_pairing.items() if pairing in (None, key) for one in own)]

    shown.check(spec, records, loaded.locator)
    criteria = judge(spec, records, cautions_on, loaded.locator)
    cautions = [*loaded.cautions, *shared, *merged(spec, by_pairing), *cautions_on_tests(spec)]
    cautions += [caution for one in datasets.values() for caution in one.cautions]
    return StudyResults(
        format=FORMAT,
        title=spec.study.title,
        verdict=("met" if all(outcome.met for outcome in criteria) else "not met") if criteria else None,
        criteria=criteria,
        records=records,
        warnings=tuple(dict.fromkeys(cautions)),
        flow=Flow(
            tuple(one.flow for one in datasets.values()),
            tuple(entry for one in findings for entry in one.accounting),
            tuple(part.flow for one in datasets.values() for part in one.parts.values() if spec.has_parts),
        ),
        datasets=tuple(one.summary for one in datasets.values()),
        curves=tuple(curve for one in findings for curve in one.curves),
        provenance=_provenance(spec, inputs),
    )
