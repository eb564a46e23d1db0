"""A ladder as named arrays, and back. The arrays hold all that its next draws depend on."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from hpcrj.compiled.cache import source_digest
from hpcrj.job.problem import Problem
from hpcrj.likelihood.noise_model import HYPERPARAMETERS
from hpcrj.restart.checkpoint import ChainState
from hpcrj.sampler.chain import Chain
from hpcrj.sampler.state import MOVES
from hpcrj.sampler.surrogate.anchors import Anchors
from hpcrj.sampler.tempering.ladder import Ladder
from hpcrj.sampler.tempering.levels import Levels

_REPLICA = "replica_"  # begins the name of an array whose first axis is the replica
_ANCHORS = "anchors_"
_FIT = "fit_"  # and then of one that only the same kernels can use


def layout(problem: Problem) -> dict[str, Any]:
    """What the columns mean, for a later release that adds some.

    A saved fit is in the basis of the noise's eigenvectors, whose signs a library may change.
    """
    bases = b"".join(gaussian.observed.tobytes() for gaussian in problem.gaussians)
    return {
        "kernels": f"{source_digest()}-{zlib.crc32(bases):08x}",
        "layer_parameters": problem.earth.names,
        "hyperparameters": list(HYPERPARAMETERS),
        "moves": list(MOVES),
    }


def _stream_words(rng: Generator) -> np.ndarray:
    """PCG64 has two 128-bit numbers, and may hold half of a 64-bit draw."""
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


def _arrays_of(replica: Chain) -> dict[str, np.ndarray]:
    """The replica's own arrays, not copies."""
    state = replica.state
    return {
        **state.stack._asdict(),
        **{_FIT + name: array for name, array in state.fit._asdict().items()},
        "hyper": state.hyper,
        "tally": state.tally,
        "failures": state.failures,
    }


def of_replicas(ladder: Ladder) -> ChainState:
    each = [_arrays_of(r) | {"stream": _stream_words(r.rng)} for r in ladder.replicas]
    return {_REPLICA + name: np.stack([arrays[name] for arrays in each]) for name in each[0]}


def of_levels(ladder: Ladder) -> ChainState:
    return {name: getattr(ladder.levels, name).copy() for name in Levels.ARRAYS} | {
        **{_ANCHORS + name: getattr(ladder.anchors, name).copy() for name in Anchors.ARRAYS},
        "iteration": np.array(ladder.iteration),
        "steps": ladder.steps.copy(),
        "stream": _stream_words(ladder.levels.rng),
    }


def join(parts: Sequence[ChainState]) -> ChainState:
    """A whole ladder from its shares, in order; the first also brings what they have in common."""
    names = [name for name in parts[0] if name.startswith(_REPLICA)]
    return parts[0] | {name: np.concatenate([part[name] for part in parts]) for name in names}


def _fill(array: np.ndarray, saved: np.ndarray) -> None:
    """New moves come last, and their tallies stay zero if the checkpoint lacks them."""
    array[tuple(map(slice, saved.shape))] = saved


def restore(ladder: Ladder, saved: ChainState, same_kernels: bool) -> None:
    """Under other kernels the saved fits would be stale, so each model is fitted afresh."""
    ladder.iteration = int(saved["iteration"])
    ladder.steps[:] = saved["steps"]
    for name in Anchors.ARRAYS:
        if _ANCHORS + name in saved:
            getattr(ladder.anchors, name)[...] = saved[_ANCHORS + name]
    ladder.anchors.fit()
    _set_stream(ladder.levels.rng, saved["stream"])
    for name in Levels.ARRAYS:
        getattr(ladder.levels, name)[...] = saved[name]
    for index, replica in zip(ladder.share, ladder.replicas, strict=True):
        replica.iteration = ladder.iteration
        _set_stream(replica.rng, saved[_REPLICA + "stream"][index])
        for name, array in _arrays_of(replica).items():
            if same_kernels or not name.startswith(_FIT):
                _fill(array, saved[_REPLICA + name][index])
        if not same_kernels:
            replica.refit()
