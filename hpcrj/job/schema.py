"""The keys of a job. docs/job.md describes each; a data type defines its own."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializeAsAny, field_validator, model_validator

from hpcrj.earth.model import LEAST_VPVS
from hpcrj.likelihood.data_set import DataKeys
from hpcrj.likelihood.keys import Bounds, Keys, Range, WholeBounds

MOST_LAYERS = 500
DRAWS_BY_DEFAULT = 1000  # per chain


class WaterKeys(Keys):
    depth: Annotated[float, Field(gt=0, le=12)]
    vp: Annotated[float, Field(gt=0, le=5)] = 1.5
    density: Annotated[float, Field(gt=0, le=5)] = 1.027


class ModelKeys(Keys):
    depth: Range = (0.0, 60.0)
    layers: WholeBounds = (2, 30)
    vs: Bounds = (2.0, 5.0)
    vpvs: Bounds = (1.73, 1.73)
    parameterisation: Literal["interfaces", "voronoi"] = "interfaces"
    water: WaterKeys | None = None

    @field_validator("depth")
    @classmethod
    def _is_in_the_earth(cls, depth: tuple[float, float]) -> tuple[float, float]:
        if depth[0] < 0 or depth[1] > 2891:
            raise ValueError("must be in km below the station, from 0 down")
        return depth

    @field_validator("layers")
    @classmethod
    def _counts_the_half_space(cls, layers: tuple[int, int]) -> tuple[int, int]:
        if layers[0] < 1 or layers[1] > MOST_LAYERS:
            raise ValueError(f"must lie between 1 (a bare half-space) and {MOST_LAYERS}")
        return layers

    @field_validator("vs")
    @classmethod
    def _is_in_km_per_s(cls, vs: tuple[float, float]) -> tuple[float, float]:
        if vs[0] <= 0 or vs[1] > 15:
            raise ValueError("must be positive and in km/s, as in [2.0, 5.0]")
        return vs

    @field_validator("vpvs")
    @classmethod
    def _is_a_solid(cls, vpvs: tuple[float, float]) -> tuple[float, float]:
        if vpvs[0] <= LEAST_VPVS or vpvs[1] > 50:
            raise ValueError("must lie between 1.155, the least that a solid can have, and 50")
        return vpvs

    @field_validator("water", mode="before")
    @classmethod
    def _may_be_a_depth(cls, water: Any) -> Any:
        return {"depth": water} if isinstance(water, int | float) else water


class SamplerKeys(Keys):
    """`burn_in` and `thin` have defaults that follow from `iterations`."""

    chains: Annotated[int, Field(ge=1, le=100_000)] = 8
    iterations: Annotated[int, Field(ge=1, le=10**15)] = 200_000
    burn_in: Annotated[int, Field(ge=0)] = 0
    thin: Annotated[int, Field(ge=1)] = 1
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    temperatures: Annotated[int, Field(ge=1, le=1000)] = 1
    swaps: Literal["neighbours", "all"] = "neighbours"
    swap_every: Annotated[int, Field(ge=1, le=10_000)] = 100
    hottest: Annotated[float, Field(ge=1.01, le=1e12)] | None = None
    prior_only: bool = False

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        # 1e6 is a float in TOML, but it is what people write.
        keys = {
            k: int(v) if isinstance(v, float) and v.is_integer() else v for k, v in keys.items()
        }
        iterations = keys.get("iterations", cls.model_fields["iterations"].default)
        if isinstance(iterations, int) and isinstance(
            keys.setdefault("burn_in", iterations // 2), int
        ):
            keys.setdefault("thin", max(1, (iterations - keys["burn_in"]) // DRAWS_BY_DEFAULT))
        return keys

    @model_validator(mode="after")
    def _keeps_a_draw(self) -> Self:
        if self.iterations - self.burn_in < self.thin:
            raise ValueError(
                f"would keep no draw: iterations ({self.iterations}) includes burn_in "
                f"({self.burn_in}) and must exceed it by at least thin ({self.thin})"
            )
        return self


class Job(Keys):
    model: ModelKeys = ModelKeys()
    data: list[SerializeAsAny[DataKeys]]
    sampler: SamplerKeys = SamplerKeys.model_validate({})
