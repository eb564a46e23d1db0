"""Signals that come when a rank is not sampling: as MPI starts, at the end, and when idle."""

import signal

import pytest
import slow_ends
from helpers import (
    assert_same_ensemble,
    example_job,
    finish,
    held_at,
    kill,
    launch,
    saved_iterations,
    start,
    wait_for,
)

import hpcrj

# As Intel's does, this MPI_Init sets a handler behind Python's back. A signal may come at once.
GREEDY_MPI = """
import ctypes, os, signal, sys, mpi4py
mpi4py.rc(initialize=False, finalize=True)
from mpi4py import MPI
def init(real=MPI.Init_thread):
    real()
    ctypes.CDLL(None).signal(signal.SIGUSR1, ctypes.c_void_p(0))
    if sys.argv[3] == "at once":
        os.kill(os.getpid(), signal.SIGUSR1)
MPI.Init_thread = init
"""
ENTRIES = {
    "command": (
        "from hpcrj.cli.main import main\n"
        "sys.exit(main(['run', sys.argv[1], '--output', sys.argv[2]]))"
    ),
    "function": (
        "import hpcrj\ntry: hpcrj.run(sys.argv[1], sys.argv[2])\n"
        "except hpcrj.Stopped as stop: print(stop, file=sys.stderr); sys.exit(75)"
    ),
}
# A rank writes its process id once it has no work left, and no sooner.
IDLE_RANK = """
import os, pathlib
from hpcrj.runner.mpi.communicator import Communicator
from hpcrj.runner.stations.worker import Worker
def run(self, index, real=Worker.run):
    entry = real(self, index)
    pathlib.Path(os.environ["OUTPUT"], "last").write_text(str(os.getpid()))
    return entry
def free(self, real=Communicator.free):
    real(self)
    last = pathlib.Path(os.environ["OUTPUT"], "last")
    if last.exists() and last.read_text() == str(os.getpid()):
        last.rename(last.with_name("idle"))
Worker.run, Communicator.free = run, free
"""


@pytest.mark.parametrize(
    ("entry", "when"), [("command", "later"), ("function", "later"), ("command", "at once")]
)
def test_an_mpi_that_takes_sigusr1_over_gives_it_back(tmp_path, write_job, entry, when):
    job, output = write_job(example_job(chains=1, iterations=10**9)), tmp_path / "out"
    process = start(None, "-c", GREEDY_MPI + ENTRIES[entry], job, output, when)
    if when == "later":
        wait_for((output / "restart" / "checkpoint").exists)
        process.send_signal(signal.SIGUSR1)
    stopped = finish(process)
    assert (stopped.returncode, "stopped by SIGUSR1" in stopped.stderr) == (75, True)


@pytest.mark.parametrize(
    ("step", "ranks"),
    [("endless_write", 2), ("endless_write", None), ("endless_figure", 2)],
)
@pytest.mark.more
def test_a_slow_end_is_given_up_and_done_by_the_next_run(tmp_path, write_job, step, ranks):
    job, output = write_job(example_job(chains=2, iterations=1000)), tmp_path / "out"
    run = slow_ends.__file__, step, tmp_path / "mark", "run", job, "--output", output, "--resume"
    process = start(ranks, *run)
    wait_for((tmp_path / "mark").exists)
    process.send_signal(signal.SIGUSR1)
    stopped = finish(process, timeout=60)
    assert stopped.returncode == 75, stopped.stderr
    assert stopped.stderr.count("hpcrj: stopped by SIGUSR1") == stopped.stderr.count("\n") == 1
    assert saved_iterations(output) == [1000, 1000]
    assert launch(None, *run).returncode == 0
    assert (output / "summary.png").exists()
    hpcrj.run(job, tmp_path / "unbroken", quiet=True)
    assert_same_ensemble(output, tmp_path / "unbroken")


def test_a_rank_with_no_station_left_passes_a_signal_on(tmp_path, write_job):
    keys = example_job(chains=1, iterations="{iterations}") | {"array": {"table": "table"}}
    (tmp_path / "table").write_text("name,iterations\nlong,1000000\nshort,200\n")
    run = "run", write_job(keys), "--output", (output := tmp_path / "out")
    process = start(2, "-c", IDLE_RANK + held_at(2000)[1], *run, OUTPUT=str(output))
    try:
        wait_for((output / "idle").exists)
        kill([int((output / "idle").read_text())], signal.SIGUSR1)
    finally:
        stopped = finish(process, timeout=60)
    assert stopped.returncode == 75, stopped.stderr
    assert "stopped by SIGUSR1 with 1 of 2 stations finished" in stopped.stderr
