"""How the two conditions of oriented_damped.py change with the layers, to first order.

A change of a layer's density and stiffness couples its waves a and b by

    B_ab = (d rho u_a . u_b - e_a . dC e_b) / (2 u_a . t_a),

where e is a wave's strain, the symmetric product of its u and its slowness. That is the change of
the first-order system of Fryer & Frazer (1984), in the layer's own waves. Let y be the amplitudes
of the true motion, and D each wave's factor across the layer. Integrated over the layer, the
coupling changes the wave a at the base by

    sum over b of B_ab (D_a y_b at the top - y_b at the base) / (q_a - q_b).

Where the two q are equal, the limit is -i omega h B_ab y_b at the base. A change dh of the
thickness adds -i omega q_a dh y_a. The half-space obeys the same formula, with D = 1 and no base.
"""

from typing import Any

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.compiled.lanes import WIDTH, Lanes, load, spread, store, where
from hpcrj.compiled.local_array import local_floats
from hpcrj.earth.layers import DENSITY, SYMMETRY, TENSOR, THICKNESS, VP, VS, is_same_material
from hpcrj.earth.nudges import NO_UNKNOWN
from hpcrj.forward import complex_operators  # noqa: F401 (it registers the operators)
from hpcrj.forward.complex_lanes import PAIR, Complex, load_complex, store_complex
from hpcrj.forward.plane.oriented_damped import combination, load_six
from hpcrj.forward.plane.real_waves import (
    ACROSS,
    CONDITIONS,
    DISPLACEMENT,
    N_WAVES,
    PHASE,
    SIX,
    SLOWNESS,
    block,
    half_signs,
    of_wave,
)
from hpcrj.forward.vectors import Vector, dot, load_vector, scaled, store_vector

SAME_SLOWNESS = 1e-8  # s/km; for a smaller difference of two q the limit is the more accurate
# For each nudge and row, row b of the factors has B_ab / (q_a - q_b), or h B_ab, in lane a. Then
# come dh, and whether B has anything in it.
_GROWTH, _COUPLES, N_FACTORS = N_WAVES * WIDTH, N_WAVES * WIDTH + 1, (N_WAVES + 1) * WIDTH
_STRAINS_SIZE, _SOURCES_SIZE = 6 * WIDTH, N_WAVES * SIX


@inline
def _set_strains(here: Floats, p: Vector, strains: Floats) -> None:
    """In Voigt order, and with the shear strains doubled."""
    (x, y, z), q = load_vector(here, DISPLACEMENT), load(here, SLOWNESS)
    store_vector(strains, 0, (p[0] * x, p[1] * y, q * z))
    store_vector(strains, 3 * WIDTH, (q * y + p[1] * z, q * x + p[0] * z, p[1] * x + p[0] * y))


@inline
def _stress(layer: Floats, normal: Vector, shear: Vector, item: int) -> Lanes:
    """Return one of the six stresses for these strains."""
    if layer[SYMMETRY]:
        c = layer[TENSOR + 6 * item :]
        return dot((c[0], c[1], c[2]), normal) + dot((c[3], c[4], c[5]), shear)
    mu = layer[DENSITY] * layer[VS] ** 2
    if item >= 3:
        return mu * shear[item - 3]
    lame = layer[DENSITY] * layer[VP] ** 2 - 2.0 * mu
    return lame * (normal[0] + normal[1] + normal[2]) + (2.0 * mu) * normal[item]


@inline
def _set_coupling(
    layer: Floats, nudged: Floats, here: Floats, strains: Floats, out: Floats
) -> None:
    normal, shear, stresses = load_vector(strains, 0), load_vector(strains, 3 * WIDTH), out
    for item in range(6):
        change = _stress(nudged, normal, shear, item) - _stress(layer, normal, shear, item)
        store(stresses, item * WIDTH, change)
    normal, shear = load_vector(stresses, 0), load_vector(stresses, 3 * WIDTH)
    inertia = scaled(nudged[DENSITY] - layer[DENSITY], load_vector(here, DISPLACEMENT))
    for wave in range(N_WAVES):
        coupling = dot(of_wave(here, DISPLACEMENT, wave), inertia)
        coupling -= dot(of_wave(strains, 0, wave), normal)
        coupling -= dot(of_wave(strains, 3 * WIDTH, wave), shear)
        gap = load(here, SLOWNESS) - here[SLOWNESS + wave]
        weight = where(abs(gap) < SAME_SLOWNESS, layer[THICKNESS], 1.0 / gap)
        store(out, wave * WIDTH, coupling * half_signs() * weight)


