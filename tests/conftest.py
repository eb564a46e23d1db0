import os
from pathlib import Path

import pytest
import tomli_w

from hpcrj.cli.main import main


@pytest.fixture
def field():
    folder = os.environ.get("HPCRJ_FIELD_DATA")
    if not folder:
        pytest.skip("field data are not distributed; set HPCRJ_FIELD_DATA to their folder")
    return Path(folder)


@pytest.fixture
def write_job(tmp_path):
    def write(keys):
        path = tmp_path / "job.toml"
        path.write_text(tomli_w.dumps(keys))
        return path

    return write


@pytest.fixture
def command(capsys):
    """Run `hpcrj ...` in this process; gives the status, output and error output."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
