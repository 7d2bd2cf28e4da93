"""The chance of a hit against log10 concentration, by maximum likelihood, with Fieller's (1954) limits.

The covariance is from the observed information, with no heterogeneity factor, as in the fits that FDA prints. The GLMs
of R and statsmodels use the expected information, which for the probit gives other limits.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit, log_expit, log_ndtr, logit, ndtr, ndtri

from fourfold.stats.estimate import Estimate, Floats, not_estimable
from fourfold.stats.numerics import chi_square_test, z_for

Link = Literal["probit", "logit"]
_SEPARATED = "No curve can be fitted: that needs a miss at a higher concentration than some hit."
_NO_SLOPE = "The hit rate is not shown to rise with the concentration."
_MOST_STEPS, _MOST_DECADES = 100, 100


def _log_chance(link: Link, score: Floats) -> tuple[Floats, Floats, Floats]:
    """The log of the chance of a hit, its derivative, and minus its second derivative."""
    if link == "logit":
        return log_expit(score), expit(-score), expit(score) * expit(-score)
    log_chance = log_ndtr(score)
    slope = np.exp(-(score**2) / 2 - log_chance) / math.sqrt(2 * math.pi)
    return log_chance, slope, slope * (slope + score)


@dataclass(frozen=True)
class Levels:
    """The hits and misses at each concentration above zero."""

    concentration: Floats
    hits: Floats
    misses: Floats

    def lowest_reaching(self, rate: float) -> float | None:
        """The lowest concentration from which every level has this hit rate."""
        short = self.hits < (rate - 1e-12) * (self.hits + self.misses)
        passing = self.concentration[self.concentration > self.concentration[short].max(initial=0)]
        return float(passing.min()) if len(passing) else None


@dataclass(frozen=True)
class Curve:
    """The score is `intercept` + `slope` × (log10 concentration − `centre`)."""

    link: Link
    centre: float
    intercept: float
    slope: float
    covariance: Floats

    def _score(self, concentration: Floats) -> Floats:
        return np.asarray(self.intercept + self.slope * (np.log10(concentration) - self.centre))

    def chance(self, concentration: Floats) -> Floats:
        return np.asarray((ndtr if self.link == "probit" else expit)(self._score(concentration)))

    def concentration_at(self, rate: float, confidence: float) -> Estimate:
        """The limits are the roots of (gap − slope·x)² = z² × the variance of the score at x."""
        gap, z = float((ndtri if self.link == "probit" else logit)(rate)) - self.intercept, z_for(confidence)
        (of_intercept, between), (_, of_slope) = z**2 * self.covariance
        a, b, c = self.slope**2 - of_slope, gap * self.slope + between, gap**2 - of_intercept
        reach = math.sqrt(max(b**2 - a * c, 0))
        value, lower, upper = (self.centre + x for x in (gap / self.slope, (b - reach) / a, (b + reach) / a))
        if max(abs(lower), abs(upper)) > _MOST_DECADES:
            return not_estimable(_NO_SLOPE)
        return Estimate(10**value, method=self.link).within(10**lower, 10**upper, "fieller", confidence)

    def goodness_of_fit(self, levels: Levels) -> Estimate:
        """Pearson's chi-square, on two degrees of freedom fewer than there are levels."""
        if len(levels.hits) < 3:
            return not_estimable("The fit can be tested only with three or more concentrations.")
        score, total = self._score(levels.concentration), levels.hits + levels.misses
        statistic = 0.0
        for observed, side in ((levels.hits, score), (levels.misses, -score)):
            expected = np.maximum(total * np.exp(_log_chance(self.link, side)[0]), 1e-100)
            statistic += float(np.sum((observed - expected) ** 2 / expected))
        return chi_square_test(statistic, len(total) - 2, "pearson-fit")


def fit(levels: Levels, link: Link, confidence: float) -> Curve | str:
    """By Newton's method, as the log likelihood is concave. Returns the reason, where there is no usable curve."""
    with_hit, with_miss = levels.concentration[levels.hits > 0], levels.concentration[levels.misses > 0]
    if with_miss.max(initial=0) <= with_hit.min(initial=np.inf):
        return _SEPARATED
    if with_hit.max() <= with_miss.min():
        return _NO_SLOPE
    logs = np.log10(levels.concentration)
    design = np.column_stack([np.ones(len(logs)), logs - logs.mean()])

    def likelihood(coefficients: Floats) -> tuple[float, Floats, Floats]:
        """Its log, its gradient and the observed information."""
        hit, miss = _log_chance(link, design @ coefficients), _log_chance(link, -design @ coefficients)
        curvature = levels.hits * hit[2] + levels.misses * miss[2]
        gradient = design.T @ (levels.hits * hit[1] - levels.misses * miss[1])
        return float(levels.hits @ hit[0] + levels.misses @ miss[0]), gradient, design.T * curvature @ design

    coefficients = np.zeros(2)
    for _ in range(_MOST_STEPS):
        height, gradient, information = likelihood(coefficients)
        step = np.linalg.solve(information, gradient)
        if step @ gradient < 1e-18 * max(1, -height):
            break
        while likelihood(coefficients + step)[0] < height + 1e-12 * height:
            step /= 2
        coefficients = coefficients + step
    else:
        return "The fit did not converge."
    covariance = np.linalg.inv(information).astype(float)
    if coefficients[1] <= z_for(confidence) * math.sqrt(covariance[1, 1]):
        return _NO_SLOPE
    return Curve(link, float(logs.mean()), float(coefficients[0]), float(coefficients[1]), covariance)
