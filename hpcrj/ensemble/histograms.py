"""Posterior histograms. The bins follow from the prior alone, so the counts of ranks add up."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.ensemble.contents import Group, Variable
from hpcrj.ensemble.profiles import values_at

DEPTH_BINS, VALUE_BINS, NOISE_BINS = 240, 200, 400


def histograms(posterior: Group) -> tuple[Group, Group]:
    """The bin edges, and the counts of one chain's variables."""
    top = posterior["top"].values
    depth = np.linspace(0, _prior(posterior["top"])[1], DEPTH_BINS + 1)
    edges: dict[str, Floats] = {"depth": depth}
    counts = {
        "interface": Variable(("depth_bin",), np.histogram(top[:, 1:][top[:, 1:] > 0], depth)[0])
    }
    for name, variable in posterior.items():
        attributes, (low, high) = variable.attributes or {}, _prior(variable)
        if "layer_parameter" in attributes:
            edges[name] = np.histogram_bin_edges([], VALUE_BINS, (low, high))
            profiles = (values_at(top, variable.values, z) for z in 0.5 * (depth[1:] + depth[:-1]))
            by_depth = np.array([np.histogram(values, edges[name])[0] for values in profiles])
            counts[name] = Variable(("depth_bin", f"{name}_bin"), by_depth)
        elif name == "n_layers" or (variable.dimensions == ("draw",) and low < high):
            edges[name] = _scalar_edges(name, low, high, bool(attributes.get("logarithmic")))
            counts[name] = Variable((f"{name}_bin",), np.histogram(variable.values, edges[name])[0])
    return {f"{name}_edge": Variable((f"{name}_edge",), e) for name, e in edges.items()}, counts


def _prior(variable: Variable) -> tuple[float, float]:
    low, high = (variable.attributes or {})["prior"]
    return low, high


def _scalar_edges(name: str, low: float, high: float, logarithmic: bool) -> Floats:
    if name == "n_layers":
        return np.arange(low - 0.5, high + 1)
    if not logarithmic:
        return np.linspace(low, high, NOISE_BINS + 1)
    edges = np.geomspace(low or 1e-4 * high, high, NOISE_BINS + 1)
    edges[0] = low
    return edges
