"""A job's Earth, in words."""

from collections.abc import Iterator

from hpcrj.job.earth import Earth
from hpcrj.job.model_keys import ModelKeys
from hpcrj.likelihood.bounds import describe, is_fixed

SLOWEST_ROCK = 1.5  # km/s of Vp; the density laws mean nothing below it


def _describe_listed(model: ModelKeys, earth: Earth) -> Iterator[str]:
    convention = f"; anisotropy by the convention {model.convention}" * model.uses("percent")
    water = f", under {model.water.depth:g} km of water" if model.water else ""
    yield f"Model: {len(earth.listed)} listed layers, the last a half-space{water}{convention}"
    for number, layer in enumerate(earth.listed.tolist(), start=1):
        found = {n: b for n, b in zip(earth.names, layer, strict=True) if b[0] == b[0]}
        shown = {n: b for n, b in found.items() if b != [earth.parameters[n].neutral] * 2}
        shown.pop("vpvs" if "vp" in shown else "", None)
        shown.pop("thickness" if number == len(earth.listed) else "", None)
        yield f"    {number}: " + ", ".join(f"{name} {describe(b)}" for name, b in shown.items())


def describe_earth(model: ModelKeys, earth: Earth) -> Iterator[str]:
    yield from _describe_listed(model, earth) if model.layer else _describe_sampled(model, earth)
    if (
        earth.least_vp < SLOWEST_ROCK
        and isinstance(model.density, str)
        and not model.uses("density")
    ):
        yield (
            f"    Warning: Vp goes down to {earth.least_vp:.2g} km/s, but the density law "
            f'"{model.density}" is for rock. For soils give a value or bounds, as in density = 1.9.'
        )


def _describe_sampled(model: ModelKeys, earth: Earth) -> Iterator[str]:
    def bounds(name: str, unit: str = "") -> str:
        return describe(earth.sampled[name]) + unit + " by depth" * (name in earth.by_depth)

    speed = f"Vs {bounds('vs', ' km/s')}"
    if keys := model.reference:
        splits = ", ".join(f"{depth:g}" for depth in earth.recipe.splits)
        speed = f"Vs {describe(keys.perturbation)} km/s about a reference"
        speed += f" with fixed discontinuities at {splits} km" * bool(splits)
    ratio = f"Vp/Vs {bounds('vpvs')}" + " (one for all depths)" * model.shared_vpvs
    ratio = "Vp by Brocher" if model.vp == "brocher" else ratio
    ratio = f"Vp {bounds('vp')} km/s" if "vp" in earth.sampled else ratio
    ratio += f", density {bounds('density')}" if "density" in earth.sampled else ""
    yield (
        f"Model: {describe(model.layers)} layers as "
        f"{'Voronoi nuclei' if model.parameterisation == 'voronoi' else 'interfaces'} at "
        f"{describe(model.depth)} km, {speed}, {ratio}"
        + (f", under {model.water.depth:g} km of water" if model.water else "")
    )
    for own in model.own or ():
        yield f"    {own.name} {bounds(own.name)} {own.units}".rstrip()
    if not is_fixed(earth.sampled["xi"]) or earth.sampled["xi"][0] != 1:
        yield (
            f"    radial anisotropy in {model.anisotropic} layers: Vs is Vsv, xi {bounds('xi')}, "
            f"phi = xi^{model.scaling.phi:g}, eta = xi^{model.scaling.eta:g}"
        )
    if model.anisotropy == "dvs":
        yield (
            f"    azimuthal anisotropy in {model.anisotropic} layers above the half-space: dVs "
            f"{bounds('dvs')} km/s, fast axis {bounds('psi')} degrees, dVp/Vp = "
            f"{model.scaling.dvp:g} dVs/Vs"
        )
    if model.anisotropy == "percent":
        yield (
            f"    anisotropy in {model.anisotropic} layers above the half-space: "
            f"{bounds('percent')} % ({model.convention}), trend {bounds('trend')}, "
            f"plunge {bounds('plunge')} degrees"
        )
    if model.uses("dip"):
        yield f"    {model.dipping} interfaces dip by {bounds('dip')}, strike {bounds('strike')}"
    if model.half_space:
        yield f"    over a fixed half-space of Vs {model.half_space.vs:g} km/s"
    limits = [f"no layer under {model.least_thickness:g} km"] * bool(model.least_thickness)
    if model.largest_decrease is not None:
        limits.append(f"no decrease over {model.largest_decrease:g} km/s")
    limits += ["no unstable solid"] * model.uses("vp")
    if model.uses("dip"):
        yield "    models that rays cannot cross are rejected, which favours few and gentle dips"
    if limits:
        yield f"    {', '.join(limits)}; this changes the prior, as prior_only = true will show"
