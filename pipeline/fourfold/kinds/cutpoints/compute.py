"""`cutpoints`: cutoffs chosen from the data, with the optimism of doing so made plain."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from fourfold.common.text import listed
from fourfold.kinds.computing.markers import Scale, own_value, report_distribution, report_operating_points
from fourfold.kinds.computing.task import CASES, CONTROLS, FN, FP, TN, TP, Task
from fourfold.kinds.cutpoints.options import Cutpoints
from fourfold.spec.measures import Measure
from fourfold.stats import auc, cutoffs, models, two_groups
from fourfold.stats.bootstrap import TOO_FEW, method_of
from fourfold.stats.cells import Cells
from fourfold.stats.cutoffs import Rule
from fourfold.stats.estimate import Estimate, Floats, not_estimable
from fourfold.stats.models import NotEstimable
from fourfold.stats.tally import Tally

_OF_EVERY_CUTOFF = ("cutoff", "sensitivity", "specificity", "accuracy", "youden")
_CORRECTED = ("sensitivity_corrected", "specificity_corrected")
_OF_OBSERVED = ("cutoff_midpoint", "tied_cutoffs", *_CORRECTED)
_OF_MODELS = ("model_sensitivity", "model_specificity")
_NONE_QUALIFIES = "No observed value within the measuring range qualifies."
_IGNORES_CHOICE = "This interval does not allow for the choice of cutoff."


@dataclass
class _Chosen:
    """`column` is the number of values that the cutoff calls positive."""

    column: int
    estimates: dict[str, Estimate] = field(default_factory=dict)


def _rule(options: Cutpoints, way: str) -> Rule | None:
    """None for the ways that fit a model."""
    match way:
        case "youden":
            return Rule(cutoffs.youden())
        case "closest-topleft":
            return Rule(cutoffs.closest_topleft())
        case "equal":
            return Rule(cutoffs.equal())
        case "efficiency" | "cost":
            return Rule(cutoffs.least_cost(options.cost_ratio or 1 if way == "cost" else 1, options.prevalence))
        case "min-sensitivity" | "min-ppa":
            return Rule(cutoffs.min_sensitivity(options.min_sensitivity or 0), constrained=True)
        case "min-specificity" | "min-npa":
            return Rule(cutoffs.min_specificity(options.min_specificity or 0), constrained=True)
    return None


def _observed(tally: Tally, measure: Measure, rule: Rule, way: str) -> _Chosen:
    choice = cutoffs.choose(tally, rule)
    if not choice.tied:
        raise NotEstimable(_NONE_QUALIFIES)
    column, *others = choice.tied
    cutoff = Estimate(float(measure.sign * tally.values[column - 1]), method=way)
    if others:
        values = [own_value(measure, tally.values[other - 1]) for other in others]
        shown = (value if isinstance(value, str) else f"{value:.15g}" for value in values)
        cutoff = cutoff.noted(
            f"Equally good: {listed(shown, most=20)}. The one that finds the most reference positives is given."
        )
    if choice.nobody_is_better:
        cutoff = cutoff.noted("Calling nobody positive would do better than any cutoff.")
    midpoint = not_estimable("There is no measured value on the negative side of the cutoff.")
    if column < len(tally.values) and math.isfinite(tally.values[column]):
        midpoint = Estimate(float(measure.sign * (tally.values[column - 1] / 2 + tally.values[column] / 2)))
    return _Chosen(column, {"cutoff": cutoff, "cutoff_midpoint": midpoint, "tied_cutoffs": Estimate(len(choice.tied))})


def _modelled(tally: Tally, measure: Measure, options: Cutpoints, way: str) -> _Chosen:
    if way == "lehmann":
        sensitivity, specificity = models.lehmann_optimum(auc.area(tally))
        if not (tied := cutoffs.choose(tally, Rule(cutoffs.min_specificity(specificity), constrained=True)).tied):
            raise NotEstimable(_NONE_QUALIFIES)
        found, column = (
            models.ModelCutoff(float(measure.sign * tally.values[tied[0] - 1]), sensitivity, specificity),
            tied[0],
        )
    else:
        scale = Scale(measure, log=way == "bilogistic" or (way == "binormal" and options.transform == "log"))
        samples = scale.samples(tally)
        if way == "smoothed":
            found = models.smoothed_cutoff(*samples)
        else:
            found = (models.Binormal(*samples) if way == "binormal" else models.Bilogistic.fit(*samples)).best_cutoff()
        found = replace(found, cutoff=scale.from_model(found.cutoff))
        column = int(np.sum(tally.values >= measure.sign * found.cutoff))
    values = zip(("cutoff", *_OF_MODELS), (found.cutoff, found.sensitivity, found.specificity), strict=True)
    return _Chosen(column, {name: Estimate(float(value), method=way) for name, value in values})


def _performance(task: Task[Cutpoints], table: Cells) -> dict[str, Estimate]:
    return {
        "sensitivity": task.proportion(table.merged(TP, FN), CASES),
        "specificity": task.proportion(table.merged(TN, FP), CONTROLS),
        "accuracy": task.unless_case_control(task.proportion(table.merged([TP, TN], [FP, FN]), "subjects")),
        "youden": two_groups.youden(table.merged(TP, FN, FP, TN), task.confidence),
    }


def _not_allowing_for_choice(performance: dict[str, Estimate]) -> dict[str, Estimate]:
    return {name: one if one.lower is None else one.noted(_IGNORES_CHOICE) for name, one in performance.items()}


def _resampled(
    task: Task[Cutpoints], test: str, tally: Tally, chosen: _Chosen, outcomes: Floats | None
) -> dict[str, Estimate]:
    """The cutoff's interval, its performance with intervals that allow for the choice, and that less its optimism."""
    cutoff, table = chosen.estimates["cutoff"], cutoffs.table_at(tally, chosen.column)
    performance, choices = _performance(task, table), None if outcomes is None else cutoffs.Choices.of(outcomes)
    if outcomes is None or choices is None or not len(choices.column):
        why = task.bootstrap(test).obstacle(tally) or TOO_FEW
        return {
            "cutoff": cutoff.noted(f"No interval is given. {why}"),
            **_not_allowing_for_choice(performance),
            **dict.fromkeys(_CORRECTED, not_estimable(why)),
        }
    sign, method = task.spec.tests[test].sign, method_of(tally)
    estimates = {"cutoff": choices.with_limits(cutoff, tally, task.confidence, sign)}
    apparent = np.array([table.counts[TP] / tally.n_cases, table.counts[TN] / tally.n_controls])
    for name, value in zip(_CORRECTED, choices.corrected(apparent), strict=True):
        estimates[name] = Estimate(float(value), method=f"{method}; harrell")
    if unqualified := len(outcomes) - len(choices.column):
        they = "it is" if unqualified == 1 else "they are"
        note = f"In {unqualified:,} of {len(outcomes):,} replicates no cutoff qualified; {they} left out."
        estimates = {name: estimate.noted(note) for name, estimate in estimates.items()}
    among_left_out = _performance(task, choices.table_left_out(table, task.confidence))
    return estimates | {name: one.joined(among_left_out[name], "out-of-bag-union") for name, one in performance.items()}


