"""Partial verification: whether having the reference depended on a test, and whose results were never verified."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fourfold.common.notes import NEVER_VERIFIED
from fourfold.common.text import counted, listed, out_of
from fourfold.intake.cohort import INDETERMINATE, NEGATIVE, POSITIVE, STATUS_NAMES, Cohort
from fourfold.intake.table import Mask
from fourfold.spec.study import Spec
from fourfold.stats import auc, homogeneity
from fourfold.stats.estimate import Floats
from fourfold.stats.tally import Tally

# Fewer unverified subjects than this may be a mishap, not a design.
FEWEST_NEVER_VERIFIED = 5
GAP, LEVEL = 0.1, 0.05


@dataclass(frozen=True)
class NeverVerified:
    """The subjects who have `result` on all of `tests`. None of them has a reference result."""

    tests: tuple[str, ...]
    result: int

    def rows(self, cohort: Cohort) -> Mask:
        return np.asarray(np.logical_and.reduce([cohort.tests[test].status == self.result for test in self.tests]))

    def reason(self, spec: Spec) -> str:
        tests = listed(map(spec.test_label, self.tests), most=4)
        return f"{NEVER_VERIFIED} {STATUS_NAMES[self.result]} by {tests} had the reference."


def _index_tests(spec: Spec, cohort: Cohort) -> list[str]:
    """A part of the reference decides whether there is a reference result, and a resolver follows from that result.

    Neither is a sign of partial verification.
    """
    assert spec.reference is not None
    evaluated = {test for analysis in spec.analyses for test in spec.tests_of(analysis)}
    aids = (spec.aids - evaluated) | set(spec.parts_of(spec.reference))
    return [test for test in cohort.tests if test not in aids]


def never_verified(spec: Spec, cohort: Cohort) -> list[NeverVerified]:
    """Each result of one test, and each result on which two tests or all agree, that was never verified."""
    if cohort.reference is None or (verified := cohort.truth <= POSITIVE).all():
        return []
    tests = [test for test in _index_tests(spec, cohort) if (verified & (cohort.tests[test].status <= POSITIVE)).any()]
    together: list[tuple[str, ...]] = [(test,) for test in tests]
    together += combinations(tests, 2)
    if len(tests) > 2:
        together.append(tuple(tests))
    found: list[NeverVerified] = []
    for result in (NEGATIVE, POSITIVE):
        having = {test: cohort.tests[test].status == result for test in tests}
        for some in together:
            if any(one.result == result and set(one.tests) <= set(some) for one in found):
                continue
            rows = np.logical_and.reduce([having[test] for test in some])
            if not (rows & verified).any() and cohort.weight[rows].sum() >= FEWEST_NEVER_VERIFIED:
                found.append(NeverVerified(some, result))
    return found


@dataclass(frozen=True)
class Dependence:
    """Evidence that verification depended on a test, in words."""

    p_value: float
    finding: str


def difference_in_shares(table: Floats) -> float | None:
    """For rows of verified and unverified subjects: p, if their shares differ by 10 points or significantly."""
    table = table[table.any(axis=1)]
    p = homogeneity.pearson_test(table).p_value
    if p is not None and (p < LEVEL or np.ptp(table[:, 0] / table.sum(axis=1)) >= GAP - 1e-12):
        return p
    return None


def _on_results(spec: Spec, cohort: Cohort, test: str) -> Iterator[Dependence]:
    status, unverified = cohort.tests[test].status, cohort.truth > POSITIVE
    rows = status <= INDETERMINATE
    table = np.bincount(2 * status[rows] + unverified[rows], cohort.weight[rows], 6).astype(float).reshape(3, 2)
    results, p = [POSITIVE, NEGATIVE], difference_in_shares(table[:2])
    if p is None and spec.tests[test].indeterminate_as not in (None, "exclude"):
        # Indeterminate results are often few, so only a significant difference counts.
        results, p = [POSITIVE, INDETERMINATE, NEGATIVE], homogeneity.pearson_test(table).p_value
        p = p if p is not None and p < LEVEL else None
    if p is not None:
        shares = (out_of(int(table[one, 0]), int(table[one].sum()), f"{STATUS_NAMES[one]} result") for one in results)
        yield Dependence(p, f"For {spec.test_label(test)}, {listed(shares)} have a reference result.")


def _on_scores(spec: Spec, cohort: Cohort, test: str) -> Iterator[Dependence]:
    """The two-sided Mann–Whitney test between the scores of the verified and the unverified."""
    scores = cohort.tests[test].scores
    if scores is None:
        return
    rows = scores.place >= 0
    cell = 2 * scores.place[rows] + (cohort.truth[rows] > POSITIVE)
    counts = np.bincount(cell, cohort.weight[rows], 2 * len(scores.values)).astype(np.int64).reshape(-1, 2)
    seen = counts.any(axis=1)
    tally = Tally(scores.values[seen], counts[seen, 0], counts[seen, 1])
    if tally.lacking or (one_sided := auc.above_chance(tally).p_value) is None:
        return
    if (p := 2 * min(one_sided, 1 - one_sided)) < LEVEL:
        yield Dependence(
            p,
            f"The values of {spec.test_label(test)} differ between the {counted(tally.n_cases, 'subject')} "
            f"with a reference result and the {tally.n_controls:,} without.",
        )


def dependence(spec: Spec, cohort: Cohort, ranked: Sequence[str]) -> Dependence | None:
    """The strongest evidence over all of the dataset's tests: verification that follows one biases the others too.

    Scores are compared where there is no cutoff, and for the `ranked` tests, whose cutoff the analysis ignores.
    """
    if (cohort.truth <= POSITIVE).all():
        return None
    found: list[Dependence] = []
    for test in _index_tests(spec, cohort):
        by_result = list(_on_results(spec, cohort, test))
        found += by_result
        if not by_result and (test in ranked or not spec.tests[test].has_binary_reading):
            found += _on_scores(spec, cohort, test)
    return min(found, key=lambda one: one.p_value, default=None)
