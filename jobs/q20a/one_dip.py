"""The evidence for one dipping interface: `python one_dip.py FOLDER RUN [DRAWS]`.

RUN is a run of flat.toml. In each of some of its draws, each interface is tilted in turn,
by dips of 0 to 30° and any strike. The mean ratio of the likelihoods estimates the Bayes factor of
one such dip against none. Rays give only the change that the dip makes, so the reverberations of
the flat layers are kept. A tilt that rays cannot cross counts as 0.

A few large terms carry the mean, so it is mostly too low, and a small one is no evidence against a
dip. The chance that it is 20 times too high is under 5 % (Markov's inequality).
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
from scipy.special import logsumexp

import hpcrj
from hpcrj.earth.layers import DIP, STRIKE
from hpcrj.job.problem import Problem, load_problem
from hpcrj.likelihood.gaussian import reduced_rows, whitened
from hpcrj.likelihood.prediction import predict_all

STEEPEST, TILTS = 30.0, 24  # degrees; and the number for each interface of a draw
RAYS = {"prune": 0.001, "crossing": "extend", "nodes": 8192}


def load(folder: Path, model: dict, rays: dict) -> Problem:
    """The receiver functions of flat.toml, with more keys."""
    job = tomllib.loads(Path(__file__).with_name("flat.toml").read_text())
    return load_problem({"model": job["model"] | model, "data": [job["data"][0] | rays]}, folder)


def predict(problem: Problem, layers: np.ndarray) -> np.ndarray:
    """The traces are NaN if the rays cannot cross the model."""
    missing = np.full(len(problem.data[0].axis), np.nan)
    return np.array([missing if p is None else p for p in predict_all(problem.data, layers)])


def misfit(problem: Problem, traces: np.ndarray, hyper: np.ndarray) -> float:
    total = 0.0
    for data_set, gaussian, trace, noise in zip(
        problem.data, problem.gaussians, traces, hyper, strict=True
    ):
        reduced = reduced_rows(gaussian, (data_set.observed - trace)[None])
        total += 0.5 * np.sum(whitened(gaussian, reduced, noise) ** 2)
    return total


def main(folder: Path, run: Path, n_draws: int = 20) -> None:
    flat = load(folder, {}, {})
    dipping = load(folder, {"dip": [0, STEEPEST]}, RAYS)
    posterior, rng = hpcrj.open_ensemble(run).posterior, np.random.default_rng(1)
    names, rows = flat.earth.recipe.names, []
    for _ in range(n_draws):
        draw = tuple(rng.integers(posterior["n_layers"].shape))
        count = posterior["n_layers"][draw]
        columns = [posterior[name][draw] if name in posterior else 1.0 for name in names]  # xi is 1
        values = np.nan_to_num(np.column_stack(np.broadcast_arrays(*columns)))[:count]
        top = posterior["top"][draw][:count]
        hyper = np.array([[1, posterior[f"{d.name}_unexplained"][draw], 0, 1] for d in flat.data])
        layers = flat.layers(top, values)
        traces = predict(flat, layers)
        beyond_rays, before = traces - predict(dipping, layers), misfit(flat, traces, hyper)
        for row in np.repeat(np.arange(1, count), TILTS):
            tilted, root = layers.copy(), rng.random()  # gentle dips are tried more often
            tilted[row, [DIP, STRIKE]] = angles = STEEPEST * root**2, rng.uniform(0, 360)
            gain = before - misfit(flat, beyond_rays + predict(dipping, tilted), hyper)
            weight = 2 * root / (n_draws * (count - 1) * TILTS)
            rows.append([gain + np.log(weight), gain, top[row], *angles])
    terms = np.array([row for row in rows if np.isfinite(row[0])])
    print(f"Rays failed for {1 - len(terms) / len(rows):.1%} of the tilts")
    print(f"log Bayes factor {logsumexp(terms[:, 0]):+.1f}, from {len(terms):,} tilts")
    print("The largest terms: their log, the gain in log-likelihood, depth (km), dip and strike")
    print(terms[np.argsort(-terms[:, 0])[:8]].round(1))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), *map(int, sys.argv[3:]))
