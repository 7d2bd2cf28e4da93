"""Do independent groups share one area under the ROC curve?

A small group's own DeLong variance is near zero whenever its area is high by chance, which raises false alarms. So the
variances of the placements are pooled over the groups.
"""

from collections.abc import Sequence

import numpy as np

from fourfold.stats import auc
from fourfold.stats.estimate import Estimate, Floats, Ints, not_estimable
from fourfold.stats.homogeneity import TOO_FEW_GROUPS
from fourfold.stats.numerics import chi_square_test
from fourfold.stats.tally import SMALL_GROUP, Tally

MOST_PERMUTATIONS, FEWEST_PERMUTATIONS = 3999, 199
# Subjects times permutations, which bounds the time; and the same for one batch, which bounds the memory.
_WORK, _BATCH = 20_000_000, 100_000
_MOST_PERMUTED_SUBJECTS = 2_000_000
# Near 1 an area is skewed, and the chi-square needs larger groups.
_HIGH_AREA, _ENOUGH_AT_A_HIGH_AREA = 0.94, 30


def _statistic(areas: Floats, case_squares: Floats, control_squares: Floats, n1: Ints, n0: Ints) -> Floats:
    """The weighted chi-square, for each row of `areas`. The squares are those of the placements about their area."""
    among_cases = case_squares[:, np.newaxis] / np.sum(n1 - 1)
    among_controls = control_squares[:, np.newaxis] / np.sum(n0 - 1)
    # The floor keeps equal areas with no variance at zero, and makes unequal ones as extreme as can be.
    weight = 1 / np.maximum(among_cases / n1 + among_controls / n0, 1e-12)
    mean = np.sum(weight * areas, axis=1, keepdims=True) / weight.sum(axis=1, keepdims=True)
    return np.asarray(np.sum(weight * (areas - mean) ** 2, axis=1))


def _placements(own: Ints, other: Ints, own_sizes: Ints, other_sizes: Ints) -> tuple[Floats, Floats]:
    """For each permutation and group: the mean share of the other side that ranks first, and the squares about it.

    `own` and `other` are sorted keys, which order subjects by permutation, then by group, then by value.
    """
    permutations = len(own) // own_sizes.sum()
    own_sizes, other_sizes = np.tile(own_sizes, permutations), np.tile(other_sizes, permutations)
    before = (np.searchsorted(other, own, "left") + np.searchsorted(other, own, "right")) / 2
    before -= np.repeat(np.cumsum(other_sizes) - other_sizes, own_sizes)
    share, starts = before / np.repeat(other_sizes, own_sizes), np.cumsum(own_sizes) - own_sizes
    mean = np.add.reduceat(share, starts) / own_sizes
    squares = np.add.reduceat(share**2, starts) - own_sizes * mean**2
    return mean.reshape(permutations, -1), squares.reshape(permutations, -1).sum(axis=1)


def _permutation_p(groups: Sequence[Tally], observed: float, seed: np.random.SeedSequence) -> float:
    """Group labels are shuffled among the cases and among the controls.

    It stops once so many permutations are as extreme that p must be above 0.05 (Besag and Clifford 1991).
    """
    n1, n0 = np.array([one.n_cases for one in groups]), np.array([one.n_controls for one in groups])
    values, place = np.unique(-np.concatenate([one.values for one in groups]), return_inverse=True)
    cases = np.sort(np.repeat(place, np.concatenate([one.cases for one in groups])))
    controls = np.sort(np.repeat(place, np.concatenate([one.controls for one in groups])))
    subjects, random = len(cases) + len(controls), np.random.default_rng(seed)
    most = int(np.clip(_WORK // subjects, FEWEST_PERMUTATIONS, MOST_PERMUTATIONS))

    def shuffled(places: Ints, sizes: Ints, times: int) -> Ints:
        group = random.permuted(np.tile(np.repeat(np.arange(len(groups)), sizes), (times, 1)), axis=1)
        keys = (np.arange(times)[:, np.newaxis] * len(groups) + group) * len(values) + places
        return np.sort(keys, axis=1).ravel()

    done = as_extreme = 0
    while done < most and as_extreme <= most / 20:
        times = min(max(_BATCH // subjects, 1), 500, most - done)
        case_keys, control_keys = shuffled(cases, n1, times), shuffled(controls, n0, times)
        case_squares = _placements(case_keys, control_keys, n1, n0)[1]
        areas, control_squares = _placements(control_keys, case_keys, n0, n1)
        as_extreme += int(np.sum(_statistic(areas, case_squares, control_squares, n1, n0) >= observed * (1 - 1e-9)))
        done += times
    return (as_extreme + 1) / (done + 1)


def test(groups: Sequence[Tally], seed: np.random.SeedSequence | None) -> Estimate:
    """Each group has cases and controls. With no `seed` they are on different scales, and cannot be shuffled."""
    if len(groups) < 2:
        return not_estimable(TOO_FEW_GROUPS)
    n1, n0 = np.array([one.n_cases for one in groups]), np.array([one.n_controls for one in groups])
    if n1.max() < 2 or n0.max() < 2:
        return not_estimable("The test needs a group with two subjects on each side of the reference.")
    areas = np.array([[auc.area(one) for one in groups]])
    case_squares, control_squares = np.sum([auc.placement_squares(one) for one in groups], axis=0)
    if case_squares + control_squares < 1e-20 and np.ptp(areas) > 0:
        return not_estimable("A difference between the estimates has no variance, so the test is undefined.")
    statistic = float(_statistic(areas, np.array([case_squares]), np.array([control_squares]), n1, n0)[0])
    smallest = min(n1.min(), n0.min())
    enough = _ENOUGH_AT_A_HIGH_AREA if abs(areas.mean() - 0.5) >= _HIGH_AREA - 0.5 else SMALL_GROUP
    if smallest < enough and seed is not None and n1.sum() + n0.sum() <= _MOST_PERMUTED_SUBJECTS:
        p = _permutation_p(groups, statistic, seed)
        return Estimate(test_statistic=statistic, p_value=p, p_sides=2, method="pooled-placements; permutation")
    if smallest < SMALL_GROUP:
        return not_estimable(f"The test needs {SMALL_GROUP} subjects on each side of the reference, in every group.")
    return chi_square_test(statistic, len(groups) - 1, "pooled-placements")
