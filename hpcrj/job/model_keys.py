"""The keys of `[model]`. docs/job.md describes each."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from hpcrj.earth.model import LEAST_VPVS
from hpcrj.earth.scaling import BASIC, DVP_RATIO
from hpcrj.earth.sphere import CORE
from hpcrj.likelihood.keys import Bounds, Depths, Keys, Range, WholeBounds, is_fixed

MOST_LAYERS = 500


def _is_in_km_per_s(vs: tuple[float, float]) -> tuple[float, float]:
    if vs[0] <= 0 or vs[1] > 15:
        raise ValueError("must be positive and in km/s, as in [2.0, 5.0]")
    return vs


def _is_a_solid(vpvs: tuple[float, float]) -> tuple[float, float]:
    if vpvs[0] <= LEAST_VPVS or vpvs[1] > 50:
        raise ValueError("must lie between 1.155, the least that a solid can have, and 50")
    return vpvs


def _is_a_squared_ratio(xi: tuple[float, float]) -> tuple[float, float]:
    if xi[0] < 0.3 or xi[1] > 3:
        raise ValueError("must lie between 0.3 and 3. It is (Vsh / Vsv)^2, and 1 is isotropic")
    return xi


def _is_a_small_speed(dvs: tuple[float, float]) -> tuple[float, float]:
    if dvs[0] < 0 or dvs[1] > 1.5:
        raise ValueError("must lie between 0 and 1.5. It is in km/s, not per cent, as in [0, 0.4]")
    return dvs


def _within(turn: float) -> AfterValidator:
    def check(angles: tuple[float, float]) -> tuple[float, float]:
        if angles[1] - angles[0] > turn or max(map(abs, angles)) > 360:
            raise ValueError(f"must be in degrees, and span {turn:g} at the most")
        return angles

    return AfterValidator(check)


_BY_DEPTH = "vs", "vpvs", "xi", "dvs"
Speed = Annotated[float, Field(gt=0, le=15)]


class WaterKeys(Keys):
    depth: Annotated[float, Field(gt=0, le=12)]
    vp: Annotated[float, Field(gt=0, le=5)] = 1.5
    density: Annotated[float, Field(gt=0, le=5)] = 1.027


class ScalingKeys(Keys):
    """The powers of xi, and the ratio of dvp / vp to dvs / vs."""

    phi: Annotated[float, Field(ge=-10, le=10)] = -1.5
    eta: Annotated[float, Field(ge=-10, le=10)] = -2.5
    dvp: Annotated[float, Field(ge=-5, le=5)] = DVP_RATIO


class HalfSpaceKeys(Keys):
    vs: Speed
    vpvs: Annotated[float, Field(gt=1.155, le=50)] | None = None


class BelowKeys(Keys):
    depth: Annotated[float, Field(gt=0, le=CORE)] | None = None
    file: str | None = None


class ByDepthKeys(Keys):
    depth: Depths
    vs: list[Annotated[Range, AfterValidator(_is_in_km_per_s)]] | None = None
    vpvs: list[Annotated[Range, AfterValidator(_is_a_solid)]] | None = None
    xi: list[Annotated[Range, AfterValidator(_is_a_squared_ratio)]] | None = None
    dvs: list[Annotated[Range, AfterValidator(_is_a_small_speed)]] | None = None

    @model_validator(mode="after")
    def _has_a_pair_for_each_depth(self) -> Self:
        given = {name: pairs for name in _BY_DEPTH if (pairs := getattr(self, name)) is not None}
        if not given or any(len(pairs) != len(self.depth) for pairs in given.values()):
            raise ValueError(
                "needs vs, vpvs, xi or dvs, with a pair [least, greatest] for each depth"
            )
        return self


class ReferenceKeys(Keys):
    perturbation: Range
    depth: Depths | None = None
    vs: list[Speed] | None = None
    file: str | None = None
    discontinuities: bool = False

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        has_lists = self.depth is not None and len(self.depth) == len(self.vs or [])
        if (self.depth or self.vs) if self.file else not has_lists:
            raise ValueError("needs either a file, or lists depth and vs of equal length")
        return self


class ModelKeys(Keys):
    depth: Range = (0.0, 60.0)
    layers: WholeBounds = (2, 30)
    vs: Annotated[Bounds, AfterValidator(_is_in_km_per_s)] = (2.0, 5.0)
    vpvs: Annotated[Bounds, AfterValidator(_is_a_solid)] = (1.73, 1.73)
    xi: Annotated[Bounds, AfterValidator(_is_a_squared_ratio)] = (1.0, 1.0)
    dvs: Annotated[Bounds, AfterValidator(_is_a_small_speed)] = (0.0, 0.0)
    psi: Annotated[Bounds, _within(180)] = (0.0, 180.0)
    shared_vpvs: bool = False
    anisotropic: Literal["all", "some"] = "all"
    scaling: ScalingKeys = ScalingKeys()
    vp: Literal["vpvs", "brocher"] = "vpvs"
    density: Literal["tkalcic", "brocher"] | Annotated[float, Field(gt=0, le=20)] = "tkalcic"
    parameterisation: Literal["interfaces", "voronoi"] = "interfaces"
    water: WaterKeys | None = None
    reference: ReferenceKeys | None = None
    by_depth: ByDepthKeys | None = None
    half_space: HalfSpaceKeys | None = None
    least_thickness: Annotated[float, Field(ge=0)] = 0.0
    largest_decrease: Annotated[float, Field(ge=0)] | None = None
    below: BelowKeys = BelowKeys()

    @field_validator("depth")
    @classmethod
    def _is_in_the_earth(cls, depth: tuple[float, float]) -> tuple[float, float]:
        if depth[0] < 0 or depth[1] > CORE:
            raise ValueError("must be in km below the station, from 0 down")
        return depth

    @field_validator("layers")
    @classmethod
    def _counts_the_half_space(cls, layers: tuple[int, int]) -> tuple[int, int]:
        if layers[0] < 1 or layers[1] > MOST_LAYERS:
            raise ValueError(f"must lie between 1 (a bare half-space) and {MOST_LAYERS}")
        return layers

    @field_validator("water", mode="before")
    @classmethod
    def _may_be_a_depth(cls, water: Any) -> Any:
        return {"depth": water} if isinstance(water, int | float) else water

    @field_validator("half_space", mode="before")
    @classmethod
    def _may_be_a_speed(cls, half_space: Any) -> Any:
        return {"vs": half_space} if isinstance(half_space, int | float) else half_space

    @model_validator(mode="before")
    @classmethod
    def _fast_axes_come_and_go(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        by_depth = keys["by_depth"] if isinstance(keys.get("by_depth"), dict) else {}
        has_axes = keys.get("dvs") not in (None, 0, [0, 0]) or "dvs" in by_depth
        return {"anisotropic": "some"} | keys if has_axes else keys

    @property
    def is_azimuthal(self) -> bool:
        return self._is_set("dvs") or self.varies_with_depth("dvs")

    @property
    def parameters(self) -> list[str]:
        return [*BASIC, *("dvs", "psi") * self.is_azimuthal]

    @property
    def options(self) -> dict[str, tuple[str, ...]]:
        """The parameters that layers gain and lose together, by what such a layer is called."""
        anisotropy = ("dvs", "psi") if self.is_azimuthal else ("xi",)
        return {"anisotropic": anisotropy} if self.anisotropic == "some" else {}

    def _is_set(self, name: str) -> bool:
        return getattr(self, name) != type(self).model_fields[name].default

    def varies_with_depth(self, name: str) -> bool:
        return getattr(self.by_depth, name, None) is not None

    def _is_unknown(self, name: str) -> bool:
        return self.varies_with_depth(name) or not is_fixed(getattr(self, name))

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        thick_layers = self.layers[0] - (self.half_space is None)
        faults = {
            **{
                f"has both {name} and by_depth.{name}. Remove one": self._is_set(name)
                and self.varies_with_depth(name)
                for name in _BY_DEPTH
            },
            "has a reference and bounds on vs. Keep only reference.perturbation": self.reference
            and (self._is_set("vs") or self.varies_with_depth("vs")),
            'has vp = "brocher" and a vpvs. Remove one': self.vp == "brocher"
            and (
                self._is_set("vpvs")
                or self.varies_with_depth("vpvs")
                or getattr(self.half_space, "vpvs", None)
            ),
            "has shared_vpvs, so vpvs must be one pair [least, greatest]": self.shared_vpvs
            and is_fixed(self.vpvs),
            'has anisotropic = "some", so xi needs bounds, as in [0.8, 1.2], or dvs does': (
                self.anisotropic == "some" and not (self._is_unknown("xi") or self.is_azimuthal)
            ),
            "has both xi and dvs, but a layer has one axis: vertical or horizontal. Remove one": (
                self.is_azimuthal and (self._is_set("xi") or self.varies_with_depth("xi"))
            ),
            "has a psi but no anisotropy. Add e.g. dvs = [0, 0.4], in km/s": (
                self._is_set("psi") and not self.is_azimuthal
            ),
            "cannot limit decreases across a reference's fixed discontinuities. Remove one of "
            "largest_decrease and reference.discontinuities": self.largest_decrease is not None
            and self.reference
            and self.reference.discontinuities,
            "has a half_space under an unknown vpvs. Give half_space.vpvs": self.half_space
            and self.half_space.vpvs is None
            and self._is_unknown("vpvs"),
            f"has no room for {self.layers[0]} layers of least_thickness. Lower either": (
                thick_layers * self.least_thickness >= self.depth[1]
            ),
            "has below.depth among the inverted depths. Put it at the end of depth, or deeper": (
                (self.below.depth or CORE) < self.depth[1]
            ),
        }
        if fault := next((text for text, is_found in faults.items() if is_found), None):
            raise ValueError(fault)
        return self
