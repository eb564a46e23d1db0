"""rf_spectrum.py's damped ratio and its derivatives, for attenuating layers on land.

Two motions a and b of the same layers have a product that is the same at all depths,

    <a, b> = a.U b.X - a.X b.U + a.W b.Z - a.Z b.W.

Let w be the downgoing wave of the kind that is not incident, carried up from the half-space. The
true motion y has no such upgoing wave, so <w, y> = 0, which fixes y at the free surface. If a layer
changes and so turns w at its top into w', the ratio changes in proportion to <w', y> there.
"""

import math
from typing import Any

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel, subroutine
from hpcrj.compiled.lanes import WIDTH, load, store
from hpcrj.earth.layers import THICKNESS, VPH, VS, WIDE
from hpcrj.earth.nudges import NO_UNKNOWN, matrix_in, spectra_are_finite
from hpcrj.forward import psv
from hpcrj.forward.complex_operators import as_complex, times_i
from hpcrj.forward.motion import first_lanes
from hpcrj.forward.plane import anelastic
from hpcrj.forward.plane.anelastic import MOTION, Frequencies, load_psv, store_psv
from hpcrj.forward.psv import Solution
from hpcrj.forward.traces import rf_plan
from hpcrj.forward.traces.receiver_function import Weights, frame_of
from hpcrj.forward.traces.rf_spectrum import DAMPING, grid_of

# w' is found by carrying w again, which is not linear in a nudge. So only this part of it is taken.
PART_OF_NUDGE = 1 / 64


@subroutine
def _up_to_top(
    layers: Floats, row: int, plan: Floats, frequencies: Frequencies, motion: Floats
) -> None:
    """Carry w from the base of a layer to its top; or write it, for the half-space."""
    p, log = plan[rf_plan.SLOWNESS], frequencies.log
    if row < len(layers) - 1:
        anelastic.carry_psv(layers, row, p, frequencies, layers[row, THICKNESS], motion[:MOTION])
        return
    nu2_p, nu2_s, j, k = anelastic.waves_of(layers, row, p, log)
    one, zero = as_complex(1.0), as_complex(0.0)
    if plan[rf_plan.INCIDENT_S]:
        potentials = Solution(one, zero, zero, -anelastic.vertical_wavenumber(nu2_p))
    else:
        potentials = Solution(zero, -anelastic.vertical_wavenumber(nu2_s), one, zero)
    store_psv(motion, 0, psv.transform_pairs(potentials, j, k))


@inline
def _frequencies(plan: Floats, start: int) -> Frequencies:
    grid = grid_of(plan)
    real = first_lanes(grid) + 2.0 * start * grid.spacing
    return anelastic.frequencies_of(real, plan[DAMPING], math.tau)


@inline
def _in_frame(w: Solution, weights: Weights) -> tuple[Any, Any]:
    """Return the converted component and the parent, from w at the surface."""
    z: Any = times_i(w[3])
    return weights[0] * z + weights[1] * w[1], weights[2] * z + weights[3] * w[1]


@inline
def _add(spectrum: Floats, plan: Floats, start: int, value: Any) -> None:
    imaginary = start + int(plan[rf_plan.FREQUENCIES])
    store(spectrum, start, load(spectrum, start) + value.re)
    store(spectrum, imaginary, load(spectrum, imaginary) + plan[rf_plan.TIME_SIGN] * value.im)


@kernel
def damped_ratio(
    layers: Floats, plan: Floats, memory: Floats, work: Floats, result: Floats
) -> bool:
    speed = layers[len(layers) - 1, VS if plan[rf_plan.INCIDENT_S] else VPH]
    for item in range(len(result)):
        result[item] = 0.0
    for start in range(0, int(plan[rf_plan.FREQUENCIES]), WIDTH):
        frequencies = _frequencies(plan, start)
        for row in range(len(layers) - 1, -1, -1):
            _up_to_top(layers, row, plan, frequencies, work)
        converted, parent = _in_frame(load_psv(work, 0), frame_of(layers, plan))
        _add(result, plan, start, converted / parent)
    return plan[rf_plan.SLOWNESS] * speed < 1.0 and math.isfinite(result[0] + result[-1])


def work_size(plan: Floats, n_tables: int, rows: int) -> int:
    """The scratch space that `differentiate` needs: y, w', w at each row's top, and a table."""
    return (3 + rows) * MOTION + rows * WIDE


@subroutine
def _add_changes(
    tables: Floats, unknowns: Floats, plan: Floats, start: int, work: Floats, changes: Floats
) -> None:
    """Add the changes of the ratio at the WIDTH frequencies from `start` on."""
    layers, frequencies, zero = tables[0], _frequencies(plan, start), as_complex(0.0)
    true, nudged, tops = work[:MOTION], work[MOTION:], work[2 * MOTION :]
    near = matrix_in(work, (3 + len(layers)) * MOTION, len(layers), WIDE)
    for row in range(len(layers) - 1, -1, -1):
        store_psv(tops, row * MOTION, load_psv(tops, (row + 1) * MOTION))
        _up_to_top(layers, row, plan, frequencies, tops[row * MOTION :])
    surface, frame = load_psv(tops, 0), frame_of(layers, plan)
    converted, parent = _in_frame(surface, frame)
    for nudge in range(len(unknowns)):  # the frame may follow the top layer
        if unknowns[nudge, 0] != NO_UNKNOWN:
            new_converted, new_parent = _in_frame(surface, frame_of(tables[1 + nudge], plan))
            change = new_converted / new_parent - converted / parent
            _add(changes[int(unknowns[nudge, 0])], plan, start, change)
    factor: Any = times_i((frame[1] * frame[2] - frame[0] * frame[3]) / (parent * parent))
    store_psv(true, 0, Solution(factor * surface[1], zero, -factor * surface[3], zero))
    for row in range(len(layers)):
        y = load_psv(true, 0)
        for nudge in range(len(unknowns)):
            if unknowns[nudge, row] != NO_UNKNOWN:
                store_psv(nudged, 0, load_psv(tops, (row + 1) * MOTION))
                for column in range(WIDE):
                    step = tables[1 + nudge, row, column] - layers[row, column]
                    near[row, column] = layers[row, column] + PART_OF_NUDGE * step
                _up_to_top(near, row, plan, frequencies, nudged)
                w = load_psv(nudged, 0)
                change = w[0] * y[3] - w[3] * y[0] + w[2] * y[1] - w[1] * y[2]
                _add(changes[int(unknowns[nudge, row])], plan, start, change * (1 / PART_OF_NUDGE))
        descent = -layers[row, THICKNESS]
        anelastic.carry_psv(layers, row, plan[rf_plan.SLOWNESS], frequencies, descent, true)


@kernel
def differentiate(
    tables: Floats,
    unknowns: Floats,
    plan: Floats,
    memory: Floats,
    work: Floats,
    prediction: Floats,
    changes: Floats,
) -> bool:
    for start in range(0, int(plan[rf_plan.FREQUENCIES]), WIDTH):
        _add_changes(tables, unknowns, plan, start, work, changes)
    return spectra_are_finite(changes)
