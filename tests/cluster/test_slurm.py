"""The shipped batch scripts, under a real slurmctld and slurmd."""

import os
import platform
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import slow_ends
import tomli_w
import xarray
from batch_jobs import assert_completes, job_field, let_it_requeue, shadow_hpcrj, slurm, submit
from helpers import (
    EXAMPLE,
    ROOT,
    assert_same_ensemble,
    example_job,
    finish,
    kill,
    launch,
    saved_iterations,
    wait_for,
)

from hpcrj.restart.lock import holder

SAMPLER = {"chains": 2, "temperatures": 3, "iterations": 30_000}


def ranks_of(job):
    rows = [line.split() for line in slurm("scontrol", "listpids", f"{job}.0").splitlines()[1:]]
    return [int(row[0]) for row in rows if row[3].isdigit()]


def freeze_in_mid_run(job, output):
    """So that it cannot finish before the signal comes. Slurm wakes ranks that it warns."""
    wait_for(lambda: holder(output / "restart") and sum(saved_iterations(output)))
    kill(ranks := ranks_of(job_field(job, "JobId")), signal.SIGSTOP)
    assert len(ranks) == 2


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "job.toml").write_text(tomli_w.dumps(example_job(**SAMPLER)))
    assert launch(2, "-m", "hpcrj", "run", folder / "job.toml", "--output", folder).returncode == 0
    return folder


def test_one_station_is_signalled_at_its_time_limit_and_requeues(tmp_path, write_job, unbroken):
    write_job(example_job(**SAMPLER))
    job = submit("run.sbatch", tmp_path)
    freeze_in_mid_run(job, tmp_path / "out")
    slurm("scontrol", "update", f"JobId={job}", "TimeLimit=2")  # so the script's warning falls due
    let_it_requeue(job, "TimeLimit=60")
    assert_completes(job)
    log = Path(job_field(job, "StdOut")).read_text()
    assert log.count("stopped by SIGUSR1") == 1
    assert "Sampling on 2 rank(s), resuming" in log
    assert "with parallel HDF5" in log
    assert_same_ensemble(tmp_path / "out", unbroken)


def test_a_job_array_requeues_one_task_and_is_collected(tmp_path, write_job, unbroken):
    keys = example_job(**SAMPLER | {"iterations": "{iterations}"}) | {"array": {"table": "table"}}
    write_job(keys)
    (tmp_path / "table").write_text("name,iterations\nshort,2000\nlong,30000\n")
    array = submit("stations.sbatch", tmp_path, "--array=1-2")
    collector = submit("run.sbatch", tmp_path, f"--dependency=afterany:{array}")
    freeze_in_mid_run(f"{array}_2", tmp_path / "out" / "stations" / "long")
    for name in ("USR1", "CONT"):
        slurm("scancel", f"--signal={name}", f"{array}_2")
    let_it_requeue(f"{array}_2")
    for job in (f"{array}_1", f"{array}_2", collector):
        assert_completes(job)
    assert job_field(f"{array}_1", "Restarts") == "0"
    assert_same_ensemble(tmp_path / "out" / "stations" / "long", unbroken)
    with xarray.open_dataset(tmp_path / "out" / "profiles.nc", engine="h5netcdf") as profiles:
        assert profiles["status"].values.tolist() == ["finished", "finished"]


def test_bad_input_fails_and_is_not_requeued(tmp_path, write_job):
    write_job(example_job(chians=2))
    job = submit("run.sbatch", tmp_path)
    wait_for(lambda: job_field(job, "JobState") == "FAILED")
    assert (job_field(job, "ExitCode"), job_field(job, "Restarts")) == ("2:0", "0")
    assert Path(job_field(job, "StdOut")).read_text().count("Did you mean chains?") == 1


def test_a_launcher_of_another_mpi_is_caught(tmp_path):
    """The MPICH wheel under launchers that it cannot talk to."""
    run = ROOT / ".venv/bin/hpcrj", "run", EXAMPLE / "job.toml", "--output", tmp_path / "out"
    for launcher in (["srun", "--mpi=none", "-n", "2"], ["mpirun.openmpi", "-n", "2"]):
        refused = subprocess.run([*launcher, *run], capture_output=True, text=True, timeout=120)
        assert refused.returncode == 2, refused.stderr
        assert refused.stderr.count("each is alone") == 1
        assert not (tmp_path / "out").exists()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="Intel MPI is built only for x86-64")
def test_intel_mpi_checkpoints_at_sigusr1_and_requeues(tmp_path, write_job, unbroken, monkeypatch):
    write_job(example_job(**SAMPLER))
    monkeypatch.setenv("PATH", str(ROOT / ".venv-intel" / "bin"), prepend=os.pathsep)
    monkeypatch.setenv("SLURM_MPI_TYPE", "pmi2")
    monkeypatch.setenv("I_MPI_FABRICS", "shm")
    job = submit("run.sbatch", tmp_path)
    freeze_in_mid_run(job, tmp_path / "out")
    for name in ("USR1", "CONT"):
        slurm("scancel", f"--signal={name}", job)
    let_it_requeue(job)
    assert_completes(job)
    log = Path(job_field(job, "StdOut")).read_text()
    assert log.count("stopped by SIGUSR1") == 1
    assert "Sampling on 2 rank(s), resuming" in log
    with xarray.open_dataset(tmp_path / "out" / "ensemble.h5", engine="h5netcdf") as root:
        assert "Intel MPI" in root.attrs["versions"]
    assert_same_ensemble(tmp_path / "out", unbroken)


