"""How a tour divides its effort between single moves, the manifold move and refitted jumps.

- Single moves are worth as much as their births are accepted. They alone can switch an option or a
  layer's unit, so a prior with those has more of them.
- The shares of the other two adapt, until they cost so many forward models a tour.
- Derivatives by differences are dear. With those, and single births that do well, single moves take
  over nearly all of that effort. Without refitted jumps, the manifold move gets theirs too.
- Surrogate transitions that are accepted do most of the work of the jumps.
- A model with gradients needs few interfaces and many values, and so gets fewer jumps.
"""

from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.sampler.loop_setup import Setup
from hpcrj.sampler.moves.steps import BIRTH_RATE, FLIGHT_RATE, JUMP_SHARE, MANIFOLD_SHARE
from hpcrj.sampler.prior import has_units, lists_layers
from hpcrj.sampler.surrogate.transition import flight_share

MOST_SINGLE, MOST_MANIFOLD, MOST_JUMPS = 0.07, 0.08, 0.85  # probabilities, at a share of 1
GOOD_BIRTH_RATE, LEAST_SINGLE, WITH_OPTIONS, WITH_UNITS = 0.3, 0.1, 0.8, 0.2
GOOD_RATE_WITH_UNITS = 0.16
MANIFOLD_EFFORT, JUMP_EFFORT = 60.0, 130.0  # forward models
FAIR_BIRTH_RATE, MOST_TAKEN_OVER, MORE_SINGLE = 0.15, 0.97, 2.0
JUMPS_BESIDE_FLIGHTS, JUMPS_WITH_UNITS = 0.25, 0.5


class Mix(NamedTuple):
    """A uniform number picks a segment's kind. The last two are factors on the two efforts."""

    single_below: float
    manifold_below: float
    jump_below: float
    of_manifold: float
    of_jumps: float


@inline
def mix_of(setup: Setup, settings: Floats) -> Mix:
    prior, moves, birth_rate = setup.prior, setup.moves, settings[BIRTH_RATE]
    has_options = len(prior.markers) > 0 and not lists_layers(prior)
    least = WITH_OPTIONS if has_options else WITH_UNITS if len(prior.units) > 1 else LEAST_SINGLE
    good_rate = GOOD_RATE_WITH_UNITS if len(prior.units) > 1 else GOOD_BIRTH_RATE
    single = min(max((birth_rate / good_rate) ** 1.5, least), 1.0)
    taken_over = min(birth_rate / FAIR_BIRTH_RATE, 1.0) ** 2
    taken_over *= MOST_TAKEN_OVER * setup.coarse.differenced * moves.may_take_over
    flights = flight_share(settings[FLIGHT_RATE], False) if len(setup.surrogate.table) else 0.0
    of_manifold = 1.0 - taken_over
    of_jumps = of_manifold * (1.0 - (1.0 - JUMPS_BESIDE_FLIGHTS) * flights)
    of_jumps *= JUMPS_WITH_UNITS if has_units(prior) else 1.0
    if not moves.refits:
        of_manifold *= 1.0 + setup.coarse.differenced * JUMP_EFFORT / MANIFOLD_EFFORT
    single = MOST_SINGLE * (single + MORE_SINGLE * taken_over)
    manifold = MOST_MANIFOLD * of_manifold * settings[MANIFOLD_SHARE] * moves.follows_manifold
    jumps = MOST_JUMPS * of_jumps * settings[JUMP_SHARE] * moves.refits
    return Mix(single, single + manifold, single + manifold + jumps, of_manifold, of_jumps)
