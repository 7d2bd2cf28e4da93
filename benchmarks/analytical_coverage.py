"""Measure the coverage of the intervals of analytical studies, and rewrite their table in docs/coverage.md.

Usage: python benchmarks/analytical_coverage.py

It exits with 1 if an interval that carries no warning covers under 93%, or the test of fit alarms in over 7.5%.
"""

import math
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from fourfold.stats import dose_response, raters, variance_components
from fourfold.stats.cells import Cells
from fourfold.stats.estimate import Estimate

LEVEL, SAMPLES, ENOUGH, ENOUGH_FOR_A_TEST = 0.95, 2000, 93, 92.5
DOCS = Path(__file__).parents[1] / "docs" / "coverage.md"
Random = np.random.Generator
# For each interval, its estimate and the true value; for a test, the value is None.
Outcomes = dict[str, tuple[Estimate, float | None]]


def dilution_series(random: Random, link: dose_response.Link, replicates: int) -> Outcomes:
    """Six twofold dilutions, with hit rates from about 10% to 99%."""
    chance, score_of = (ndtr, ndtri) if link == "probit" else (expit, logit)
    concentration, slope = 2.0 ** np.arange(-2, 4), 2.2 * score_of(0.95) / ndtri(0.95)
    hits = random.binomial(replicates, chance(slope * np.log10(concentration))).astype(float)
    levels = dose_response.Levels(concentration, hits, replicates - hits)
    if isinstance(curve := dose_response.fit(levels, link, LEVEL), str):
        return {}
    rates = {"Limit of detection": 0.95, "C50": 0.5, "C5": 0.05}
    found: Outcomes = {
        f"{name}, {link}": (curve.concentration_at(rate, LEVEL), 10 ** (score_of(rate) / slope))
        for name, rate in rates.items()
    }
    return found | {f"Test of fit, {link} (100 less its false alarms)": (curve.goodness_of_fit(levels), None)}


def nested_design(random: Random, of_site: float, sites: int) -> Outcomes:
    """Five days at each site, two runs a day, three replicates a run, and a tenth of the results lost."""
    site, day, run, _ = np.indices((sites, 5, 2, 3)).reshape(4, -1)
    values = random.normal(0, of_site, sites)[site] + random.normal(0, 0.4, (sites, 5))[site, day]
    values += random.normal(0, 0.4, (sites, 5, 2))[site, day, run] + random.normal(size=len(site))
    kept = random.random(len(site)) < 0.9
    found = variance_components.spread(
        values[kept], np.ones(kept.sum(), dtype=int), [site[kept], day[kept], run[kept]], LEVEL
    )
    outcomes: Outcomes = {
        f"Total SD, sites’ SD {of_site:g} of repeatability": (found.total, math.sqrt(of_site**2 + 1.32))
    }
    return outcomes if of_site > 0.5 else {"Repeatability": (found.repeatability, 1)} | outcomes


def readers(random: Random, accuracy: float, subjects: int) -> Outcomes:
    """Three readers give the true one of three grades, or else any, in proportion to how common it is."""
    shares = np.array([0.5, 0.3, 0.2])
    true, guessed = random.choice(3, subjects, p=shares), random.choice(3, (3, subjects), p=shares)
    grades, kappa = np.where(random.random((3, subjects)) < accuracy, true, guessed), accuracy**2
    table = Cells(np.bincount(3 * grades[0] + grades[1], minlength=9).astype(float))
    patterns, counts = np.unique(np.eye(3, dtype=int)[grades].sum(axis=0), axis=0, return_counts=True)
    found: Outcomes = {
        "Kappa": (raters.cohen_kappa(table, 3, None, LEVEL), kappa),
        "Weighted kappa, linear": (raters.cohen_kappa(table, 3, "linear", LEVEL), kappa),
        "Weighted kappa, quadratic": (raters.cohen_kappa(table, 3, "quadratic", LEVEL), kappa),
        "Fleiss’s kappa": (raters.fleiss_kappa(Cells(counts.astype(float)), patterns, LEVEL), kappa),
        "Average agreement": (
            raters.average_agreement(table.merged(8, [2, 5, 6, 7]), LEVEL, ""),
            kappa + (1 - kappa) * 0.2,
        ),
    }
    return {f"{name}, true kappa {kappa:.1f}": outcome for name, outcome in found.items()}


DESIGNS: dict[str, tuple[tuple[int, ...], list[Callable[..., Outcomes]]]] = {
    "Replicates at each level": ((10, 20, 60), [partial(dilution_series, link=link) for link in ("probit", "logit")]),
    "Sites": ((3, 5, 10), [partial(nested_design, of_site=sd) for sd in (0.3, 1)]),
    "Subjects": ((30, 100, 300), [partial(readers, accuracy=math.sqrt(kappa)) for kappa in (0.5, 0.9)]),
}


def is_right(estimate: Estimate, truth: float | None) -> bool | None:
    if truth is None:
        return None if estimate.p_value is None else estimate.p_value >= 0.05
    return None if estimate.lower is None else estimate.lower <= truth <= estimate.upper


def cell(outcomes: list[tuple[Estimate, float | None]]) -> tuple[str, bool]:
    """Its text, and whether it meets the aim. A cell that falls short must warn in most of its samples."""
    given = [
        (right, bool(estimate.note)) for estimate, truth in outcomes if (right := is_right(estimate, truth)) is not None
    ]
    covered, warned = 100 * np.mean(given, axis=0)
    enough = covered >= (ENOUGH_FOR_A_TEST if outcomes[0][1] is None else ENOUGH)
    text = f"{math.floor(10 * covered) / 10:.1f}"
    return (text if enough else f"**{text}**") + (f" ({warned:.0f})" if warned else ""), enough or warned > 50


def tables() -> Iterator[tuple[str, bool]]:
    for varied, (sizes, designs) in DESIGNS.items():
        yield f"\n| {varied} | {' | '.join(map(str, sizes))} |\n|---|--:|--:|--:|", True
        for design in designs:
            size_name = next(name for name in ("replicates", "sites", "subjects") if varied.lower().startswith(name))
            drawn = []
            for size in sizes:
                random = np.random.default_rng([1, size])
                drawn.append([design(random, **{size_name: size}) for _ in range(SAMPLES)])
            for name in next(filter(None, drawn[0])):
                cells = [cell([one[name] for one in samples if one]) for samples in drawn]
                yield f"| {name} | {' | '.join(text for text, _ in cells)} |", all(met for _, met in cells)


if __name__ == "__main__":
    lines = list(tables())
    print(text := "\n".join(line for line, _ in lines))
    filled = f"<!-- analytical -->{text}\n<!-- end -->"
    DOCS.write_text(re.sub(r"(?s)<!-- analytical -->.*?<!-- end -->", filled, DOCS.read_text("utf-8")), "utf-8")
    sys.exit(not all(met for _, met in lines))
