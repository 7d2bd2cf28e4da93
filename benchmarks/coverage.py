"""Measure the real coverage of every default 95% interval, and the false-alarm rate of every printed test.

Usage: python benchmarks/coverage.py [--jobs N] [--only PATTERN ...]

It updates error_rates/measured.json, and from that the tables in docs/coverage.md and the regions that the report
cautions about. It exits with 1 if a cell misses its aim.
"""

import argparse
import json
import math
import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from error_rates import false_alarms, intervals
from error_rates.populations import Study
from scipy.stats import binom

from fourfold.kinds.computing import coverage
from fourfold.stats import area_homogeneity, verification
from fourfold.stats.bootstrap import stream
from fourfold.stats.cells import Cells
from fourfold.stats.estimate import Estimate

SEED = 1
BANDS = ((0.6, 0.7, 0.8), (0.85, 0.9, 0.95), (0.97, 0.98, 0.99))
# Clusters have 8 subjects each, so that their number goes with the size.
CLUSTERS, PER_CLUSTER = (3, 5, 10, 30), 8
SETTINGS = {
    "equal": [{"size": size} for size in coverage.SIZES],
    "unequal": [{"size": size, "prevalence": 0.1} for size in coverage.SIZES],
    "clustered": [{"size": PER_CLUSTER * m, "clusters": m, "correlation": 0.3} for m in CLUSTERS],
    "strongly": [{"size": PER_CLUSTER * m, "clusters": m, "correlation": 0.9} for m in CLUSTERS],
}
# The greatest share of errors that is aimed at.
MOST_MISSES, MOST_CONVENTIONAL_MISSES, MOST_ALARMS = 1 - coverage.ENOUGH, 0.10, 0.075
BATCH, FEWEST_SAMPLES, MOST_SAMPLES = 150, 300, 6000
DOCS = Path(__file__).parents[1] / "docs" / "coverage.md"
RATES = Path(__file__).with_name("error_rates") / "measured.json"
TABLES = {"intervals": intervals.DESIGNS, "tests": false_alarms.DESIGNS}


@dataclass(frozen=True)
class Row:
    table: str
    key: str
    setting: str

    def __str__(self) -> str:
        return f"{self.table} {self.key} {self.setting}"

    @property
    def design(self) -> intervals.Design:
        return TABLES[self.table][self.key]

    @property
    def is_conventional(self) -> bool:
        return self.design.conventional and self.setting in ("equal", "unequal")

    @property
    def threshold(self) -> float:
        return MOST_ALARMS if self.table == "tests" else MOST_MISSES

    @property
    def aim(self) -> float:
        return MOST_CONVENTIONAL_MISSES if self.is_conventional else self.threshold


def is_error(row: Row, estimate: Estimate, truth: float) -> bool | None:
    """None if the interval or the test is withheld."""
    if row.table == "tests":
        return None if estimate.p_value is None else estimate.p_value < 0.05
    if estimate.lower is None:
        return None
    return not estimate.lower - 1e-12 <= truth <= estimate.upper + 1e-12


def exact_rate(row: Row, studies: list[Study]) -> float | None:
    """Summed over every table with a probability above 10⁻⁷."""
    given = wrong = 0.0
    for study in studies:
        chances = np.outer(*(binom.pmf(range(n + 1), n, study.value) for n in (study.cases, study.controls)))
        for tp, tn in np.argwhere(chances > 1e-7):
            table = Cells(np.array([tp, study.cases - tp, study.controls - tn, tn], dtype=float))
            if (error := is_error(row, *row.design.of_table(study, table))) is not None:
                given += chances[tp, tn]
                wrong += chances[tp, tn] * error
    return float(wrong / given) if given > 0.05 * len(studies) else None


def simulated_rate(row: Row, studies: list[Study]) -> float | None:
    """Among the samples that give a result; None if under a twentieth do.

    Samples are drawn until the rate is 1.5 standard errors better than the aim, or four worse.
    """
    random = np.random.default_rng(stream(SEED, row.table, row.key, row.setting, studies[0].size, studies[0].value))
    errors: list[bool] = []
    for drawn in range(BATCH, MOST_SAMPLES + 1, BATCH):
        outcomes = (is_error(row, *row.design.draw(studies[turn % 3], random)) for turn in range(BATCH))
        errors += [outcome for outcome in outcomes if outcome is not None]
        if drawn >= FEWEST_SAMPLES and len(errors) < drawn / 20:
            return None
        if len(errors) >= FEWEST_SAMPLES:
            error = math.sqrt(row.aim * (1 - row.aim) / len(errors))
            if not row.aim - 1.5 * error < np.mean(errors) < row.aim + 4 * error:
                break
    return float(np.mean(errors))


