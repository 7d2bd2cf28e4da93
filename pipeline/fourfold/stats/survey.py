"""Bayes' rule, and prevalence from a survey with an imperfect test."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fourfold.common.notes import FEW_VALIDATED
from fourfold.stats import proportions
from fourfold.stats.cells import Smooth, gradient
from fourfold.stats.estimate import Estimate, Floats
from fourfold.stats.numerics import clip, z_for

# Sensitivities and specificities drawn together, and the seed for drawing the survey's share beside them.
Drawn = tuple[Floats, Floats, np.random.SeedSequence]


def post_test_probability(odds: float) -> float:
    return 1.0 if odds == math.inf else odds / (1 + odds)


def rogan_gladen(point: Any) -> Any:
    """The true prevalence, from the share positive, the sensitivity and the specificity (Rogan and Gladen 1978)."""
    positive, sensitivity, specificity = point
    return (positive + specificity - 1) / (sensitivity + specificity - 1)


def survey_ppv(point: Any) -> Any:
    return rogan_gladen(point) * point[1] / point[0]


def survey_npv(point: Any) -> Any:
    return (1 - rogan_gladen(point)) * point[2] / (1 - point[0])


# With two cases, Lang and Reiczigel's interval was measured to cover only 92%.
_FEWEST_VALIDATED = 3


@dataclass(frozen=True)
class Survey:
    """A share positive among `surveyed`, by a test whose accuracy is known exactly if the other sizes are infinite."""

    positive: float
    surveyed: float
    sensitivity: float
    specificity: float
    cases: float = math.inf
    controls: float = math.inf
    drawn: Drawn | None = None

    @property
    def point(self) -> Floats:
        return np.array([self.positive, self.sensitivity, self.specificity])

    @property
    def variances(self) -> Floats:
        return np.asarray(self.point * (1 - self.point) / [self.surveyed, self.cases, self.controls])

    @property
    def youden(self) -> float:
        return self.sensitivity + self.specificity - 1

    @property
    def unclipped(self) -> float:
        return round(float(rogan_gladen(self.point)), 14)

    @property
    def prevalence(self) -> float:
        return clip(self.unclipped)

    def prevalence_terms(self, prevalence: float) -> Floats:
        """What the survey, the sensitivity and the specificity each add to the variance of the prevalence."""
        return np.asarray(self.variances * [1, prevalence**2, (1 - prevalence) ** 2] / self.youden**2)

    def terms(self, statistic: Smooth) -> Floats:
        """The same for any statistic, by the delta method (Gastwirth 1987)."""
        return gradient(statistic, self.point) ** 2 * self.variances

    def _imbalance(self, prevalence: float) -> float:
        return float(prevalence * self.variances[1] - (1 - prevalence) * self.variances[2])

    @property
    def apparent_bias(self) -> float:
        return (1 - self.specificity) * (1 - self.prevalence) - (1 - self.sensitivity) * self.prevalence

    @property
    def estimator_bias(self) -> float:
        return self._imbalance(self.prevalence) / self.youden**2

    def _lang_reiczigel_limits(self, z: float) -> tuple[float, float]:
        surveyed, cases, controls = self.surveyed + z * z, self.cases + 2, self.controls + 2
        positive = (self.positive * self.surveyed + z * z / 2) / surveyed
        sensitivity = (self.sensitivity * self.cases + 1) / cases
        shrunk = Survey(
            positive, surveyed, sensitivity, (self.specificity * self.controls + 1) / controls, cases, controls
        )
        if shrunk.youden <= 0:
            return 0.0, 1.0
        centre = shrunk.unclipped + 2 * z * z * shrunk._imbalance(shrunk.unclipped)
        reach = z * math.sqrt(shrunk.prevalence_terms(shrunk.unclipped).sum())
        return centre - reach, centre + reach

    def _drawn_limits(self, confidence: float) -> tuple[float, float]:
        """The share positive is drawn from its Jeffreys posterior, once for each draw of the accuracy."""
        assert self.drawn is not None
        sensitivity, specificity, seed = self.drawn
        hits, misses = self.positive * self.surveyed, (1 - self.positive) * self.surveyed
        positive = np.random.default_rng(seed).beta(hits + 0.5, misses + 0.5, len(sensitivity))
        youden = np.maximum(sensitivity + specificity - 1, 1e-9)
        lower, upper = np.nanquantile(
            (positive + specificity - 1) / youden, [(1 - confidence) / 2, (1 + confidence) / 2]
        )
        return min(lower, self.unclipped), max(upper, self.unclipped)

    def true_prevalence(self, confidence: float, method: str) -> Estimate:
        """With the interval of `lang-reiczigel` (2014), `wilson` (the survey's limits, transformed) or `wald`.

        `prevalence-posterior` is for an accuracy that was corrected for partial verification.
        """
        z, se = z_for(confidence), math.sqrt(self.prevalence_terms(self.prevalence).sum())
        if method == "wilson":
            ends = proportions.limits(self.positive * self.surveyed, self.surveyed, confidence)
            lower, upper = (replace(self, positive=end).unclipped for end in ends)
        elif method == "prevalence-posterior":
            lower, upper = self._drawn_limits(confidence)
        elif method == "wald":
            lower, upper = self.unclipped - z * se, self.unclipped + z * se
        else:
            lower, upper = self._lang_reiczigel_limits(z)
        result = Estimate(self.prevalence, se=se, method="rogan-gladen")
        result = result.within(
            clip(lower), clip(upper), "wilson-transformed" if method == "wilson" else method, confidence
        )
        if method == "lang-reiczigel" and min(self.cases, self.controls) < _FEWEST_VALIDATED:
            result = Estimate(self.prevalence, se=se, method="rogan-gladen", note=FEW_VALIDATED)
        elif lower < upper and (upper <= 0 or lower >= 1):
            result = replace(
                result, note="No interval is given: the survey contradicts the stated accuracy of the test."
            )
        if self.unclipped < 0:
            return result.noted(
                "Fewer results are positive than false positives alone explain; the estimate is set to 0."
            )
        if self.unclipped > 1:
            return result.noted("More results are positive than the sensitivity allows; the estimate is set to 1.")
        return result