@subroutine
def set_factors(tables: Floats, p: Vector, scratch: Floats, factors: Floats) -> None:
    """Fill `factors[nudge, row]` from the differences between the tables.

    `scratch` must hold the waves of the first, for the horizontal slowness p.
    """
    strains = local_floats(_STRAINS_SIZE)
    for row in range(tables.shape[1]):
        here, layer = scratch[block(row) :], tables[0, row]
        _set_strains(here, p, strains)
        for nudge in range(len(factors)):
            nudged, out = tables[1 + nudge, row], factors[nudge, row]
            out[_GROWTH] = nudged[THICKNESS] - layer[THICKNESS]
            out[_COUPLES] = not is_same_material(layer, nudged)
            if out[_COUPLES]:
                _set_coupling(layer, nudged, here, strains, out)


@inline
def _cross_layer(
    here: Floats, has_base: bool, minus_i_omega: Any, motion: Floats, sources: Floats
) -> None:
    """Take `motion` from the base of the block above to this one's, and fill `sources[a, b]`.

    Those are what the factors multiply.
    """
    above = load_six(motion, 0)
    for b in range(N_WAVES):
        top: Any = combination(here, ACROSS + b * WIDTH, 1, above)
        base: Any = top * load_complex(here, PHASE + b * PAIR) * (1.0 * has_base)
        store_complex(motion, b * PAIR, base)
        limit = minus_i_omega * base
        for a in range(N_WAVES):
            if abs(here[SLOWNESS + a] - here[SLOWNESS + b]) < SAME_SLOWNESS:
                store_complex(sources, a * SIX + b * PAIR, limit)
            else:
                source = top * load_complex(here, PHASE + a * PAIR) - base
                store_complex(sources, a * SIX + b * PAIR, source)


@inline
def _added(here: Floats, wave: int, totals: tuple[Any, Any], change: Any) -> tuple[Any, Any]:
    """Add what a change of one wave at the base does to the two conditions."""
    first = load_complex(here, CONDITIONS + wave * PAIR)
    second = load_complex(here, CONDITIONS + SIX + wave * PAIR)
    return totals[0] + change * first, totals[1] + change * second


@subroutine
def add_changes(
    unknowns: Floats, factors: Floats, omega: Complex, scratch: Floats, motion: Floats, sums: Floats
) -> None:
    """Add to `sums[unknown]` the changes of the two conditions, after `sweep_up`.

    `motion` must begin with R, T and Z of the true motion and three zeros, and is used up.
    """
    sources, rows = local_floats(_SOURCES_SIZE), unknowns.shape[1]
    zero = Complex(spread(0.0), spread(0.0))
    for row in range(rows):
        here = scratch[block(row) :]
        _cross_layer(here, row < rows - 1, Complex(omega.im, -omega.re), motion, sources)
        by_thickness = zero, zero
        for wave in range(N_WAVES):
            own: Any = load_complex(sources, wave * (SIX + PAIR))
            by_thickness = _added(here, wave, by_thickness, own * here[SLOWNESS + wave])
        for nudge in range(len(unknowns)):
            x = factors[nudge, row]
            if unknowns[nudge, row] == NO_UNKNOWN or not (x[_GROWTH] or x[_COUPLES]):
                continue
            totals = by_thickness[0] * x[_GROWTH], by_thickness[1] * x[_GROWTH]
            for wave in range(N_WAVES if x[_COUPLES] else 0):
                change = combination(x, wave, WIDTH, load_six(sources, wave * SIX))
                totals = _added(here, wave, totals, change)
            out = sums[int(unknowns[nudge, row])]
            store_complex(out, 0, totals[0] + load_complex(out, 0))
            store_complex(out, PAIR, totals[1] + load_complex(out, PAIR))
