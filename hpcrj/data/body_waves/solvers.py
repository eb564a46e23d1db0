"""A data set's forward solver, and the kernels that join a prediction to each solver."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, named_kernel
from hpcrj.forward.plane.haskell import Sensor
from hpcrj.forward.rays.graph import Tracing
from hpcrj.forward.rays.reuse import KEPT_SIZE
from hpcrj.forward.traces.response import Haskell, Method, Oriented, Radial, Rays, scratch_size
from hpcrj.likelihood.data_set import Kernel, Predict, Traits

RAY_ADVICE = (
    " With rays it also fails if it has too many (raise prune or nodes, or allow fewer layers), if "
    "its direct ray is post-critical, or if interfaces cross on that ray (narrow model.dip, or set "
    'crossing = "extend").'
)


class Kernels(NamedTuple):
    """One prediction, by each solver. A job compiles only those that it uses."""

    radial: Predict
    oriented: Predict
    haskell: Predict
    rays: Predict


@inline
def _copy_options(settings: Floats, count: int, scratch: Floats) -> None:
    """A solver's options end the settings, and must begin its scratch space."""
    for option in range(count):
        scratch[option] = settings[len(settings) - count + option]


def for_each_solver(name: str, function: Callable[..., bool], work_item: int) -> Kernels:
    """Make kernels of `function(solver, layers, settings, work, prediction)`.

    `settings[work_item]` is the size of the function's own part of `work`. The solver has the rest.
    """

    def kernel_for(kind: type, n_options: int) -> Predict:
        def predict(
            layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
        ) -> bool:
            scratch = work[int(settings[work_item]) :]
            _copy_options(settings, n_options, scratch)
            return function(kind(scratch), layers, settings, work, prediction)

        return named_kernel(f"{name}_{kind.__name__.lower()}", predict)

    return Kernels(
        radial=kernel_for(Radial, 0),
        oriented=kernel_for(Oriented, 0),
        haskell=kernel_for(Haskell, len(Sensor._fields)),
        rays=kernel_for(Rays, len(Tracing._fields)),
    )


class Solver(NamedTuple):
    """The method that computes the layers' response, and the notes that tell the user of it."""

    method: Method
    notes: list[str]

    def data_set_fields(self, module: str, plan: Floats, work: int, advice: str) -> dict[str, Any]:
        """Return the fields of a DataSet that depend on the solver. `module` has the KERNELS."""
        method, kept = self.method, 0
        if isinstance(method, Tracing):
            method, kept = method._replace(reuses=True), KEPT_SIZE
        name = {Tracing: "rays", Sensor: "haskell"}.get(type(method), method)
        fixed, per_layer = scratch_size(method)
        return {
            "kernel": Kernel(module, f"KERNELS.{name}"),
            "settings": plan if isinstance(method, str) else np.concatenate([plan, method]),
            "fixed_work": work + fixed,
            "work_per_layer": per_layer,
            "kept_work": kept,
            "keeps_work": method == "oriented",
            "advice": advice + RAY_ADVICE if isinstance(method, Tracing) else advice,
            "traits": Traits(is_nearly_linear=True),
        }
