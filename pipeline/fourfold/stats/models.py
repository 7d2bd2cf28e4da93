"""Smooth models of a marker's two distributions. Larger values point to the condition."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from fourfold.stats.estimate import Estimate, Floats
from fourfold.stats.numerics import edge, normal_quantile, z_test
from fourfold.stats.tally import Sample

NO_BETTER_THAN_CHANCE = "Under the fitted model no cutoff is better than chance."


class NotEstimable(Exception):
    """The data cannot support this model. The message says why, for the report."""


@dataclass(frozen=True)
class ModelCutoff:
    cutoff: float
    sensitivity: float
    specificity: float


def require_spread(*samples: Sample) -> None:
    if not all(sample.sd for sample in samples):
        raise NotEstimable("The model needs at least two different values in each reference group.")


@dataclass(frozen=True)
class Binormal:
    cases: Sample
    controls: Sample

    def __post_init__(self) -> None:
        require_spread(self.cases, self.controls)

    @property
    def a(self) -> float:
        return (self.cases.mean - self.controls.mean) / self.cases.sd

    @property
    def b(self) -> float:
        return self.controls.sd / self.cases.sd

    @property
    def area(self) -> float:
        return float(special.ndtr(self.a / math.hypot(1, self.b)))

    def curve(self, false_positive_rate: Floats) -> Floats:
        return special.ndtr(self.a + self.b * special.ndtri(false_positive_rate))

    def best_cutoff(self) -> ModelCutoff:
        """Where the densities cross with the cases' rising, which is the largest Youden index (Schisterman 2005)."""
        a, b = self.a, self.b
        # In the controls' standard units, the root of (1 − b²)t² + 2ab·t − a² + 2·ln b, in a form that allows b = 1.
        root = math.sqrt(a * a + 2 * (b * b - 1) * math.log(b))
        t = (a * a - 2 * math.log(b)) / (a * b + root) if abs(a * b + root) > 1e-9 else math.inf
        sensitivity, specificity = float(special.ndtr(a - b * t)), float(special.ndtr(t))
        if sensitivity + specificity < 1 + 1e-9:
            raise NotEstimable(NO_BETTER_THAN_CHANCE)
        return ModelCutoff(self.controls.mean + t * self.controls.sd, sensitivity, specificity)

    def _reach(self, sensitivity: float, specificity: float, chance: float) -> float:
        """From the margin to a limit, recovered from the exact limits of its two percentiles (Zou and Donner 2008)."""
        return math.hypot(
            _percentile_reach(self.cases, normal_quantile(sensitivity), chance),
            _percentile_reach(self.controls, normal_quantile(specificity), chance),
        )

    def margin(self, sensitivity: float, specificity: float, confidence: float) -> Estimate:
        """How far the cutoff that gives `sensitivity` lies beyond the one that gives `specificity`, with a z test."""
        a, b, cases, controls = normal_quantile(sensitivity), normal_quantile(specificity), self.cases, self.controls
        value = (cases.mean - a * cases.sd) - (controls.mean + b * controls.sd)
        se = math.sqrt(cases.sd**2 * (1 + a * a / 2) / cases.n + controls.sd**2 * (1 + b * b / 2) / controls.n)
        below, above = (self._reach(sensitivity, specificity, (1 + side * confidence) / 2) for side in (1, -1))
        result = Estimate(value, se=se).within(value - below, value + above, "margin-mover", confidence)
        return result.tested(z_test(value / se, "attainability", sides=1))

    @property
    def is_small(self) -> bool:
        """Whether the margin's z test raises too many false alarms at this size."""
        return min(self.cases.n, self.controls.n) <= 50

    def with_inverted_test(self, margin: Estimate, sensitivity: float, specificity: float) -> Estimate:
        """With the level at which a limit of the margin reaches zero as its p-value."""
        value, p = margin.estimate or 0, 0.5
        reach = partial(self._reach, sensitivity, specificity)
        if value > reach(0.5):
            p = edge(lambda level: reach(1 - level) < value, 0.5, 1e-10)
        elif value < -reach(0.5):
            p = 1 - edge(lambda level: reach(level) < -value, 0.5, 1e-10)
        return replace(margin, test_statistic=None, p_value=p).by("margin-inverted")


def _percentile_reach(sample: Sample, quantile: float, chance: float) -> float:
    """From mean + quantile·sd to its confidence limit at `chance`, by the noncentral t distribution."""
    root = math.sqrt(sample.n)
    factor = float(special.nctdtrit(sample.n - 1, quantile * root, chance)) / root if sample.n <= 10_000 else math.nan
    if not math.isfinite(factor):
        # SciPy's quantile fails for very large samples, where the normal approximation is as good.
        factor = quantile + normal_quantile(chance) * math.sqrt((1 + quantile**2 / 2) / sample.n)
    return (factor - quantile) * sample.sd


def far_from_normal(sample: Sample) -> bool:
    """Skewness beyond ±1, or excess kurtosis above 2 or below −1.5, which two separate humps give."""
    spread = sample.moment(2)
    excess = sample.moment(4) / spread**2 - 3
    return abs(sample.moment(3)) / spread**1.5 > 1 or excess > 2 or (excess < -1.5 and sample.n >= 10)