def measure(row: Row) -> list[list[float | None]]:
    """For each band of true values, the error rate at each size."""
    # Fewer random draws than a report takes, for the benchmark's time.
    verification.DRAWS, area_homogeneity.MOST_PERMUTATIONS = 1000, 199
    rate = exact_rate if row.design.of_table and row.setting in ("equal", "unequal") else simulated_rate
    settings = [one | {"prevalence": 1} if row.design.only_cases else one for one in SETTINGS[row.setting]]
    return [[rate(row, [Study(value=value, **setting) for value in band]) for setting in settings] for band in BANDS]


def shown(row: Row, rate: float | None) -> str:
    """Rounded towards the worse, so that a marked cell never reads as if it were on the threshold."""
    if rate is None:
        return "–"
    errors = math.ceil(round(1000 * rate, 6)) / 10
    text = f"{errors if row.table == 'tests' else 100 - errors:.1f}"
    return f"**{text}**" if rate > row.threshold else text


def worst(rates: list[float | None]) -> float | None:
    return max((rate for rate in rates if rate is not None), default=None)


def markdown(table: str, settings: tuple[str, str], columns: tuple[int, ...], measured: dict) -> str:
    """Each cell is the worst of the three bands of true values."""
    lines = ["| | " + " | ".join(map(str, columns * 2)) + " |", "|---|" + "--:|" * 2 * len(columns)]
    for key, design in TABLES[table].items():
        cells = []
        for row in (Row(table, key, setting) for setting in settings):
            by_size = zip(*measured[row], strict=True) if row in measured else ()
            cells += [shown(row, worst(list(rates))) for rates in by_size] or [""] * len(columns)
        if any(cells):
            lines.append("| " + " | ".join([design.title, *cells]) + " |")
    return "\n".join(lines)


def low_regions(measured: dict[Row, list[list[float | None]]]) -> str:
    low: dict[str, dict[str, list[list[int]]]] = {}
    for row, bands in measured.items():
        if row.is_conventional:
            low.setdefault(row.key, {})[row.setting] = [
                [size for size, rate in zip(coverage.SIZES, rates, strict=True) if (rate or 0) > MOST_MISSES]
                for rates in bands
            ]
    lines = (f' "{key}": {json.dumps(sizes)}' for key, sizes in low.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def page(measured: dict[Row, list[list[float | None]]]) -> str:
    text = DOCS.read_text("utf-8")
    for table in TABLES:
        for name, settings, columns in (
            (table, ("equal", "unequal"), coverage.SIZES),
            (f"clustered {table}", ("clustered", "strongly"), CLUSTERS),
        ):
            filled = f"<!-- {name} -->\n{markdown(table, settings, columns, measured)}\n<!-- end -->"
            text = re.sub(rf"(?s)<!-- {name} -->.*?<!-- end -->", filled, text)
    return text


def missing_their_aim(measured: dict[Row, list[list[float | None]]]) -> list[Row]:
    return [row for row, bands in measured.items() if any((rate or 0) > row.aim for band in bands for rate in band)]


def stored() -> dict[str, list[list[float | None]]]:
    return json.loads(RATES.read_bytes()) if RATES.exists() else {}


def store(row: Row, bands: list[list[float | None]]) -> None:
    rates = stored() | {str(row): [[rate and round(rate, 5) for rate in band] for band in bands]}
    lines = (f' "{row}": {json.dumps(rates[str(row)])}' for row in rows() if str(row) in rates)
    RATES.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def rows() -> list[Row]:
    found = []
    for table, designs in TABLES.items():
        for key, design in designs.items():
            settings = ["equal"]
            if design.unequal:
                settings.append("unequal")
            if design.clusters:
                settings += ["clustered", "strongly"]
            found += [Row(table, key, setting) for setting in settings]
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=None)
    parser.add_argument("--only", nargs="+", default=[""], help="measure only rows such as 'intervals auc unequal'")
    patterns, jobs = (arguments := parser.parse_args()).only, arguments.jobs
    chosen = [row for row in rows() if any(re.search(pattern, str(row)) for pattern in patterns)]
    with ProcessPoolExecutor(jobs) as pool:
        for row, bands in zip(chosen, pool.map(measure, chosen), strict=True):
            print(f"{row}: " + " | ".join(" ".join(shown(row, rate) for rate in rates) for rates in bands), flush=True)
            store(row, bands)
    measured = {row: bands for row in rows() if (bands := stored().get(str(row)))}
    coverage.LOW_REGIONS.write_text(low_regions(measured), "utf-8")
    DOCS.write_text(page(measured), "utf-8")
    missed = missing_their_aim(measured)
    for row in missed:
        print(f"Misses its aim: {row}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
