"""The 2 psi terms of phase velocity, c = C0 + C1 cos 2 psi + C2 sin 2 psi (Smith & Dahlen 1973).

For Rayleigh waves, C1 is the integral of Bc, Hc and Gc against the sensitivity kernels of C0 for A,
F and L, and C2 is that of Bs, Hs and Gs (Montagner & Nataf 1986). Love waves have only -G. Such an
integral is the derivative of C0 as the mean medium is perturbed by (B, H, G). At a root of the
secular function F, that is -F_perturbation / F_c. Finite differences give it from four evaluations
of F, with no eigenfunction.
"""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import kernel, view
from hpcrj.compiled.lanes import WIDTH, load, store, where
from hpcrj.earth import stiffness
from hpcrj.earth.layers import ETA, N_COLUMNS, SYMMETRY, VS, is_psv_isotropic
from hpcrj.earth.sphere import N_ANCHORS, added_rows, flatten
from hpcrj.forward.surface.secular import secular
from hpcrj.forward.surface.spherical import anchor_weight

MODULUS_STEP = 1e-5  # the finite-difference step, as a fraction of (B, H, G)
VELOCITY_STEP = 1e-7  # the relative finite-difference step in c
WORK_PER_LAYER = 2 * N_COLUMNS


def fixed_work(plan: Floats, omega: Floats) -> int:
    """Return the fixed part of the size of `work`. Each layer adds WORK_PER_LAYER to it."""
    return 6 * len(omega) + (added_rows(plan) * N_COLUMNS if len(plan) else 0)


@view
def _table(work: Floats, rows: int) -> Floats:
    return work[: rows * N_COLUMNS].reshape((rows, N_COLUMNS))


@kernel
def _perturb(layers: Floats, is_love: bool, by_cosine: float, by_sine: float, out: Floats) -> None:
    """Write the mean medium to `out`, plus these multiples of its cos 2 psi and sin 2 psi terms."""
    for row in range(len(layers)):
        layer = layers[row]
        for column in range(N_COLUMNS):
            out[row, column] = layer[column]
        if not layer[SYMMETRY]:
            continue
        a, c, f, shear, n = stiffness.azimuthal_mean(layer)
        (bc, hc, gc), (bs, hs, gs) = stiffness.cosine_terms(layer), stiffness.sine_terms(layer)
        b, h = by_cosine * bc + by_sine * bs, by_cosine * hc + by_sine * hs
        g = by_cosine * gc + by_sine * gs
        stiffness.set_speeds(out[row], (a + b, c, f + h, shear - g if is_love else shear + g, n))
        if is_psv_isotropic(out, row):  # the isotropic formulas would give F another scale
            out[row, ETA] += 1e-15


@kernel
def _secular_values(
    layers: Floats,
    plan: Floats,
    anchor: int,
    is_love: bool,
    omega: Floats,
    roots: Floats,
    step: float,
    work: Floats,
) -> bool:
    """Evaluate F at the roots, just below them, and with the cosine and the sine perturbation.

    Return False unless all four used the same sublayers, and so have the same scale.
    """
    count, first_subdivision = len(omega), 0.0
    perturbed = _table(work[4 * count :], len(layers))
    rest = work[4 * count + len(layers) * N_COLUMNS :]
    for sweep in range(4):
        _perturb(
            layers,
            is_love,
            step * MODULUS_STEP * (sweep == 2),
            step * MODULUS_STEP * (sweep == 3),
            perturbed,
        )
        table, subdivision = perturbed, 0.0
        if len(plan):
            flat = _table(rest, len(rest) // N_COLUMNS)
            table = flat[: flatten(perturbed, plan, anchor, flat)]
        for start in range(0, count, WIDTH):
            c = load(roots, start)
            c = where(c == c, c, 0.5 * table[-1, VS]) * (1.0 - step * VELOCITY_STEP * (sweep == 1))
            found = secular(table, is_love, load(omega, start), c)
            store(work, sweep * count + start, found.value)
            subdivision += found.subdivision
        if sweep and subdivision != first_subdivision:
            return False
        first_subdivision = subdivision
    return True


@kernel
def two_psi_terms(
    layers: Floats, plan: Floats, is_love: bool, omega: Floats, memory: Floats, work: Floats
) -> None:
    """Write C1 and then C2 (km/s) to the start of `work`, for a wide table.

    `memory` must hold the roots that the search for C0 has just found. `plan` comes from
    `sphere_plan`, or is empty for a flat Earth.
    """
    count, anchors = len(omega), int(plan[N_ANCHORS]) if len(plan) else 1
    values = work[2 * count :]
    for anchor in range(anchors):
        roots, step = memory[2 * count * anchor :], 1.0
        while not _secular_values(layers, plan, anchor, is_love, omega, roots, step, values):
            step *= 0.2
            if step < 1e-3:
                step = math.nan
                break
        for index in range(count):
            at_root = values[index]
            factor = (
                roots[index] * (VELOCITY_STEP / MODULUS_STEP) / (values[count + index] - at_root)
            )
            weight = anchor_weight(omega[index]) if anchor else 1.0
            for term in range(2):
                slope = (values[(2 + term) * count + index] - at_root) * factor + 0.0 * step
                before = work[term * count + index] if anchor else 0.0
                work[term * count + index] = before + weight * (slope - before)
