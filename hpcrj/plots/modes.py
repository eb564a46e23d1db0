"""The modes of chains that stay apart, side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from hpcrj.ensemble.modes import find_modes
from hpcrj.ensemble.reader import Ensemble, layer_parameters, period_of
from hpcrj.plots import panels, truth

if TYPE_CHECKING:  # it would load numba
    from hpcrj.earth.model import Model

MOST_NAMED = 6  # chains, in the legend


def _name(chains: list[int]) -> str:
    if len(chains) > MOST_NAMED:
        return f"{len(chains)} chains"
    return "chain" + "s" * (len(chains) > 1) + " " + ", ".join(map(str, chains))


def modes(ensemble: Ensemble, model: Model | None) -> Figure:
    """Medians and 90 % bands by depth, and how well each mode fits."""
    names = [name for name in layer_parameters(ensemble) if not period_of(ensemble, name)][:3]
    figure = Figure(figsize=(4 + 3.4 * len(names), 6), layout="constrained")
    *row, last = figure.subplots(1, len(names) + 1)
    edges, found = ensemble.histograms["depth_edge"], find_modes(ensemble)
    depths, fits = edges[1::2], ensemble.sample_stats["log_likelihood"]
    for axes, name in zip(row, names, strict=True):
        profiles = np.nan_to_num(ensemble.profiles(depths, name))
        for number, mode in enumerate(found):
            low, median, high = np.quantile(profiles[mode["chains"]], (0.05, 0.5, 0.95), (0, 1))
            axes.fill_betweenx(depths, low, high, color=f"C{number}", alpha=0.2, linewidth=0)
            axes.plot(median, depths, color=f"C{number}")
        if model is not None:
            panels.true_model(axes, *(truth.by_layer(model, key) for key in ("thickness", name)))
        label = panels.label(ensemble.posterior.attributes[name])
        axes.set(xlabel=label, ylabel="Depth (km)", ylim=(edges[-1], 0))
    bins = np.histogram_bin_edges(fits, 60)
    for number, mode in enumerate(found):
        style = {"histtype": "stepfilled", "alpha": 0.6, "color": f"C{number}"}
        last.hist(fits[mode["chains"]].ravel(), bins, label=_name(mode["chains"]), **style)
    last.set(xlabel="Log-likelihood", ylabel="Draws")
    last.legend()
    figure.suptitle("Modes that the chains did not leave: medians and 90 % bands")
    return figure
