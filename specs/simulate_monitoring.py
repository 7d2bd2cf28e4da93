"""Simulate the data of monthly-monitoring.toml. It may be given a folder."""

import datetime
import random
import sys
from pathlib import Path

SEED, DAYS, PER_DAY = 2027, 365, 4
START = datetime.date(2025, 10, 1)
# From this day on, a weaker reagent lot is in use.
NEW_LOT = 270


def row(draw: random.Random, number: int) -> str:
    day = number // PER_DAY
    infected = draw.random() < 0.3
    sensitivity = 0.96 if day < NEW_LOT else 0.9
    positive = draw.random() < (sensitivity if infected else 0.015)
    rapid = "INV" if draw.random() < 0.01 else {True: "POS", False: "NEG"}[positive]
    date, lot = START + datetime.timedelta(days=day), "A" if day < NEW_LOT else "B"
    return f"M{number + 1:04},{date},{lot},{rapid},{'Detected' if infected else 'Not detected'}"


def main(folder: Path) -> None:
    draw = random.Random(SEED)
    lines = ["SIMULATED DATA: routine results", "sample,tested,lot,rapid,pcr"]
    lines += [row(draw, number) for number in range(DAYS * PER_DAY)]
    (folder / "monitoring.csv").write_bytes("\n".join([*lines, ""]).encode())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "data")
