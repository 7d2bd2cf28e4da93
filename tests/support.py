"""Writing small studies, and running them through the Python interface or the installed command."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fourfold
from fourfold.kinds.registry import KINDS

ROOT = Path(__file__).parents[1]
COMMAND = shutil.which("fourfold", path=Path(sys.executable).parent)
KEY = ("analysis", "statistic", "test", "versus", "group", "at")

TITLE = '[study]\ntitle = "A study"\n'
REFERENCE = '[reference]\ncolumn = "truth"\npositive = [1]\nnegative = [0]\n'
BINARY = "[tests.x]\npositive = [1]\nnegative = [0]\n"
TWO_COHORTS = TITLE + "[datasets.train]\npath = 'train.csv'\n[datasets.check]\npath = 'data.csv'\n" + REFERENCE
# FDA's 2007 guidance, Table 2.
FDA_TABLE = "x,truth,n\n1,1,44\n1,0,1\n0,1,7\n0,0,168\n"


def quick_among(cases, quick, name=str):
    """As parameters, of which `make test` takes only the `quick` ones."""
    return [pytest.param(one, id=name(one), marks=() if name(one) in quick else pytest.mark.thorough) for one in cases]


def score(name="x", direction="higher", more=""):
    return f'[tests.{name}]\ntype = "continuous"\ndirection = "{direction}"\n{more}\n'


def analysis(kind, more=""):
    return f'[[analyses]]\nkind = "{kind}"\n{more}\n'


def criterion(statistic="sensitivity", more="at_least = 0.8", of="accuracy"):
    return f'[[criteria]]\nanalysis = "{of}"\nstatistic = "{statistic}"\n{more}\n'


def spec(body=BINARY, dataset="", study="", path="data.csv", reference=REFERENCE, bootstrap=50):
    return (
        f"{TITLE}{study}\n[statistics]\nbootstrap = {bootstrap}\n[datasets.main]\n"
        f'path = "{path}"\n{dataset}\n{reference}{body}'
    )


def write(folder, text, data=None, **files):
    """Returns the spec's path. A keyword such as pcr_csv names the file pcr.csv."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in ({"study_toml": text, "data_csv": data} | files).items():
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        if content is not None:
            (folder / ".".join(name.rsplit("_", 1))).write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
    return folder / "study.toml"


def results(folder, text, data=None, **files):
    return fourfold.run(write(folder, text, data, **files)).to_dict()


def refusal(folder, text, data=None, **files):
    with pytest.raises(fourfold.InputError) as caught:
        fourfold.run(write(folder, text, data, **files))
    return str(caught.value)


def record(found, statistic, **key):
    key = {"statistic": statistic, "group": None, "at": None} | key
    (one,) = [one for one in found["records"] if all(one[name] == value for name, value in key.items())]
    return one


def table(found, **key):
    return [record(found, name, **key)["estimate"] for name in ("tp", "fp", "fn", "tn")]


def codes(found):
    return {warning["code"] for warning in found["warnings"]}


def visible_text(page):
    return unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL))


def command(*arguments, env=None, **options):
    environment = os.environ | (env or {})
    return subprocess.run(
        [COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=environment,
        check=False,
        timeout=200,
        **options,
    )


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def cohort(size=80, seed=0, decimals=1):
    """Simulated subjects: three correlated markers, a risk, a grade, a site, an age, a dose and a patient."""
    random = np.random.default_rng(seed)
    truth, common = np.arange(size) % 2, random.normal(size=size)
    frame = pd.DataFrame(
        {"truth": truth, "site": random.choice(["A", "B"], size), "age": random.integers(20, 80, size)}
    )
    for name, shift in {"a": 1.5, "b": 1.0, "c": 0.6}.items():
        frame[name] = np.round(10 + shift * truth + 0.6 * common + 0.8 * random.normal(size=size), decimals)
    frame["risk"] = np.round(1 / (1 + np.exp(10.5 - frame["a"])), 2).clip(0.01, 0.99)
    frame["grade"] = np.array(["low", "mid", "high"])[np.digitize(frame["b"], [10, 11])]
    frame["dose"] = np.array([1, 4, 2, 8])[np.arange(size) % 4]
    return frame.assign(patient=random.integers(0, max(size // 3, 1), size))


MARKERS = "".join(score(name, more="cutoff = 10.5") for name in "abc")
OTHER_TESTS = """
[tests.risk]
type = "probability"
cutoff = 0.5
[tests.grade]
type = "ordinal"
direction = "higher"
levels = ["low", "mid", "high"]
cutoff = "mid"
[covariates.age]
type = "continuous"
"""
# Each kind of analysis with most of its options, for the columns of `cohort`.
EVERY_KIND = {kind: (ROOT / "tests/kinds" / kind / "options.toml").read_text("utf-8") for kind in KINDS}


def reads_data(kind):
    return KINDS[kind].options.model_validate({"kind": kind, **tomllib.loads(EVERY_KIND[kind])}).uses_data


def every_kind(kinds=EVERY_KIND, by="", **options):
    analyses = (
        analysis(kind, EVERY_KIND[kind] + (f'by = "{by}"' if by and reads_data(kind) else "")) for kind in kinds
    )
    return spec(MARKERS + OTHER_TESTS + "".join(analyses), **options)
