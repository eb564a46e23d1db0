"""The papers' experiments and the stations in jobs/."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import BENCHMARK_MODEL, EXAMPLE, ROOT, thorough

import hpcrj


def first_cells(text):
    """The first cell of each row of the Markdown tables in a text."""
    return {cell for cell in re.findall(r"^\| (.*?) \|", text, re.M) if cell != "---"}


@pytest.mark.parametrize("name", ["bodin2012", "bodin2014", "bodin2016", thorough("roy2017")])
def test_the_commands_of_a_page_print_the_rows_of_its_table(follow, name, monkeypatch, capsys):
    """The chains are far too short for the numbers in it."""
    shutil.copytree(ROOT / "jobs", "jobs", ignore=shutil.ignore_patterns("out", "*.png"))
    shutil.copytree(EXAMPLE, "hpcrj/example")
    monkeypatch.chdir(Path("jobs", name))
    follow(f"jobs/{name}/README.md", 60)
    rows = first_cells(Path("README.md").read_text())
    assert len(rows) > 3
    assert first_cells(capsys.readouterr().out) == rows


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        thorough("wirth2017", "| a, 2 | 15: "),
        thorough("magnetotelluric", "log_resistivity@16: "),
        ("hyb", "drop_jump@100:120: Jump of the drop"),
        ("q20a", "Data 'rf_1_T'"),
    ],
)
def test_the_commands_of_a_page_run(follow, name, printed, request, capsys):
    """`follow` fails if any of them does."""
    field = request.getfixturevalue("field") if name in ("hyb", "q20a") else ""
    shutil.copytree(ROOT / "jobs" / name, ".", dirs_exist_ok=True)
    follow(f"jobs/{name}/README.md", 60, FOLDER=field)
    assert printed in capsys.readouterr().out


@pytest.mark.more
def test_the_joint_inversion_of_bodin_2012_beats_either_kind_of_data_alone(tmp_path):
    """The jobs are run at their full length."""
    depths, runs = np.arange(0.5, 60), {}
    for name in ("joint", "rf_alone", "dispersion_alone"):
        job = ROOT / "jobs" / "bodin2012" / f"{name}.toml"
        runs[name] = hpcrj.run(job, tmp_path / name, quiet=True)
    widths = {
        name: np.ptp(np.quantile(run.profiles(depths), (0.05, 0.95), axis=(0, 1)), axis=0).mean()
        for name, run in runs.items()
    }
    assert 2 * widths["joint"] < min(widths["rf_alone"], widths["dispersion_alone"])

    joint = runs["joint"]
    assert joint.summary()["convergence"]["converged"]
    # The noise is that which was drawn, as the page gives it.
    truths = {"rf_sigma": 0.031, "rf_r": 0.78, "rayleigh_sigma": 0.077, "rise@25:35": 30}
    truths |= {f"vs@{z}": vs for z, vs in zip((1.5, 6.5, 15, 25), BENCHMARK_MODEL.vs, strict=False)}
    for name, found in joint.query(*truths).items():
        assert abs(found["mean"] - truths[name]) < 4 * found["std"], name
