"""The parts of STARD's rows that follow from the spec and the counts. None of them asserts a fact that is not there."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from fourfold.report import formatting
from fourfold.report.view import Study
from fourfold.results.cohort_summary import INTERVAL, Characteristic, CohortFlow
from fourfold.spec.measures import ChosenCutoff, Measure
from fourfold.spec.repeats import RETESTS, SUMMARIES, VOTES

Name = TypeVar("Name", str, str | None)
_NOT_HOW_IT_IS_READ = ("column", "label", "in_text", "description", "reference")


@dataclass(frozen=True)
class Generated:
    """`lacking` says what the text leaves for the author to add; without it, the text answers its row.

    `unstated` is the sentence that owns up to the gap, which is dropped once the author has written the row.
    """

    text: str = ""
    lacking: str = ""
    unstated: str = ""


def _say(study: Study, block: str, **facts: object) -> Generated:
    return Generated(**study.wording("study").terms(block, **facts))


def _flows(study: Study) -> Sequence[CohortFlow]:
    return study.results.flow.references or study.results.flow.datasets


def index_tests(study: Study) -> dict[str, Measure]:
    used = {test for flow in _flows(study) for test in flow.cross_tables}
    return {name: test for name, test in study.spec.tests.items() if name in used}


def _rule(study: Study, name: str, measure: Measure, subject: str) -> str:
    """What makes a result positive. `name` is a test's, and empty for a reference."""
    chosen = None
    if isinstance(measure.cutoff, ChosenCutoff):
        source = study.view_of(measure.cutoff.source, name)
        chosen = {
            "dataset": study.spec.dataset_label(source.datasets[0]),
            "rule": source.words[measure.cutoff.chosen_by],
        }
    return study.wording("study")(
        "positivity_rule",
        test=subject,
        measure=measure,
        parts=[study.test_in_text(part) for part in measure.of],
        cutoff=study.cutoff_of(name, measure),
        chosen=chosen,
    )


def _alike(study: Study, measures: Mapping[Name, Measure]) -> list[tuple[list[Name], Measure]]:
    """Targets that are read in the same way are told together."""
    groups: dict[object, tuple[list[Name], Measure]] = {}
    for name, measure in measures.items():
        together = name in study.spec.targets and not isinstance(measure.cutoff, ChosenCutoff)
        reading = repr([value for key, value in measure if key not in _NOT_HOW_IT_IS_READ])
        groups.setdefault((together, reading if together else name), ([], measure))[0].append(name)
    return list(groups.values())


def _test_rules(study: Study) -> Generated:
    groups, say = _alike(study, index_tests(study)), study.wording("study")
    rules = [_rule(study, names[0], one, say("tests_told", names=names)) for names, one in groups]
    return _cutoffs(study, rules, [one for _, one in groups])


def _reference_rules(study: Study) -> Generated:
    used = {flow.against for flow in _flows(study)}
    references = {name: one for name, one in study.spec.all_references.items() if name in used}
    groups, rules, say = _alike(study, references or study.spec.all_references), [], study.wording("study")
    for names, one in groups:
        own = study.of_reference(names[0])
        if own.spec.known_result:
            rules.append(own.wording("study")("known_samples", is_one_of_several=len(groups) > 1))
        else:
            rules.append(_rule(study, "", one, say("references_told", names=names, label=own.reference_label)))
    return _cutoffs(study, rules, [one for _, one in groups if not getattr(one, "always", None)])


def _cutoffs(study: Study, rules: list[str], measures: Sequence[Measure]) -> Generated:
    unstated = [one for one in measures if one.prespecified is None]
    return _say(
        study,
        "cutoffs",
        rules=rules,
        is_unstated=any(one.has_binary_reading and not isinstance(one.cutoff, ChosenCutoff) for one in unstated),
        none_is_stated=len(unstated) == len(measures),
    )


