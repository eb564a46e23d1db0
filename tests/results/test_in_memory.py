"""A stage is judged in memory, on the same draws as a summary of its file would use."""

import pytest
from helpers import example_job
from numpy.testing import assert_array_equal

import hpcrj
from hpcrj.analysis import samples
from hpcrj.analysis.convergence import diagnose_all
from hpcrj.ensemble import contents
from hpcrj.job.problem import load_problem
from hpcrj.restart import checkpoint
from hpcrj.restart.state import draw_file_of
from hpcrj.results.in_memory import samples_from, thinned_pieces
from hpcrj.sampler import records

MODELS = {
    "plain": {},
    "fast axes": {"dvs": [0, 0.4], "vpvs": [1.6, 1.9], "shared_vpvs": True},
    "listed": {"layer": [{"thickness": [20, 40], "vs": [3, 4]}, {"vs": [4, 5]}]},
}


@pytest.mark.parametrize("model", MODELS)
def test_the_diagnoses_are_those_of_the_file(model, tmp_path, monkeypatch):
    """The draws are thinned by 7, and come in pieces whose length is no multiple of that."""
    monkeypatch.setattr(samples, "MOST_IN_ALL", 300)
    monkeypatch.setattr(samples, "MOST_PER_CHAIN", 10)
    job = example_job(chains=2, iterations=2000) | {"model": MODELS[model]}
    job["data"] = job["data"][1:]
    problem, folder = load_problem(job), tmp_path / "restart"
    monkeypatch.setattr(contents, "PIECE_BYTES", 8 * 100 * records.record_size(problem.prior))
    ensemble = hpcrj.run(job, tmp_path, quiet=True)
    chains = checkpoint.read(folder / "checkpoint").chains
    files = {n: draw_file_of(folder, problem, n, chain) for n, chain in enumerate(chains)}

    in_memory = samples_from(problem, thinned_pieces(problem, files))
    assert_array_equal(in_memory.posterior["vs"], ensemble.posterior["vs"][:, ::7])
    assert [*diagnose_all(in_memory).items()] == [*diagnose_all(ensemble).items()]
