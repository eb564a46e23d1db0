"""Derivatives of phase velocity, group velocity and admittance, for nudged tables (nudges.py)."""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import kernel, subroutine
from hpcrj.compiled.lanes import WIDTH, largest_lane, load, store, where
from hpcrj.earth.layers import LOSSY
from hpcrj.earth.nudges import NO_UNKNOWN, matrix_in, tables_in
from hpcrj.earth.sphere import NO_SOURCE, flat_shape, flatten
from hpcrj.forward.surface import curve, energy
from hpcrj.forward.surface.attenuation import frequencies_of
from hpcrj.forward.surface.dispersion import ADMITTANCE, GROUP, admittance, without_nan
from hpcrj.forward.surface.penetration import rows_needed

# The rows of `points`, which has a column for each of a curve's own frequencies.
OMEGA, PHASE_VELOCITY, FACTOR, N_POINT_ROWS = range(4)
FREQUENCY_STEP = 5e-5  # relative, for the central difference that gives group velocities
SPEED_STEP = 1e-7  # relative, for the slope of admittance by phase velocity


def work_size(plan: Floats, n_tables: int, rows: int) -> int:
    """The scratch space that `differentiate` needs."""
    count, flat_rows = int(plan[curve.N_OWN]), rows + curve.added_rows(plan)
    per_row = n_tables * (LOSSY + 1) + 1 + energy.SCRATCH_PER_LAYER
    return (N_POINT_ROWS + n_tables * rows) * count + flat_rows * per_row


@subroutine
def _add_changes(
    tables: Floats,
    rows: int,
    unknowns: Floats,
    plan: Floats,
    points: Floats,
    sums: Floats,
    scratch: Floats,
) -> None:
    """Do as `add_phase_changes` does, for flat layers in the first `rows` of the tables."""
    count, is_love = points.shape[1], plan[curve.IS_LOVE] != 0.0
    for start in range(0, count, WIDTH):
        frequencies = frequencies_of(tables[0], load(points, OMEGA * count + start))
        root = load(points, PHASE_VELOCITY * count + start)
        c = without_nan(tables[0, :rows], root)
        needed = rows_needed(
            tables[0, :rows], frequencies, largest_lane(c), plan[curve.ROOT_BRACKET]
        )
        layers, log_period, c2 = tables[0, :needed], frequencies.log_period, c * c
        if is_love:
            norm = energy.love_weights(layers, frequencies, c, scratch)
        else:
            norm = energy.rayleigh_weights(layers, frequencies, c, scratch)
        factor, per_c2 = -root * load(points, FACTOR * count + start) / norm, 1.0 / c2
        for row in range(needed):
            before = c2
            for table in range(len(tables)):
                if table and unknowns[table - 1, row] == NO_UNKNOWN:
                    continue
                value = energy.weighted_coefficients(
                    tables[table, :needed], row, is_love, log_period, c2, per_c2, scratch
                )
                if table:
                    at = int(unknowns[table - 1, row]) * count + start
                    store(sums, at, load(sums, at) + factor * (value - before))
                else:
                    before = value


@subroutine
def add_phase_changes(
    tables: Floats, unknowns: Floats, plan: Floats, points: Floats, sums: Floats, work: Floats
) -> None:
    """Add to `sums[unknown, point]` the change of phase velocity, times the point's FACTOR."""
    sphere, count, rows = curve.sphere_in(plan), len(tables), tables.shape[1]
    if len(sphere):
        room, width = flat_shape(sphere, rows)
        flat = tables_in(work, 0, count, room, width)
        flat_unknowns = matrix_in(work, flat.size, count, room)
        sources = flat_unknowns[count - 1]
        for table in range(count):
            first_flat = flat[0, : room * (table > 0)]
            rows = flatten(tables[table], tables[0], first_flat, sphere, flat[table], sources)
        for nudge in range(count - 1):
            for row in range(rows):
                is_deep = sources[row] == NO_SOURCE
                flat_unknowns[nudge, row] = (
                    NO_UNKNOWN if is_deep else unknowns[nudge, int(sources[row])]
                )
        tables, unknowns, work = flat, flat_unknowns, work[flat.size + flat_unknowns.size :]
    _add_changes(tables, rows, unknowns, plan, points, sums, work)


@subroutine
def start_points(plan: Floats, memory: Floats, points: Floats, sums: Floats) -> None:
    """Set the points to the curve's roots, with a factor of 1, and the sums to zero."""
    for place, omega in enumerate(curve.own_frequencies(plan)):
        points[OMEGA, place], points[FACTOR, place] = omega, 1.0
        points[PHASE_VELOCITY, place] = curve.own_root(plan, memory, place)
        for unknown in range(len(sums)):
            sums[unknown, place] = 0.0


@subroutine
def _set_admittance_slopes(layers: Floats, points: Floats) -> None:
    """Set each FACTOR to the slope of the admittance's magnitude by the phase velocity."""
    count = points.shape[1]
    for start in range(0, count, WIDTH):
        omega, c = load(points, OMEGA * count + start), load(points, PHASE_VELOCITY * count + start)
        faster = admittance(layers, omega, c * (1.0 + SPEED_STEP))
        slower = admittance(layers, omega, c * (1.0 - SPEED_STEP))
        slope = (faster - slower) / (2.0 * SPEED_STEP * c)
        store(points, FACTOR * count + start, where(faster + slower < 0.0, -slope, slope))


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
    """`memory` and `prediction` are as `curve.predict` left them for the first table.

    The change of a group velocity is dU = U^2 d/domega (omega dc / c^2). That derivative is taken
    between two nearby points of the same mode (Rodi et al. 1975, BSSA 65).
    """
    omega, is_group = curve.own_frequencies(plan), plan[curve.QUANTITY] == GROUP
    points = matrix_in(work, 0, N_POINT_ROWS, len(omega))
    sums = matrix_in(work, points.size, len(changes), len(omega))
    start_points(plan, memory, points, sums)
    if plan[curve.QUANTITY] == ADMITTANCE:
        _set_admittance_slopes(tables[0], points)
    for side in range(1 + is_group):
        step = FREQUENCY_STEP * (1 - 2 * side)
        for datum in range(len(prediction) if is_group else 0):
            place, group = curve.place_of(plan, datum), prediction[datum]
            c = curve.own_root(plan, memory, place)
            c *= 1.0 + step * (1.0 - c / group)
            points[OMEGA, place], points[PHASE_VELOCITY, place] = omega[place] * (1.0 + step), c
            points[FACTOR, place] = (group / c) ** 2 * (1.0 + step) / (2.0 * step)
        add_phase_changes(tables, unknowns, plan, points, sums, work[points.size + sums.size :])
    total = 0.0
    for datum in range(len(prediction)):
        place = curve.place_of(plan, datum)
        for unknown in range(len(changes)):
            changes[unknown, datum] = sums[unknown, place]
            total += sums[unknown, place]
    return math.isfinite(total)
