"""Bad input: status 2 and one line, with nothing compiled and nothing written."""

import shutil

import pytest
from helpers import EXAMPLE

from hpcrj.runner import station

FAULTS = [
    (
        "job.toml",
        "iterations =",
        "iteratoins =",
        ["sampler.iteratoins", "Did you mean iterations?"],
    ),
    ("job.toml", "[model]", "[modle]", ["modle", "Did you mean model?"]),
    ("job.toml", "slowness = 0.06", "slownes = 0.06", ['"rf"', "Did you mean slowness?"]),
    ("job.toml", "{ sigma = [0.001, 0.2] }", "{ sigam = 0.1 }", ["noise.sigam", "sigma?"]),
    ("job.toml", "{ sigma = [0.001, 0.2] }", "0.1", ["noise = 0.1", "table"]),
    ("job.toml", '"dispersion"', '"dispersoin"', ["Did you mean dispersion?"]),
    ("job.toml", "vs = [2.0, 5.0]", "vs = [5.0, 2.0]", ["model.vs = [5.0, 2.0]", "empty range"]),
    ("job.toml", "vs = [2.0, 5.0]", "vs = [2000, 5000]", ["model.vs", "km/s"]),
    ("job.toml", "vs = [2.0, 5.0]", "vs = [2.0, nan]", ["model.vs", "pair"]),
    ("job.toml", "vs = [2.0, 5.0]", "vs = [2.0, 5.0", ["not valid TOML", "line"]),
    ("job.toml", "layers = [2, 30]", "layers = [2.5, 30]", ["model.layers", "whole number"]),
    ("job.toml", "slowness = 0.06", "slowness = 6.4", ["slowness = 6.4", "s/deg", "0.0576"]),
    ("job.toml", "slowness = 0.06", "slowness = 6e-5", ["s/m", "0.0600"]),
    ("job.toml", "gaussian = 2.5", 'gaussian = "2.5"', ["gaussian", "a number"]),
    ("job.toml", "# window = [-5, 30]", "window = [-5, 60]", ["rf.txt", "Shorten"]),
    ("job.toml", "r = [0.0, 0.98]", "r = [0.0, 1.0]", ["noise.r", "below 1"]),
    ("job.toml", '"exponential"', '"gaussian"', ["cannot sample r"]),
    ("job.toml", 'wave = "rayleigh"', 'wave = "raleigh"', ["wave", "'rayleigh' or 'love'"]),
    ("job.toml", 'name = "rayleigh"', 'name = "rf"', ["two data sets"]),
    ("job.toml", '"auto"', "1000\nburn_in = 1000", ["no draw"]),
    ("job.toml", "seed = 1", "temperatures = 0", ["temperatures"]),
    ("job.toml", '"rf.txt"', '"rf.text"', ["no file", "Did you mean rf.txt?"]),
    ("rayleigh_phase.txt", "2.684680", "inf", ["rayleigh_phase.txt, line 4", "infinite"]),
    ("rayleigh_phase.txt", "2.684680", "2684.68", ["line 4", "m/s"]),
    ("rayleigh_phase.txt", "# period_s", "# wavenumber_km", ["periods in s"]),
    ("rf.txt", " -4.80", " -4.70", ["rf.txt, line 8", "evenly"]),
]


@pytest.mark.parametrize(
    ("file", "old", "new", "words"), FAULTS, ids=[f[2] or f[1] for f in FAULTS]
)
def test_one_message(tmp_path, command, monkeypatch, file, old, new, words):
    monkeypatch.setattr(station, "warm_up_all", lambda *_: pytest.fail("compiled first"))
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    text = (tmp_path / file).read_text()
    assert old in text
    (tmp_path / file).write_text(text.replace(old, new, 1))
    status, _, message = command("run", tmp_path / "job.toml", "--output", tmp_path / "out")
    assert (status, message.count("\n")) == (2, 1)
    assert [word for word in ["job.toml", *words] if word not in message] == []
    assert not (tmp_path / "out").exists()


def test_a_slowness_that_neither_job_nor_heading_gives_is_asked_for(tmp_path, command):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    for file, statement in (("job.toml", "slowness = 0.06"), ("rf.txt", "slowness 0.06 s/km;")):
        (tmp_path / file).write_text((tmp_path / file).read_text().replace(statement, ""))
    status, _, message = command("check", "--quick", tmp_path / "job.toml")
    assert (status, "rf.txt" in message, "slowness = 0.06" in message) == (2, True, True)


def test_nothing_is_overwritten_unasked(tmp_path, command):
    (tmp_path / "ensemble.h5").write_text("a result")
    (tmp_path / "rf.txt").write_text("my data")
    for arguments in (["run", EXAMPLE / "job.toml", "--output", tmp_path], ["init", tmp_path]):
        status, _, message = command(*arguments)
        assert status == 2
        assert "--overwrite" in message
    assert {path.read_text() for path in tmp_path.iterdir()} == {"a result", "my data"}


@pytest.mark.parametrize("name", ["summary", "plot", "check", "status"])
@pytest.mark.parametrize("path", ["missing", "job.h5", "."])
def test_wrong_paths(tmp_path, command, name, path):
    (tmp_path / "job.h5").write_bytes(b"\x89HDF\r\n\x1a\n\0\0")
    status, _, message = command(name, tmp_path / path)
    assert (status, message.count("\n")) == (2, 1)


@pytest.mark.parametrize(
    ("flags", "word"),
    [
        (["--walltime", "30"], "12:00:00"),
        (["--checkpoint-every", "0:00"], "--checkpoint-every"),
        (["--resume", "--overwrite"], "Choose one"),
        (["--row", "1"], "[array]"),
    ],
)
def test_wrong_flags(tmp_path, command, flags, word):
    status, _, message = command("run", EXAMPLE / "job.toml", "--output", tmp_path, *flags)
    assert (status, message.count("\n")) == (2, 1)
    assert word in message
