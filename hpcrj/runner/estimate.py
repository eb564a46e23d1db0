"""How long a job will take, from a short rehearsal of one chain."""

import time

import numpy as np

from hpcrj.job.problem import Problem
from hpcrj.sampler.chain import Chain

REHEARSAL_SECONDS = 2.0


def seconds_per_iteration(problem: Problem) -> float:
    """The cost depends on the layer count, so rehearse the whole schedule, shrunk to fit."""
    target, full, iterations = problem.compile(), problem.schedule, 200
    while True:
        iterations = min(iterations, full.iterations)
        burn_in = iterations * full.burn_in // full.iterations
        schedule = full._replace(iterations=iterations, burn_in=burn_in, thin=iterations)
        chain = Chain(target, schedule, np.random.SeedSequence(problem.job.sampler.seed))
        chain.start()
        began = time.perf_counter()
        chain.advance(iterations)
        elapsed = time.perf_counter() - began
        if elapsed > REHEARSAL_SECONDS / 2 or iterations == full.iterations:
            return elapsed / iterations
        iterations = int(iterations * min(10, REHEARSAL_SECONDS / elapsed))
