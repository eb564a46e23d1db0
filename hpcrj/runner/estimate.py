"""How long a job will take, from a short rehearsal of one ladder."""

import time

from hpcrj.job.problem import Problem
from hpcrj.sampler.chain import Chain
from hpcrj.sampler.records import read_records
from hpcrj.sampler.surrogate.anchors import LEAST_BURN_IN, Anchors
from hpcrj.sampler.surrogate.linearise import linearise
from hpcrj.sampler.tempering.ladder import Ladder

REHEARSAL_SECONDS = 2.0
SURROGATE_ROWS = 80


def _with_flights(chain: Chain, iterations: int) -> float:
    anchor = read_records(chain.record()[None], chain.target.prior)
    surrogate, began = linearise(chain.target, anchor, SURROGATE_ROWS), time.perf_counter()
    chain.advance(chain.iteration + iterations, 1.0, surrogate)
    return (time.perf_counter() - began) / iterations


def seconds_per_iteration(problem: Problem) -> float:
    """The cost depends on the layer count, so rehearse the whole schedule, shrunk to fit."""
    target, full, iterations = problem.compile(), problem.schedule, 200
    every, has_flights = range(problem.tempering.levels), Anchors(target).stops(full)
    longest = LEAST_BURN_IN - 1 if has_flights else full.iterations
    while True:
        iterations = min(iterations, longest)
        burn_in = iterations * full.burn_in // full.iterations
        schedule = full._replace(iterations=iterations, burn_in=burn_in, thin=iterations)
        ladder = Ladder(target, schedule, problem.tempering, problem.job.sampler.seed, 0, every)
        ladder.start()  # so that loading the kernels is not timed
        began = time.perf_counter()
        ladder.run()
        elapsed = time.perf_counter() - began
        if elapsed > REHEARSAL_SECONDS / 2 or iterations == longest:
            break
        iterations = int(iterations * min(10, REHEARSAL_SECONDS / elapsed))
    if has_flights:
        return _with_flights(ladder.replicas[ladder.levels.holder[0]], iterations)
    return elapsed / (iterations * len(every))
