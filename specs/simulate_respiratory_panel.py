"""Write the simulated data of respiratory-panel.toml. Usage: python specs/simulate_respiratory_panel.py [FOLDER]"""

import itertools
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

# For each target: its prevalence in the prospective cohort, and the concentration that is detected half of the time.
TARGETS = {"Flu A": (0.16, 45), "Flu B": (0.05, 70), "RSV": (0.09, 110)}
SITES, UNDETERMINED = ("North", "South", "West"), "Undetermined"
ORGANISMS = [f"Organism {letter}" for letter in "ABCDEFGHIJKL"]
random = np.random.default_rng(3)


def ct(detected: bool, value: float) -> str:
    return f"{min(value, 37.9):.2f}" if detected else UNDETERMINED


def clinical() -> list[dict[str, object]]:
    rows = []
    for number in range(700):
        cohort = "Prospective" if number < 580 else "Archived"
        specimen = {"specimen": f"S{number + 1:03}", "cohort": cohort, "site": SITES[number % 3]}
        failed = random.random() < 0.012
        for target, (prevalence, _) in TARGETS.items():
            present = random.random() < (prevalence if cohort == "Prospective" else 0.3)
            device, comparator, other = random.random(3) < ((0.97, 0.98, 0.95) if present else (0.004, 0.002, 0.01))
            results = {
                "ct": "Invalid" if failed else ct(device, random.normal(28, 4)),
                "comparator": "POS" if comparator else "NEG",
                "sequencing": ("POS" if other else "NEG") if device != comparator and not failed else "",
            }
            rows.append(specimen | {"target": target} | results)
    return rows


def dilutions() -> list[dict[str, object]]:
    rows = []
    for target, lot, copies, _ in itertools.product(TARGETS, (1, 2, 3), (0, 25, 50, 100, 200, 400, 800), range(20)):
        chance = ndtr(3.6 * np.log10(copies / TARGETS[target][1])) if copies else 0
        value = ct(random.random() < chance, random.normal(43 - 3.3 * np.log10(copies or 1), 0.5))
        rows.append({"target": target, "lot": lot, "copies": copies, "ct": value})
    return rows


def reproducibility() -> list[dict[str, object]]:
    rows, members = [], {"Moderate positive": 31.0, "Low positive": 34.5, "Negative": None}
    for target, (member, level), site in itertools.product(TARGETS, members.items(), SITES):
        of_site = random.normal(0, 0.2)
        for day, of_day in enumerate(random.normal(0, 0.15, 5), 1):
            for run, of_run in enumerate(random.normal(0, 0.15, 2), 1):
                for error in random.normal(0, 0.45, 3):
                    detected = level is not None and random.random() < (1 if level < 34 else 0.99)
                    value = ct(detected, (level or 0) + of_site + of_day + of_run + error)
                    design = {"target": target, "member": member, "site": site, "day": day, "run": run}
                    rows.append(design | {"expected": "positive" if level else "negative", "ct": value})
    return rows


def cross_reactivity() -> list[dict[str, object]]:
    wells = itertools.product(TARGETS, ORGANISMS, range(3))
    return [{"target": target, "organism": organism, "ct": UNDETERMINED} for target, organism, _ in wells]


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("data")
    for study in (clinical, dilutions, reproducibility, cross_reactivity):
        name = f"respiratory-{study.__name__.replace('_', '-')}.csv"
        pd.DataFrame(study()).to_csv(folder / name, index=False, lineterminator="\n")
