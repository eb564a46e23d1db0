"""The estimates of disk and memory, and the refusal of a job that cannot fit."""

import os
import re

import pytest
from helpers import curve_job, example_job

import hpcrj

UNITS = {"kB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12}


@pytest.fixture(autouse=True)
def a_machine_of_32_gb(monkeypatch):
    sysconf = os.sysconf
    pages = 32 * 10**9 // sysconf("SC_PAGE_SIZE")
    monkeypatch.setattr(os, "sysconf", lambda n: pages if n == "SC_PHYS_PAGES" else sysconf(n))


@pytest.mark.parametrize(
    ("sampler", "words"),
    [
        ({"chains": 100_000}, "Lower sampler.chains"),
        ({"chains": 20_000, "temperatures": 1000, "thin": 50_000}, "of memory"),
        ({"iterations": 10**13, "thin": 1}, "raise sampler.thin"),
    ],
)
def test_a_job_that_cannot_fit_is_refused(command, write_job, tmp_path, sampler, words):
    job = write_job(example_job(**sampler))
    status, _, said = command("check", job, "--quick")
    assert (status, said.count("\n"), words in said) == (2, 1, True)
    assert command("run", job, "--output", tmp_path / "out")[0] == 2
    assert not (tmp_path / "out").exists()


def disk_of(printed):
    number, unit = re.search(r"up to ([\d.]+) (\w+) of disk", printed).groups()
    return float(number) * UNITS[unit]


def test_the_estimate_of_disk_is_a_close_bound(command, write_job, tmp_path):
    """Its ensemble is taken not to compress, so it may be up to twice too high."""
    job = write_job(curve_job(iterations=100_000, thin=1, prior_only=True))
    estimate = disk_of(command("check", job, "--quick")[1])
    hpcrj.run(job, tmp_path / "out", quiet=True)
    used = sum(path.stat().st_size for path in (tmp_path / "out").rglob("*") if path.is_file())
    assert used < estimate < 2 * used + 3e6


def test_an_array_needs_the_disk_of_all_its_stations(command, write_job, tmp_path):
    alone = disk_of(command("check", write_job(curve_job()), "--quick")[1])
    (tmp_path / "table").write_text("name,seed\n" + "".join(f"S{n},{n}\n" for n in range(10)))
    job = write_job(curve_job(seed="{seed}") | {"array": {"table": "table"}})
    assert disk_of(command("check", job, "--quick")[1]) == pytest.approx(10 * alone, rel=0.01)
