"""The papers' experiments and the stations in jobs/, run as their pages say."""

import shutil
from pathlib import Path

import pytest
from helpers import EXAMPLE, ROOT, thorough


@pytest.mark.parametrize(
    "name",
    [
        "bodin2012",
        "bodin2014",
        "bodin2016",
        thorough("roy2017"),
        thorough("wirth2017"),
        thorough("magnetotelluric"),
    ],
)
def test_the_experiments(follow, name, monkeypatch):
    shutil.copytree(ROOT / "jobs", "jobs", ignore=shutil.ignore_patterns("out", "*.png"))
    shutil.copytree(EXAMPLE, "hpcrj/example")
    monkeypatch.chdir(Path("jobs", name))
    follow(f"jobs/{name}/README.md", 60)
    assert [*Path().rglob("ensemble.h5")]


@pytest.mark.parametrize("name", ["hyb", "q20a"])
def test_the_stations(follow, field, name):
    shutil.copytree(ROOT / "jobs" / name, ".", dirs_exist_ok=True)
    follow(f"jobs/{name}/README.md", 60, FOLDER=field)
    assert [*Path().rglob("ensemble.h5")]
