"""What happens at which iteration. All of it depends on the iteration's number alone.

Beta is the inverse temperature: the chain samples prior * likelihood^beta.
"""

from typing import NamedTuple

from hpcrj.compiled.jit import either, inline

ANNEALED_FRACTION = 0.6  # of the burn-in
FIRST_DATA = 10.0  # at the first iteration, the likelihood weighs as much as this many data


class Schedule(NamedTuple):
    iterations: int
    burn_in: int
    thin: int
    first_beta: float
    acceptance: float = 0.3  # the rate that a tuned sigma aims at, for the first Gibbs trials

    def draws_by(self, iteration: int) -> int:
        """The number of draws that have been kept by the end of this iteration."""
        return max(0, iteration - self.burn_in) // self.thin

    @property
    def draws(self) -> int:
        return self.draws_by(self.iterations)


def first_beta(n_data: int) -> float:
    return FIRST_DATA / max(n_data, FIRST_DATA)


@either
def annealing_end(schedule: Schedule) -> float:
    return ANNEALED_FRACTION * schedule.burn_in


@either
def annealed_beta(schedule: Schedule, iteration: int) -> float:
    """Beta rises from 10/N to 1, for N data, as (10/N)^((1 - t)^2) with t from 0 to 1.

    That keeps chains from freezing where they start. Beta rises most slowly near 1, which is where
    chains settle on a mode.
    """
    left = annealing_end(schedule) - iteration
    if left <= 0:
        return 1.0
    return schedule.first_beta ** ((left / annealing_end(schedule)) ** 2)


@inline
def adaptation_gain(schedule: Schedule, iteration: int) -> float:
    """How fast step sizes adapt: fast while beta changes, then slowly, and never after burn-in."""
    if iteration > schedule.burn_in:
        return 0.0
    return 0.1 if iteration < annealing_end(schedule) else 0.03


@inline
def tuning_gain(schedule: Schedule, iteration: int) -> float:
    """How fast a tuned sigma adapts. It falls as 4/n, so all chains end on nearly one value."""
    return 4.0 / (40.0 + max(0.0, iteration - 0.5 * annealing_end(schedule)))
