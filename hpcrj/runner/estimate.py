"""How long a job will take, from a short rehearsal of one ladder."""

import time

from hpcrj.job.problem import Problem
from hpcrj.sampler.ladder import Ladder

REHEARSAL_SECONDS = 2.0


def seconds_per_iteration(problem: Problem) -> float:
    """The cost depends on the layer count, so rehearse the whole schedule, shrunk to fit."""
    target, full, iterations = problem.compile(), problem.schedule, 200
    every = range(problem.tempering.levels)
    while True:
        iterations = min(iterations, full.iterations)
        burn_in = iterations * full.burn_in // full.iterations
        schedule = full._replace(iterations=iterations, burn_in=burn_in, thin=iterations)
        ladder = Ladder(target, schedule, problem.tempering, problem.job.sampler.seed, 0, every)
        ladder.start()  # so that loading the kernels is not timed
        began = time.perf_counter()
        ladder.run()
        elapsed = time.perf_counter() - began
        if elapsed > REHEARSAL_SECONDS / 2 or iterations == full.iterations:
            return elapsed / (iterations * len(every))
        iterations = int(iterations * min(10, REHEARSAL_SECONDS / elapsed))