@pytest.fixture
def submit_slow(tmp_path, write_job, monkeypatch):
    """Submit a job whose `hpcrj` is that of slow_ends.py, and wait until it is in the slow step."""

    def submit_and_wait(step, script="run.sbatch", *options, **keys):
        write_job(example_job(chains=2, iterations=1000) | keys)
        command = shlex.join([sys.executable, slow_ends.__file__, step, str(tmp_path / "mark")])
        shadow_hpcrj(tmp_path, f'exec {command} "$@"', monkeypatch)
        job = submit(script, tmp_path, *options)
        wait_for((tmp_path / "mark").exists)
        return job

    return submit_and_wait


def test_a_parallel_write_that_outlasts_the_warning_is_requeued(tmp_path, submit_slow):
    job = submit_slow("endless_write")
    slurm("scancel", "--signal=USR1", job)
    let_it_requeue(job)
    assert_completes(job)
    log = Path(job_field(job, "StdOut")).read_text()
    assert (log.count("stopped by SIGUSR1"), log.count("with parallel HDF5")) == (1, 1)
    assert (tmp_path / "out" / "summary.png").exists()


def test_a_write_that_hangs_until_the_limit_is_requeued(tmp_path, submit_slow):
    (tmp_path / "table").write_text("name,iterations\nA,1000\n")
    keys = {"array": {"table": "table"}, "sampler": {"chains": 2, "iterations": "{iterations}"}}
    job = submit_slow("hung_write", "stations.sbatch", "--array=1", **keys) + "_1"
    slurm("scontrol", "update", f"JobId={job}", "EndTime=now")
    let_it_requeue(job, "TimeLimit=60")
    assert_completes(job)
    assert (tmp_path / "out" / "stations" / "A" / "summary.png").exists()
    assert not list((tmp_path / "out").glob(".timed-out*"))


def test_a_cancelled_job_is_not_requeued(submit_slow):
    job = submit_slow("endless_write")
    slurm("scancel", job)
    wait_for(lambda: job_field(job, "JobState") not in ("RUNNING", "COMPLETING"))
    assert (job_field(job, "JobState"), job_field(job, "Restarts")) == ("CANCELLED", "0")


@pytest.mark.parametrize(
    ("mpi", "venv"), [("none", ROOT / ".venv"), ("pmi2", ROOT / ".venv"), ("pmix", sys.prefix)]
)
def test_a_shell_under_a_step_runs_alone_or_with_mpirun(tmp_path, write_job, mpi, venv):
    job = write_job(example_job(chains=2, iterations=200))
    run = f"{venv}/bin/hpcrj run {job} --output {tmp_path}"
    typed = f"{run}/alone > {tmp_path}/log 2>&1"
    if mpi == "none":  # the other tasks have ended, and mpirun must not ask Slurm for theirs
        typed += f"; {venv}/bin/mpirun -launcher fork -n 2 {run}/both >> {tmp_path}/log 2>&1"
    terminal, its_end = os.openpty()
    command = ["srun", f"--mpi={mpi}", "-n", "4", "--pty", "bash", "--norc"]
    shell = subprocess.Popen(command, stdin=its_end, stdout=its_end, stderr=its_end)
    wait_for(lambda: b"bash" in os.read(terminal, 1024))  # its prompt
    os.write(terminal, f"{typed}; exit\n".encode())
    status, log = finish(shell, timeout=120).returncode, (tmp_path / "log").read_text()
    os.close(terminal)
    os.close(its_end)
    assert status == 0, log
    assert "Sampling on 1 rank(s)" in log
    assert ("Sampling on 2 rank(s)" in log) == (mpi == "none")


@pytest.mark.parametrize("mpi", ["none", "pmix"])
def test_each_task_of_a_step_may_run_a_job_of_its_own(tmp_path, write_job, mpi):
    job = write_job(example_job(chains=2, iterations=200))
    script = f"hpcrj run {job} --output {tmp_path}/out$SLURM_PROCID"
    log = slurm("srun", f"--mpi={mpi}", "-n", "2", "bash", "-c", script)
    assert log.count("Sampling on 1 rank(s)") == 2
    assert all((tmp_path / name / "summary.png").exists() for name in ("out0", "out1"))


def test_a_mismatch_is_caught_behind_a_script_too(tmp_path):
    script = f"{ROOT}/.venv/bin/hpcrj run {EXAMPLE}/job.toml --output {tmp_path}/out; exit $?"
    command = ["srun", "--mpi=pmix", "-n", "2", "bash", "-c", script]
    refused = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (refused.returncode, refused.stderr.count("each is alone")) == (2, 1)
    assert not list(tmp_path.iterdir())
