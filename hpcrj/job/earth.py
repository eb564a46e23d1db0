"""From `[model]` to what is fixed about the Earth, and the bounds on what is not."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.data.context import DeepModel
from hpcrj.earth.hexagonal import CONVENTIONS
from hpcrj.earth.layers import WIDE, isotropic_rows
from hpcrj.earth.model import LEAST_VPVS
from hpcrj.earth.parameters import PARAMETERS, Parameter
from hpcrj.earth.prem import prem
from hpcrj.earth.profile import down_to, jumps
from hpcrj.earth.scaling import CONSTANT, DENSITY_LAWS, Recipe, columns_for, vp_of_solids
from hpcrj.earth.sphere import CORE, CUTS, DEEP_TOP
from hpcrj.errors import InputError
from hpcrj.job.listed import listed_bounds
from hpcrj.job.model_keys import ModelKeys
from hpcrj.observations.model_file import read_knots

BROCHER_FASTEST = 5.5  # km/s; his Vp, fitted up to a Vs of 4.5, turns over soon after this
LEAST_HALF_SPACE = 50.0  # km; of a fixed one, in a spherical Earth
Find = Callable[[str], Path]


@dataclass(frozen=True)
class Earth:
    recipe: Recipe
    deep: DeepModel
    sampled: dict[str, tuple[float, float]]  # the widest bounds on what the chain holds
    physical: dict[str, tuple[float, float]]  # and on what the layers then have
    by_depth: dict[str, Floats]  # knots of depth, least and greatest
    least_vp: float  # km/s
    listed: Floats  # see listed.py; empty unless the job lists its layers
    parameters: dict[str, Parameter]  # all that a layer holds, in order; the job's own come last

    @property
    def names(self) -> list[str]:
        return list(self.parameters)

    def period(self, name: str) -> float:
        """Of an angle, or 0. A horizontal axis has no sense."""
        is_level = name == "trend" and not any(self.sampled["plunge"])
        return 180.0 if is_level else self.parameters[name].period


def _envelope(knots: Floats) -> tuple[float, float]:
    return float(knots[:, 1].min()), float(knots[:, 2].max())


def _widest(bounds: Floats) -> tuple[float, float]:
    return float(np.nanmin(bounds[:, 0])), float(np.nanmax(bounds[:, 1]))


def read_earth(model: ModelKeys, find: Find) -> Earth:
    bottom, recipe = float(model.depth[1]), _laws(model)
    by_depth = {
        name: down_to(
            np.column_stack([model.by_depth.depth, getattr(model.by_depth, name)]), bottom
        )
        for name in model.parameters
        if model.by_depth and model.varies_with_depth(name)
    }
    perturbed = {}
    if keys := model.reference:
        lists = np.column_stack([keys.depth or [], keys.vs or []])
        knots = down_to(read_knots(find(keys.file), ["vs"], bottom) if keys.file else lists, bottom)
        by_depth["vs"] = np.column_stack([knots[:, 0], knots[:, [1]] + keys.perturbation])
        if keys.discontinuities:
            recipe = recipe._replace(reference=knots, splits=jumps(knots)[jumps(knots) > 0])
            perturbed = {"vs": keys.perturbation}
    listed = listed_bounds(model)
    physical = {
        name: _envelope(by_depth[name])
        if name in by_depth
        else _widest(listed[:, column])
        if model.layer
        else getattr(model, name)
        for column, name in enumerate(model.parameters)
    }
    sampled = physical | perturbed
    other = {name: PARAMETERS[name].neutral for name in model.parameters}  # than the bounds give
    if model.half_space:
        other |= {"vs": model.half_space.vs, "vpvs": model.half_space.vpvs or model.vpvs[0]}
        recipe = recipe._replace(half_space=np.array([[*other.values()]]))
    if model.half_space or model.options or recipe.is_oriented:
        physical = {
            name: (float(np.fmin(low, other[name])), float(np.fmax(high, other[name])))
            for name, (low, high) in physical.items()
        }
    by_depth = {name: knots for name, knots in by_depth.items() if name not in perturbed}
    limit = np.inf if model.largest_decrease is None else model.largest_decrease
    if model.half_space and sampled["vs"][0] >= model.half_space.vs + limit:
        raise InputError("half_space is slower than largest_decrease allows. Raise either.")
    least_vp = min(
        _check(recipe, box) for box in (listed if model.layer else [np.array([*physical.values()])])
    )
    parameters = {name: PARAMETERS[name] for name in model.parameters}
    for own in model.own or ():
        parameters[own.name] = Parameter(own.label or own.name, own.units)
        sampled[own.name] = physical[own.name] = own.bounds
    deep = _deep_model(model, find)
    return Earth(recipe, deep, sampled, physical, by_depth, least_vp, listed, parameters)


def _laws(model: ModelKeys) -> Recipe:
    water, law = model.water, model.density
    cover = np.array([[water.depth, water.vp, 0.0, water.density]] if water else []).reshape(-1, 4)
    return Recipe(
        columns=columns_for(model.parameters),
        cover=isotropic_rows(*cover.T),
        bottom=float(model.depth[1]),
        brocher_vp=model.vp == "brocher",
        density_law=DENSITY_LAWS.index(law) if isinstance(law, str) else CONSTANT,
        density=0.0 if isinstance(law, str) else float(law[0]),
        phi_exponent=float(model.scaling.phi),
        eta_exponent=float(model.scaling.eta),
        dvp_ratio=float(model.scaling.dvp),
        convention=CONVENTIONS.index("bodin" if model.uses("dvs") else model.convention),
        n_own=len(model.own_names),
    )


def _check(recipe: Recipe, box: Floats) -> float:
    """That the laws give a solid within these bounds. Returns the least vp."""
    if box[0].min() <= 0 or box[0].max() > 15:
        raise InputError("reference.perturbation takes Vs below zero or above 15 km/s. Narrow it.")
    if recipe.brocher_vp and box[0].max() > BROCHER_FASTEST:
        raise InputError(
            f'vp = "brocher" does not hold for Vs above {BROCHER_FASTEST} km/s. Lower that bound.'
        )
    names = recipe.names
    strength = next(name for name in ("percent", "dvs", "xi") if name in names)
    bounds = dict(zip(names, np.nan_to_num(box).tolist(), strict=False))
    # Angles and density do not bear on stability. Unstable bands are narrow only in a strength.
    counts = {"vs": 3, "vpvs": 3, "vp": 3}
    is_isotropic = bounds[strength] == [PARAMETERS[strength].neutral] * 2
    if not is_isotropic:
        counts = {"vs": 33 if recipe.brocher_vp else 5, "vpvs": 33, "vp": 33, strength: 257}
    axes = [
        np.unique(np.linspace(low, high, counts.get(name, 1)))
        for name, (low, high) in bounds.items()
    ]
    grid = np.column_stack([axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")])
    vp = np.empty(len(grid))
    # So few isotropic layers are not worth loading a compiler for.
    survey = vp_of_solids.py_func if is_isotropic else vp_of_solids  # type: ignore[attr-defined]
    survey(recipe, grid, np.zeros(WIDE), vp)
    stable = np.isfinite(vp)
    if "vp" in names and not stable.any():
        raise InputError("vp must exceed 1.155 vs somewhere within their bounds. Raise it.")
    if "vp" not in names and not stable.all():  # else such models are rejected as they come
        found = dict(zip(names, grid[stable.argmin()], strict=True))
        raise InputError(
            f"{strength} = {found[strength]:.3g} with vs = {found['vs']:.3g} and vpvs = "
            f"{found['vpvs']:.3g} makes no stable solid under these scaling laws. Narrow "
            f"{strength}, or raise vs or vpvs."
        )
    return float(vp[stable].min())


def _deep_model(model: ModelKeys, find: Find) -> DeepModel:
    water = model.water.depth if model.water else 0.0
    least = model.depth[1] + LEAST_HALF_SPACE * (model.half_space is not None)
    below_station = model.below.depth or max(DEEP_TOP - water, least)
    top = min(below_station + water, CORE)
    if not model.below.file:
        return DeepModel(prem(), top, "PREM")
    path = find(model.below.file)
    knots = read_knots(path, ["vp", "vs", "density"], max(CUTS[-1], top) + 100)
    is_swapped = (knots[:, 1] <= LEAST_VPVS * knots[:, 2]).any()
    if is_swapped or knots[0, 0] > top:
        raise InputError(
            f"{path} must have the columns depth, vp, vs and density, and begin at or above "
            f"{top:g} km. Mend it, or set below.depth."
        )
    ending = f", constant below {knots[-1, 0]:g} km" * bool(knots[-1, 0] < CUTS[-1])
    return DeepModel(knots, top, f"{path}{ending}")
