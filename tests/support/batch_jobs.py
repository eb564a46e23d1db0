"""Submitting the shipped batch scripts to Slurm, and following them."""

import os
import subprocess
from pathlib import Path

from helpers import ROOT, wait_for


def slurm(*command):
    return subprocess.check_output(list(map(str, command)), text=True, timeout=300).strip()


def submit(script, folder, *options):
    arguments = folder / "job.toml", folder / "out", "--checkpoint-every", "0:00.2"
    options = "--parsable", f"--chdir={folder}", "--ntasks=2", *options
    return slurm("sbatch", *options, ROOT / "slurm" / script, *arguments)


def job_field(job, name):
    words = slurm("scontrol", "show", "job", job).split()
    return next(word.partition("=")[2] for word in words if word.startswith(f"{name}="))


def let_it_requeue(job, *changes):
    wait_for(lambda: (job_field(job, "JobState"), job_field(job, "Restarts")) == ("PENDING", "1"))
    # Slurm would wait two minutes. It refuses a job in the second in which it last ended.
    slurm("scontrol", "update", f"JobId={job}", "StartTime=now+3", *changes)


def assert_completes(job):
    wait_for(lambda: job_field(job, "JobState") not in ("PENDING", "RUNNING", "COMPLETING"))
    assert job_field(job, "JobState") == "COMPLETED", Path(job_field(job, "StdOut")).read_text()


def shadow_hpcrj(folder, script, monkeypatch):
    """Make `hpcrj` this shell script, for the jobs that are submitted from now on."""
    (folder / "hpcrj").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "hpcrj").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
