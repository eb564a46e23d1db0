"""Named quantities that have one value per draw, such as "n_layers", "vs@30" or "moho_jump"."""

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
_DISCONTINUITY = re.compile(
    rf"(?P<kind>moho|rise|drop)(?:_(?P<measure>depth|jump|width))?"
    rf"(?:@(?P<upper>{_DEPTH}):(?P<lower>{_DEPTH}))?"
)
_VALUE = re.compile(
    rf"(?P<harmonic>harmonic_)?(?P<kind>\w+)@(?P<upper>{_DEPTH})(?::(?P<lower>{_DEPTH}|moho))?"
)
_SIGNS = {"rise": 1, "drop": -1}
_MOHO_KEY, _VS30 = "the Moho", "harmonic_vs@0:0.03"


class Quantity(NamedTuple):
    samples: Floats  # (chain, draw); NaN where a draw has no such thing
    attributes: dict[str, Any]  # long_name, units, prior (the bounds), and any period

    @property
    def period(self) -> float:
        return self.attributes.get("period", 0.0)


def listed_unknowns(ensemble: Samples) -> list[str]:
    """The unknowns of a job that lists its layers, in order. "trend_2" is the trend of layer 2."""
    unknowns = []
    for name, attributes in ensemble.posterior.attributes.items():
        priors = np.reshape(attributes.get("layer_priors", []), (-1, 2))
        order = attributes.get("layer_parameter", 0)
        unknowns += [
            (layer + 1, order, name) for layer in np.flatnonzero(priors[:, 0] < priors[:, 1])
        ]
    return [f"{name}_{layer}" for layer, _, name in sorted(unknowns)]


def shared_unknowns(ensemble: Samples) -> list[str]:
    """The sampled layer parameters that have the same value at all depths."""
    return ["vpvs"] if ensemble.job["model"].get("shared_vpvs") else []


def scalar_unknowns(ensemble: Samples) -> list[str]:
    """All unknowns that are single numbers, and not functions of depth."""
    return [*listed_unknowns(ensemble), *sampled_scalars(ensemble), *shared_unknowns(ensemble)]


def has_moho(ensemble: Samples) -> bool:
    """Whether more than half of the draws have a Moho."""
    if "vs" not in layer_parameters(ensemble):
        return False
    return bool(np.isfinite(quantity(ensemble, "moho").samples).mean() > 0.5)


def quantity_from_layers(
    name: str, top: Floats, values: Callable[[str], Floats], cache: dict[str, Any] | None = None
) -> Floats:
    """Compute a quantity from the layers' tops (km) and `values`; NaN if it is not of that kind.

    The Moho is slow to find, so it is kept in `cache` for the next call on the same models.
    """
    kept, name = {} if cache is None else cache, _VS30 if name == "vs30" else name

    def the_moho() -> Discontinuity:
        if _MOHO_KEY not in kept:
            kept[_MOHO_KEY] = moho(top, values("vs"))
        return kept[_MOHO_KEY]

    if match := _DISCONTINUITY.fullmatch(name):
        measure = match["measure"] or "depth"
        if match["kind"] == "moho":
            return getattr(the_moho(), measure)
        limits = float(match["upper"]), float(match["lower"])
        return getattr(discontinuity(top, values("vs"), *limits, _SIGNS[match["kind"]]), measure)
    if not (match := _VALUE.fullmatch(name)):
        return np.full(top.shape[:-1], np.nan)
    layer_values, upper, lower = values(match["kind"]), float(match["upper"]), match["lower"]
    if not lower:
        return values_at(top, layer_values, upper)
    base = np.maximum(the_moho().depth, upper) if lower == "moho" else float(lower)
    power = -1.0 if match["harmonic"] else 1.0
    with np.errstate(divide="ignore"):
        return mean_between(top, layer_values**power, upper, base) ** power


def quantity(ensemble: Samples, name: str) -> Quantity:
    """Every draw's value of a quantity, with its attributes. docs/results.md lists the names."""
    return cached(ensemble, ("quantity", name), lambda: _compute(ensemble, name))


