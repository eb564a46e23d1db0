"""What the compiled loop reads, and never changes, during a block of iterations."""

from typing import NamedTuple

from hpcrj.arrays import Ints
from hpcrj.compiled.references import by_reference
from hpcrj.likelihood.joint import Joint
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.schedule import Schedule
from hpcrj.sampler.surrogate.likelihood import Surrogate


@by_reference
class MoveChoices(NamedTuple):
    """Move numbers to pick from uniformly. A move stands in an array as often as its weight."""

    usual: Ints
    within_transition: Ints  # the steps of a surrogate transition
    within_tour: Ints
    tour_every: int  # iterations; 0 if there are no tours
    follows_manifold: bool  # whether tours have the manifold move,
    refits: bool  # and refitted jumps
    may_take_over: bool  # whether single moves may take their effort; see manifold/mix.py
    least_effort: float  # a hot replica makes beta times as many tours, but at least this share
    gibbs: bool  # values, depths and noise are redrawn by slice sampling, and not perturbed


@by_reference
class Setup(NamedTuple):
    joint: Joint
    coarse: Joint  # what tours use; see likelihood/coarsening.py
    prior: Prior
    moves: MoveChoices
    surrogate: Surrogate
    schedule: Schedule
