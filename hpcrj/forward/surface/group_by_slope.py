"""Group velocities from the slope of a phase-velocity curve: U = c^2 / (c + dc / d log T).

This is for the coarse likelihood, and costs nothing beyond the roots. The settings are the number
of periods, the matrix that differentiates a curve at those periods, and the plan of that curve.
"""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import kernel, subroutine, view
from hpcrj.forward.surface import curve, derivatives


def settings_of(plan: Floats, differentiation: Floats) -> Floats:
    return np.concatenate([[len(differentiation)], differentiation.ravel(), plan])


def work_size(settings: Floats, n_tables: int, rows: int) -> int:
    """The scratch space that `differentiate` needs."""
    return derivatives.work_size(settings[1 + int(settings[0]) ** 2 :], n_tables, rows)


@view
def _plan_in(settings: Floats) -> Floats:
    return settings[1 + int(settings[0]) ** 2 :]


@subroutine
def _slopes(settings: Floats, values: Floats, slopes: Floats) -> None:
    for period in range(len(values)):
        row, total = 1 + period * len(values), 0.0
        for other in range(len(values)):
            total += settings[row + other] * values[other]
        slopes[period] = total


@kernel
def predict(
    layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
) -> bool:
    if not curve.predict(layers, _plan_in(settings), memory, work, prediction):
        return False
    _slopes(settings, prediction, work)
    for period, phase in enumerate(prediction):
        prediction[period] = phase * phase / (phase + work[period])
    return True


@kernel
def differentiate(
    tables: Floats,
    unknowns: Floats,
    settings: Floats,
    memory: Floats,
    work: Floats,
    prediction: Floats,
    changes: Floats,
) -> bool:
    plan = _plan_in(settings)
    if not derivatives.differentiate(tables, unknowns, plan, memory, work, prediction, changes):
        return False
    for unknown in range(len(changes)):
        change = changes[unknown]
        _slopes(settings, change, work)
        for period, group in enumerate(prediction):
            ratio = group / curve.own_root(plan, memory, curve.place_of(plan, period))
            change[period] = ratio * ((2.0 - ratio) * change[period] - ratio * work[period])
    return True
