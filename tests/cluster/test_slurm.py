"""The shipped batch scripts, under a real slurmctld and slurmd."""

import signal
import subprocess
from pathlib import Path

import pytest
import tomli_w
import xarray
from helpers import (
    EXAMPLE,
    ROOT,
    assert_same_ensemble,
    example_job,
    kill,
    launch,
    saved_iterations,
    wait_for,
)

from hpcrj.restart.lock import holder

SAMPLER = {"chains": 2, "temperatures": 3, "iterations": 30_000}


def slurm(*command):
    return subprocess.check_output(list(map(str, command)), text=True, timeout=60).strip()


def submit(script, folder, *options):
    arguments = folder / "job.toml", folder / "out", "--checkpoint-every", "0:00.2"
    options = "--parsable", f"--chdir={folder}", "--ntasks=2", *options
    return slurm("sbatch", *options, ROOT / "slurm" / script, *arguments)


def field(job, name):
    words = slurm("scontrol", "show", "job", job).split()
    return next(word.partition("=")[2] for word in words if word.startswith(f"{name}="))


def ranks_of(job):
    rows = [line.split() for line in slurm("scontrol", "listpids", f"{job}.0").splitlines()[1:]]
    return [int(row[0]) for row in rows if row[3].isdigit()]


def freeze_in_mid_run(job, output):
    """So that it cannot finish before the signal comes. Slurm wakes ranks that it warns."""
    wait_for(lambda: holder(output / "restart") and sum(saved_iterations(output)))
    kill(ranks := ranks_of(field(job, "JobId")), signal.SIGSTOP)
    assert len(ranks) == 2


def let_it_requeue(job, *changes):
    wait_for(lambda: (field(job, "JobState"), field(job, "Restarts")) == ("PENDING", "1"))
    # Slurm would wait two minutes. It refuses a job in the second in which it last ended.
    slurm("scontrol", "update", f"JobId={job}", "StartTime=now+3", *changes)


def assert_completes(job):
    wait_for(lambda: field(job, "JobState") not in ("PENDING", "RUNNING", "COMPLETING"))
    assert field(job, "JobState") == "COMPLETED", Path(field(job, "StdOut")).read_text()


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
    log = Path(field(job, "StdOut")).read_text()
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
    assert field(f"{array}_1", "Restarts") == "0"
    assert_same_ensemble(tmp_path / "out" / "stations" / "long", unbroken)
    with xarray.open_dataset(tmp_path / "out" / "profiles.nc", engine="h5netcdf") as profiles:
        assert profiles["status"].values.tolist() == ["finished", "finished"]


def test_bad_input_fails_and_is_not_requeued(tmp_path, write_job):
    write_job(example_job(chians=2))
    job = submit("run.sbatch", tmp_path)
    wait_for(lambda: field(job, "JobState") == "FAILED")
    assert (field(job, "ExitCode"), field(job, "Restarts")) == ("2:0", "0")
    assert Path(field(job, "StdOut")).read_text().count("Did you mean chains?") == 1


def test_a_launcher_of_another_mpi_is_caught(tmp_path):
    """The MPICH wheel under launchers that it cannot talk to."""
    run = ROOT / ".venv/bin/hpcrj", "run", EXAMPLE / "job.toml", "--output", tmp_path / "out"
    for launcher in (["srun", "--mpi=none", "-n", "2"], ["mpirun.openmpi", "-n", "2"]):
        refused = subprocess.run([*launcher, *run], capture_output=True, text=True, timeout=120)
        assert refused.returncode == 2, refused.stderr
        assert refused.stderr.count("each is alone") == 1
        assert not (tmp_path / "out").exists()
