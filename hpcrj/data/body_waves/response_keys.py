"""What receiver functions and waveforms share: the choice of a kernel for the response."""

import math
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline
from hpcrj.data.context import Context
from hpcrj.data.data_keys import DataKeys
from hpcrj.errors import InputError
from hpcrj.forward.rays.graph import Tracing
from hpcrj.forward.traces.response import Method, Rays, scratch_size
from hpcrj.likelihood.data_set import Kernel, Traits

_OPTIONS = len(Tracing._fields)
RAY_ADVICE = (
    " With rays it also fails if it has too many (raise prune or nodes, or allow fewer layers), if "
    "its direct ray is post-critical, or if interfaces cross on that ray (narrow model.dip, or set "
    'crossing = "extend").'
)


@inline
def rays_in(scratch: Floats, settings: Floats) -> Rays:
    """With the options that end the settings."""
    for option in range(_OPTIONS):
        scratch[option] = settings[len(settings) - _OPTIONS + option]
    return Rays(scratch)


class Engine(NamedTuple):
    method: Method
    notes: list[str]

    def fields(self, module: str, plan: Floats, work: int, advice: str) -> dict[str, Any]:
        """Those of a data set. `module` has a predict_radial, predict_oriented and predict_rays."""
        is_rays = isinstance(self.method, Tracing)
        fixed, per_layer = scratch_size(self.method)
        return {
            "kernel": Kernel(module, f"predict_{'rays' if is_rays else self.method}"),
            "settings": np.concatenate([plan, self.method]) if is_rays else plan,
            "memory_size": 0,
            "fixed_work": work + fixed,
            "work_per_layer": per_layer,
            "keeps_work": self.method == "oriented",
            "advice": advice + RAY_ADVICE if is_rays else advice,
            "traits": Traits(is_nearly_linear=True),
        }


class BodyWaveKeys(DataKeys):
    method: Literal["plane_wave", "rays"] | None = None
    multiples: bool | None = None
    prune: Annotated[float, Field(ge=0, le=0.1)] | None = None
    nodes: Annotated[int, Field(ge=1, le=100_000)] | None = None
    crossing: Literal["reject", "extend"] | None = None

    def ray_keys(self) -> dict[str, Any]:
        return self.model_dump(include={*BodyWaveKeys.__annotations__}, exclude_none=True)

    def engine(
        self, context: Context, back_azimuth: float | None, latest: float = math.inf
    ) -> Engine:
        """Multiples that come more than `latest` (s) after the direct wave cannot matter."""
        is_aimed = context.is_oriented and back_azimuth is not None
        notes = [f"back-azimuth {back_azimuth:.1f} degrees"] if is_aimed else []
        if context.is_oriented and not is_aimed:
            notes = ["taken as a stack over all back-azimuths, and fitted by the mean medium"]
        if self.method == "rays" or (context.has_dips and is_aimed and self.method is None):
            if not is_aimed or context.under_water:
                raise InputError(
                    "rays need a station on land, a back_azimuth, and a model with dips or axes. "
                    'Otherwise use method = "plane_wave", with flat layers.'
                )
            tracing = Tracing(
                prune=Tracing().prune if self.prune is None else self.prune,
                multiples=self.multiples is not False,
                rejects_crossing=self.crossing != "extend",
                nodes=self.nodes or Tracing().nodes,
                latest=latest,
            )
            with_what = "with first-order multiples" if tracing.multiples else "direct waves alone"
            return Engine(
                tracing, [f"{notes[0]}; by rays, {with_what}, pruned at {tracing.prune:g}"]
            )
        if context.has_dips and is_aimed:
            raise InputError('the plane-wave kernel needs flat layers. Use method = "rays".')
        if unused := self.ray_keys().keys() - {"method"}:
            raise InputError(
                f'{min(unused)} applies to rays alone. Add method = "rays", or remove it.'
            )
        return Engine("oriented" if is_aimed else "radial", notes)
