"""What several test files share."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np

import hpcrj

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "hpcrj" / "example"
REFERENCE = ROOT / "tests" / "reference"
BENCHMARK_MODEL = hpcrj.Model(*np.loadtxt(EXAMPLE / "true_model.txt").T)


def reference(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())


def scaled_model(thickness, vs, vpvs=1.73):
    vp = np.array(vs) * vpvs
    return hpcrj.Model(thickness, vp, vs, 2.35 + 0.036 * (vp - 3) ** 2)


def example_job(**sampler):
    """The example's keys, with absolute paths."""
    job = tomllib.loads((EXAMPLE / "job.toml").read_text())
    for table in job["data"]:
        table["file"] = str(EXAMPLE / table["file"])
    return job | {"sampler": sampler}


def launch(ranks, *arguments, timeout=600, **environment):
    """Run Python with these arguments, under mpirun if `ranks` is not None."""
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    launcher = [] if ranks is None else [shutil.which("mpirun", path=search), "-n", str(ranks)]
    return subprocess.run(
        [*launcher, sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=timeout,
        stdin=subprocess.DEVNULL,
        env=os.environ | environment,
    )
