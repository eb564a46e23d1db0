"""Compiling a job's kernels once, before the other ranks load them from the cache."""

import threading
from collections.abc import Callable

import numpy as np

from hpcrj.job.problem import Problem
from hpcrj.sampler.chain import Chain

PATIENCE = 4.0  # s; loading from the cache takes less


def warm_up(problem: Problem, say: Callable[[str], None]) -> Chain:
    """Call every kernel that a run will call; return the chain that was used for it."""
    notice = threading.Timer(PATIENCE, say, ["Compiling the kernels; later runs will reuse them"])
    notice.start()
    try:
        chain = Chain(
            problem.compile(), problem.schedule, np.random.SeedSequence(problem.job.sampler.seed)
        )
        chain.start()
        chain.advance(0)
    finally:
        notice.cancel()
    return chain
