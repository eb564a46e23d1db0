"""iterations = "auto", and chains that stay apart."""

import json
import shutil

import h5py
import pytest
from helpers import BRIEF, assert_same_ensemble, example_job, launch

import hpcrj
from hpcrj.job.schema import SamplerKeys
from hpcrj.job.stage_keys import STAGE_KEYS
from hpcrj.runner import judging
from hpcrj.runner.stages import next_stage
from hpcrj.runner.stopping import StopRequest

SMALL = {
    "chains": 2,
    "iterations": "auto",
    "burn_in": 1000,
    "r_hat": 1.05,
    "effective_samples": 150,
}


def surface_waves(**sampler):
    """A posterior so broad that it is easy."""
    job = example_job(**sampler)
    return job | {"data": [job["data"][1] | {"noise": {"sigma": 0.3}}], "model": {"layers": [2, 5]}}


@pytest.mark.parametrize(
    ("r_hat", "ess", "most", "expected"),
    [
        (1.005, 500, 10**6, None),
        (1.005, 250, 10**6, (100_000, 20_000, 40)),  # twice the draws
        (1.02, 5000, 10**6, (120_000, 20_000, 40)),
        (1.05, 50, 10**6, (140_000, 20_000, 40)),  # at most three times
        (1.5, 5, 10**6, (180_000, 60_000, 120)),  # again
        (1.5, 5, 130_000, (120_000, 40_000, 80)),
        (1.5, 5, 70_000, (70_000, 20_000, 40)),
        (1.5, 5, 60_000, None),
    ],
)
def test_the_next_stage(r_hat, ess, most, expected):
    keys = SamplerKeys.model_validate({"iterations": "auto", "most_iterations": most})
    stage = next_stage(keys, r_hat, ess)
    assert (stage and tuple(stage[key] for key in STAGE_KEYS)) == pytest.approx(expected, abs=40)


@pytest.mark.more
def test_it_is_its_last_stage_whatever_the_ranks_and_stops(tmp_path, write_job):
    def run(ranks, name, *flags, **sampler):
        job = write_job(surface_waves(**sampler))
        done = launch(ranks, *BRIEF, "run", job, "--output", tmp_path / name, *flags)
        assert done.returncode == 0, done.stderr
        return done.stdout

    said = run(None, "auto", **SMALL)
    assert said.count("After") > 1
    assert "the targets are met" in said
    assert "already complete" in run(None, "auto", "--resume", **SMALL)
    last = {key: hpcrj.open_ensemble(tmp_path / "auto").job["sampler"][key] for key in STAGE_KEYS}
    run(None, "plain", chains=2, **last)
    assert "short of the targets" in run(2, "parts", **SMALL, most_iterations=3000)
    run(2, "parts", "--resume", **SMALL)
    for other in ("plain", "parts"):
        assert_same_ensemble(tmp_path / "auto", tmp_path / other)


def test_a_finished_run_can_go_on_until_converged(tmp_path):
    hpcrj.run(surface_waves(chains=2, iterations=2000), tmp_path, quiet=True)
    ensemble = hpcrj.run(surface_waves(**SMALL), tmp_path, resume=True, quiet=True)
    assert ensemble.job["sampler"]["iterations"] > 2000
    assert ensemble.summary()["convergence"]["r_hat"] < SMALL["r_hat"]


def test_a_stage_that_is_given_up_can_still_be_opened(tmp_path, monkeypatch):
    """The run is stopped as it begins again."""
    stages = [{"iterations": 9_000_000, "burn_in": 3_000_000, "thin": 6000}]
    monkeypatch.setattr(judging, "next_stage", lambda *_: stages[0])
    monkeypatch.setattr(
        StopRequest, "check", lambda _: "a signal" * (tmp_path / "ensemble.h5").exists()
    )
    with pytest.raises(hpcrj.Stopped):
        hpcrj.run(surface_waves(**SMALL), tmp_path, quiet=True)
    assert hpcrj.open_ensemble(tmp_path).job["sampler"]["iterations"] == 3000
    with pytest.raises(hpcrj.InputError, match="burn_in was 3000000 and is 4000000"):
        hpcrj.run(
            surface_waves(**SMALL | {"burn_in": 4_000_000, "most_iterations": 10**8}),
            tmp_path,
            resume=True,
        )


def test_other_words_are_refused(tmp_path, write_job, command):
    status, _, said = command("check", write_job(example_job(iterations="Auto")))
    assert (status, 'a whole number, or "auto"' in said) == (2, True)


def test_chains_that_stay_apart_are_named_and_drawn(tmp_path, command):
    together = hpcrj.run(surface_waves(chains=4, iterations=20_000), tmp_path / "out", quiet=True)
    assert together.summary()["modes"] == []
    with h5py.File(path := shutil.copy(together.path, tmp_path / "apart.h5"), "r+") as file:
        file["posterior/vs"][2] += 2
        file["sample_stats/log_likelihood"][2] -= 0.5
    summary = json.loads(command("summary", path, "--json")[1])
    assert [mode["chains"] for mode in summary["modes"]] == [[0, 1, 3], [2]]
    assert summary["modes"][1]["differs_in"].startswith("vs at")
    assert "stay apart, in 2 modes" in command("summary", path)[1]
    assert command("plot", path, "--output", tmp_path / "figures")[0] == 0
    assert (tmp_path / "figures" / "modes.png").exists()
