"""Random numbers that several moves draw."""

import math

from numpy.random import Generator

from hpcrj.compiled.jit import inline

LOG_SPREAD = 1.0  # a step is scaled by up to e^LOG_SPREAD either way


@inline
def pick(rng: Generator, count: int) -> int:
    """Uniform on 0 .. count - 1, to one part in 2^53. It is much faster than `integers`."""
    return int(rng.random() * count)


@inline
def pick_shallow(rng: Generator, count: int) -> int:
    """Pick from the first quarter half of the time.

    The speeds and depths of shallow layers affect the data most, and so are the slowest to change.
    """
    return int(rng.random() ** 2 * count)


@inline
def jitter(rng: Generator) -> float:
    """A log-uniform factor for a step, so that no single step size has to suit every model."""
    return math.exp(LOG_SPREAD * (2.0 * rng.random() - 1.0))
