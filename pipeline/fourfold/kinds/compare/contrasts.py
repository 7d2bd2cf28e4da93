"""Which contrasts a comparison of two binary tests gives, and from which cells."""

from fourfold.kinds.compare.options import Compare
from fourfold.kinds.computing.task import FN, FP, TN, TP, Task
from fourfold.stats import contrasts
from fourfold.stats.cells import Cells
from fourfold.stats.estimate import Estimate

JOINT = (
    "sensitivity_difference",
    "specificity_difference",
    "sensitivity_ratio",
    "specificity_ratio",
    "false_positive_ratio",
)

# A paired table: both positive, first only, second only, neither; among cases and then among controls.
_CASES, _CONTROLS = (0, 1, 2, 3), (4, 5, 6, 7)
_CASES_NEGATIVE, _CONTROLS_NEGATIVE = (3, 2, 1, 0), (7, 6, 5, 4)
_PREDICTIVE = {"ppv": (0, 1, 2, 4, 5, 6), "npv": (7, 6, 5, 3, 2, 1)}


Sides = dict[str, tuple[float, float]]


def paired_sides(table: Cells) -> Sides:
    sides = {}
    for name, cells in (("sensitivity_difference", _CASES), ("specificity_difference", _CONTROLS_NEGATIVE)):
        both, first_only, second_only, neither = (int(table.counts[cell]) for cell in cells)
        if total := both + first_only + second_only + neither:
            sides[name] = (both + first_only) / total, (both + second_only) / total
    return sides


def unpaired_sides(table: Cells) -> Sides:
    sides = {}
    for name, cells in (("sensitivity_difference", (TP, FN)), ("specificity_difference", (TN, FP))):
        (hits, misses), (other_hits, other_misses) = (
            [int(table.counts[start + cell]) for cell in cells] for start in (0, 4)
        )
        if hits + misses and other_hits + other_misses:
            sides[name] = hits / (hits + misses), other_hits / (other_hits + other_misses)
    return sides


def _joint_confidence(task: Task[Compare]) -> float:
    if task.options.joint:
        return 1 - (1 - task.confidence) / 2
    return task.confidence


def paired_contrasts(task: Task[Compare], table: Cells) -> dict[str, Estimate]:
    confidence, joint = task.confidence, _joint_confidence(task)
    method, exact = task.options.interval or "tango", task.options.exact
    cases, controls = table.merged(*_CASES), table.merged(*_CONTROLS_NEGATIVE)
    found = {
        "sensitivity_difference": contrasts.paired_difference(cases, joint, method, exact=exact),
        "specificity_difference": contrasts.paired_difference(controls, joint, method, exact=exact),
        "sensitivity_ratio": contrasts.paired_ratio(cases, joint),
        "specificity_ratio": contrasts.paired_ratio(controls, joint),
    }
    if task.spec.against_comparator:
        return found
    found["false_positive_ratio"] = contrasts.paired_ratio(table.merged(*_CONTROLS), joint)
    for name, order in _PREDICTIVE.items():
        calls = table.merged(*order)
        found[f"{name}_difference"] = task.unless_case_control(contrasts.predictive_difference(calls, confidence))
        found[f"{name}_ratio"] = task.unless_case_control(contrasts.predictive_ratio(calls, confidence))
    negatives = table.merged(*_CASES_NEGATIVE, *_CONTROLS_NEGATIVE)
    found["lr_positive_ratio"] = contrasts.paired_likelihood_ratios(table, confidence)
    found["lr_negative_ratio"] = contrasts.paired_likelihood_ratios(negatives, confidence)
    return found


def unpaired_contrasts(task: Task[Compare], table: Cells) -> dict[str, Estimate]:
    """`table` holds the first test's TP, FP, FN and TN, then the second's."""
    confidence, joint = task.confidence, _joint_confidence(task)
    method, exact = task.options.interval or "miettinen-nurminen", task.options.exact

    def of_both(*cells: int) -> Cells:
        return table.merged(*cells, *(4 + cell for cell in cells))

    found = {
        "sensitivity_difference": contrasts.unpaired_difference(of_both(TP, FN), joint, method, exact=exact),
        "specificity_difference": contrasts.unpaired_difference(of_both(TN, FP), joint, method, exact=exact),
        "sensitivity_ratio": contrasts.unpaired_ratio(of_both(TP, FN), joint),
        "specificity_ratio": contrasts.unpaired_ratio(of_both(TN, FP), joint),
    }
    if task.spec.against_comparator:
        return found
    found["false_positive_ratio"] = contrasts.unpaired_ratio(of_both(FP, TN), joint)
    for name, calls in (("ppv", of_both(TP, FP)), ("npv", of_both(TN, FN))):
        difference = contrasts.unpaired_difference(calls, confidence, method, exact=exact)
        found[f"{name}_difference"] = task.unless_case_control(difference)
        found[f"{name}_ratio"] = task.unless_case_control(contrasts.unpaired_ratio(calls, confidence))
    found["lr_positive_ratio"] = contrasts.unpaired_likelihood_ratios(of_both(TP, FN, FP, TN), confidence)
    found["lr_negative_ratio"] = contrasts.unpaired_likelihood_ratios(of_both(FN, TP, TN, FP), confidence)
    return found
