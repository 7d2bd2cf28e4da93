"""The time and memory that it takes to add a run of a 100-site study to a small archive and to a large one.

python benchmarks/archive.py [--sizes 10 1000] [--repeats 3]
"""

import argparse
import datetime
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from fourfold.api import Job, execute
from fourfold.runs import manifest

SPEC = """
[study]
title = "A hundred sites"
[datasets.main]
path = "data.csv"
[reference]
column = "truth"
positive = 1
negative = 0
[tests.x]
positive = 1
negative = 0
[[analyses]]
kind = "accuracy"
by = "site"
[[criteria]]
analysis = "accuracy"
statistic = "sensitivity"
at_least = 0.5
each_group = true
[[criteria]]
analysis = "accuracy"
statistic = "specificity"
at_least = 0.5
"""


def export(folder: Path, seed: int) -> None:
    draw = random.Random(seed)
    rows = (f"{row % 2},{int(draw.random() < 0.1 + row % 2 * 0.8)},S{row // 100}\n" for row in range(10_000))
    (folder / "data.csv").write_text("truth,x,site\n" + "".join(rows))


def fill(folder: Path, runs: int) -> None:
    """Daily runs, whose files are links to one run's so that the disk need not hold gigabytes."""
    done = execute(Job(folder / "study.toml", folder / "out", ["html", "svg", "xlsx"]))
    for name, content in done.files.items():
        (folder / "model" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "model" / name).write_bytes(content)
    for day in range(runs):
        origin = replace(done.origin, time=done.origin.time - datetime.timedelta(days=day + 1))
        run = folder / "archive" / f"{origin.time:%Y-%m-%dT%H%M%SZ}-study"
        (run / "figures").mkdir(parents=True)
        for name in done.files:
            (run / name).hardlink_to(folder / "model" / name)
        (run / manifest.NAME).write_bytes(manifest.with_manifest(done.files, origin, run)[manifest.NAME])


def add_run(folder: Path, seed: int) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    export(folder, seed)
    arguments = ["run", "study.toml", "--out", "out", "--format", "json", "--archive", "archive", "--quiet"]
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "fourfold", *arguments], cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10, 1000])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as helper:
        folders = {size: Path(scratch, str(size)) for size in options.sizes}
        for size, folder in folders.items():
            folder.mkdir()
            (folder / "study.toml").write_text(SPEC)
            export(folder, 0)
            # In another process, because a child's peak memory starts from its parent's.
            helper.submit(fill, folder, size - 2).result()
            seconds, megabytes = add_run(folder, 1)
            print(f"Cataloguing {size - 2:,} runs, once: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
        turns = [[add_run(folder, seed + 2) for folder in folders.values()] for seed in range(options.repeats)]
        for size, measured in zip(folders, zip(*turns, strict=True), strict=True):
            seconds, megabytes = map(statistics.median, zip(*measured, strict=True))
            print(f"Adding run {size:,}: {seconds:.2f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
