"""Coarse kernels of a receiver function: its spectral ratio at a few frequencies."""

from collections.abc import Iterator
from dataclasses import replace
from types import ModuleType

import numpy as np

from hpcrj.data.body_waves.solvers import Solver, for_each_solver
from hpcrj.forward.plane.haskell import Sensor
from hpcrj.forward.traces import rf_anelastic, rf_oriented, rf_spectrum
from hpcrj.forward.traces.filters import Filter
from hpcrj.forward.traces.rf_plan import FREQUENCIES, INCIDENT_S, PULSE, TIME_SIGN, WORK
from hpcrj.likelihood.data_set import Adjoint, Coarse, DataSet, Kernel

# Each grade has a period, over the length of the window; the filter's gain at the highest
# frequency; and a damping, in nepers over the period.
DAMPED_GRADES = (
    (0.95, 8e-2, 3.0),
    (1.1, 5e-2, 3.5),
    (1.3, 3e-2, 4.5),
    (1.6, 1e-2, 5.5),
    (2.2, 2e-3, 7.0),
)
GRADES = [(1.25 * 2 ** (n / 2), gain, 0.0) for n, gain in enumerate(np.geomspace(3e-2, 3e-4, 11))]
NEGLIGIBLE_GAIN = 2e-3
# With sublayers, so many of the damped grades are in single precision. A grade is chosen only if
# its own error is below the noise, and theirs is a thousand times the rounding error or more.
SINGLE_GRADES = 3
LARGEST_MATRIX = 1_000_000  # numbers; a larger one costs more than the exact kernel's FFT
KERNELS = for_each_solver("ratio", rf_spectrum.spectral_ratio, WORK)


def _damped_kernels(module: ModuleType, suffix: str = "") -> dict[str, Kernel | Adjoint]:
    adjoint = Adjoint(Kernel(module.__name__, f"differentiate{suffix}"), module.work_size)
    return {"kernel": Kernel(module.__name__, f"damped_ratio{suffix}"), "adjoint": adjoint}


def coarse_spectra(
    solver: Solver, band: Filter, has_sublayers: bool, data_set: DataSet
) -> Iterator[Coarse]:
    """Yield the stand-ins for a data set on land, without a water level.

    A short period wraps late reverberations round, and a low highest frequency blurs the pulses.
    """
    times, exact = data_set.axis, data_set.settings
    length = max(times[-1], 0.0) - min(times[0], 0.0) + exact[PULSE]
    is_radial, is_anelastic = solver.method == "radial", solver.method == Sensor()
    is_causal = not exact[INCIDENT_S] and exact[TIME_SIGN] > 0 and len(times) > 1
    filled = band.highest(NEGLIGIBLE_GAIN) * float(np.ptp(times[:2])) / np.pi or 1.0
    has_axes = solver.method == "oriented"
    damped = DAMPED_GRADES if (is_radial or is_anelastic or has_axes) and is_causal else ()
    for period, gain, damping in (*damped, *GRADES):
        plan = rf_spectrum.spectrum_plan(exact, period * length, band.highest(gain), damping)
        columns = 2 * plan[FREQUENCIES]
        if columns * max(len(times), columns * (damping > 0)) <= LARGEST_MATRIX:
            fields = solver.data_set_fields(__name__, plan, int(plan[WORK]), "")
            if is_radial:
                is_rough = (period, gain, damping) in DAMPED_GRADES[:SINGLE_GRADES]
                suffix = "_single" if has_sublayers and is_rough else ""
                fields |= _damped_kernels(rf_spectrum, suffix)
            elif is_anelastic:
                fields |= _damped_kernels(rf_anelastic)
            elif has_axes and is_causal:
                fields |= _damped_kernels(rf_oriented) | {"keeps_work": False}
                fields["fixed_work"], fields["work_per_layer"] = rf_oriented.SCRATCH
            stand_in = replace(data_set, axis=np.arange(2 * plan[FREQUENCIES]), **fields)
            yield Coarse(stand_in, rf_spectrum.synthesis(plan, band, times), band=filled)
