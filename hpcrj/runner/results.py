"""From the chains of all ranks to the groups of the ensemble file."""

import json
from importlib import metadata
from typing import Any, NamedTuple

import numpy as np

import hpcrj
from hpcrj.arrays import Floats, Ints
from hpcrj.ensemble import variables
from hpcrj.ensemble.contents import Group, Variable
from hpcrj.ensemble.histograms import histograms
from hpcrj.job.problem import Problem
from hpcrj.likelihood.noise_model import SCALE
from hpcrj.runner.sampling import Sampled
from hpcrj.runner.team import Team
from hpcrj.sampler.records import Draws, read_records, record_size

PREDICTED_DRAWS = 400  # over all chains, for the band around the fit


class ChainResult(NamedTuple):
    number: int
    posterior: Group
    log_likelihood: Floats
    tally: Ints
    failures: Ints
    predicted_draws: Ints
    predictions: list[Floats]  # by data set: those draws, then the chain's best


def _predict(problem: Problem, draws: Draws, chosen: list[int]) -> list[Floats]:
    found = []
    for draw in chosen:
        count = draws.n_layers[draw]
        found.append(problem.predictions(draws.top[draw, :count], draws.values[draw, :count]))
    scales = draws.hyper[chosen, :, SCALE].T
    return [
        scale[:, None] * np.array(rows)
        for scale, rows in zip(scales, zip(*found, strict=True), strict=True)
    ]


def _finish(problem: Problem, sampled: Sampled) -> ChainResult:
    draws, state = read_records(np.concatenate(sampled.blocks), problem.prior), sampled.chain.state
    sampled.blocks.clear()
    count = min(problem.schedule.draws, max(1, PREDICTED_DRAWS // problem.job.sampler.chains))
    chosen = np.linspace(0, problem.schedule.draws - 1, count).astype(np.int64)
    predictions = _predict(problem, draws, [*chosen, int(draws.log_likelihood.argmax())])
    posterior = variables.posterior(problem, draws)
    return ChainResult(
        sampled.number,
        posterior,
        draws.log_likelihood,
        state.tally,
        state.failures,
        chosen,
        predictions,
    )


def _local_histograms(problem: Problem, results: list[ChainResult]) -> tuple[Group, Group]:
    no_draws = read_records(np.empty((0, record_size(problem.prior))), problem.prior)
    edges, counts = histograms(variables.posterior(problem, no_draws))
    for result in results:
        for name, more in histograms(result.posterior)[1].items():
            counts[name].values[...] += more.values
    return edges, counts


def collect(team: Team, problem: Problem, chains: list[Sampled]) -> tuple[list[ChainResult], Group]:
    """On rank 0, every chain's result and the histograms of them all."""
    mine = team.together(lambda: [_finish(problem, sampled) for sampled in chains])
    edges, counts = team.together(lambda: _local_histograms(problem, mine))
    totals = {
        name: local._replace(values=team.total(local.values)) for name, local in counts.items()
    }
    results = [result for part in team.gather(mine) for result in part]
    return sorted(results, key=lambda result: result.number), edges | totals


def groups(
    problem: Problem, results: list[ChainResult], histogram_group: Group
) -> dict[str, Group]:
    data, log_likelihood = problem.data, np.stack([result.log_likelihood for result in results])
    predictions = [np.stack([r.predictions[index] for r in results]) for index in range(len(data))]
    best_chain = log_likelihood.max(axis=1).argmax()
    tallies, failures = (
        np.stack([r.tally for r in results]),
        np.stack([r.failures for r in results]),
    )
    return {
        "posterior": variables.stack_chains([result.posterior for result in results]),
        "sample_stats": {"log_likelihood": Variable(("chain", "draw"), log_likelihood)},
        "observed_data": variables.observed(data),
        "constant_data": variables.along_data(data, [data_set.noise.errors for data_set in data]),
        "predictions": variables.along_data(
            data, [p[:, :-1] for p in predictions], ("chain", "draw")
        )
        | {"draw": Variable(("draw",), results[0].predicted_draws)},
        "best_prediction": variables.along_data(data, [p[best_chain, -1] for p in predictions]),
        "histograms": histogram_group,
        "moves": variables.moves(data, tallies, failures),
    }


def provenance(team: Team, problem: Problem) -> dict[str, Any]:
    versions = {name: metadata.version(name) for name in ("numpy", "numba", "h5py")}
    job = problem.job.model_dump(mode="json", exclude_none=True)
    job["data_sets"] = [
        {
            "name": d.name,
            "type": d.type,
            **d.resolved,
            "noise": {"correlation": d.noise.correlation, **d.noise.bounds},
        }
        for d in problem.data
    ]
    return {
        "job": json.dumps(job),
        "inputs": "\n".join(problem.describe()),
        "versions": json.dumps({"hpcrj": hpcrj.__version__, **versions, "mpi": team.library}),
        "seed": problem.job.sampler.seed,
    }
