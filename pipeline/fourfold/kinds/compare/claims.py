"""Criteria on the limits of a difference or a ratio, as claims of non-inferiority, equivalence or superiority."""

from collections.abc import Iterator, Sequence

from fourfold.kinds.compare.options import Compare
from fourfold.report.parts import verdicts
from fourfold.report.view import View
from fourfold.results.criteria import Outcome

# For these a larger value is worse, so a limit on them would be misread as a claim.
_LARGER_IS_WORSE = ("false_positive", "lr_negative")


def _claim(outcomes: Sequence[Outcome], no_effect: int) -> tuple[str, list[Outcome]] | None:
    """What the criteria on one record claim, and those that it rests on."""
    lower = [one for one in outcomes if one.check == "lower" and one.relation in ("at_least", "above")]
    upper = [one for one in outcomes if one.check == "upper" and one.relation in ("at_most", "below")]
    upper = [one for one in upper if one.goal > no_effect]
    if not lower:
        return None
    if lower[0].goal >= no_effect:
        return "superior", lower[:1]
    if upper:
        return "equivalent", [lower[0], upper[0]]
    return "non-inferior", lower[:1]


def sentences(view: View[Compare]) -> Iterator[str]:
    for record in view.records:
        measure, _, contrast = record.statistic.rpartition("_")
        if record.group or contrast not in ("difference", "ratio") or measure in _LARGER_IS_WORSE:
            continue
        outcomes = [one for one in view.results.criteria if one.record == record]
        if not (found := _claim(outcomes, no_effect=1 if contrast == "ratio" else 0)):
            continue
        claim, used = found
        yield view.say(
            "claim",
            claim=claim,
            record=record,
            measure=measure,
            contrast=contrast,
            limits=[(one, verdicts.result(one), verdicts.scale_of(one)) for one in used],
            met=all(one.met for one in used),
            doubted=claim == "superior"
            and record.p_adjusted is not None
            and not view.is_significant(record.p_adjusted),
        )
