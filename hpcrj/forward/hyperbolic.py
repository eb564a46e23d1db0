"""cosh and sinh of a real or imaginary argument, on lanes, by a Taylor series and doubling."""

import math

from hpcrj.compiled.jit import inline
from hpcrj.compiled.lanes import Lanes, larger
from hpcrj.forward.psv import Propagator

SERIES_RANGE = 2.5  # the largest |x| in `_series`; the first omitted term is under 4e-15 there
_TERMS = 10
COSH = tuple(1 / math.factorial(2 * n) for n in reversed(range(_TERMS)))
SINH = tuple(1 / math.factorial(2 * n + 1) for n in reversed(range(_TERMS)))


@inline
def doublings(bound: float) -> tuple[int, float]:
    """Return the n halvings that bring an argument into the range of the series, and 2^-n.

    `bound` is an upper bound on the square of the argument.
    """
    count, fraction = 0, 1.0
    while bound > SERIES_RANGE:
        count, fraction, bound = count + 1, 0.5 * fraction, 0.25 * bound
    return count, fraction


@inline
def _series(x: Lanes) -> tuple[Lanes, Lanes]:
    """Return cosh(sqrt x) and sinh(sqrt x) / sqrt x, which are smooth for x of either sign."""
    cosh, sinh = COSH[0] * x + COSH[1], SINH[0] * x + SINH[1]
    for term in range(2, _TERMS):
        cosh, sinh = cosh * x + COSH[term], sinh * x + SINH[term]
    return cosh, sinh


@inline
def propagator(nu2: Lanes, thickness: Lanes, bound: float) -> Propagator:
    """Return the propagator of a wave with the squared vertical wavenumber `nu2`.

    `bound` must be at least |nu2| thickness^2 in every lane.
    """
    count, fraction = doublings(bound)
    cosh, sinh = _series(nu2 * (thickness * fraction) * (thickness * fraction))
    for _ in range(count):
        cosh, sinh = (cosh + cosh) * cosh - 1.0, sinh * cosh
    return Propagator(cosh, sinh * thickness, sinh * thickness * nu2)


@inline
def propagator_pair(
    p2: Lanes, s2: Lanes, thickness: Lanes, bound: float
) -> tuple[Propagator, Propagator]:
    """Return the `propagator` of P and of S. Together they are faster than one after the other."""
    count, fraction = doublings(bound)
    part = (thickness * fraction) * (thickness * fraction)
    cosh_p, sinh_p = _series(p2 * part)
    cosh_s, sinh_s = _series(s2 * part)
    for _ in range(count):
        cosh_p, sinh_p = (cosh_p + cosh_p) * cosh_p - 1.0, sinh_p * cosh_p
        cosh_s, sinh_s = (cosh_s + cosh_s) * cosh_s - 1.0, sinh_s * cosh_s
    sinh_p, sinh_s = sinh_p * thickness, sinh_s * thickness
    return Propagator(cosh_p, sinh_p, sinh_p * p2), Propagator(cosh_s, sinh_s, sinh_s * s2)


@inline
def growth(wave: Propagator) -> Lanes:
    """Return about exp(nu h) for an evanescent wave, and 1 for a propagating one.

    Unlike the exponential, this has a finite slope where the wave becomes evanescent.
    """
    return larger(2.0 * wave.cosh - 1.0, 1.0)
