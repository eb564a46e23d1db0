"""Single numbers that each draw has, by name, such as "n_layers", "vs@30" or "moho_jump"."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hpcrj.analysis.discontinuities import Discontinuity, discontinuity, moho
from hpcrj.analysis.profiles import mean_between, values_at
from hpcrj.analysis.samples import Samples, cached, layer_parameters, period_of, sampled_scalars
from hpcrj.arrays import Floats
from hpcrj.errors import InputError, did_you_mean

CRUST = "moho", "moho_jump", "moho_width", "vs@0:moho"
_DEPTH = r"(?:[0-9]{1,9}\.?[0-9]{0,20}|\.[0-9]{1,20})(?:e[-+]?[0-9]{1,2})?"
_FEATURE = re.compile(
    rf"(?P<kind>moho|rise|drop)(?:_(?P<aspect>depth|jump|width))?"
    rf"(?:@(?P<upper>{_DEPTH}):(?P<lower>{_DEPTH}))?"
)
_VALUE = re.compile(
    rf"(?P<harmonic>harmonic_)?(?P<kind>\w+)@(?P<upper>{_DEPTH})(?::(?P<lower>{_DEPTH}|moho))?"
)
_SIGNS = {"rise": 1, "drop": -1}
_MOHO, _VS30 = "the Moho", "harmonic_vs@0:0.03"


class Quantity(NamedTuple):
    samples: Floats  # (chain, draw); NaN where a draw has no such thing
    attributes: dict[str, Any]  # long_name, units, prior (the bounds), and any period

    @property
    def period(self) -> float:
        return self.attributes.get("period", 0.0)


def listed_unknowns(ensemble: Samples) -> list[str]:
    """Those of a job that lists its layers, layer by layer; "trend_2" is the second's trend."""
    found = []
    for name, known in ensemble.posterior.attributes.items():
        priors = np.reshape(known.get("layer_priors", []), (-1, 2))
        place = known.get("layer_parameter", 0)
        found += [(layer + 1, place, name) for layer in np.flatnonzero(priors[:, 0] < priors[:, 1])]
    return [f"{name}_{layer}" for layer, _, name in sorted(found)]


def shared_unknowns(ensemble: Samples) -> list[str]:
    """Layer parameters that are the same at all depths."""
    return ["vpvs"] if ensemble.job["model"].get("shared_vpvs") else []


def single_unknowns(ensemble: Samples) -> list[str]:
    """All that is sampled and is no profile."""
    return [*listed_unknowns(ensemble), *sampled_scalars(ensemble), *shared_unknowns(ensemble)]


def has_moho(ensemble: Samples) -> bool:
    """Whether most draws have one."""
    if "vs" not in layer_parameters(ensemble):
        return False
    return bool(np.isfinite(quantity(ensemble, "moho").samples).mean() > 0.5)


def of_profiles(
    name: str, top: Floats, values: Callable[[str], Floats], memo: dict[str, Any] | None = None
) -> Floats:
    """A quantity that follows from the layers' tops and `values`; NaN for any other.

    The Moho is costly, and is kept in `memo` for the next call on the same models.
    """
    kept, name = {} if memo is None else memo, _VS30 if name == "vs30" else name

    def the_moho() -> Discontinuity:
        if _MOHO not in kept:
            kept[_MOHO] = moho(top, values("vs"))
        return kept[_MOHO]

    if part := _FEATURE.fullmatch(name):
        aspect = part["aspect"] or "depth"
        if part["kind"] == "moho":
            return getattr(the_moho(), aspect)
        limits = float(part["upper"]), float(part["lower"])
        return getattr(discontinuity(top, values("vs"), *limits, _SIGNS[part["kind"]]), aspect)
    if not (part := _VALUE.fullmatch(name)):
        return np.full(top.shape[:-1], np.nan)
    own, upper, lower = values(part["kind"]), float(part["upper"]), part["lower"]
    if not lower:
        return values_at(top, own, upper)
    base = np.maximum(the_moho().depth, upper) if lower == "moho" else float(lower)
    power = -1.0 if part["harmonic"] else 1.0
    with np.errstate(divide="ignore"):
        return mean_between(top, own**power, upper, base) ** power


def quantity(ensemble: Samples, name: str) -> Quantity:
    """docs/results.md has the names."""
    return cached(ensemble, ("quantity", name), lambda: _find(ensemble, name))


