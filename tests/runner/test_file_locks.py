"""File systems on which flock fails, and systems that have no fcntl."""

import errno
import json

import h5py
import pytest
from helpers import BRIEF, CASES, example_job, failing_flock, launch, thorough

import hpcrj

NOT_SUPPORTED = 524  # Linux's ENOTSUPP, which Cray's DVS gives
AS_ON_WINDOWS = """
import os, signal, sys
import subprocess, multiprocessing.util  # these look at the platform's name, and not at its modules
sys.modules["fcntl"] = None
del signal.SIGUSR1, signal.pthread_sigmask, os.pwrite
import hpcrj
from hpcrj.cli.main import main
print(hpcrj.open_ensemble(sys.argv[1]).posterior["n_layers"].shape)
sys.exit(main(["summary", sys.argv[1]]) or main(["status", sys.argv[1]])
         or main(["plot", sys.argv[1], "--dpi", "30"]))
"""


@pytest.fixture(params=[NOT_SUPPORTED, thorough(errno.ENOLCK)])
def without_flock(request, tmp_path):
    """Runs Python, which must succeed, and gives what it printed."""
    # HDF5 obeys this variable before anything that a program asks for.
    environment = failing_flock(tmp_path, request.param) | {"HDF5_USE_FILE_LOCKING": "TRUE"}

    def run(ranks, *arguments):
        ended = launch(ranks, *arguments, **environment)
        assert ended.returncode == 0, ended.stderr
        return ended.stdout

    return run


@pytest.mark.more
def test_a_run_is_written_read_and_resumed(tmp_path, write_job, without_flock):
    job, output = write_job(example_job(chains=2, iterations=1000)), tmp_path / "out"
    run = "run", job, "--output", output, "--resume"
    assert "summary.png" in without_flock(2, "-m", "hpcrj", *run)
    assert "already complete" in without_flock(None, *BRIEF, *run)
    write_job(example_job(chains=2, iterations=2000))
    assert "resuming at 50" in without_flock(None, *BRIEF, *run)
    status = json.loads(without_flock(None, "-m", "hpcrj", "status", output, "--json"))
    assert status["state"] == "finished"
    assert "R-hat" in without_flock(None, "-m", "hpcrj", "summary", output)


@pytest.mark.more
def test_an_array_is_collected_and_read(tmp_path, write_job, without_flock):
    job = write_job(
        example_job(chains=1, iterations="{iterations}") | {"array": {"table": "table"}}
    )
    (tmp_path / "table").write_text("name,iterations\nA,500\nB,600\n")
    without_flock(None, *BRIEF, "run", job, "--output", tmp_path / "out")
    without_flock(None, "-m", "hpcrj", "summary", tmp_path / "out")


@pytest.mark.more
def test_prepare_reads_the_rf_packages_records(tmp_path, without_flock):
    program = (
        "import sys, pathlib; from hpcrj.prepare.reading.archive import read_archive;"
        "print(len(read_archive([pathlib.Path(sys.argv[1])], None).traces))"
    )
    assert int(without_flock(None, "-c", program, CASES / "rf_moveout" / "raw.h5")) > 0


def test_an_ensemble_opens_while_another_library_has_it_open(run):
    """HDF5 refuses to open one file both with and without its locks."""
    with h5py.File(run.path, "r"):
        assert hpcrj.open_ensemble(run.path).posterior["vs"].size


def test_results_are_read_without_fcntl_or_sigusr1(tmp_path):
    hpcrj.run(example_job(chains=2, iterations=1000), tmp_path, quiet=True)
    ended = launch(None, "-c", AS_ON_WINDOWS, tmp_path)
    assert ended.returncode == 0, ended.stderr
    assert ended.stdout.startswith("(2, 500)")
    assert (tmp_path / "summary.png").exists()
