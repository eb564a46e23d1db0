"""A station's response, by whichever kernel suits the model.

The type of the scratch space names the kernel, so a job compiles only the one that it uses.
`set_ray(engine, layers, ray)` comes first and returns the `Delays`. After it, any number of calls
of `on_grid(engine, layers, ray, grid, absolute, spectra)` fill `spectra`; the factor may be left
out unless `absolute` is set. `at_frequencies(engine, layers, ray, omega, spectra)` does the same
at any angular frequencies from 0 up.
"""

from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import by_scratch
from hpcrj.earth.layers import N_COLUMNS
from hpcrj.forward import oriented_stack, oriented_sweep, plane_wave


class Radial(NamedTuple):
    """For a narrow table, in which P and SV keep to themselves. T is not written."""

    scratch: Floats


class Oriented(NamedTuple):
    scratch: Floats


def scratch_size(engine: type) -> tuple[int, int]:
    """What is fixed, and what each layer adds."""
    if engine is Radial:
        return 0, plane_wave.SCRATCH_PER_LAYER
    return oriented_stack.FIXED_SCRATCH, oriented_stack.SCRATCH_PER_LAYER


def new_engine(layers: Floats) -> Radial | Oriented:
    engine = Radial if layers.shape[1] == N_COLUMNS else Oriented
    fixed, per_layer = scratch_size(engine)
    return engine(np.zeros(fixed + per_layer * len(layers)))


set_ray = by_scratch({Radial: plane_wave.set_ray, Oriented: oriented_stack.set_ray})
on_grid = by_scratch({Radial: plane_wave.on_grid, Oriented: oriented_sweep.on_grid})
at_frequencies = by_scratch(
    {Radial: plane_wave.at_frequencies, Oriented: oriented_sweep.at_frequencies}
)
