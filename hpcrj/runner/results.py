"""From the draws on disk to the ensemble file, a bounded piece at a time."""

import json
import math
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import hpcrj
from hpcrj.analysis.histograms import histograms
from hpcrj.arrays import Floats
from hpcrj.ensemble.contents import Group, Piece, Variable
from hpcrj.ensemble.writer import Layout
from hpcrj.job.problem import Problem
from hpcrj.restart.checkpoint import ChainState
from hpcrj.restart.draw_file import Spool, draws_per_piece
from hpcrj.results import predictions, variables
from hpcrj.results.prior_draws import prior_group
from hpcrj.runner.mpi.communicator import Team
from hpcrj.runner.writing import write_ensemble
from hpcrj.sampler.records import read_records, record_size

PREDICTED_DRAWS = 400  # over all chains, for the band around the fit


class _Digest(NamedTuple):
    """What rank 0 needs of a chain, beside its draws."""

    number: int
    best_draw: int
    best_fit: float
    predictions: predictions.Predicted | None


def _digest(
    problem: Problem, number: int, spool: Spool, draws: int, chosen: list[int], counts: Group
) -> _Digest:
    """Also adds the chain to the histograms in `counts`."""
    best_draw, best_fit = 0, -np.inf
    for first, records in spool.pieces(draws):
        piece = read_records(records, problem.prior)
        for name, more in histograms(variables.posterior(problem, piece))[1].items():
            counts[name].values[...] += more.values
        if piece.log_likelihood.max() > best_fit:
            best_draw = first + int(piece.log_likelihood.argmax())
            best_fit = float(piece.log_likelihood.max())
    if not chosen:
        return _Digest(number, best_draw, best_fit, None)
    records = np.concatenate([spool.read(draw, 1) for draw in (*chosen, best_draw)])
    predicted = predictions.predict(problem, read_records(records, problem.prior))
    return _Digest(number, best_draw, best_fit, predicted)


def _by_draw(problem: Problem, records: Floats) -> dict[str, Group]:
    draws = read_records(records, problem.prior)
    return {
        "posterior": variables.posterior(problem, draws),
        "sample_stats": {"log_likelihood": Variable(("draw",), draws.log_likelihood)},
    }


def _pieces(problem: Problem, spools: dict[int, Spool], draws: int) -> Iterator[Piece]:
    for number, spool in spools.items():
        for first, records in spool.pieces(draws):
            arrays = {
                f"{group_name}/{name}": np.ascontiguousarray(variable.values)
                for group_name, group in _by_draw(problem, records).items()
                for name, variable in group.items()
            }
            yield Piece(number, first, arrays)


def _prediction_groups(
    problem: Problem, digests: list[_Digest], chosen: list[int]
) -> dict[str, Group]:
    which = int(np.argmax([digest.best_fit for digest in digests]))
    best = digests[which]
    place = {
        "best_chain": Variable((), np.array(best.number)),
        "best_draw": Variable((), np.array(best.best_draw)),
    }
    if not chosen:
        return {"best_draw": place}
    chains = [digest.predictions for digest in digests if digest.predictions]
    return predictions.groups(problem, chains, which, chosen) | {"best_draw": place}


def _fixed_groups(problem: Problem, chains: list[ChainState]) -> dict[str, Group]:
    def stacked(name: str) -> np.ndarray:
        return np.stack([chain[name] for chain in chains])

    data = problem.data
    groups = {
        "observed_data": variables.observed(data),
        "constant_data": variables.along_data(data, [data_set.noise.errors for data_set in data]),
        "moves": variables.moves(
            data, stacked("replica_tally").sum(axis=1), stacked("replica_failures").sum(axis=1)
        ),
    }
    if problem.job.sampler.temperatures > 1:
        names = "gaps", "swaps_proposed", "swaps_accepted", "round_trips"
        groups["tempering"] = variables.tempering(*map(stacked, names))
    return groups


def _provenance(team: Team, problem: Problem, files: dict[str, str]) -> dict[str, Any]:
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
        "files": json.dumps(files),
        "inputs": "\n".join(problem.describe()).replace(f"{problem.folder.absolute()}/", ""),
        "versions": json.dumps({"hpcrj": hpcrj.__version__, **versions, "mpi": team.library}),
        "seed": problem.job.sampler.seed,
    } | ({"not_a_posterior": problem.caveat} if problem.caveat else {})


def write_results(
    team: Team,
    problem: Problem,
    spools: dict[int, Spool],
    chains: list[ChainState],
    draws: int,
    path: Path,
    files: dict[str, str],
    predict: bool = True,
) -> str:
    """Write the first `draws` of every chain, and say by what means.

    Each rank brings its own `spools`, by chain, and rank 0 the checkpoint's `chains`.
    """
    n_chains, size = problem.job.sampler.chains, record_size(problem.prior)
    count = min(draws, max(1, PREDICTED_DRAWS // n_chains)) * predict
    chosen = np.linspace(0, draws - 1, count).astype(np.int64).tolist()
    no_draws = _by_draw(problem, np.empty((0, size)))
    edges, counts = histograms(no_draws["posterior"])
    mine = team.together(
        lambda: [_digest(problem, n, spool, draws, chosen, counts) for n, spool in spools.items()]
    )
    totals = {name: v._replace(values=team.total(v.values)) for name, v in counts.items()}
    digests = [digest for of_rank in team.gather(mine) for digest in of_rank]

    def layout() -> Layout:
        groups = _fixed_groups(problem, chains) | _prediction_groups(problem, digests, chosen)
        if predict:
            groups["prior"] = prior_group(problem)
        return Layout(
            attributes=_provenance(team, problem, files),
            groups=groups | {"histograms": edges | totals},
            by_draw=no_draws,
            chains=n_chains,
            draws=draws,
            piece_length=draws_per_piece(size),
        )

    per_draw = [v.values.shape[1:] for group in no_draws.values() for v in group.values()]
    size_bound = 8 * sum(map(math.prod, per_draw)) * draws * n_chains  # bytes
    return write_ensemble(team, path, layout, _pieces(problem, spools, draws), size_bound)
