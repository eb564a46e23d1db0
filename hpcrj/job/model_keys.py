"""The keys of `[model]`. docs/job.md describes each."""

import contextlib
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Discriminator,
    Field,
    Tag,
    ValidationError,
    field_validator,
    model_validator,
)

from hpcrj.data.keys import Keys, Range, WholeBounds
from hpcrj.earth.parameters import ANGLES, BASIC, PARAMETERS
from hpcrj.earth.sphere import CORE
from hpcrj.job.layer_keys import (
    Density,
    Dip,
    Direction,
    Dvs,
    LayerKeys,
    OwnKeys,
    Percent,
    Plunge,
    Psi,
    Vp,
    VpVs,
    Vs,
    Xi,
)
from hpcrj.job.model_tables import (
    BY_DEPTH,
    BelowKeys,
    ByDepthKeys,
    HalfSpaceKeys,
    ReferenceKeys,
    ScalingKeys,
    WaterKeys,
    in_unit,
)
from hpcrj.likelihood.bounds import is_fixed

MOST_LAYERS = 500


_NOT_WITH_A_LIST = (
    *("anisotropic", "dipping", "shared_vpvs", "parameterisation", "reference", "by_depth"),
    *("half_space", "least_thickness", "largest_decrease"),
)
SHOWN_BELOW = 1.2  # listed layers are drawn down to this multiple of their greatest depth


def _law_or(laws: Any, bounds: Any) -> Any:
    choice = Discriminator(lambda value: "law" if isinstance(value, str) else "bounds")
    return Annotated[Annotated[laws, Tag("law")] | Annotated[bounds, Tag("bounds")], choice]


def _greatest_depth(layers: list[LayerKeys]) -> float:
    return sum(max(layer.thickness or (0.0,)) for layer in layers[:-1])


def _extent_of(listed: list[Any]) -> dict[str, Any]:
    deepest = 0.0
    with contextlib.suppress(ValidationError):  # reported in its place
        deepest = _greatest_depth([*map(LayerKeys.model_validate, listed)])
    return {"layers": max(len(listed), 1), "depth": [0, min(SHOWN_BELOW * deepest, CORE) or 60]}


