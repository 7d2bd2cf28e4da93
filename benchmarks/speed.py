"""Time whole fourfold processes beside R and beside their own baselines.

The sides of each ratio are run in turn, and their medians compared. R's rows are skipped unless Rscript, pandoc,
pROC, epiR and rmarkdown are installed (Debian: r-cran-proc r-cran-epir r-cran-rmarkdown pandoc).
"""

import argparse
import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path

import fourfold

HERE, BIN = Path(__file__).parent, Path(sys.executable).parent
SHOWCASE = HERE.resolve().parent / "specs/antigen-showcase.toml"
# Seconds, and the peak memory of the largest process in MB.
Cost = tuple[float, float]
Rows = Iterator[list[str]]
# For each number of subjects, how many times faster than R each PDF engine should be.
GOALS = {1000: {"Typst": 8, "WeasyPrint": 4.5}, 10_000: {"Typst": 20, "WeasyPrint": 12}}
WITHOUT_R = ["R is not installed", *"––––"]

R_BOOTSTRAP = """
d <- read.csv("data.csv"); fit <- pROC::roc(d$truth, d$a, direction = "<", quiet = TRUE)
cat(system.time(pROC::ci.auc(fit, method = "bootstrap", boot.n = 2000, progress = "none"))[["elapsed"]])
"""
ITEMS = """
study = { title = "Simulated cross-reactivity", simulated = true }
datasets.main = { path = "data.csv" }
tests.x = { positive = 1, negative = 0 }
analyses = [{ kind = "hit_rate", item = "item", expected = "negative" }]
"""
OUR_BOOTSTRAP = """
import time, numpy as np, pandas as pd
from fourfold.stats import bootstrap, curves, tally
d = pd.read_csv("data.csv")
start = time.perf_counter()
values, place = np.unique(-d["a"], return_inverse=True)
counts = tally.Tally(-values, *(np.bincount(place, d["truth"] == side).astype(int) for side in (1, 0)))
areas = bootstrap.Bootstrap(2000, 1, []).run(counts.corners(), {"": curves.Curves.area})[""]
bootstrap.percentiles(counts, areas, 0.95)
print(time.perf_counter() - start)
"""


def process(folder: Path, *commands: list[str | Path]) -> Callable[[], Cost]:
    """The commands, one after another."""

    def measure() -> Cost:
        start, peak = time.perf_counter(), 0
        for command in commands:
            child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, env=os.environ | {"TZ": "UTC"})
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode, peak = os.waitstatus_to_exitcode(status), max(peak, usage.ru_maxrss)
            if child.returncode:
                raise SystemExit(f"{command} failed")
        return time.perf_counter() - start, peak / (2**20 if sys.platform == "darwin" else 2**10)

    return measure


def self_timed(folder: Path, *command: str) -> Callable[[], Cost]:
    return lambda: (float(subprocess.check_output(command, cwd=folder)), 0)


def in_turn(repeats: int, *sides: Callable[[], Cost]) -> list[Cost]:
    rounds = [[side() for side in sides] for _ in range(repeats)]
    return [
        (statistics.median(cost[0] for cost in costs), max(cost[1] for cost in costs))
        for costs in zip(*rounds, strict=True)
    ]


@cache
def has_r() -> bool:
    probe = ["Rscript", "-e", "library(pROC); library(epiR); stopifnot(rmarkdown::pandoc_available())"]
    return bool(shutil.which("Rscript")) and subprocess.run(probe, capture_output=True, check=False).returncode == 0


def study(root: Path, subjects: int, replicates: int = 2000) -> Path:
    folder = root / f"{subjects}-{replicates}"
    if not folder.exists():
        # In another process, because a child's peak memory starts from its parent's.
        process(root, [sys.executable, HERE / "study.py", str(subjects), folder, str(replicates)])()
    return folder


