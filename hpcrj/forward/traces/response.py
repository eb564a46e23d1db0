"""A station's response, by whichever kernel suits the model.

The type of the scratch space names the kernel, so a job compiles only the one that it uses.
`set_ray(engine, layers, ray)` comes first and returns the `Delays`. After it, any number of calls
of `on_grid(engine, layers, ray, grid, absolute, spectra)` fill `spectra`; the factor may be left
out unless `absolute` is set. `at_frequencies(engine, layers, ray, omega, spectra)` does the same
at any angular frequencies from 0 up.
"""

import warnings
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import by_scratch
from hpcrj.earth.layers import N_COLUMNS
from hpcrj.forward.motion import Ray
from hpcrj.forward.plane import oriented_stack, oriented_sweep, plane_wave
from hpcrj.forward.rays import ray_graph, ray_sweep
from hpcrj.forward.rays.ray_graph import Tracing

ROOMS = 16, 256, 8192  # for nodes, tried in turn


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
        return ray_graph.fixed_scratch(method), ray_graph.SCRATCH_PER_LAYER
    if method == "radial":
        return 0, plane_wave.SCRATCH_PER_LAYER
    return oriented_stack.FIXED_SCRATCH, oriented_stack.SCRATCH_PER_LAYER


def new_rays(tracing: Tracing, n_layers: int) -> Rays:
    fixed, per_layer = scratch_size(tracing)
    scratch = np.empty(fixed + per_layer * n_layers)
    scratch[: len(tracing)] = tracing
    return Rays(scratch)


def with_room(layers: Floats, ray: Ray, tracing: Tracing) -> Rays:
    """Set for the ray, in as much room as it needs. Past the largest, more is pruned."""
    attempts = [tracing._replace(nodes=room) for room in ROOMS]
    while True:
        engine = new_rays(attempt := attempts.pop(0), len(layers))
        ray_graph.set_ray(engine.scratch, layers, ray)
        if not engine.scratch[ray_graph.IS_FULL]:
            break
        prune = max(10 * attempt.prune * attempt.joins, attempt.prune, 1e-9)
        attempts = attempts or [attempt._replace(joins=True, prune=prune)]
    if attempt[:4] != tracing[:4]:
        message = f"There are too many rays, so they were pruned and joined at {attempt.prune:.0e}."
        warnings.warn(message, RuntimeWarning, stacklevel=5)
    return engine


def new_engine(layers: Floats, method: Method | None = None) -> Radial | Oriented | Rays:
    """By default, the plane-wave kernel that suits the table."""
    if isinstance(method, Tracing):
        return new_rays(method, len(layers))
    method = method or ("radial" if layers.shape[1] == N_COLUMNS else "oriented")
    fixed, per_layer = scratch_size(method)
    return (Radial if method == "radial" else Oriented)(np.zeros(fixed + per_layer * len(layers)))


_SWEEPS = {Radial: plane_wave, Oriented: oriented_sweep, Rays: ray_sweep}
set_ray = by_scratch(
    {Radial: plane_wave.set_ray, Oriented: oriented_stack.set_ray, Rays: ray_graph.set_ray}
)
on_grid = by_scratch({kind: sweep.on_grid for kind, sweep in _SWEEPS.items()})
at_frequencies = by_scratch({kind: sweep.at_frequencies for kind, sweep in _SWEEPS.items()})
