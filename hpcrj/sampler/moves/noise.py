"""The move that perturbs one hyperparameter of the noise. It needs no forward model."""

import math

from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import inline
from hpcrj.likelihood.joint import ACCEPTED, REJECTED, Joint, Outcome, evaluate_noise
from hpcrj.likelihood.noise_model import SIGMA, SIGMA_END
from hpcrj.sampler.moves.random import jitter, pick
from hpcrj.sampler.moves.steps import hyper_step
from hpcrj.sampler.prior import Prior, within
from hpcrj.sampler.state import Scratch, State


def obstacle(prior: Prior) -> str:
    return "" if len(prior.free_hypers) else "no noise is sampled"


@inline
def propose_noise(
    rng: Generator, hyper: Floats, choice: int, prior: Prior, steps: Floats
) -> tuple[float, int]:
    """Perturb `prior.free_hypers[choice]` in its data set's row of hyperparameters.

    A step in log x has the ratio x' / x. The data fix the AR(1) innovation variance,
    sigma^2 (1 - r^2), far better than sigma or r. So a step in r scales sigma to keep that
    variance, and the Jacobian is the factor on each sigma.
    """
    data_set, which, is_logarithmic = prior.free_hypers[choice]
    step, bounds = hyper_step(prior, choice), prior.hyper_bounds[data_set, which]
    change, before = steps[step] * jitter(rng) * rng.standard_normal(), hyper[which]
    if is_logarithmic:
        hyper[which] *= math.exp(change)
    else:
        hyper[which] += change * (bounds[1] - bounds[0])
    if not within(hyper[which], bounds):
        return -math.inf, step
    if is_logarithmic:
        return change, step
    factor, log_ratio = math.sqrt((1.0 - before**2) / (1.0 - hyper[which] ** 2)), 0.0
    for sigma in (SIGMA, SIGMA_END):
        bounds = prior.hyper_bounds[data_set, sigma]
        if bounds[0] < bounds[1]:
            hyper[sigma] *= factor
            log_ratio += math.log(factor) if within(hyper[sigma], bounds) else -math.inf
    return log_ratio, step


@inline
def update_noise(
    rng: Generator,
    joint: Joint,
    prior: Prior,
    state: State,
    scratch: Scratch,
    log_uniform: float,
    beta: float,
) -> tuple[Outcome, int]:
    """Propose, and accept or reject. Returns the outcome and the step size that should adapt."""
    choice = pick(rng, len(prior.free_hypers))
    owner, which = prior.free_hypers[choice, 0], prior.free_hypers[choice, 1]
    copy_values(state.hyper[owner], scratch.hyper[0], state.hyper.shape[1])
    log_ratio, step = propose_noise(rng, scratch.hyper[0], choice, prior, state.steps)
    needed = (log_uniform - log_ratio) / beta
    accepted = needed < math.inf and evaluate_noise(
        joint, owner, which, scratch.hyper, state.hyper, state.fit, scratch.fit, needed
    )
    return (ACCEPTED if accepted else REJECTED), step