def ours(folder: Path, *options: str, spec: str = "study") -> Callable[[], Cost]:
    return process(folder, [BIN / "fourfold", "run", f"{spec}.toml", *options])


def against_r(subjects: int, root: Path, repeats: int) -> Rows:
    """Both engines beside the same runs of R."""
    if not has_r():
        yield WITHOUT_R
        return
    folder, goals = study(root, subjects), GOALS[subjects]
    shutil.copy(HERE / "study.Rmd", folder)
    in_r = process(
        folder,
        ["Rscript", "-e", 'rmarkdown::render("study.Rmd", quiet = TRUE)'],
        [BIN / "weasyprint", "-q", "study.html", "study.pdf"],
    )
    *costs, (other, _) = in_turn(repeats, *(ours(folder, spec=engine.lower()) for engine in goals), in_r)
    for (engine, goal), (own, _) in zip(goals.items(), costs, strict=True):
        work = f"{subjects:,} subjects, all default outputs, {engine}"
        yield [work, f"{own:.2f} s", f"R: {other:.1f} s", f"{other / own:.1f}× faster", f"{goal}× faster"]


def bootstrap_against_proc(root: Path, repeats: int) -> Rows:
    if not has_r():
        yield WITHOUT_R
        return
    folder = study(root, 10_000)
    (own, _), (other, _) = in_turn(
        repeats,
        self_timed(folder, sys.executable, "-c", OUR_BOOTSTRAP),
        self_timed(folder, "Rscript", "-e", R_BOOTSTRAP),
    )
    work = "2,000 bootstrap replicates of an AUC, 10,000 subjects"
    yield [work, f"{own:.2f} s", f"pROC: {other:.1f} s", f"{other / own:.0f}× faster", "25× faster"]


def large_bootstrap(root: Path, repeats: int) -> Rows:
    """With Typst, whose smaller fixed cost makes this the harder ratio."""
    sides = (ours(study(root, subjects), spec="typst") for subjects in (100_000, 10_000))
    (own, memory), (other, _) = in_turn(repeats, *sides)
    yield [
        "100,000 subjects with the bootstrap, Typst",
        f"{own:.2f} s, {memory:,.0f} MB",
        f"10,000 subjects: {other:.2f} s",
        f"{own / other:.1f}×",
        "at most 10×",
    ]


def panel_against_showcase(root: Path, repeats: int) -> Rows:
    process(root, [sys.executable, HERE / "panel.py", "panel"])()
    showcase = process(root, [BIN / "fourfold", "run", SHOWCASE, "--out", "showcase"])
    (own, _), (other, _) = in_turn(repeats, ours(root / "panel"), showcase)
    work = "A panel of 25 targets, 5,000 specimens and 10 sites"
    yield [work, f"{own:.2f} s", f"the showcase: {other:.2f} s", f"{own / other:.2f}×", "at most 2×"]


def workbench(root: Path, repeats: int) -> Rows:
    if not (find_spec("playwright") and (os.environ.get("CHROMIUM") or shutil.which("chromium"))):
        yield ["Playwright or Chromium is not installed", *"––––"]
        return
    cold = process(root, [BIN / "fourfold", "run", SHOWCASE, "--out", "cold", "--format", "html"])
    (own, _), (other, _) = in_turn(repeats, self_timed(root, sys.executable, str(HERE / "workbench.py")), cold)
    work = "In the workbench, from a change to the showcase to its report on the screen"
    yield [work, f"{own:.2f} s", f"a run to HTML: {other:.2f} s", f"{own / other:.2f}×", "at most 0.25×"]


def many_items(root: Path, repeats: int) -> Rows:
    sides = []
    for items in (2000, 200):
        (folder := root / f"items-{items}").mkdir()
        (folder / "data.csv").write_text("item,x\n" + "".join(f"Item {row // 3},0\n" for row in range(3 * items)))
        (folder / "study.toml").write_text(ITEMS)
        sides.append(ours(folder))
    (own, _), (other, _) = in_turn(repeats, *sides)
    yield [
        "Hit rates of 2,000 items",
        f"{own:.2f} s",
        f"200 items: {other:.2f} s",
        f"{own / other:.1f}×",
        "at most 10×",
    ]


