"""Folders and a command for the tests of `hpcrj prepare`."""

import tomllib

import pytest


@pytest.fixture
def raw(tmp_path):
    (tmp_path / "raw [1]").mkdir()
    return tmp_path / "raw [1]"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def prepare(command, out, monkeypatch):
    """Run the command, and return its [[data]] tables and output. `draw` turns on the figure."""

    def run(*arguments, draw=False):
        with monkeypatch.context() as patch:
            if not draw:
                patch.setattr("hpcrj.prepare.pipeline.draw_stacks", lambda *_: b"")
            status, printed, error = command("prepare", *arguments, "--output", out, "--overwrite")
        assert (status, error) == (0, ""), printed
        return tomllib.loads((out / "job.toml").read_text())["data"], printed

    return run
