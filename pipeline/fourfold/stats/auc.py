"""The area under the ROC curve: its estimate, variances, intervals and test."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fourfold.stats.cells import ONE_CLUSTER, WIDENED_FOR_CLUSTERS
from fourfold.stats.estimate import NOT_FOR_CLUSTERS, Estimate, Floats, not_estimable
from fourfold.stats.numerics import UNIT, clip, edge, logit_wald, referred_to_t, t_for, wald, z_test
from fourfold.stats.tally import Clustering, Tally

_FEWEST_CLUSTERS_TO_TEST = 4
SINGLE_SUBJECT = "No interval is given, because a variance needs at least two subjects in each reference group."


def placements(tally: Tally) -> tuple[Floats, Floats]:
    """At each value: the share of controls that a case there outranks, and of cases that outrank a control there."""
    of_case = 1 - (tally.fp[:-1] + tally.controls / 2) / tally.n_controls
    return of_case, (tally.tp[:-1] + tally.cases / 2) / tally.n_cases


def area(tally: Tally) -> float:
    """The Mann–Whitney estimate, ties counting half. Whole numbers until the last step, so 0, ½ and 1 are exact."""
    doubled_wins = int(tally.controls @ (tally.tp[:-1] + tally.tp[1:]))
    return doubled_wins / (2 * tally.n_cases * tally.n_controls)


def influence(tally: Tally, rows: Clustering) -> Floats:
    """Each row's placement less the area."""
    of_case, of_control = placements(tally)
    return np.where(rows.is_case, of_case[rows.place], of_control[rows.place]) - area(tally)


def placement_squares(tally: Tally) -> tuple[float, float]:
    """The sums of squares of the cases' and of the controls' placements about the area."""
    (of_case, of_control), value = placements(tally), area(tally)
    return float(tally.cases @ (of_case - value) ** 2), float(tally.controls @ (of_control - value) ** 2)


def covariance(influences: Sequence[Floats], rows: Clustering, *, clustered: bool) -> Floats | None:
    """The covariance of areas on the same rows: DeLong's (1988), or Obuchowski's (1997) for clusters.

    None when there is a single case or control, or a single cluster of either.
    """
    parts = np.array(influences)
    case_weight, control_weight = rows.weight * rows.is_case, rows.weight * ~rows.is_case
    n1, n0 = int(case_weight.sum()), int(control_weight.sum())
    if min(rows.clusters if clustered else (n1, n0)) < 2:
        return None
    if not clustered:
        scale = case_weight / (n1 * (n1 - 1)) + control_weight / (n0 * (n0 - 1))
        return np.einsum("ik,jk->ij", parts * scale, parts)  # type: ignore[no-any-return]
    (m1, m0), m = rows.clusters, len(np.unique(rows.cluster))
    cases = np.array([np.bincount(rows.cluster, part * case_weight) for part in parts]) / n1
    controls = np.array([np.bincount(rows.cluster, part * control_weight) for part in parts]) / n0
    across = m / (m - 1) * cases @ controls.T
    total: Floats = m1 / (m1 - 1) * cases @ cases.T + m0 / (m0 - 1) * controls @ controls.T + across + across.T
    return total


def variance(tally: Tally) -> float | None:
    if tally.clustering is not None:
        matrix = covariance([influence(tally, tally.clustering)], tally.clustering, clustered=True)
        return None if matrix is None else _exactly_zero_if_tiny(matrix[0, 0])
    n1, n0 = tally.n_cases, tally.n_controls
    if min(n1, n0) < 2:
        return None
    of_cases, of_controls = placement_squares(tally)
    return _exactly_zero_if_tiny(of_cases / (n1 * (n1 - 1)) + of_controls / (n0 * (n0 - 1)))


def _exactly_zero_if_tiny(spread: float) -> float:
    return float(spread) if spread > 1e-28 else 0.0


def _newcombe_limits(value: float, n1: int, n0: int, confidence: float, df: int | None = None) -> tuple[float, float]:
    z, mean_size = t_for(confidence, df), (n1 + n0) / 2

    def plausible(theta: float) -> bool:
        inflation = 1 + (mean_size - 1) * ((1 - theta) / (2 - theta) + theta / (1 + theta))
        return (value - theta) ** 2 <= z * z * theta * (1 - theta) * inflation / (n1 * n0)

    return edge(plausible, value, 0), edge(plausible, value, 1)


