"""Jobs across hosts that share only their output folder, with MPI over TCP between them."""

import os
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from batch_jobs import assert_completes, job_field, let_it_requeue, shadow_hpcrj, slurm, submit
from helpers import (
    BRIEF,
    assert_same_ensemble,
    assert_same_files,
    example_job,
    held_at,
    kill,
    launch,
    saved_iterations,
    wait_for,
)
from made_up_maps import map_job, rows, write_by_period

from hpcrj.compiled.cache import cache_folder
from hpcrj.restart.journal import NODES, Journal

HOSTS = "host1", "host2", "host3"
APART = {"TMPDIR": "/var/tmp", "NUMBA_CACHE_DIR": "/var/tmp", "OMPI_MCA_pml": "ob1"}
APART |= {"OMPI_MCA_btl": "tcp,self", "OMPI_MCA_btl_tcp_if_include": "eth0"}


def cache_of(host):
    """What the host sees as /var/tmp/hpcrj/..."""
    return Path(os.environ["SLURM_CONF"]).parent / host / "tmp/hpcrj" / cache_folder().name


def submit_on_two(folder, *options):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in APART.items():
            patch.setenv(name, value)
        options = "--partition=hosts", "--nodes=2", "--ntasks-per-node=1", *options
        return submit("run.sbatch", folder, *options)


def run_on_one(job):
    assert launch(None, *BRIEF, "run", job, "--output", job.parent / "alone").returncode == 0


@pytest.fixture(scope="module", autouse=True)
def caches():
    """Each host has its own copy of the code but no stamps, so it must look for what it needs."""
    for host in HOSTS:
        shutil.copytree(cache_folder(), cache_of(host), ignore=shutil.ignore_patterns("*.compiled"))


def bytes_from(host):
    counts = slurm("ip", "-statistics", "link", "show", host).split("RX:")[1]
    return int(counts.splitlines()[1].split()[0])


def test_a_ladder_that_spans_two_hosts_has_the_samples_of_one(tmp_path, write_job):
    path = write_job(example_job(chains=1, temperatures=4, iterations=6000))
    before = bytes_from("host2")
    job = submit_on_two(tmp_path, "--nodelist=host1,host2")
    run_on_one(path)
    assert_completes(job)
    assert_same_ensemble(tmp_path / "out", tmp_path / "alone")
    log = Path(job_field(job, "StdOut")).read_text()
    assert (log.count("Sampling on 2 rank(s)"), log.count("with parallel HDF5")) == (1, 1)
    assert [bool(list(cache_of(host).glob("*.compiled"))) for host in HOSTS] == [True, True, False]
    assert bytes_from("host2") - before > 100_000


def lose(host):
    """As in a power cut: it falls silent, and then Slurm notices."""
    slurm("ip", "link", "set", host, "down")
    kill(map(int, slurm("ip", "netns", "pids", host).split()))
    slurm("scontrol", "update", f"NodeName={host}", "State=DOWN", "Reason=lost")


def test_an_array_loses_its_first_host_and_is_requeued_on_others(tmp_path, write_job, monkeypatch):
    write_by_period(tmp_path / "phase", rows())
    lengths = "".join(f"N{n},30,{100 + n / 50},{3000 if n > 65 else 40}\n" for n in range(70))
    (tmp_path / "table").write_text(f"name,lat,lon,length\n{lengths}")
    sampler = {"chains": 1, "temperatures": 2, "iterations": "{length}"}
    path = write_job(map_job({"table": "table", "compact": True}, sampler=sampler))
    held = shlex.join([sys.executable, *held_at(1000)])
    once_requeued = f'[ "$SLURM_RESTART_COUNT" ] && exec {sys.executable} -m hpcrj "$@"'
    shadow_hpcrj(tmp_path, f'{once_requeued}\nexec {held} "$@"', monkeypatch)
    job, output = submit_on_two(tmp_path), tmp_path / "out"
    wait_for(lambda: all(saved_iterations(output / NODES / name)[0] for name in ("N66", "N67")))
    assert len(Journal(output).entries) == 66
    lose(lost := job_field(job, "BatchHost"))
    let_it_requeue(job)
    run_on_one(path)
    assert_completes(job)
    assert lost not in slurm("scontrol", "show", "hostnames", job_field(job, "NodeList")).split()
    log = Path(job_field(job, "StdOut")).read_text()
    assert (log.count("was already complete"), log.count("with parallel HDF5")) == (66, 1)
    for name in ("profiles.nc", "draws.nc"):
        assert_same_files(output / name, tmp_path / "alone" / name)
