"""The 2 psi terms of phase velocity, c = C0 + C1 cos 2 psi + C2 sin 2 psi (Smith & Dahlen 1973).

For Rayleigh waves C1 is the integral of Bc, Hc and Gc against the kernels of C0 for A, F and L, and
C2 that of Bs, Hs and Gs (Montagner & Nataf 1986); Love waves have -G alone. Such an integral is
the slope of C0 as the mean medium changes along (B, H, G). At a root of the secular function F
that slope is -F_change / F_c, which takes four sweeps and no eigenfunction.
"""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import kernel, view
from hpcrj.compiled.lanes import WIDTH, load, store, where
from hpcrj.earth import stiffness
from hpcrj.earth.layers import ETA, N_COLUMNS, SYMMETRY, VS, looks_isotropic
from hpcrj.earth.sphere import N_ANCHORS, added_rows, flatten
from hpcrj.forward.surface.secular import secular
from hpcrj.forward.surface.spherical import anchor_share

CHANGE = 1e-5  # of (B, H, G)
SLOWER = 1e-7  # relative, of c
WORK_PER_LAYER = 2 * N_COLUMNS


def fixed_work(plan: Floats, omega: Floats) -> int:
    return 6 * len(omega) + (added_rows(plan) * N_COLUMNS if len(plan) else 0)


@view
def _table(work: Floats, rows: int) -> Floats:
    return work[: rows * N_COLUMNS].reshape((rows, N_COLUMNS))


@kernel
def _change(layers: Floats, is_love: bool, by_cosine: float, by_sine: float, out: Floats) -> None:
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
        if looks_isotropic(out, row):  # F would take another road, and so another scale
            out[row, ETA] += 1e-15


@kernel
def _sweeps(
    layers: Floats,
    plan: Floats,
    anchor: int,
    is_love: bool,
    omega: Floats,
    roots: Floats,
    step: float,
    work: Floats,
) -> bool:
    """F at the roots, below them, and after each change. False unless all four have one scale."""
    count, first_cutting = len(omega), 0.0
    changed, rest = (
        _table(work[4 * count :], len(layers)),
        work[4 * count + len(layers) * N_COLUMNS :],
    )
    for sweep in range(4):
        _change(
            layers, is_love, step * CHANGE * (sweep == 2), step * CHANGE * (sweep == 3), changed
        )
        table, cutting = changed, 0.0
        if len(plan):
            flat = _table(rest, len(rest) // N_COLUMNS)
            table = flat[: flatten(changed, plan, anchor, flat)]
        for start in range(0, count, WIDTH):
            c = load(roots, start)
            c = where(c == c, c, 0.5 * table[-1, VS]) * (1.0 - step * SLOWER * (sweep == 1))
            found = secular(table, is_love, load(omega, start), c)
            store(work, sweep * count + start, found.value)
            cutting += found.cutting
        if sweep and cutting != first_cutting:
            return False
        first_cutting = cutting
    return True


@kernel
def two_psi_terms(
    layers: Floats, plan: Floats, is_love: bool, omega: Floats, memory: Floats, work: Floats
) -> None:
    """Write C1 and then C2 (km/s) at the start of `work`, for a wide table.

    `memory` must be as the search for C0 has just left it. `plan` is a sphere's, or empty.
    """
    count, anchors = len(omega), int(plan[N_ANCHORS]) if len(plan) else 1
    values = work[2 * count :]
    for anchor in range(anchors):
        roots, step = memory[2 * count * anchor :], 1.0
        while not _sweeps(layers, plan, anchor, is_love, omega, roots, step, values):
            step *= 0.2
            if step < 1e-3:
                step = math.nan
                break
        for index in range(count):
            at_root = values[index]
            per = roots[index] * (SLOWER / CHANGE) / (values[count + index] - at_root)
            share = anchor_share(omega[index]) if anchor else 1.0
            for term in range(2):
                slope = (values[(2 + term) * count + index] - at_root) * per + 0.0 * step
                before = work[term * count + index] if anchor else 0.0
                work[term * count + index] = before + share * (slope - before)
