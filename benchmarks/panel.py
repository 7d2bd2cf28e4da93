"""Write a simulated panel of 25 targets, 5,000 specimens and 10 sites. Usage: python benchmarks/panel.py FOLDER"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

TARGETS, SPECIMENS, SITES = 25, 5000, 10
SPEC = """[study]
title = "A simulated panel of 25 targets"
sampling = "consecutive"
simulated = true

[datasets.main]
path = "data.csv"
id = "specimen"

[panel]
column = "target"
test = { column = "device", positive = "POS", negative = "NEG", invalid = "INV" }
reference = { column = "comparator", kind = "comparator", positive = "POS", negative = "NEG" }

[covariates.site]
label = "Site"

[[analyses]]
kind = "accuracy"
by = "site"

[[criteria]]
analysis = "accuracy"
statistic = "ppa"
each_test = true
at_least = 0.9

[[criteria]]
analysis = "accuracy"
statistic = "npa"
each_test = true
check = "lower"
at_least = 0.98
"""


def write(folder: Path) -> None:
    random = np.random.default_rng(1)
    names = [f"S{number:04}" for number in range(SPECIMENS)]
    specimens = pd.DataFrame({"specimen": names, "site": random.integers(1, SITES + 1, SPECIMENS)})
    failed, rows = random.random(SPECIMENS) < 0.01, []
    for number, prevalence in enumerate(np.geomspace(0.15, 0.003, TARGETS), 1):
        present = random.random(SPECIMENS) < prevalence
        found = random.random(SPECIMENS) < np.where(present, 0.96, 0.003)
        device = np.select([failed, found], ["INV", "POS"], "NEG")
        rows.append(
            specimens.assign(target=f"Target {number}", device=device, comparator=np.where(present, "POS", "NEG"))
        )
    folder.mkdir(parents=True, exist_ok=True)
    pd.concat(rows).to_csv(folder / "data.csv", index=False)
    (folder / "study.toml").write_text(SPEC, "utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