def _find(ensemble: Samples, name: str) -> Quantity:
    posterior, parameters = ensemble.posterior, layer_parameters(ensemble)
    if name in listed_unknowns(ensemble):
        return _listed(ensemble, name)
    if "prior" in posterior.attributes.get(name, {}) and posterior[name].ndim == 2:
        return Quantity(posterior[name], posterior.attributes[name])
    if name in shared_unknowns(ensemble):
        return Quantity(posterior[name][..., 0], posterior.attributes[name])
    if name == "vs30":
        samples, known = _find(ensemble, _VS30)
        return Quantity(samples, known | {"long_name": "Vs30"})
    if name == "log_likelihood":
        about = {"long_name": "Log-likelihood", "units": "", "prior": (-math.inf, math.inf)}
        return Quantity(ensemble.sample_stats[name], about)
    if (part := _FEATURE.fullmatch(name)) and "vs" in parameters:
        about = _about_a_feature(ensemble, part)
    elif (part := _VALUE.fullmatch(name)) and part["kind"] in parameters:
        about = _about_a_value(ensemble, part)
    else:
        choices = single_unknowns(ensemble)
        choices += [*(f"{each}@DEPTH" for each in parameters), f"{parameters[0]}@TOP:BASE"]
        if "vs" in parameters:
            choices += [*CRUST[:3], "vs30", *(f"{kind}@TOP:BASE" for kind in _SIGNS)]
        hint = did_you_mean(name, choices)
        raise InputError(f"{ensemble.path} has no quantity {name!r}. {hint}")
    samples = of_profiles(
        name,
        posterior["top"],
        posterior.__getitem__,
        cached(ensemble, "shared by quantities", dict),
    )
    return Quantity(samples, about)


def _listed(ensemble: Samples, name: str) -> Quantity:
    (parameter, number), known = name.rsplit("_", 1), ensemble.posterior.attributes
    layer, about = int(number) - 1, known[parameter]
    own = {
        "long_name": f"{about['long_name']} {number}",
        "prior": about["layer_priors"][2 * layer :][:2],
    }
    if parameter == "trend" and not any(known["plunge"]["layer_priors"][2 * layer :][:2]):
        own["period"] = 180.0  # a horizontal axis has no sense
    return Quantity(ensemble.posterior[parameter][..., layer], about | own)


def _depths(ensemble: Samples, part: re.Match[str]) -> list[float]:
    deepest = ensemble.job["model"]["depth"][1]
    depths = [float(text) for text in part.group("upper", "lower") if text not in (None, "moho")]
    if max(depths) > deepest:
        raise InputError(f"{part[0]} is outside the model. Give depths of 0 to {deepest:g}, in km.")
    if depths[1:] and depths[0] >= depths[1]:
        raise InputError(f"{part[0]} is an empty range. Put the shallower depth first.")
    return depths


def _about_a_value(ensemble: Samples, part: re.Match[str]) -> dict[str, Any]:
    known, (upper, *lower) = ensemble.posterior.attributes[part["kind"]], _depths(ensemble, part)
    if not (part["lower"] or part["harmonic"]):
        return known | {"long_name": f"{known['long_name']} at {upper:g} km"}
    if period_of(ensemble, part["kind"]) or not part["lower"]:
        raise InputError(f"{part[0]}: a mean needs a range of depths, and an angle one depth.")
    base = f"{lower[0]:g} km" if lower else "the Moho"
    title = f"{'Harmonic mean' if part['harmonic'] else 'Mean'} {known['long_name']}"
    return {"long_name": f"{title}, {upper:g} km to {base}"} | {
        key: known[key] for key in ("units", "prior")
    }


def _about_a_feature(ensemble: Samples, part: re.Match[str]) -> dict[str, Any]:
    kind, aspect = part["kind"], part["aspect"] or "depth"
    if (kind == "moho") == bool(part["upper"]):
        raise InputError(
            f"{part[0]}: a rise or drop needs a range of depths, as in rise@20:50, and the Moho "
            "takes none."
        )
    upper, lower = _depths(ensemble, part) if part["upper"] else ensemble.job["model"]["depth"]
    title = f"{aspect.capitalize()} of the {kind}, {upper:g} km to {lower:g} km"
    span = float(np.ptp(ensemble.posterior.attributes["vs"]["prior"])) * _SIGNS.get(kind, 1)
    bounds = {"depth": (upper, lower), "jump": sorted((0, span)), "width": (0, lower - upper)}
    return {
        "long_name": f"Moho {aspect}" if kind == "moho" else title,
        "units": "km/s" if aspect == "jump" else "km",
        "prior": bounds[aspect],
    }