def _name_levels(task: Task[Cutpoints], measure: Measure) -> None:
    """Turn the cutoff that was just reported, and its limits, from places into the names of levels."""
    record = task.findings.records[-1]
    places = {part: getattr(record, part) for part in ("estimate", "lower", "upper")}
    names = {part: str(measure.levels[int(place)]) for part, place in places.items() if place is not None}
    task.findings.records[-1] = replace(record, **names)  # type: ignore[arg-type]


def _analyse_test(task: Task[Cutpoints], test: str) -> None:
    tally, measure = task.tally(test), task.spec.tests[test]
    rules = {way: _rule(task.options, way) for way in task.options.choose_by}
    chosen, reasons = dict[str, _Chosen](), dict[str, str]()
    for way, rule in rules.items():
        try:
            if tally.lacking or len(tally.values) == 1:
                raise NotEstimable(tally.lacking or "Every subject has the same value, so no cutoff divides them.")
            chosen[way] = _observed(tally, measure, rule, way) if rule else _modelled(tally, measure, task.options, way)
        except NotEstimable as why:
            reasons[way] = str(why)
    statistics = {way: cutoffs.resampled_choice(tally, rule) for way, rule in rules.items() if rule and way in chosen}
    resampled, n = task.bootstrap(test).run(tally, statistics), tally.n_cases + tally.n_controls
    for way, rule in rules.items():
        names = [*_OF_EVERY_CUTOFF, *(_OF_OBSERVED if rule else _OF_MODELS)]
        estimates = dict.fromkeys(names, not_estimable(reasons.get(way, "")))
        if way in chosen:
            estimates |= chosen[way].estimates
            if rule:
                estimates |= _resampled(task, test, tally, chosen[way], resampled.get(way))
            else:
                estimates |= _not_allowing_for_choice(_performance(task, cutoffs.table_at(tally, chosen[way].column)))
        task.report({"cutoff": estimates.pop("cutoff")}, test, n=n, at={"chosen_by": way})
        if measure.type == "ordinal":
            _name_levels(task, measure)
            estimates.pop("cutoff_midpoint", None)
        task.report(estimates, test, n=n, at={"chosen_by": way})
    if not tally.lacking:
        report_operating_points(task, test, tally, [one.column for one in chosen.values()])
        report_distribution(task, test, tally)


def analyse(task: Task[Cutpoints]) -> None:
    for test in task.tests:
        _analyse_test(task, test)
    task.caution(
        "cutoff-from-data",
        "Cutoffs chosen from the data are exploratory: their performance on the same subjects is optimistic, and needs "
        "confirming in others.",
    )
