"""Draws from a job's prior, to compare its posterior with."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.ensemble.contents import Group
from hpcrj.job.problem import Problem, with_sampler
from hpcrj.likelihood.sharing import owners
from hpcrj.results.variables import posterior
from hpcrj.sampler.chain import Chain
from hpcrj.sampler.first_model import draw_from_prior
from hpcrj.sampler.records import read_records, record_size, write_record
from hpcrj.sampler.stack import new_stack

DRAWS, THIN = 1000, 150


def _independent(problem: Problem, rng: np.random.Generator) -> Floats:
    prior, records = problem.prior, np.empty((DRAWS, record_size(problem.prior)))
    stack, unset = new_stack(prior), np.zeros(prior.hyper_bounds.shape[:2])
    for record in records:
        draw_from_prior(rng, prior, stack)
        write_record(stack, unset, np.zeros(len(unset)), record)
    return records


def _by_a_chain(problem: Problem, stream: np.random.SeedSequence) -> Floats:
    """Sample with the likelihood off. Direct draws fail if the job excludes nearly all models."""
    burn_in = DRAWS * THIN // 5
    lengths = {"iterations": burn_in + DRAWS * THIN, "burn_in": burn_in, "thin": THIN}
    problem = with_sampler(problem, lengths | {"prior_only": True, "method": "metropolis"})
    chain = Chain(problem.compile(), problem.schedule, stream)
    chain.start()
    return chain.advance(problem.schedule.iterations)


def prior_group(problem: Problem) -> Group:
    keys, model = problem.job.sampler, problem.job.model
    stream = np.random.SeedSequence(keys.seed, spawn_key=(2**32,))  # no chain has this number
    rng = np.random.default_rng(stream.spawn(1)[0])
    needs_a_chain = model.excludes_models or model.layer
    records = _by_a_chain(problem, stream) if needs_a_chain else _independent(problem, rng)
    draws = read_records(records, problem.prior)
    low, high = np.moveaxis(problem.prior.hyper_bounds, 2, 0)
    fractions = np.take_along_axis(
        rng.random(draws.hyper.shape), owners(problem.data)[None], axis=1
    )
    draws = draws._replace(hyper=low + fractions * (high - low))
    return {
        name: variable._replace(
            dimensions=("chain", *variable.dimensions), values=variable.values[None]
        )
        for name, variable in posterior(problem, draws).items()
    }