def _series(study: Study) -> Generated:
    sampling: dict[str | None, str | None] = {
        dataset.name: study.spec.sampling_of(dataset.name)
        for dataset in study.results.datasets
        if not study.spec.holds_replicates(dataset.name)
    }
    if len(set(sampling.values())) == 1:
        sampling = {None: next(iter(sampling.values()))}
    stated = {dataset: kind for dataset, kind in sampling.items() if kind}
    return _say(study, "series", stated=stated, unstated=[dataset for dataset in sampling if dataset not in stated])


def _of_everyone(study: Study, wanted: Callable[[Characteristic], bool]) -> list[tuple[str, Characteristic]]:
    """The characteristics of all eligible subjects that have quartiles, each with its dataset."""
    found = ((dataset.name, one) for dataset in study.results.datasets for one in dataset.baseline)
    return [(dataset, one) for dataset, one in found if one.among == "all" and one.quartiles and wanted(one)]


def _indeterminates(study: Study) -> Generated:
    tests = index_tests(study)
    rules = {one.rule for dataset in study.results.datasets for one in dataset.repeats if one.test and one.repeated}
    return _say(
        study,
        "indeterminates",
        handlings=[(names, one.indeterminate_as) for names, one in _alike(study, tests) if one.indeterminate_as],
        can_be_invalid=any(test.invalid for test in tests.values()),
        has_retests=not rules.isdisjoint(RETESTS),
        has_replicates=not rules.isdisjoint((*SUMMARIES, *VOTES)),
    )


def _missing(study: Study) -> Generated:
    return _say(
        study,
        "missing",
        has_reference=any(flow.reference is not None for flow in _flows(study)),
        is_corrected=any(one.corrects_verification for one in study.spec.analyses),
    )


def _variability(study: Study) -> Generated:
    by_plan: dict[bool | None, dict[str, None]] = {}
    for analysis in study.spec.analyses:
        examined = (
            analysis.grouped_by if analysis.corrects_verification else (*analysis.grouped_by, *analysis.adjusts_for)
        )
        for name in examined:
            by_plan.setdefault(analysis.prespecified, {})[study.covariate_in_text(name)] = None
    return _say(study, "variability", by_plan=by_plan)


def _sample_size(study: Study) -> Generated:
    plans = [view.section.plan for view in study.views if not view.options.uses_data and view.section.plan]
    achieved = [flow for flow in study.results.flow.datasets if flow.reference is not None]
    return _say(study, "intended_size", plans=plans, achieved=achieved)


def _distribution(study: Study, dataset: str, one: Characteristic) -> str:
    numbers = [value for value in (one.quartiles or ())[1:4] if not isinstance(value, str)]
    quartiles = [formatting.to_places(value, formatting.places_for(numbers)) for value in numbers]
    levels = {level: formatting.fraction(count, one.subjects) for level, count in (one.levels or {}).items() if count}
    return study.wording("study")("distribution", dataset=dataset, one=one, quartiles=quartiles, levels=levels)


def _by_covariate(study: Study, key: str, among: str) -> Generated:
    passage = study.spec.narrative.passages().get(key)
    wanted = passage.covariate if passage else None, among
    found = ((dataset.name, one) for dataset in study.results.datasets for one in dataset.baseline)
    sentences = [_distribution(study, dataset, one) for dataset, one in found if (one.covariate, one.among) == wanted]
    return _say(study, "by_covariate", sentences=sentences)


def generated(study: Study) -> dict[str, Generated]:
    """By the key of the row's passage."""
    if not study.results.datasets:
        return {}
    dates = _of_everyone(study, lambda one: isinstance((one.quartiles or ())[0], str))
    texts = {
        "setting": _say(study, "setting", dates=dates),
        "series": _series(study),
        "index_cutoffs": _test_rules(study),
        "indeterminates": _indeterminates(study),
        "missing": _missing(study),
        "variability": _variability(study),
        "sample_size": _sample_size(study),
        "severity": _by_covariate(study, "severity", "positive"),
        "alternative_diagnoses": _by_covariate(study, "alternative_diagnoses", "negative"),
        "interval": _say(study, "interval", intervals=_of_everyone(study, lambda one: one.covariate == INTERVAL)),
    }
    if study.spec.all_references:
        texts["reference_cutoffs"] = _reference_rules(study)
    return texts
