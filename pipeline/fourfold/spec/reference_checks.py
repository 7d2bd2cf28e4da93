"""Rules that span tables, for several references and panels."""

from collections.abc import Iterator

from fourfold.common.text import listed, quote
from fourfold.spec.analysis import Analysis
from fourfold.spec.base import Finding
from fourfold.spec.pairings import pairing_of, tests_by_pairing
from fourfold.spec.study import Spec


def _holds_targets(spec: Spec, analysis: Analysis) -> bool:
    """Whether it reads a dataset in which each target has rows of its own."""
    if not (spec.panel and spec.panel.column):
        return False
    of_targets = (one for one in spec.analyses if any(pairing.target for pairing in tests_by_pairing(spec, one)))
    stacked = {name for one in of_targets for name in spec.datasets_of(one)} or set(spec.datasets)
    return not stacked.isdisjoint(spec.datasets_of(analysis))


def _of_test(spec: Spec, index: int, test: str) -> Iterator[Finding]:
    analysis = spec.analyses[index]
    pairing, choices = pairing_of(spec, analysis, test), listed(map(quote, spec.references), "or", most=8)
    needs_one = analysis.uses_reference or analysis.validation
    if needs_one and spec.references and pairing.reference is None and spec.reference is None:
        yield (
            ("tests", test),
            f"there are several references, and {quote(test)} names none",
            f"Add reference = {choices}.",
        )
    elif test in spec.targets and pairing.reference in spec.targets and pairing.reference != test:
        found = f"{quote(test)} would be judged against the reference of another target, {quote(pairing.reference)}"
        yield ("analyses", index), found, "Remove the key reference, or name one from [references] that is no target."
    elif pairing.target is None and _holds_targets(spec, analysis):
        found = f"{quote(test)} belongs to no target, so it would pool the rows of all"
        yield ("tests", test), found, "Give it the name of one target as its reference."


def check(spec: Spec) -> Iterator[Finding]:
    for index, analysis in enumerate(spec.analyses if spec.has_parts else ()):
        for test in spec.tests_of(analysis):
            yield from _of_test(spec, index, test)
        groups = tests_by_pairing(spec, analysis).values()
        alone = [tests[0] for tests in groups if len(tests) == 1]
        if analysis.compares_tests and len(groups) > 1 and alone:
            found = f"no other test here has the reference of {listed(map(quote, alone), 'or', most=4)}"
            mend = "Only tests with one reference are compared, and a panel's targets never are."
            yield ("analyses", index, "tests"), found, mend
