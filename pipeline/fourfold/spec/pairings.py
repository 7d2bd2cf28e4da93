"""Several references. A study is split by reference, and each part is read and computed as a study with one."""

from collections.abc import Mapping
from dataclasses import dataclass

from fourfold.spec.analysis import Analysis
from fourfold.spec.panel import PLACEHOLDER
from fourfold.spec.study import Spec


@dataclass(frozen=True)
class Pairing:
    """What some tests are judged against: a name in `[references]`, or None; and in a panel, for which `target`."""

    reference: str | None = None
    target: str | None = None


Parts = Mapping[Pairing, Spec]


def pairing_of(spec: Spec, analysis: Analysis, test: str) -> Pairing:
    reference = analysis.reference or spec.tests[test].reference
    if reference is None and spec.reference is None and len(spec.references) == 1:
        (reference,) = spec.references
    target = next((name for name in (test, reference) if name in spec.targets), None)
    if target is None and analysis.compares_tests and not analysis.uses_reference:
        return Pairing()
    return Pairing(reference, target)


def tests_by_pairing(spec: Spec, analysis: Analysis) -> dict[Pairing, tuple[str, ...]]:
    found: dict[Pairing, tuple[str, ...]] = {}
    for test in spec.tests_of(analysis):
        pairing = pairing_of(spec, analysis, test)
        found[pairing] = (*found.get(pairing, ()), test)
    return found or {Pairing(): ()}


def _narrowed(spec: Spec, pairing: Pairing, analyses: list[Analysis]) -> Spec:
    tests, panel = dict(spec.tests), None
    if spec.panel and pairing.target:
        panel = spec.panel.model_copy(update={"targets": (pairing.target,)})
        for name, test in tests.items():
            if PLACEHOLDER in (test.column or ""):
                tests[name] = test.model_copy(update={"column": str(test.column).replace(PLACEHOLDER, pairing.target)})
    reference = spec.references[pairing.reference] if pairing.reference else spec.reference
    parts = {"reference": reference, "references": {}, "panel": panel, "tests": tests, "analyses": tuple(analyses)}
    return spec.model_copy(update=parts)


def split(spec: Spec) -> Parts:
    """Each part has its reference as `[reference]`, and its analyses name only the tests judged against that."""
    if not spec.has_parts:
        return {Pairing(): spec}
    analyses: dict[Pairing, list[Analysis]] = {}
    for analysis in spec.analyses:
        for pairing, tests in tests_by_pairing(spec, analysis).items():
            analyses.setdefault(pairing, []).append(analysis.model_copy(update={"tests": tests}))
    return {pairing: _narrowed(spec, pairing, own) for pairing, own in analyses.items()}


def with_tests_named(spec: Spec) -> Spec:
    """With several references, each analysis names its tests. A comparison takes those that share one."""
    if not spec.has_parts:
        return spec
    analyses = []
    for analysis in spec.analyses:
        tests = spec.tests_of(analysis)
        if analysis.compares_tests and not analysis.tests:
            shared = {test for own in tests_by_pairing(spec, analysis).values() if len(own) > 1 for test in own}
            tests = tuple(test for test in tests if test in shared) or tests
        analyses.append(analysis.model_copy(update={"tests": tests}))
    return spec.model_copy(update={"analyses": tuple(analyses)})


def in_sections(spec: Spec, analysis: Analysis) -> list[tuple[Spec, Analysis]]:
    """For the report, which shows tests together if their statistics are the same, or if they are compared.

    Each section has the spec with only its own references, and the analysis with only its own tests.
    """
    if not spec.has_parts or not spec.tests_of(analysis):
        return [(spec, analysis)]
    sections: dict[object, dict[str, str | None]] = {}
    for test in spec.tests_of(analysis):
        pairing = pairing_of(spec, analysis, test)
        reference = spec.all_references.get(pairing.reference)
        alike: object = None
        if analysis.compares_tests:
            alike = pairing
        elif reference and (analysis.uses_reference or analysis.validation):
            alike = reference.kind, reference.always
        sections.setdefault(alike, {})[test] = pairing.reference
    return [
        (spec.keeping_references(set(own.values())), analysis.model_copy(update={"tests": tuple(own)}))
        for own in sections.values()
    ]
