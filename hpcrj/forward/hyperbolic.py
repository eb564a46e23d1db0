"""cosh and sinh of a real or imaginary argument, on lanes, with no branch and no library call."""

import math

from hpcrj.compiled.jit import inline
from hpcrj.compiled.lanes import Lanes, larger
from hpcrj.forward.psv import Travel

SERIES_RANGE = 2.5  # of |x|; the first term left out is under 4e-15 there
_TERMS = 10
COSH = tuple(1 / math.factorial(2 * n) for n in reversed(range(_TERMS)))
SINH = tuple(1 / math.factorial(2 * n + 1) for n in reversed(range(_TERMS)))


@inline
def doublings(bound: float) -> tuple[int, float]:
    """How often to halve an argument whose square is at most `bound`, and the factor that gives."""
    count, fraction = 0, 1.0
    while bound > SERIES_RANGE:
        count, fraction, bound = count + 1, 0.5 * fraction, 0.25 * bound
    return count, fraction


@inline
def _series(x: Lanes) -> tuple[Lanes, Lanes]:
    """cosh(sqrt x) and sinh(sqrt x) / sqrt x, which are entire in x."""
    cosh, sinh = COSH[0] * x + COSH[1], SINH[0] * x + SINH[1]
    for term in range(2, _TERMS):
        cosh, sinh = cosh * x + COSH[term], sinh * x + SINH[term]
    return cosh, sinh


@inline
def travel(nu2: Lanes, thickness: Lanes, bound: float) -> Travel:
    """The passage of a wave with squared vertical wavenumber `nu2`; |nu2| thickness^2 <= bound."""
    count, fraction = doublings(bound)
    cosh, sinh = _series(nu2 * (thickness * fraction) * (thickness * fraction))
    for _ in range(count):
        cosh, sinh = (cosh + cosh) * cosh - 1.0, sinh * cosh
    return Travel(cosh, sinh * thickness, sinh * thickness * nu2)


@inline
def travel_pair(p2: Lanes, s2: Lanes, thickness: Lanes, bound: float) -> tuple[Travel, Travel]:
    """`travel` for P and S at once, so that their chains of dependent operations overlap."""
    count, fraction = doublings(bound)
    part = (thickness * fraction) * (thickness * fraction)
    cosh_p, sinh_p = _series(p2 * part)
    cosh_s, sinh_s = _series(s2 * part)
    for _ in range(count):
        cosh_p, sinh_p = (cosh_p + cosh_p) * cosh_p - 1.0, sinh_p * cosh_p
        cosh_s, sinh_s = (cosh_s + cosh_s) * cosh_s - 1.0, sinh_s * cosh_s
    sinh_p, sinh_s = sinh_p * thickness, sinh_s * thickness
    return Travel(cosh_p, sinh_p, sinh_p * p2), Travel(cosh_s, sinh_s, sinh_s * s2)


@inline
def growth(wave: Travel) -> Lanes:
    """About exp(nu h) for an evanescent wave, and 1 for one that oscillates.

    Unlike the exponential it has a finite slope where the one turns into the other.
    """
    return larger(2.0 * wave.cosh - 1.0, 1.0)
