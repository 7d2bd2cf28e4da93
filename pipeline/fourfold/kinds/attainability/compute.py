"""`attainability`: can any cutoff reach both goals?"""

from fourfold.common.notes import SMALL_FOR_Z
from fourfold.kinds.attainability.options import Attainability
from fourfold.kinds.computing.markers import Scale, report_operating_points
from fourfold.kinds.computing.task import Task
from fourfold.results.record import INVERTED
from fourfold.stats import cutoffs
from fourfold.stats.estimate import NOT_FOR_CLUSTERS, Estimate, not_estimable
from fourfold.stats.models import Binormal, NotEstimable, far_from_normal
from fourfold.stats.tally import Tally


def _margins(task: Task[Attainability], test: str, tally: Tally) -> tuple[Estimate, Estimate | None]:
    """The margin with its z test; and in small groups, again with a test that keeps its level."""
    goals = task.options.sensitivity, task.options.specificity
    try:
        model = Binormal(*Scale(task.spec.tests[test], log=task.options.transform == "log").samples(tally))
    except NotEstimable as why:
        return not_estimable(str(why)), None
    margin = model.margin(*goals, task.confidence)
    if tally.clustering:
        reason = f"There is no interval or test. {NOT_FOR_CLUSTERS}"
        margin = Estimate(margin.estimate, method="attainability", note=reason)
    if far_from_normal(model.cases) or far_from_normal(model.controls):
        doubt = "are far from normal in at least one reference group, so the margin may mislead."
        task.caution("not-normal", f"The values of {task.spec.test_label(test)} {doubt}")
        margin = margin.noted(f"The values {doubt}")
    level = 1 - task.confidence
    if tally.clustering or not model.is_small:
        return margin.checked_against(0, level), None
    return margin.noted(SMALL_FOR_Z), model.with_inverted_test(margin, *goals).checked_against(0, level)


def analyse(task: Task[Attainability]) -> None:
    for test in task.tests:
        tally = task.tally(test)
        n, reaching = tally.n_cases + tally.n_controls, not_estimable(tally.lacking or "")
        if not tally.lacking:
            reaching = Estimate(cutoffs.reaching_both(tally, task.options.sensitivity, task.options.specificity))
            report_operating_points(task, test, tally, [])
        margin, inverted = _margins(task, test, tally)
        task.report({"margin": margin, "observed_cutoffs": reaching}, test, n=n)
        if inverted:
            task.report({"margin": inverted}, test, n=n, at=INVERTED)
