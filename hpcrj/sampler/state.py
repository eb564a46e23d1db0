"""What a chain holds, and how a proposed model takes its place."""

from typing import NamedTuple

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import driver, kernel
from hpcrj.likelihood.joint import ENOUGH, Fit, Joint, copy_values, evaluate
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.stack import Stack, copy_stack, fill_thickness

MOVES = ("value", "depth", "stretch", "birth", "death", "noise", "anisotropy", "flight", "trade")
VALUE, DEPTH, STRETCH, BIRTH, DEATH, NOISE, SWITCH, FLIGHT, TRADE = range(len(MOVES))
TALLIES = ("proposed", "accepted", "failed")
PROPOSED, ACCEPTED, FAILED = range(len(TALLIES))


class State(NamedTuple):
    """All that a chain carries from one iteration to the next, but for its random stream."""

    stack: Stack
    hyper: Floats  # (data set, hyperparameter)
    fit: Fit
    steps: Floats
    tally: Ints  # (move, TALLIES), after burn-in and while cold
    failures: Ints  # by data set, likewise


class Scratch(NamedTuple):
    stack: Stack
    trial: Stack  # within a flight
    fit: Fit
    hyper: Floats  # two rows, for `evaluate_noise`
    thickness: Floats
    jumps: Floats


@kernel
def _adopt(trial: Fit, fit: Fit) -> None:
    for index in range(len(fit.ceiling)):
        fit.log_likelihood[index], fit.ceiling[index] = (
            trial.log_likelihood[index],
            trial.ceiling[index],
        )
        copy_values(trial.reduced[index], fit.reduced[index], fit.reduced.shape[1])
        copy_values(trial.memory[index], fit.memory[index], fit.memory.shape[1])


@driver
def fit_model(joint: Joint, prior: Prior, state: State, scratch: Scratch, needed: float) -> int:
    """Make `scratch.stack` the chain's model if it gains `needed`; returns as `evaluate` does."""
    fill_thickness(scratch.stack, prior, scratch.thickness)
    thickness = scratch.thickness[: scratch.stack.size[0]]
    outcome = evaluate(
        joint, thickness, scratch.stack.values, state.hyper, state.fit, scratch.fit, needed
    )
    if outcome == ENOUGH:
        copy_stack(scratch.stack, state.stack)
        if len(joint.order):
            _adopt(scratch.fit, state.fit)
    return outcome