def _hanley_mcneil_se(tally: Tally, *, empirical: bool) -> float:
    n1, n0, a = tally.n_cases, tally.n_controls, area(tally)
    q1, q2 = a / (2 - a), 2 * a * a / (1 + a)
    if empirical:
        of_case, of_control = placements(tally)
        # With b beyond and t tied, b² + bt + t²/3 is the squared mid-rank share plus t²/12.
        q1 = float(np.sum(tally.controls * (of_control**2 + (tally.cases / n1) ** 2 / 12)) / n0)
        q2 = float(np.sum(tally.cases * (of_case**2 + (tally.controls / n0) ** 2 / 12)) / n1)
    return math.sqrt((a * (1 - a) + (n1 - 1) * (q1 - a * a) + (n0 - 1) * (q2 - a * a)) / (n1 * n0))


def _clustered_interval(tally: Tally, spread: float, confidence: float, method: str) -> Estimate:
    """Obuchowski's standard error with t. No limit passes that of perfect separation in the same clusters."""
    value, se, df = area(tally), math.sqrt(spread), tally.cluster_df
    if method == "delong-logit":
        result = logit_wald(value, se, confidence, method, df)
    elif method == "delong":
        result = wald(value, se, confidence, method, UNIT, df)
    else:
        return Estimate(value, se=se, method="obuchowski", note=f"The {method} interval is missing. {NOT_FOR_CLUSTERS}")
    if result.lower is None or result.upper is None:
        return result.by("obuchowski-t")
    at_perfection = _newcombe_limits(1, *tally.units, confidence, df)[0]
    lower, upper = min(result.lower, at_perfection), max(result.upper, 1 - at_perfection)
    if (lower, upper) != (result.lower, result.upper):
        result = replace(result, lower=lower, upper=upper).noted(WIDENED_FOR_CLUSTERS)
    return result.by("obuchowski-t")


def interval(tally: Tally, confidence: float, method: str, resampled: Estimate | None = None) -> Estimate:
    """The area with its interval. For `bootstrap`, `resampled` is that interval."""
    value, spread, clustered = area(tally), variance(tally), tally.clustering is not None
    if spread is None:
        return Estimate(value, note=ONE_CLUSTER if clustered else SINGLE_SUBJECT)
    n1, n0 = tally.units
    if spread == 0:
        limits = _newcombe_limits(value, n1, n0, confidence, tally.cluster_df)
        result = Estimate(value).within(*limits, "newcombe-auc", confidence)
        why = "The estimated variance is zero, so Newcombe’s interval is used"
        if clustered:
            return result.by("obuchowski-t").noted(f"{why}, with each cluster counted once.")
        return result.noted(f"{why}.")
    if resampled is not None:
        return resampled
    if clustered:
        return _clustered_interval(tally, spread, confidence, method)
    se = math.sqrt(spread)
    if method == "delong-logit":
        result = logit_wald(value, se, confidence, method)
        if not tally.is_lopsided:
            return result
        # A few subjects often miss the rare poor ranks that make up most of the variance.
        by_newcombe = Estimate(value).within(*_newcombe_limits(value, n1, n0, confidence), "newcombe-auc", confidence)
        return result.joined(by_newcombe, "newcombe-union")
    if method == "delong":
        return wald(value, se, confidence, method, UNIT)
    if method == "newcombe":
        return Estimate(value, se=se).within(*_newcombe_limits(value, n1, n0, confidence), "newcombe-auc", confidence)
    if method == "ury":
        reach = 1 / math.sqrt(4 * min(n1, n0) * (1 - confidence))
        return Estimate(value).within(clip(value - reach), clip(value + reach), method, confidence)
    return wald(value, _hanley_mcneil_se(tally, empirical=method.endswith("empirical")), confidence, method, UNIT)


def above_chance(tally: Tally) -> Estimate:
    """The one-sided Mann–Whitney test, tie-corrected and without continuity correction; for clusters, a t test."""
    if len(tally.values) == 1:
        return not_estimable("Every subject has the same value, so there is no p-value.")
    if tally.clustering is not None:
        if min(tally.units) < _FEWEST_CLUSTERS_TO_TEST:
            return not_estimable(f"There is no p-value with fewer than {_FEWEST_CLUSTERS_TO_TEST} clusters in a group.")
        if spread := variance(tally):
            test = z_test((area(tally) - 0.5) / math.sqrt(spread), "obuchowski-t", sides=1)
            return referred_to_t(test, tally.cluster_df)
        return not_estimable("There is no p-value without a variance between clusters.")
    n1, n0, ties = tally.n_cases, tally.n_controls, (tally.cases + tally.controls).astype(float)
    total = n1 + n0
    null_variance = np.sum(ties * (total - ties) * (total + ties)) / (12 * total * (total - 1) * n1 * n0)
    return z_test((area(tally) - 0.5) / math.sqrt(null_variance), "mann-whitney", sides=1)