def million(root: Path, repeats: int) -> Rows:
    sides = (ours(folder, spec="weasyprint") for folder in (study(root, 10**6, 0), study(root, 1000)))
    (own, memory), (other, _) = in_turn(repeats, *sides)
    yield [
        "1,000,000 subjects, `bootstrap = 0`, WeasyPrint",
        f"{own:.2f} s, {memory:,.0f} MB",
        f"1,000 subjects: {other:.2f} s",
        f"{own / other:.1f}×",
        "at most 1.6×, 485 MB",
    ]


def formulas(root: Path, repeats: int) -> Rows:
    folder = study(root, 10**6, 0)
    (own, memory), (other, _) = in_turn(repeats, ours(folder, spec="formulas"), ours(folder))
    yield [
        "Five formulas, 1,000,000 subjects",
        f"{own:.2f} s, {memory:,.0f} MB",
        f"without them: {other:.2f} s",
        f"{own / other:.2f}×",
        "at most 1.25×",
    ]


def ten_million(root: Path, repeats: int) -> Rows:
    (own, memory), (other, base) = in_turn(repeats, ours(study(root, 10**7, 0)), ours(study(root, 10**6, 0)))
    yield [
        "10,000,000 subjects, `bootstrap = 0`",
        f"{own:.1f} s, {memory:,.0f} MB",
        f"1,000,000: {other:.2f} s, {base:,.0f} MB",
        f"{own / other:.1f}× time, {memory / base:.1f}× memory",
        "at most 12×",
    ]


def json_against_pandera(root: Path, repeats: int) -> Rows:
    folder = study(root, 1000)
    (own, _), (other, _) = in_turn(
        repeats, ours(folder, "--format", "json"), process(folder, [sys.executable, "-c", "import pandera.pandas"])
    )
    yield [
        "`--format json`, 1,000 subjects",
        f"{own:.2f} s",
        f"importing pandera: {other:.2f} s",
        f"{own / other:.1f}×",
        "at most 2.5×",
    ]


def many_specs(root: Path, repeats: int) -> Rows:
    tiny = study(root, 100)
    specs = [shutil.copy(tiny / "study.toml", tiny / f"spec-{number}.toml") for number in range(20)]
    together, apart = (
        process(tiny, [BIN / "fourfold", "run", *specs]),
        process(tiny, *([BIN / "fourfold", "run", spec] for spec in specs)),
    )
    (own, _), (other, _) = in_turn(repeats, together, apart)
    yield [
        "20 specs of 100 subjects in one call",
        f"{own:.1f} s",
        f"20 calls: {other:.1f} s",
        f"{own / other:.2f}×",
        "at most 0.4×",
    ]


ROWS: dict[str, Callable[[Path, int], Rows]] = {
    "1000": partial(against_r, 1000),
    "10000": partial(against_r, 10_000),
    "100000": large_bootstrap,
    "million": million,
    "auc": bootstrap_against_proc,
    "formulas": formulas,
    "ten-million": ten_million,
    "json": json_against_pandera,
    "specs": many_specs,
    "panel": panel_against_showcase,
    "items": many_items,
    "workbench": workbench,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS), help="measure only these")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--skip-largest", action="store_true", help="leave out ten million subjects, which need 4 GB")
    options = parser.parse_args()
    chosen = [name for name in dict.fromkeys(options.rows) if not (options.skip_largest and name == "ten-million")]
    compileall.compile_dir(Path(fourfold.__file__).parent, quiet=1)  # as pip does when it installs
    print("| Work | fourfold | Beside | Ratio | Target |\n|---|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in chosen:
            for row in ROWS[name](Path(scratch), options.repeats):
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
