"""Print each dependency pinned to the lowest version that pyproject.toml declares, for `pip install -r`."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"]:
    lowest = re.fullmatch(r"([\w.-]+)>=([\d.]+)(,<[\d.]+)?", requirement)
    if not lowest:
        raise SystemExit(f"{requirement} declares no lowest version")
    print(f"{lowest[1]}=={lowest[2]}")
