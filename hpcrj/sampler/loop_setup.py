"""What the compiled loop reads, and never changes, during a block of iterations."""

from typing import NamedTuple

from hpcrj.arrays import Ints
from hpcrj.likelihood.joint import Joint
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.schedule import Schedule
from hpcrj.sampler.surrogate.likelihood import Surrogate


class MoveChoices(NamedTuple):
    """Move numbers to pick from uniformly. A move stands in an array as often as its weight."""

    without_surrogate: Ints
    with_surrogate: Ints
    within_transition: Ints  # the steps of a surrogate transition
    gibbs: bool  # values, depths and noise are redrawn by slice sampling, and not perturbed


class Setup(NamedTuple):
    joint: Joint
    prior: Prior
    moves: MoveChoices
    surrogate: Surrogate
    schedule: Schedule
