"""`sample_size`: how many subjects a study needs. Each aim reports its sizes and a curve against the size."""

import math

import numpy as np
from scipy import special

from fourfold.common import limits
from fourfold.common.text import quote
from fourfold.errors import refusal
from fourfold.kinds.computing.task import Task
from fourfold.kinds.sample_size.options import SampleSize
from fourfold.stats import planning
from fourfold.stats.estimate import Estimate, Ints, not_estimable
from fourfold.stats.numerics import z_for
from fourfold.stats.planning import round_up
from fourfold.stats.survey import Survey, survey_ppv

_MOST_FOR_BOUND = 100 * limits.PLANNED_SUBJECTS


def _around(size: int, least: int = 1) -> Ints:
    return np.unique(np.linspace(max(size // 4, least), max(2 * size, least + 9), 300).astype(np.int64))


def _sizes(task: Task[SampleSize], method: str, **sizes: float) -> None:
    if max(sizes.values()) > limits.SUBJECTS:
        raise _out_of_reach(task, limits.SUBJECTS)
    task.report(
        {
            name: Estimate(max(round_up(size), 1), method=method, confidence=task.confidence)
            for name, size in sizes.items()
        }
    )


def _out_of_reach(task: Task[SampleSize], most: int) -> Exception:
    found = f"no study of up to {most:,} subjects reaches this aim"
    mend = "Relax the aim, or check its figures. Wald's interval needs at least one miss."
    return refusal(f"[[analyses]] {quote(task.options.name)}", found, mend)


def _precision(task: Task[SampleSize]) -> None:
    options, sizes, totals = task.options, {}, []
    assert options.half_width
    for group, share, in_group in (("cases", options.sensitivity, 0), ("controls", options.specificity, 1)):
        if share:
            sizes[group] = planning.for_precision(share, options.half_width, task.confidence)
            totals += [sizes[group] / abs(in_group - options.prevalence)] if options.prevalence else []
            n = _around(min(round_up(sizes[group]), limits.SUBJECTS))
            task.curve(
                "half-width", None, {"among": group}, n=n, y=z_for(task.confidence) * np.sqrt(share * (1 - share) / n)
            )
    _sizes(task, "buderer", **sizes, **({"total": max(totals)} if totals else {}))


def _bound(task: Task[SampleSize]) -> planning.Bound:
    options = task.options
    assert options.bound
    return planning.Bound(
        options.bound, task.confidence, options.interval or task.spec.statistics.interval, 1 if options.one_sided else 2
    )


def _lower_bound(task: Task[SampleSize]) -> None:
    bound, misses = _bound(task), task.options.misses
    if (size := bound.smallest_size(misses, _MOST_FOR_BOUND)) is None:
        raise _out_of_reach(task, _MOST_FOR_BOUND)
    task.report({"subjects": Estimate(size, method=bound.method, confidence=task.confidence, sides=bound.sides)})
    n = _around(size, misses + 1)
    task.curve("lower-limit", None, n=n, y=bound.lower(n - misses, n))


def _power(task: Task[SampleSize]) -> None:
    bound, expected, power = _bound(task), task.options.expected, task.options.power
    assert expected and power
    if (found := bound.sizes_for_power(expected, power, limits.PLANNED_SUBJECTS)) is None:
        raise _out_of_reach(task, limits.PLANNED_SUBJECTS)
    first, stable = found

    def planned(value: float) -> Estimate:
        return Estimate(value, method=f"{bound.method}; exact-power", confidence=task.confidence, sides=bound.sides)

    unstable = not_estimable("The power still falls short at ten times the first size that reaches it.")
    achieved = float(bound.power(expected, np.array([first]))[0])
    task.report(
        {
            "subjects": planned(first),
            "power": planned(achieved),
            "subjects_stable": planned(stable) if stable else unstable,
        }
    )
    n = np.union1d(_around(stable or first), [first, stable or first])
    task.curve("power", None, n=n, y=bound.power(expected, n))


def _normal_design(task: Task[SampleSize]) -> None:
    options = task.options
    assert options.power
    if options.auc:
        design = planning.auc_design(options.auc, options.controls_per_case)
        size = design.size(options.power, task.confidence)
        _sizes(task, "obuchowski-size", cases=size, controls=size * options.controls_per_case)
    else:
        design = planning.paired_design(options.gain or 0, options.loss or 0)
        size = design.size(options.power, task.confidence)
        _sizes(task, "connor", subjects=size)
    n = _around(round_up(size))
    with np.errstate(divide="ignore", invalid="ignore"):  # gain = 1 leaves nothing to chance
        task.curve("power", None, n=n, y=special.ndtr(design.power_z(n.astype(float), task.confidence)))


def _allocation(task: Task[SampleSize]) -> None:
    """A variance a/n1 + b/n0 is least, for a given total, at n0/n1 = √(b/a)."""
    sensitivity, specificity, p = task.options.sensitivity, task.options.specificity, task.options.prevalence
    assert sensitivity and specificity and p
    one_each = Survey(p * sensitivity + (1 - p) * (1 - specificity), 1, sensitivity, specificity, 1, 1)
    for target, (_, a, b) in (("true_prevalence", one_each.prevalence_terms(p)), ("ppv", one_each.terms(survey_ppv))):
        best = math.sqrt(b / a)
        task.report({"controls_per_case": Estimate(best, method="allocation")}, at={"target": target})
        ratio = np.geomspace(min(best, 1) / 10, max(best, 1) * 10, 80)
        task.curve(
            "allocation",
            None,
            {"target": target},
            n=ratio,
            y=np.sqrt((1 + ratio) * (a + b / ratio)) / (math.sqrt(a) + math.sqrt(b)),
        )


_AIMS = {
    "precision": _precision,
    "lower-bound": _lower_bound,
    "power": _power,
    "auc": _normal_design,
    "paired": _normal_design,
    "allocation": _allocation,
}


def analyse(task: Task[SampleSize]) -> None:
    _AIMS[task.options.aim](task)
