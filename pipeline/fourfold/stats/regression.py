"""Logistic, log-binomial and linear regression on rows with frequencies, fitted by statsmodels."""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fourfold.common.notes import FEW_EVENTS
from fourfold.stats.cells import Cells
from fourfold.stats.estimate import Estimate, Floats, Ints
from fourfold.stats.models import NotEstimable
from fourfold.stats.numerics import wald, z_test

SEPARATION = "The outcome is separated: some combination of the terms predicts it perfectly, so no estimate is finite."
NO_CONVERGENCE = "The model did not converge."
_FEWEST_EVENTS = 5


@dataclass(frozen=True)
class Fit:
    coefficients: Floats
    covariances: list[Floats]
    df: int | None
    method: str
    why_no_errors: str | None = None

    def contrast(self, weights: Floats, confidence: float) -> Estimate:
        """A combination of the coefficients, with its Wald interval and p-value; by t where there are `df`."""
        # For clusters there are two covariances, and clustering is never taken to add precision.
        variance = max(float(weights @ covariance @ weights) for covariance in self.covariances)
        value, se = float(weights @ self.coefficients), math.sqrt(max(variance, 0))
        if self.why_no_errors:
            return Estimate(value, note=self.why_no_errors)
        if se < 1e-10 * abs(value) or not se:
            return Estimate(value).within(value, value, self.method, confidence)
        if self.df is None:
            return wald(value, se, confidence, self.method).tested(z_test(value / se, self.method))
        reach = float(special.stdtrit(self.df, (1 + confidence) / 2)) * se
        result = Estimate(value, se=se).within(value - reach, value + reach, self.method, confidence)
        p = 2 * float(special.stdtr(self.df, -abs(value / se)))
        return replace(result, test_statistic=value / se, p_value=p, p_sides=2, df=self.df)


def _separated(design: Floats, outcome: Floats) -> bool:
    """Albert and Anderson's (1984) condition, as a linear programme."""
    from scipy.optimize import linprog

    signed = np.unique(design * (2 * outcome - 1)[:, np.newaxis], axis=0)
    best = linprog(-signed.sum(axis=0), A_ub=-signed, b_ub=np.zeros(len(signed)), bounds=(-1, 1))
    return best.fun is not None and bool(-best.fun > 1e-6)


def _logistic(design: Floats, outcome: Floats, weight: Ints, offset: Floats) -> Floats:
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    # statsmodels warns of separation and of failing to converge; the caller tests for both.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            return np.asarray(
                GLM(outcome, design, Binomial(), offset=offset, freq_weights=weight).fit(maxiter=60, tol=1e-12).params
            )
        except (ValueError, np.linalg.LinAlgError):
            return np.full(design.shape[1], np.nan)


def _log_binomial(design: Floats, outcome: Floats, weight: Ints) -> Floats:
    """Fisher scoring with step halving. statsmodels has none, and so oversteps a risk of 1 on ordinary tables."""

    def likelihood(coefficients: Floats) -> float:
        log_risk = design @ coefficients
        return (
            float(weight @ np.where(outcome, log_risk, np.log(-np.expm1(log_risk))))
            if log_risk.max() < 0
            else -math.inf
        )

    coefficients = np.linalg.lstsq(design, np.full(len(outcome), math.log(np.average(outcome, weights=weight))))[0]
    for _ in range(500):
        risk, floor = np.exp(design @ coefficients), likelihood(coefficients) * (1 + 1e-14)
        if not 1e-9 < risk.min() <= risk.max() < 1 - 1e-9:
            break
        information = design.T @ (design * (weight * risk / (1 - risk))[:, np.newaxis])
        step = np.linalg.lstsq(information, design.T @ (weight * (outcome - risk) / (1 - risk)))[0]
        step *= next(
            (0.5**halvings for halvings in range(50) if likelihood(coefficients + 0.5**halvings * step) >= floor), 0
        )
        coefficients = coefficients + step
        if np.abs(step).max() < 1e-11:
            break
    return np.asarray(coefficients, dtype=float)


def _binomial(design: Floats, outcome: Floats, weight: Ints, link: str, offset: Floats) -> tuple[Floats, Floats]:
    """The coefficients and the fitted probabilities."""
    if outcome.min() == outcome.max():
        raise NotEstimable(SEPARATION)
    coefficients = (
        _log_binomial(design, outcome, weight) if link == "log" else _logistic(design, outcome, weight, offset)
    )
    fitted = np.exp(design @ coefficients) if link == "log" else special.expit(design @ coefficients + offset)
    if not np.abs(fitted - 0.5).max() < 0.5 - 1e-7:
        if link == "log" and fitted.max() > 1 - 1e-7:
            raise NotEstimable(
                "A fitted risk reaches 100%, where the log model has no standard errors. "
                "The logit model has no such limit."
            )
        if _separated(design, outcome):
            raise NotEstimable(SEPARATION)
    slope = design.T @ (weight * (outcome - fitted) / (1 - fitted if link == "log" else 1))
    if not np.abs(slope).max() < 1e-6 * weight.sum():
        raise NotEstimable(NO_CONVERGENCE)
    return coefficients, fitted


