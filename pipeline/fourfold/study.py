"""The one place that calls the stages in order: from a spec and its data to results."""

import datetime
from collections.abc import Mapping

import pandas as pd

from fourfold.common.text import quote
from fourfold.errors import Problems, refusal
from fourfold.intake.assembly import Intake, assemble
from fourfold.intake.needs import Needs
from fourfold.intake.readers.files import read_dataset
from fourfold.intake.table import Stack
from fourfold.kinds.computing.cautions import general_cautions
from fourfold.kinds.computing.design import shared_subjects
from fourfold.kinds.computing.running import run_analysis
from fourfold.kinds.computing.task import Progress
from fourfold.results.criteria import judge
from fourfold.results.record import Findings
from fourfold.results.study_results import FORMAT, Flow, InputDigest, Provenance, StudyResults
from fourfold.sources.inputs import Inputs, sha256
from fourfold.sources.loading import Loaded
from fourfold.spec.measures import ChosenCutoff
from fourfold.spec.study import Spec
from fourfold.version import library_versions


def _check_names_across_datasets(loaded: Loaded, intakes: Mapping[str, Intake], problems: Problems) -> None:
    spec = loaded.spec
    for name in spec.covariates if intakes else ():
        if not any(name in intake.cohort.covariates for intake in intakes.values()):
            found = f"no dataset has a column {quote(spec.covariate(name).column or name)}"
            problems.add(loaded.locator.place(("covariates", name)), found, "Correct the name, or remove this table.")


def _with_chosen_cutoffs(loaded: Loaded, found: Mapping[str, Findings]) -> Spec:
    tests = dict(loaded.spec.tests)
    for name, test in tests.items():
        if isinstance(test.cutoff, ChosenCutoff):
            key = "cutoff", name, None, {"chosen_by": test.cutoff.chosen_by}
            record = next(
                one for one in found[test.cutoff.source].records if (one.statistic, one.test, one.group, one.at) == key
            )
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


def compute(
    loaded: Loaded, inputs: Inputs, frames: Mapping[str, pd.DataFrame], progress: Progress, *, replaying: bool = False
) -> StudyResults:
    """`replaying` says that an old run is being recomputed, whose data need no longer be fresh."""
    today = None if replaying else datetime.date.today()
    spec, problems = loaded.spec, Problems()
    sources = {test.cutoff.source for test in spec.tests.values() if isinstance(test.cutoff, ChosenCutoff)}
    intakes, tables = dict[str, Intake](), dict[str, list[Stack]]()
    for name in filter(spec.analyses_reading, spec.datasets):
        with problems.gathering():
            needs = Needs.of(spec, name)
            tables[name] = read_dataset(needs, inputs, frames.get(name))
            intakes[name] = assemble(spec, needs, tables[name] if sources else tables.pop(name), today)
    problems.raise_if_any()
    _check_names_across_datasets(loaded, intakes, problems)

    def run(spec: Spec, names: list[str]) -> dict[str, Findings]:
        cohorts, found = {name: intake.cohort for name, intake in intakes.items()}, {}
        for name in names:
            with problems.gathering():
                found[name] = run_analysis(spec, spec.analysis(name), cohorts, progress)
        problems.raise_if_any()
        return found

    # Analyses that choose a cutoff for others go first; then the other datasets are classed by it.
    found = run(spec, sorted(sources))
    if sources:
        spec = _with_chosen_cutoffs(loaded, found)
        intakes = {name: assemble(spec, Needs.of(spec, name), tables[name]) for name in intakes}
    found |= run(spec, [analysis.name for analysis in spec.analyses if analysis.name not in sources])
    findings = [found[analysis.name] for analysis in spec.analyses]
    records = tuple(record for one in findings for record in one.records)
    cautions = [*loaded.cautions, *(caution for one in findings for caution in one.cautions)]
    cautions += shared_subjects(loaded.spec, {name: intake.cohort for name, intake in intakes.items()})
    criteria, flows = judge(spec, records, cautions, loaded.locator), tuple(intake.flow for intake in intakes.values())
    cautions += [
        *general_cautions(spec, flows, records),
        *(caution for one in intakes.values() for caution in one.cautions),
    ]
    return StudyResults(
        format=FORMAT,
        title=spec.study.title,
        verdict=("met" if all(outcome.met for outcome in criteria) else "not met") if criteria else None,
        criteria=criteria,
        records=records,
        warnings=tuple(dict.fromkeys(cautions)),
        flow=Flow(flows, tuple(entry for one in findings for entry in one.accounting)),
        datasets=tuple(intake.summary for intake in intakes.values()),
        curves=tuple(curve for one in findings for curve in one.curves),
        provenance=_provenance(spec, inputs),
    )
