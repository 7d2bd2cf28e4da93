"""The benchmark study, simulated: three correlated markers at four sites.

Usage: python benchmarks/study.py SUBJECTS FOLDER [REPLICATES]

Beside study.toml it writes formulas.toml: the same analyses of the same data, by way of five formulas.
typst.toml and weasyprint.toml are study.toml with that PDF engine named.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

ENGINES = ("typst", "weasyprint")
MARKERS = {"a": 1.8, "b": 1.3, "c": 0.9}
# Three become the tests, one a covariate, and one a rule.
FORMULAS = {
    "ratio": "100 * (a + 10) / (b + 10) - 100",
    "delta": "max(a, b) - c / 2",
    "level": "log10(abs(mean(a, b, c)) + 1)",
    "high": "a > 0.8 and (b > 0.8 or c > 0.8)",
    "extreme": "abs(a - b) > 4.5 and site in ('A', 'B', 'C', 'D')",
}


def _with_formulas(lines: list[str]) -> list[str]:
    text = "\n".join(lines).replace('id = "id"', 'id = "id", exclude = { reason = "Extreme", when = "extreme" }')
    for marker, column in zip(MARKERS, FORMULAS, strict=False):
        text = text.replace(f"{marker} = {{ type", f'{marker} = {{ column = "{column}", type')
    derived = (f'{name}.formula = "{formula}"' for name, formula in FORMULAS.items())
    return [text, "[covariates.high]", "[derived]", *derived]


def write_study(subjects: int, folder: Path, replicates: int = 2000) -> Path:
    """Returns the spec's path."""
    random = np.random.default_rng(subjects)
    is_case, shared = random.random(subjects) < 0.3, 0.6 * random.normal(size=subjects)
    columns = {"id": range(subjects), "site": random.choice([*"ABCD"], subjects), "truth": is_case.astype(int)}
    columns |= {
        name: (gap * is_case + shared + 0.8 * random.normal(size=subjects)).round(4) for name, gap in MARKERS.items()
    }
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(columns).to_csv(folder / "data.csv", index=False)
    tests = (f'{name} = {{ type = "continuous", direction = "higher", cutoff = 0.8 }}' for name in MARKERS)
    interval = "bootstrap" if replicates else "delong"
    lines = [
        'study = { title = "Benchmark", simulated = true }',
        f"statistics = {{ bootstrap = {replicates} }}",
        'datasets.main = { path = "data.csv", id = "id" }',
        'reference = { column = "truth", positive = 1, negative = 0 }',
        (
            f'analyses = [{{ kind = "accuracy" }}, {{ kind = "roc", interval = "{interval}" }}, '
            f'{{ kind = "cutpoints" }}, {{ kind = "compare" }}]'
        ),
        "[tests]",
        *tests,
    ]
    (folder / "study.toml").write_text("\n".join(lines) + "\n")
    (folder / "formulas.toml").write_text("\n".join(_with_formulas(lines)) + "\n")
    for engine in ENGINES:
        (folder / f"{engine}.toml").write_text("\n".join([*lines, "[report]", f'engine = "{engine}"']) + "\n")
    return folder / "study.toml"


if __name__ == "__main__":
    print(write_study(int(sys.argv[1]), Path(sys.argv[2]), *map(int, sys.argv[3:])))
