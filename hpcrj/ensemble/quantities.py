"""Single numbers that each draw has, by name: "n_layers", "trend_2" or "vs@30"."""

import difflib
from typing import Any, NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.ensemble.reader import Ensemble, layer_parameters, sampled_scalars
from hpcrj.errors import InputError


class Quantity(NamedTuple):
    samples: Floats  # (chain, draw)
    attributes: dict[str, Any]  # long_name, units, prior, and any period

    @property
    def period(self) -> float:
        return self.attributes.get("period", 0.0)


def listed_unknowns(ensemble: Ensemble) -> list[str]:
    """Those of a job that lists its layers, layer by layer; "trend_2" is the second's trend."""
    found = []
    for name, known in ensemble.posterior.attributes.items():
        priors = np.reshape(known.get("layer_priors", []), (-1, 2))
        place = known.get("layer_parameter", 0)
        found += [(layer + 1, place, name) for layer in np.flatnonzero(priors[:, 0] < priors[:, 1])]
    return [f"{name}_{layer}" for layer, _, name in sorted(found)]


def quantity(ensemble: Ensemble, name: str) -> Quantity:
    known, listed = ensemble.posterior.attributes, listed_unknowns(ensemble)
    if name in listed:
        parameter, number = name.rsplit("_", 1)
        layer, about = int(number) - 1, known[parameter]
        own = {
            "long_name": f"{about['long_name']} {number}",
            "prior": about["layer_priors"][2 * layer :][:2],
        }
        if parameter == "trend" and not any(known["plunge"]["layer_priors"][2 * layer :][:2]):
            own["period"] = 180.0  # a horizontal axis has no sense
        return Quantity(ensemble.posterior[parameter][..., layer], about | own)
    if name in (scalars := sampled_scalars(ensemble)):
        return Quantity(ensemble.posterior[name], known[name])
    parameter, _, text = name.partition("@")
    if parameter in layer_parameters(ensemble) and text.replace(".", "", 1).isdecimal():
        own = {"long_name": f"{known[parameter]['long_name']} at {text} km"}
        return Quantity(ensemble.profiles(float(text), parameter)[..., 0], known[parameter] | own)
    choices = [
        *listed,
        *scalars,
        *(f"{parameter}@DEPTH" for parameter in layer_parameters(ensemble)),
    ]
    close = difflib.get_close_matches(name, choices, n=1)
    raise InputError(
        f"{ensemble.path} has no quantity {name!r}. "
        + (f"Did you mean {close[0]}?" if close else f"The choices are {', '.join(choices)}.")
    )