def _compute(ensemble: Samples, name: str) -> Quantity:
    posterior, parameters = ensemble.posterior, layer_parameters(ensemble)
    if name in listed_unknowns(ensemble):
        return _listed_quantity(ensemble, name)
    if "prior" in posterior.attributes.get(name, {}) and posterior[name].ndim == 2:
        return Quantity(posterior[name], posterior.attributes[name])
    if name in shared_unknowns(ensemble):
        return Quantity(posterior[name][..., 0], posterior.attributes[name])
    if name == "vs30":
        samples, attributes = _compute(ensemble, _VS30)
        return Quantity(samples, attributes | {"long_name": "Vs30"})
    if name == "log_likelihood":
        attributes = {"long_name": "Log-likelihood", "units": "", "prior": (-math.inf, math.inf)}
        return Quantity(ensemble.sample_stats[name], attributes)
    if (match := _DISCONTINUITY.fullmatch(name)) and "vs" in parameters:
        attributes = _discontinuity_attributes(ensemble, match)
    elif (match := _VALUE.fullmatch(name)) and match["kind"] in parameters:
        attributes = _value_attributes(ensemble, match)
    else:
        choices = scalar_unknowns(ensemble)
        choices += [*(f"{each}@DEPTH" for each in parameters), f"{parameters[0]}@TOP:BASE"]
        if "vs" in parameters:
            choices += [*CRUST[:3], "vs30", *(f"{kind}@TOP:BASE" for kind in _SIGNS)]
        hint = did_you_mean(name, choices)
        raise InputError(f"{ensemble.path} has no quantity {name!r}. {hint}")
    samples = quantity_from_layers(
        name,
        posterior["top"],
        posterior.__getitem__,
        cached(ensemble, "shared by quantities", dict),
    )
    return Quantity(samples, attributes)


def _listed_quantity(ensemble: Samples, name: str) -> Quantity:
    (parameter, number), all_attributes = name.rsplit("_", 1), ensemble.posterior.attributes
    layer, attributes = int(number) - 1, all_attributes[parameter]
    for_layer = {
        "long_name": f"{attributes['long_name']} {number}",
        "prior": attributes["layer_priors"][2 * layer :][:2],
    }
    if parameter == "trend" and not any(all_attributes["plunge"]["layer_priors"][2 * layer :][:2]):
        for_layer["period"] = 180.0  # a horizontal axis is the same after a turn of 180°
    return Quantity(ensemble.posterior[parameter][..., layer], attributes | for_layer)


def _depths(ensemble: Samples, match: re.Match[str]) -> list[float]:
    """The depths (km) in a quantity's name, checked against the depth range of the model."""
    deepest = ensemble.job["model"]["depth"][1]
    depths = [float(text) for text in match.group("upper", "lower") if text not in (None, "moho")]
    if max(depths) > deepest:
        raise InputError(
            f"{match[0]} is outside the model. Give depths of 0 to {deepest:g}, in km."
        )
    if depths[1:] and depths[0] >= depths[1]:
        raise InputError(f"{match[0]} is an empty range. Put the shallower depth first.")
    return depths


def _value_attributes(ensemble: Samples, match: re.Match[str]) -> dict[str, Any]:
    attributes = ensemble.posterior.attributes[match["kind"]]
    upper, *lower = _depths(ensemble, match)
    if not (match["lower"] or match["harmonic"]):
        return attributes | {"long_name": f"{attributes['long_name']} at {upper:g} km"}
    if period_of(ensemble, match["kind"]) or not match["lower"]:
        raise InputError(f"{match[0]}: a mean needs a range of depths, and an angle one depth.")
    base = f"{lower[0]:g} km" if lower else "the Moho"
    title = f"{'Harmonic mean' if match['harmonic'] else 'Mean'} {attributes['long_name']}"
    return {"long_name": f"{title}, {upper:g} km to {base}"} | {
        key: attributes[key] for key in ("units", "prior")
    }


def _discontinuity_attributes(ensemble: Samples, match: re.Match[str]) -> dict[str, Any]:
    kind, measure = match["kind"], match["measure"] or "depth"
    if (kind == "moho") == bool(match["upper"]):
        raise InputError(
            f"{match[0]}: a rise or drop needs a range of depths, as in rise@20:50, and the Moho "
            "takes none."
        )
    upper, lower = _depths(ensemble, match) if match["upper"] else ensemble.job["model"]["depth"]
    title = f"{measure.capitalize()} of the {kind}, {upper:g} km to {lower:g} km"
    span = float(np.ptp(ensemble.posterior.attributes["vs"]["prior"])) * _SIGNS.get(kind, 1)
    bounds = {"depth": (upper, lower), "jump": sorted((0, span)), "width": (0, lower - upper)}
    return {
        "long_name": f"Moho {measure}" if kind == "moho" else title,
        "units": "km/s" if measure == "jump" else "km",
        "prior": bounds[measure],
    }