def _jackknife(design: Floats, weighted: Floats, score: Floats, cluster: Ints) -> Floats | None:
    """The covariance from leaving out each cluster in turn, by one scoring step.

    The plain sandwich is too small with few clusters. None if some coefficient cannot do without one of them.
    """
    clusters, information = int(cluster.max()) + 1, design.T @ weighted
    sums = np.array([np.bincount(cluster, column * score) for column in design.T]).T
    own = np.array([[np.bincount(cluster, one * other) for one in design.T] for other in weighted.T]).T
    share_of_information = np.linalg.eigvals(np.linalg.solve(information, own)).real
    if share_of_information.max() > 1 - 1e-8:
        return None
    steps = np.linalg.solve(information - own, sums[:, :, np.newaxis])[:, :, 0]
    return np.asarray((clusters - 1) / clusters * steps.T @ steps)


def _on_condition(
    design: Floats, is_case: Floats, weight: Ints, cluster: Ints | None, confidence: float, offset: Floats | None = None
) -> Estimate:
    """The last coefficient of a logistic model of the condition itself.

    Near separation a few clusters decide it, and its jackknife error is too small. So that is never below the error
    of as many independent subjects as the condition's own clustering is worth.
    """
    model = fit(design, is_case, weight, "logit", cluster, offset)
    if cluster is not None:
        design_effect = 1 / Cells.count(is_case.astype(int), 2, weight, cluster).effective_share()
        model = replace(model, covariances=[*model.covariances, design_effect * model.covariances[0]])
    return model.contrast(np.eye(design.shape[1])[-1], confidence)


def slope_on_score(score: Floats, is_case: Floats, weight: Ints, cluster: Ints | None, confidence: float) -> Estimate:
    """The log odds of the condition per unit of a score."""
    return _on_condition(np.column_stack([np.ones(len(score)), score]), is_case, weight, cluster, confidence)


def shift_of_log_odds(
    log_odds: Floats, is_case: Floats, weight: Ints, cluster: Ints | None, confidence: float
) -> Estimate:
    """What must be added to predicted log odds for them to match the condition on average (Cox 1958)."""
    return _on_condition(np.ones((len(log_odds), 1)), is_case, weight, cluster, confidence, offset=log_odds)


def fit(
    design: Floats, outcome: Floats, weight: Ints, link: str, cluster: Ints | None = None, offset: Floats | None = None
) -> Fit:
    """`link` is logit, log or linear. With clusters the covariance is the jackknife's, referred to t."""
    offset = np.zeros(len(outcome)) if offset is None else offset
    # Sorting and merging rows makes the fit the same to the last bit for any row order, and for `count` rows.
    table: Floats = np.column_stack([np.zeros(len(outcome)) if cluster is None else cluster, outcome, offset, design])
    order = np.lexsort(table.T)
    starts = np.flatnonzero(np.concatenate([[True], np.diff(table[order], axis=0).any(axis=1)]))
    table, weight = table[order[starts]], np.add.reduceat(weight[order], starts)
    outcome, offset, scale = table[:, 1], table[:, 2], np.abs(table[:, 3:]).max(axis=0)
    design, (size, terms) = table[:, 3:] / np.where(scale, scale, 1), (int(weight.sum()), design.shape[1])
    if np.linalg.matrix_rank(design) < terms:
        raise NotEstimable(
            "The terms cannot be told apart: one is constant, absent from a group, or follows from others."
        )
    df, dispersion = None, 1.0
    if link == "linear":
        from statsmodels.regression.linear_model import WLS

        coefficients = np.asarray(WLS(outcome, design, weights=weight).fit().params)
        score, information, df = outcome - design @ coefficients, np.ones(len(outcome)), size - terms
        if df < 1 or np.abs(score).max() <= 1e-10 * np.abs(outcome).max():
            raise NotEstimable("The model fits every value exactly, so there is no residual variation.")
        dispersion = float(np.sum(weight * score**2) / df)
    else:
        coefficients, fitted = _binomial(design, outcome, weight, link, offset)
        score = (outcome - fitted) / (1 - fitted if link == "log" else 1)
        information = fitted / (1 - fitted) if link == "log" else fitted * (1 - fitted)
    weighted = design * (weight * information)[:, np.newaxis]
    covariance, method = np.linalg.inv(design.T @ weighted) * dispersion, f"{link}-regression"
    why_no_errors, between_clusters = None, None
    if cluster is not None:
        row = np.unique(table[:, 0], return_inverse=True)[1]
        if row.max() < terms:
            raise NotEstimable("Cluster-robust errors need more clusters than the model has terms.")
        between_clusters = _jackknife(design, weighted, weight * score, row)
        df, method = int(row.max()), f"{method}; sandwich-jackknife"
        if between_clusters is None:
            why_no_errors = "There is no interval or test, because a term of the model rests on one cluster."
    if link != "linear" and min(weight @ outcome, weight @ (1 - outcome)) < _FEWEST_EVENTS:
        why_no_errors = FEW_EVENTS
    covariances = [one / np.outer(scale, scale) for one in (covariance, between_clusters) if one is not None]
    return Fit(coefficients / scale, covariances, df, method, why_no_errors)
