"""A station's response, by whichever kernel suits the model.

The type of the scratch space names the kernel, so a job compiles only the one that it uses.
`set_ray(engine, layers, ray)` comes first and returns the `Delays`. After it, any number of calls
of `on_grid(engine, layers, ray, grid, absolute, spectra)` fill `spectra`; the factor may be left
out unless `absolute` is set. `at_frequencies(engine, layers, ray, omega, spectra)` does the same
at any angular frequencies from 0 up.
"""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import by_scratch
from hpcrj.earth.layers import N_COLUMNS
from hpcrj.forward.plane import oriented_spectra, oriented_stack, radial
from hpcrj.forward.rays import graph
from hpcrj.forward.rays import spectra as ray_spectra
from hpcrj.forward.rays.allocation import new_scratch
from hpcrj.forward.rays.graph import Tracing


class Radial(NamedTuple):
    """For a narrow table, in which P and SV keep to themselves. T is not written."""

    scratch: Floats


class Oriented(NamedTuple):
    scratch: Floats


class Rays(NamedTuple):
    scratch: Floats


Method: TypeAlias = Literal["radial", "oriented"] | Tracing


def scratch_size(method: Method) -> tuple[int, int]:
    """What is fixed, and what each layer adds."""
    if isinstance(method, Tracing):
        return graph.fixed_scratch(method), graph.SCRATCH_PER_LAYER
    if method == "radial":
        return 0, radial.SCRATCH_PER_LAYER
    return oriented_stack.FIXED_SCRATCH, oriented_stack.SCRATCH_PER_LAYER


def new_engine(layers: Floats, method: Method | None = None) -> Radial | Oriented | Rays:
    """By default, the plane-wave kernel that suits the table."""
    if isinstance(method, Tracing):
        return Rays(new_scratch(method, len(layers)))
    method = method or ("radial" if layers.shape[1] == N_COLUMNS else "oriented")
    fixed, per_layer = scratch_size(method)
    return (Radial if method == "radial" else Oriented)(np.zeros(fixed + per_layer * len(layers)))


_SWEEPS = {Radial: radial, Oriented: oriented_spectra, Rays: ray_spectra}
set_ray = by_scratch(
    {Radial: radial.set_ray, Oriented: oriented_stack.set_ray, Rays: graph.set_ray}
)
on_grid = by_scratch({kind: sweep.on_grid for kind, sweep in _SWEEPS.items()})
at_frequencies = by_scratch({kind: sweep.at_frequencies for kind, sweep in _SWEEPS.items()})
