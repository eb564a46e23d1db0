"""How long a job will take, from a short rehearsal of one ladder."""

import time
from dataclasses import replace

from hpcrj.job.problem import Problem
from hpcrj.sampler.chain import Chain
from hpcrj.sampler.records import read_records
from hpcrj.sampler.surrogate.linearise import linearise
from hpcrj.sampler.tempering.ladder import Ladder

REHEARSAL_SECONDS = 2.0
SURROGATE_ROWS = 80


def _seconds_with_surrogate(chain: Chain, iterations: int) -> float:
    target = chain.target
    model = read_records(chain.record()[None], target.prior)
    surrogate = linearise(target, target.plan.features, model, SURROGATE_ROWS)
    began = time.perf_counter()
    chain.advance(chain.iteration + iterations, 1.0, surrogate)
    return (time.perf_counter() - began) / iterations


def seconds_per_iteration(problem: Problem) -> float:
    """The cost depends on the number of layers, so the whole schedule is rehearsed, scaled down.

    If the plan has a surrogate, one is fitted at the end and timed, for about as long again.
    """
    plan, full, iterations = problem.plan, problem.schedule, 200
    target = problem.compile(replace(plan, why_no_surrogate="this is a rehearsal"))
    seconds = REHEARSAL_SECONDS / 2 if plan.uses_surrogate else REHEARSAL_SECONDS
    replicas = range(problem.tempering.levels)
    while True:
        iterations = min(iterations, full.iterations)
        burn_in = iterations * full.burn_in // full.iterations
        schedule = full._replace(iterations=iterations, burn_in=burn_in, thin=iterations)
        ladder = Ladder(target, schedule, problem.tempering, problem.job.sampler.seed, 0, replicas)
        ladder.start()  # so that loading the kernels is not timed
        began = time.perf_counter()
        ladder.run()
        elapsed = time.perf_counter() - began
        if elapsed > seconds / 2 or iterations == full.iterations:
            break
        iterations = int(iterations * min(10, seconds / elapsed))
    if plan.uses_surrogate:
        return _seconds_with_surrogate(ladder.replicas[ladder.levels.replica_at[0]], iterations)
    return elapsed / (iterations * len(replicas))
