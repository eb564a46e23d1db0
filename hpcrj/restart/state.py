"""A ladder as the named arrays of a checkpoint, and back.

The arrays hold all that the ladder's next draws depend on. Their names are part of the format, so
they are written out here and do not follow the names in the code.
"""

import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.cache import source_digest
from hpcrj.ensemble.contents import Group
from hpcrj.errors import Refusal
from hpcrj.job.problem import Problem
from hpcrj.likelihood.noise_model import HYPERPARAMETERS
from hpcrj.restart.checkpoint import ChainState
from hpcrj.restart.draw_file import DrawFile
from hpcrj.results import variables
from hpcrj.sampler.chain import Chain
from hpcrj.sampler.moves.table import MOVE_NAMES, NOISE
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.records import read_records, record_size, write_record
from hpcrj.sampler.stack import Stack
from hpcrj.sampler.state import N_PROPOSED
from hpcrj.sampler.tempering.ladder import Ladder

REPLICA = "replica_"  # begins the name of each array whose first axis is the replica
_FIT = "replica_fit_"  # begins the names of those that only the same kernels can use
SAME_LOG_LIKELIHOOD = 1.0  # rounding, and the kernels' own errors, change it by far less


def layout(problem: Problem) -> dict[str, Any]:
    """What the columns of the arrays mean, so that a later release can add some.

    A saved fit is in the basis of the noise's eigenvectors, whose signs a library may change.
    """
    bases = b"".join(gaussian.observed.tobytes() for gaussian in problem.gaussians)
    return {
        "kernels": f"{source_digest()}-{zlib.crc32(bases):08x}",
        "layer_parameters": problem.earth.names,
        "hyperparameters": list(HYPERPARAMETERS),
        "moves": list(MOVE_NAMES),
    }


def stream_words(rng: Generator) -> np.ndarray:
    """The state of PCG64: two 128-bit numbers, and perhaps half of a 64-bit draw."""
    state = rng.bit_generator.state
    halves = [half for key in ("state", "inc") for half in divmod(state["state"][key], 2**64)]
    return np.array([*halves, state["has_uint32"], state["uinteger"]], dtype=np.uint64)


def _set_stream(rng: Generator, words: np.ndarray) -> None:
    high, low, inc_high, inc_low, has_half, half = words.tolist()
    rng.bit_generator.state = {
        "bit_generator": "PCG64",
        "state": {"state": high << 64 | low, "inc": inc_high << 64 | inc_low},
        "has_uint32": has_half,
        "uinteger": half,
    }


def _replica_arrays(replica: Chain) -> dict[str, np.ndarray]:
    """The replica's own arrays, not copies."""
    state = replica.state
    return {
        "replica_size": state.stack.size,
        "replica_position": state.stack.position,
        "replica_values": state.stack.values,
        "replica_field": state.stack.field,
        "replica_fit_log_likelihood": state.fit.log_likelihood,
        "replica_fit_ceiling": state.fit.log_normalisation,
        "replica_fit_reduced": state.fit.reduced,
        "replica_fit_memory": state.fit.memory,
        "replica_hyper": state.hyper,
        "replica_tally": state.move_counts,
        "replica_evaluations": state.evaluations,
        "replica_failures": state.failures,
        "replica_unstable": state.unstable,
    }


def _ladder_arrays(ladder: Ladder) -> dict[str, np.ndarray]:
    """The arrays that all slices of a ladder have in common, not copies."""
    levels, fitter = ladder.levels, ladder.fitter
    return {
        "gaps": levels.log_gaps,
        "holder": levels.replica_at,
        "heading": levels.direction,
        "swaps_proposed": levels.swaps_proposed,
        "swaps_accepted": levels.swaps_accepted,
        "round_trips": levels.round_trips,
        "tuning_rounds": levels.rounds,
        "tuning_refused": levels.refused,
        "tuning_drops": levels.log_drops,
        "barrier": levels.barrier,
        "stones": levels.stones.log_sums,
        "stones_rounds": levels.stones.rounds,
        "grades": fitter.grades,
        "trial_model": ladder.trials.best_model,
        "trial_best": ladder.trials.best_scores,
        "trial_scores": ladder.trials.scores,
        "trial_noted": ladder.trials.n_noted,
        "trial_retries": ladder.trials.retries,
        "anchors_noted": fitter.latest_models,
        "anchors_fitted": fitter.fitted_models,
        "anchors_fitted_rows": fitter.table_rows,
        "steps": ladder.steps,
    }


def state_of(ladder: Ladder, draw_file: DrawFile | None) -> ChainState:
    """The state of one slice. The slice that has the draw file adds what all have in common."""
    each = [_replica_arrays(r) | {"replica_stream": stream_words(r.rng)} for r in ladder.replicas]
    state = {name: np.stack([arrays[name] for arrays in each]) for name in each[0]}
    if draw_file is None:
        return state
    return state | {
        **{name: array.copy() for name, array in _ladder_arrays(ladder).items()},
        "iteration": np.array(ladder.iteration),
        "stream": stream_words(ladder.levels.rng),
        "draws": np.array(draw_file.count),
        "draws_crc": np.array(draw_file.crc),
    }


