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

MAX_LAYERS = 500
DEPTH_MARGIN = 1.2  # listed layers are drawn down to this multiple of their greatest depth
_NOT_WITH_LISTED_LAYERS = (
    *("anisotropic", "dipping", "shared_vpvs", "parameterisation", "reference", "by_depth"),
    *("half_space", "least_thickness", "largest_decrease"),
)


def _law_or_bounds(laws: Any, bounds: Any) -> Any:
    choice = Discriminator(lambda value: "law" if isinstance(value, str) else "bounds")
    return Annotated[Annotated[laws, Tag("law")] | Annotated[bounds, Tag("bounds")], choice]


def _greatest_depth(layers: list[LayerKeys]) -> float:
    return sum(max(layer.thickness or (0.0,)) for layer in layers[:-1])


def _layers_and_depth(listed: list[Any]) -> dict[str, Any]:
    """Return the defaults of `layers` and `depth` for a job that lists its layers."""
    deepest = 0.0
    with contextlib.suppress(ValidationError):  # it is reported when `layer` is validated
        deepest = _greatest_depth([*map(LayerKeys.model_validate, listed)])
    return {"layers": max(len(listed), 1), "depth": [0, min(DEPTH_MARGIN * deepest, CORE) or 60]}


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
    vp: _law_or_bounds(Literal["vpvs", "brocher"], Vp) = "vpvs"  # type: ignore[valid-type]
    density: _law_or_bounds(Literal["tkalcic", "brocher"], Density) = "tkalcic"  # type: ignore[valid-type]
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
    def _check_depth(cls, depth: tuple[float, float]) -> tuple[float, float]:
        if depth[0] < 0 or depth[1] > CORE:
            raise ValueError(
                f"must be in km below the station, from 0 down to {CORE:g} at the most"
            )
        return depth

    @field_validator("layers")
    @classmethod
    def _check_layers(cls, layers: tuple[int, int]) -> tuple[int, int]:
        if layers[0] < 1 or layers[1] > MAX_LAYERS:
            raise ValueError(f"must lie between 1 (a bare half-space) and {MAX_LAYERS}")
        return layers

    @field_validator("own", mode="before")
    @classmethod
    def _check_own(cls, own: Any) -> Any:
        if isinstance(own, dict):
            raise ValueError(
                "must be tables headed [[model.own]], in double brackets, each with a name and "
                "bounds"
            )
        return own

    @field_validator("water", mode="before")
    @classmethod
    def _expand_water(cls, water: Any) -> Any:
        return {"depth": water} if isinstance(water, int | float) else water

    @field_validator("half_space", mode="before")
    @classmethod
    def _expand_half_space(cls, half_space: Any) -> Any:
        return {"vs": half_space} if isinstance(half_space, int | float) else half_space

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, keys: Any) -> Any:
        """Add the defaults that depend on other keys.

        Listed layers set `layers` and `depth`. Otherwise, if azimuthal anisotropy or dip is
        allowed, the default is that only some layers have it.
        """
        if not isinstance(keys, dict):
            return keys
        if isinstance(listed := keys.get("layer"), list):
            return _layers_and_depth(listed) | keys
        by_depth = keys["by_depth"] if isinstance(keys.get("by_depth"), dict) else {}
        given = {
            name for name in ANGLES if keys.get(name) not in (None, 0, [0, 0]) or name in by_depth
        }
        some = {"dipping" if name == "dip" else "anisotropic": "some" for name in given}
        return some | keys

    def uses(self, name: str) -> bool:
        """Whether any layer has bounds on this parameter, other than its neutral value or a law."""
        in_layers = [getattr(layer, name) for layer in self.layer or ()]
        neutral = (PARAMETERS[name].neutral,) * 2
        found = any(
            isinstance(b, tuple) and b != neutral for b in (getattr(self, name), *in_layers)
        )
        return found or self.varies_with_depth(name)

    @property
    def anisotropy(self) -> str:
        """The name of the parameter that gives the strength of anisotropy."""
        return next((name for name in ("dvs", "percent") if self.uses(name)), "xi")

    @property
    def splits_shear_waves(self) -> bool:
        """Whether splitting is predicted, which needs azimuthal anisotropy and flat layers."""
        return self.anisotropy != "xi" and not self.uses("dip")

    @property
    def has_limits(self) -> bool:
        """Whether the job limits the thickness of layers, or decreases of Vs with depth."""
        return bool(self.least_thickness) or self.largest_decrease is not None

    @property
    def excludes_models(self) -> bool:
        """Whether some models within the bounds are rejected.

        This makes the prior favour few layers, by an amount that has no formula.
        """
        return bool(self.has_limits or self.uses("vp") or self.uses("dip"))

    @property
    def own_names(self) -> list[str]:
        return [own.name for own in self.own or ()]

    @property
    def leaves_vs_unspecified(self) -> bool:
        """Whether the job has no key that affects Vs."""
        keys = "vs", "vp", "reference", "half_space", "largest_decrease"
        is_listed = any(layer.vs for layer in self.layer or ())
        return not (self.model_fields_set & {*keys} or is_listed or self.varies_with_depth("vs"))

    @property
    def parameters(self) -> list[str]:
        """The names in PARAMETERS that the job uses, in that order."""
        chosen = {*BASIC, "thickness"} if self.layer else {*BASIC}
        for name in ("vp", "density", *ANGLES):
            if self.uses(name):
                chosen |= {name, *ANGLES.get(name, ())}
        if not self.layer and isinstance(self.density, tuple) and is_fixed(self.density):
            chosen.remove("density")
        return [name for name in PARAMETERS if name in chosen]

    @property
    def options(self) -> dict[str, tuple[str, ...]]:
        """The parameters that a layer gains or loses together, under "anisotropic" or "dipping"."""
        markers = {"anisotropic": self.anisotropy, "dipping": "dip"}
        return {
            option: (name, *ANGLES.get(name, ()))
            for option, name in markers.items()
            if getattr(self, option) == "some"
        }

    def varies_with_depth(self, name: str) -> bool:
        return getattr(self.by_depth, name, None) is not None

    def _is_set(self, name: str) -> bool:
        """Whether this key differs from its default."""
        return getattr(self, name) != type(self).model_fields[name].default

    def _is_set_anywhere(self, name: str) -> bool:
        return self._is_set(name) or any(getattr(layer, name) for layer in self.layer or ())

    def _is_sampled(self, name: str) -> bool:
        return self.varies_with_depth(name) or not is_fixed(getattr(self, name))

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        """Report the first conflict between keys. Each message continues "model ..."."""
        self._check_velocities()
        self._check_anisotropy_and_dips()
        self._check_combinations()
        self._check_listed_layers()
        self._check_limits()
        return self

    def _check_velocities(self) -> None:
        for name in BY_DEPTH:
            if self._is_set(name) and self.varies_with_depth(name):
                raise ValueError(f"has both {name} and by_depth.{name}. Remove one")
        if self.reference and (self._is_set("vs") or self.varies_with_depth("vs")):
            raise ValueError("has a reference and bounds on vs. Keep only reference.perturbation")
        if self.vp == "brocher" and (
            self._is_set("vpvs")
            or self.varies_with_depth("vpvs")
            or getattr(self.half_space, "vpvs", None)
        ):
            raise ValueError('has vp = "brocher" and a vpvs. Remove one')
        if self.shared_vpvs and is_fixed(self.vpvs):
            raise ValueError("has shared_vpvs, so vpvs must be one pair [least, greatest]")

    def _check_anisotropy_and_dips(self) -> None:
        if self.anisotropic == "some" and self.anisotropy == "xi" and not self._is_sampled("xi"):
            raise ValueError(
                'has anisotropic = "some", so xi needs bounds, as in [0.8, 1.2], or dvs or percent'
            )
        if self.dipping == "some" and not self.uses("dip"):
            raise ValueError('has dipping = "some", so dip needs bounds, as in [0, 30]')
        if sum(map(self.uses, ("xi", "dvs", "percent"))) > 1:
            raise ValueError(
                "has more than one of xi, dvs and percent, but a layer has one axis. Keep one"
            )
        for name, angles in ANGLES.items():
            for angle in angles:
                if not self.uses(name) and self._is_set_anywhere(angle):
                    missing = "dip" if name == "dip" else "anisotropy"
                    raise ValueError(f"has a {angle} but no {missing}. Add bounds on {name}")
        if self._is_set("convention") and not self.uses("percent"):
            raise ValueError("has a convention, which applies to percent alone. Remove it")

    def _check_combinations(self) -> None:
        if self.uses("vp") and (self._is_set_anywhere("vpvs") or self.varies_with_depth("vpvs")):
            raise ValueError("has both vp and vpvs. Remove one")
        if self.layer and self.depth[1] < min(_greatest_depth(self.layer), CORE):
            raise ValueError("has a depth that ends above its listed layers. Remove it")
        if self.half_space and {"vp", "density"} & {*self.parameters}:
            raise ValueError(
                "has a fixed half_space, which needs laws for vp and density. List the layers"
            )
        if self.half_space and self.own:
            raise ValueError(
                "has a fixed half_space, which would lack its own parameters. Remove half_space"
            )
        if len({*self.own_names}) < len(self.own_names):
            raise ValueError("has two own parameters of one name. Rename one")
        if self.uses("dip") and (self.water or self._is_set("parameterisation")):
            raise ValueError(
                "has dips, which need interfaces and a station on land. Remove water and "
                "parameterisation"
            )

    def _check_listed_layers(self) -> None:
        if not self.layer:
            return
        for name in _NOT_WITH_LISTED_LAYERS:
            if self._is_set(name):
                raise ValueError(f"lists its layers, and so cannot have {name}. Remove it")
        if self.layers != (len(self.layer),) * 2:
            raise ValueError("lists its layers, and gives another number as `layers`. Remove that")

    def _check_limits(self) -> None:
        if self.largest_decrease is not None and self.reference and self.reference.discontinuities:
            raise ValueError(
                "cannot limit decreases across a reference's fixed discontinuities. Remove one of "
                "largest_decrease and reference.discontinuities"
            )
        if self.half_space and self.half_space.vpvs is None and self._is_sampled("vpvs"):
            raise ValueError("has a half_space under an unknown vpvs. Give half_space.vpvs")
        # Without a fixed half-space, the last layer is the half-space and has no thickness.
        finite_layers = self.layers[0] if self.half_space else self.layers[0] - 1
        if finite_layers * self.least_thickness >= self.depth[1]:
            raise ValueError(
                f"has no room for {self.layers[0]} layers of least_thickness, which is in km. "
                "Lower either"
            )
        if (self.below.depth or CORE) < self.depth[1]:
            raise ValueError(
                "has below.depth among the inverted depths. Put it at the end of depth, or deeper"
            )
