"""What a chain holds, and how a proposed model takes the place of the current one."""

import math
from typing import NamedTuple

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import entry_point, subroutine
from hpcrj.compiled.references import by_reference
from hpcrj.likelihood.joint import Fit, Joint, Outcome, evaluate
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.stack import Stack, copy_stack, fill_thickness

MOVE_COUNTS = ("proposed", "accepted", "failed")  # the last counts forward failures
N_PROPOSED, N_ACCEPTED, N_FAILED = range(len(MOVE_COUNTS))


class State(NamedTuple):
    """All that a chain carries from one iteration to the next, except its random stream."""

    stack: Stack
    hyper: Floats  # (data set, hyperparameter)
    fit: Fit
    steps: Floats  # see moves/steps.py
    move_counts: Ints  # (move, MOVE_COUNTS); counted after the burn-in, and only at beta = 1
    # These are counted likewise.
    evaluations: Ints  # by data set, the models that reached its kernel
    failures: Ints  # by data set, those of them that had no prediction
    unstable: Ints  # one number: the models that were not stable solids


@by_reference
class Scratch(NamedTuple):
    """Space for proposals. Nothing in it outlasts an iteration."""

    stack: Stack  # the proposed model
    trial: Stack  # one step of a surrogate transition
    fit: Fit
    hyper: Floats  # two rows, for `evaluate_noise`
    thickness: Floats


@subroutine
def copy_fit(source: Fit, target: Fit) -> None:
    for index in range(len(target.log_likelihood)):
        target.log_likelihood[index] = source.log_likelihood[index]
        target.log_normalisation[index] = source.log_normalisation[index]
        copy_values(source.reduced[index], target.reduced[index], target.reduced.shape[1])
        copy_values(source.memory[index], target.memory[index], target.memory.shape[1])


@subroutine
def try_model(joint: Joint, prior: Prior, state: State, scratch: Scratch, needed: float) -> Outcome:
    """Make `scratch.stack` the chain's model if that raises the log-likelihood by `needed`."""
    fill_thickness(scratch.stack, prior, scratch.thickness)
    thickness = scratch.thickness[: scratch.stack.size[0]]
    _, _, values, field = scratch.stack
    outcome = evaluate(joint, thickness, values, field, state.hyper, state.fit, scratch.fit, needed)
    if outcome.accepted:
        copy_stack(scratch.stack, state.stack)
        if len(joint.order):
            copy_fit(scratch.fit, state.fit)
    return outcome


@entry_point
def take_model(joint: Joint, prior: Prior, state: State, scratch: Scratch) -> Outcome:
    """Make `scratch.stack` the chain's model, however poorly it fits, if it has predictions."""
    return try_model(joint, prior, state, scratch, -math.inf)