def join(slices: Sequence[ChainState]) -> ChainState:
    """The state of a whole ladder, from those of its slices in order."""
    names = [name for name in slices[0] if name.startswith(REPLICA)]
    return slices[0] | {name: np.concatenate([part[name] for part in slices]) for name in names}


def _fill(array: np.ndarray, saved: np.ndarray) -> None:
    """The array may be the larger: new moves and settings come last, and stay as they are."""
    array[tuple(map(slice, saved.shape))] = saved


def _with_later_counts(saved: ChainState) -> ChainState:
    """The first release did not count the models that reached each kernel. It took them to be all
    that were proposed, and so does this for the iterations that it ran."""
    tally, failures = saved["replica_tally"], saved["replica_failures"]
    proposed = tally[:, :, N_PROPOSED]
    models = proposed.sum(axis=1) - proposed[:, NOISE]
    later_moves = (0, 0), (0, len(MOVE_NAMES) - tally.shape[1]), (0, 0)
    return (
        {
            "replica_evaluations": np.broadcast_to(models[:, None], failures.shape),
            "replica_unstable": np.zeros((len(failures), 1), dtype=np.int64),
            "replica_field": np.zeros((len(failures), 0)),
        }
        | saved
        | {"replica_tally": np.pad(tally, later_moves)}
    )


def restore(ladder: Ladder, saved: ChainState, same_kernels: bool) -> None:
    """Set a ladder to a saved state. Under other kernels, each model is fitted afresh."""
    saved = _with_later_counts(saved)
    ladder.iteration = int(saved["iteration"])
    for name, array in _ladder_arrays(ladder).items():
        if name in saved:  # a later release may have more of them
            _fill(array, saved[name])
    if "grades" not in saved or not same_kernels:  # other kernels may have other grades
        latest = cold_record(ladder.replicas[0].target.prior, saved)
        ladder.fitter.grade(np.vstack([ladder.fitter.latest_models, latest]))
    ladder.fitter.fit()
    _set_stream(ladder.levels.rng, saved["stream"])
    for index, replica in zip(ladder.replica_numbers, ladder.replicas, strict=True):
        replica.iteration = ladder.iteration
        _set_stream(replica.rng, saved["replica_stream"][index])
        for name, array in _replica_arrays(replica).items():
            if same_kernels or not name.startswith(_FIT):
                _fill(array, saved[name][index])
        if not replica.state.stack.size[0]:  # it has just been added to the ladder
            replica.start()
        elif not same_kernels:
            replica.refit()


def cold_record(prior: Prior, saved: ChainState) -> Floats:
    """The model of the coldest replica, as a row of records."""
    saved = _with_later_counts(saved)
    cold, records = saved["holder"][0], np.empty((1, record_size(prior)))
    stack = Stack(*(np.array(saved[f"replica_{name}"][cold]) for name in Stack._fields))
    hyper = np.array(saved["replica_hyper"][cold])
    write_record(stack, hyper, np.zeros(len(hyper)), records[0])
    return records


def refuse_another_likelihood(ladder: Ladder, draw_file: DrawFile) -> None:
    """A later release may read a file, or predict, more correctly than the one that began a run.

    Its draws would then be of another posterior. The last kept draw shows that, when fitted again.
    """
    if not draw_file.count:
        return
    record = draw_file.read(draw_file.count - 1, 1)[0]
    chain = Chain(ladder.replicas[0].target, ladder.schedule, np.random.SeedSequence(0))
    chain.load(record)
    before = read_records(record[None], chain.target.prior).log_likelihood[0]
    now = chain.state.fit.log_likelihood.sum()
    if abs(now - before) > SAME_LOG_LIKELIHOOD:
        raise Refusal(
            f"this version of hpcrj reads or predicts the data differently from the one that began "
            f"the run in {draw_file.path.parents[1]}: a draw's log-likelihood was {before:.1f} and "
            f"is {now:.1f}. See what `hpcrj check` says of the files, and start again with "
            "--overwrite."
        )


def draw_file_of(folder: Path, problem: Problem, number: int, saved: ChainState) -> DrawFile:
    """A chain's draws, as far as its saved state counts them."""
    size = record_size(problem.prior)
    return DrawFile(folder, number, size, int(saved["draws"]), int(saved["draws_crc"]))


def sampler_groups(problem: Problem, chains: Sequence[ChainState]) -> dict[str, Group]:
    """The groups of the ensemble that count moves and swaps."""
    chains = [*map(_with_later_counts, chains)]

    def stacked(name: str) -> np.ndarray:
        return np.stack([chain[name] for chain in chains])

    names = "replica_tally", "replica_evaluations", "replica_failures", "replica_unstable"
    groups = {"moves": variables.moves(problem.data, *(stacked(n).sum(axis=1) for n in names))}
    if problem.job.sampler.temperatures > 1:
        names = "gaps", "swaps_proposed", "swaps_accepted", "round_trips"
        groups["tempering"] = variables.tempering(*map(stacked, names))
    if problem.job.sampler.reach_prior and not (problem.caveat or problem.job.sampler.prior_only):
        ranks = [gaussian.rank for gaussian in problem.gaussians]
        groups["evidence"] = variables.evidence(stacked("stones"), stacked("stones_rounds"), ranks)
    return groups