@dataclass(frozen=True)
class Bilogistic:
    """Two logistic distributions with one scale."""

    case_centre: float
    control_centre: float
    scale: float

    @classmethod
    def fit(cls, cases: Sample, controls: Sample) -> "Bilogistic":
        from scipy.optimize import root  # slow to import

        unit = math.hypot(cases.sd, controls.sd)
        if not unit:
            raise NotEstimable("The model needs values that vary within a reference group.")
        x = np.concatenate([cases.values - cases.mean, controls.values - controls.mean]) / unit
        weight = np.concatenate([cases.counts, controls.counts]) / (cases.n + controls.n)
        is_case = np.arange(len(x)) < len(cases.values)

        def scores(parameters: Floats) -> Floats:
            z = (x - np.where(is_case, parameters[0], parameters[1])) * np.exp(-parameters[2])
            pull = weight * np.tanh(z / 2)
            return np.array([pull[is_case].sum(), pull[~is_case].sum(), np.sum(pull * z) - 1])

        with np.errstate(all="ignore"):
            fitted = root(scores, np.array([0, 0, math.log(math.sqrt(np.sum(weight * x * x)) / 2)]), tol=1e-12).x
            if not np.abs(scores(fitted)).max() < 1e-8:
                raise NotEstimable("The maximum-likelihood fit did not converge.")
        return cls(cases.mean + unit * fitted[0], controls.mean + unit * fitted[1], unit * math.exp(fitted[2]))

    @property
    def d(self) -> float:
        return float((self.case_centre - self.control_centre) / self.scale)

    @property
    def area(self) -> float:
        d = abs(self.d)
        above_half = 0.5 + d / 6 if d < 1e-4 else (1 - (1 + d) * math.exp(-d)) / math.expm1(-d) ** 2
        return above_half if self.d > 0 else 1 - above_half

    def curve(self, false_positive_rate: Floats) -> Floats:
        return special.expit(special.logit(false_positive_rate) + self.d)

    def best_cutoff(self) -> ModelCutoff:
        if self.d <= 0:
            raise NotEstimable(NO_BETTER_THAN_CHANCE)
        share = float(special.expit(self.d / 2))
        return ModelCutoff((self.case_centre + self.control_centre) / 2, share, share)


def lehmann_optimum(area: float) -> tuple[float, float]:
    """The sensitivity and specificity with the largest Youden index on the curve 1 − (1 − u)^θ."""
    if not 0.5 < area < 1:
        raise NotEstimable("The Lehmann model has an optimum only for an area between 0.5 and 1.")
    theta = area / (1 - area)
    specificity = theta ** (-1 / (theta - 1))
    return 1 - specificity**theta, specificity


@dataclass(frozen=True)
class _Kernel:
    sample: Sample
    bandwidth: float

    @classmethod
    def of(cls, sample: Sample) -> "_Kernel":
        bandwidth = 0.9 * min(sample.sd, (sample.quantile(0.75) - sample.quantile(0.25)) / 1.34) * sample.n**-0.2
        if not bandwidth:
            raise NotEstimable("Smoothing needs a non-zero interquartile range in each reference group.")
        return cls(sample, bandwidth)

    def below(self, at: float) -> float:
        return (
            float(np.sum(special.ndtr((at - self.sample.values) / self.bandwidth) * self.sample.counts)) / self.sample.n
        )

    def density(self, at: float) -> float:
        heights = np.exp(-(((at - self.sample.values) / self.bandwidth) ** 2) / 2)
        return float(np.sum(heights * self.sample.counts)) / (self.sample.n * self.bandwidth)

    def steps_near_data(self) -> Floats:
        """Steps of a quarter bandwidth wherever there are data, however skewed, cannot jump over a peak."""
        quarters = np.add.outer(np.round(self.sample.values * 4 / self.bandwidth), np.arange(-16, 17))
        return np.asarray(np.unique(quarters) * self.bandwidth / 4)

    def coarse(self) -> "_Kernel":
        """Rounded to a twentieth of the bandwidth, which bounds the cost of the first, wide search."""
        values, same = np.unique(np.round(self.sample.values * 20 / self.bandwidth), return_inverse=True)
        counts = np.bincount(same, self.sample.counts).astype(np.int64)
        return replace(self, sample=Sample(values * self.bandwidth / 20, counts))


def smoothed_cutoff(cases: Sample, controls: Sample) -> ModelCutoff:
    """The largest Youden index of the two Gaussian-kernel distribution functions (Fluss, Faraggi and Reiser 2005)."""
    sick, well = _Kernel.of(cases), _Kernel.of(controls)
    rough_sick, rough_well = sick.coarse(), well.coarse()
    grid = np.union1d(rough_sick.steps_near_data(), rough_well.steps_near_data())
    index = np.array([rough_well.below(at) - rough_sick.below(at) for at in grid])
    if index.max() < 1e-4:
        raise NotEstimable("After smoothing, no cutoff is better than chance.")
    peaks = np.flatnonzero((index >= np.roll(index, 1)) & (index >= np.roll(index, -1)) & (index > index.max() - 0.01))

    def refined(peak: int) -> ModelCutoff:
        around = grid[max(peak - 2, 0)], grid[min(peak + 2, len(grid) - 1)]
        cutoff = edge(lambda at: well.density(at) > sick.density(at), *around)
        return ModelCutoff(float(cutoff), 1 - sick.below(cutoff), well.below(cutoff))

    highest = peaks[np.argsort(-index[peaks], kind="stable")[:8]]
    return max(map(refined, highest), key=lambda found: found.sensitivity + found.specificity)
