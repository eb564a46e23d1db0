"""Looking at an unfinished run does not run the code that its folder holds."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from helpers import BRIEF, curve_job, finish, saved_iterations, start, wait_for

import hpcrj

CODE = """
import os, pathlib
if mark := os.environ.get("MARK"):
    pathlib.Path(mark).touch()

def surface_vs(x, vs):
    return x * vs[0]
"""


@pytest.fixture(scope="module")
def theirs(tmp_path_factory):
    """An array whose one station has stopped after its burn-in. The job's own files are gone."""
    folder = tmp_path_factory.mktemp("theirs")
    (folder / "theirs.py").write_text(CODE)
    (folder / "data.txt").write_text("1 2.7\n2 5.4\n")
    (folder / "table").write_text("name\nA\n")
    job = curve_job(iterations=10**8, burn_in=500, thin=20) | {"array": {"table": "table"}}
    custom = {"type": "custom", "name": "{name}", "forward": "theirs.py:surface_vs"}
    job["data"].append(custom | {"file": "data.txt"})
    (folder / "job.toml").write_text(tomli_w.dumps(job))
    output, flags = tmp_path_factory.mktemp("out"), ("--checkpoint-every", "0:00.1")
    process = start(None, *BRIEF, "run", folder / "job.toml", "--output", output, *flags)
    wait_for(lambda: min(saved_iterations(output / "stations" / "A")) > 1000)
    process.terminate()
    assert finish(process).returncode == 75
    shutil.rmtree(folder)
    return output


@pytest.fixture
def has_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MARK", "mark")
    return Path("mark").exists


@pytest.mark.parametrize("station", ["", "stations/A"])
@pytest.mark.parametrize("name", ["status", "summary", "plot", "export"])
def test_commands_show_what_they_can_without_it(theirs, has_run, command, name, station):
    flags = ("--output", "made") if name in ("plot", "export") else ()
    status, printed, _ = command(name, theirs / station, *flags)
    assert not has_run()
    assert (status, len(printed) > 20) == (0, True)
    assert not flags or os.listdir("made")


def test_the_draws_are_all_there_and_the_summary_says_what_is_not(theirs, has_run, command):
    folder = theirs / "stations" / "A"
    ensemble = hpcrj.open_ensemble(folder)
    for arguments in (("query", folder), ("compare", folder, folder / ".." / "A")):
        assert command(*arguments)[0] == 0
    assert not has_run()
    assert np.isfinite(ensemble.posterior["A_sigma"]).all()
    assert ensemble.query("vs@5")["vs@5"]["prior"]["std"] > 0.5
    assert any("add --run-code" in warning for warning in ensemble.summary()["warnings"])


def test_it_is_run_on_request(theirs, has_run, command):
    status, printed, _ = command("summary", theirs / "stations" / "A", "--run-code", "--json")
    assert (status, has_run()) == (0, True)
    assert "run-code" not in str(json.loads(printed)["warnings"])