class ModelKeys(Keys):
    depth: Range = (0.0, 60.0)
    layers: WholeBounds = (2, 30)
    vs: Vs = (2.0, 5.0)
    vpvs: VpVs = (1.73, 1.73)
    xi: Xi = (1.0, 1.0)
    dvs: Dvs = (0.0, 0.0)
    psi: Psi = (0.0, 180.0)
    percent: Percent = (0.0, 0.0)
    trend: Direction = (0.0, 360.0)
    plunge: Plunge = (0.0, 90.0)
    convention: Literal["raysum", "elliptical", "bodin"] = "raysum"
    dip: Dip = (0.0, 0.0)
    strike: Direction = (0.0, 360.0)
    dipping: Literal["all", "some"] = "all"
    layer: Annotated[list[LayerKeys], Field(min_length=1)] | None = None
    shared_vpvs: bool = False
    anisotropic: Literal["all", "some"] = "all"
    scaling: ScalingKeys = ScalingKeys()
    vp: _law_or(Literal["vpvs", "brocher"], Vp) = "vpvs"  # type: ignore[valid-type]
    density: _law_or(Literal["tkalcic", "brocher"], Density) = "tkalcic"  # type: ignore[valid-type]
    parameterisation: Literal["interfaces", "voronoi"] = "interfaces"
    water: WaterKeys | None = None
    reference: ReferenceKeys | None = None
    by_depth: ByDepthKeys | None = None
    half_space: HalfSpaceKeys | None = None
    least_thickness: Annotated[float, Field(ge=0), in_unit("km", CORE)] = 0.0
    largest_decrease: Annotated[float, Field(ge=0), in_unit("km/s", 15)] | None = None
    below: BelowKeys = BelowKeys()
    own: list[OwnKeys] | None = None

    @field_validator("depth")
    @classmethod
    def _is_in_the_earth(cls, depth: tuple[float, float]) -> tuple[float, float]:
        if depth[0] < 0 or depth[1] > CORE:
            raise ValueError(
                f"must be in km below the station, from 0 down to {CORE:g} at the most"
            )
        return depth

    @field_validator("layers")
    @classmethod
    def _counts_the_half_space(cls, layers: tuple[int, int]) -> tuple[int, int]:
        if layers[0] < 1 or layers[1] > MOST_LAYERS:
            raise ValueError(f"must lie between 1 (a bare half-space) and {MOST_LAYERS}")
        return layers

    @field_validator("own", mode="before")
    @classmethod
    def _is_a_list(cls, own: Any) -> Any:
        if isinstance(own, dict):
            raise ValueError(
                "must be tables headed [[model.own]], in double brackets, each with a name and "
                "bounds"
            )
        return own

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
    def _fill_in(cls, keys: Any) -> Any:
        """Listed layers set the count and the depth. Otherwise axes and dips come and go."""
        if not isinstance(keys, dict):
            return keys
        if isinstance(listed := keys.get("layer"), list):
            return _extent_of(listed) | keys
        by_depth = keys["by_depth"] if isinstance(keys.get("by_depth"), dict) else {}
        given = {
            name for name in ANGLES if keys.get(name) not in (None, 0, [0, 0]) or name in by_depth
        }
        some = {"dipping" if name == "dip" else "anisotropic": "some" for name in given}
        return some | keys

    def uses(self, name: str) -> bool:
        """Whether any layer may have a value of this that is not neutral, or not by a law."""
        own = [getattr(layer, name) for layer in self.layer or ()]
        neutral = (PARAMETERS[name].neutral,) * 2
        found = any(isinstance(b, tuple) and b != neutral for b in (getattr(self, name), *own))
        return found or self.varies_with_depth(name)

    @property
    def anisotropy(self) -> str:
        """The parameter that gives its strength."""
        return next((name for name in ("dvs", "percent") if self.uses(name)), "xi")

    @property
    def splits_shear_waves(self) -> bool:
        """In flat layers, for which the splitting is predicted."""
        return self.anisotropy != "xi" and not self.uses("dip")

    @property
    def has_limits(self) -> bool:
        """On thickness, or on decreases of Vs."""
        return bool(self.least_thickness) or self.largest_decrease is not None

    @property
    def excludes_models(self) -> bool:
        """Which favours few layers, by an amount that has no formula."""
        return bool(self.has_limits or self.uses("vp") or self.uses("dip"))

    @property
    def own_names(self) -> list[str]:
        return [own.name for own in self.own or ()]

    @property
    def leaves_vs_open(self) -> bool:
        """Whether the job says nothing that bears on Vs."""
        keys = "vs", "vp", "reference", "half_space", "largest_decrease"
        is_listed = any(layer.vs for layer in self.layer or ())
        return not (self.model_fields_set & {*keys} or is_listed or self.varies_with_depth("vs"))

    @property
    def parameters(self) -> list[str]:
        """Those of PARAMETERS that the job uses."""
        chosen = {*BASIC, *["thickness"] * bool(self.layer)}
        for name in ("vp", "density", *ANGLES):
            chosen |= {name, *ANGLES.get(name, ())} if self.uses(name) else set()
        if not self.layer and isinstance(self.density, tuple) and is_fixed(self.density):
            chosen.remove("density")
        return [name for name in PARAMETERS if name in chosen]

    @property
    def options(self) -> dict[str, tuple[str, ...]]:
        """The parameters that layers gain and lose together, by what such a layer is called."""
        markers = {"anisotropic": self.anisotropy, "dipping": "dip"}
        return {
            option: (name, *ANGLES.get(name, ()))
            for option, name in markers.items()
            if getattr(self, option) == "some"
        }

    def _is_set(self, name: str) -> bool:
        return getattr(self, name) != type(self).model_fields[name].default

    def _is_given(self, name: str) -> bool:
        return self._is_set(name) or any(getattr(layer, name) for layer in self.layer or ())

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
                for name in BY_DEPTH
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
            'has anisotropic = "some", so xi needs bounds, as in [0.8, 1.2], or dvs or percent': (
                self.anisotropic == "some"
                and self.anisotropy == "xi"
                and not self._is_unknown("xi")
            ),
            'has dipping = "some", so dip needs bounds, as in [0, 30]': self.dipping == "some"
            and not self.uses("dip"),
            "has more than one of xi, dvs and percent, but a layer has one axis. Keep one": (
                sum(map(self.uses, ("xi", "dvs", "percent"))) > 1
            ),
            **{
                f"has a {angle} but no {'dip' if name == 'dip' else 'anisotropy'}. Add bounds on "
                f"{name}": not self.uses(name) and self._is_given(angle)
                for name, angles in ANGLES.items()
                for angle in angles
            },
            "has a convention, which applies to percent alone. Remove it": self._is_set(
                "convention"
            )
            and not self.uses("percent"),
            "has both vp and vpvs. Remove one": self.uses("vp")
            and (self._is_given("vpvs") or self.varies_with_depth("vpvs")),
            "has a depth that ends above its listed layers. Remove it": self.layer
            and self.depth[1] < min(_greatest_depth(self.layer), CORE),
            "has a fixed half_space, which needs laws for vp and density. List the layers": (
                self.half_space and {"vp", "density"} & {*self.parameters}
            ),
            "has a fixed half_space, which would lack its own parameters. Remove half_space": (
                self.half_space and self.own
            ),
            "has two own parameters of one name. Rename one": len({*self.own_names})
            < len(self.own_names),
            "has dips, which need interfaces and a station on land. Remove water and "
            "parameterisation": self.uses("dip")
            and (self.water or self._is_set("parameterisation")),
            **{
                f"lists its layers, and so cannot have {name}. Remove it": self.layer
                and self._is_set(name)
                for name in _NOT_WITH_A_LIST
            },
            "lists its layers, and gives another number as `layers`. Remove that": self.layer
            and self.layers != (len(self.layer),) * 2,
            "cannot limit decreases across a reference's fixed discontinuities. Remove one of "
            "largest_decrease and reference.discontinuities": self.largest_decrease is not None
            and self.reference
            and self.reference.discontinuities,
            "has a half_space under an unknown vpvs. Give half_space.vpvs": self.half_space
            and self.half_space.vpvs is None
            and self._is_unknown("vpvs"),
            f"has no room for {self.layers[0]} layers of least_thickness, which is in km. Lower "
            "either": (thick_layers * self.least_thickness >= self.depth[1]),
            "has below.depth among the inverted depths. Put it at the end of depth, or deeper": (
                (self.below.depth or CORE) < self.depth[1]
            ),
        }
        if fault := next((text for text, is_found in faults.items() if is_found), None):
            raise ValueError(fault)
        return self
