"""Whole figures. They use no pyplot, so they need no display and leave no global state."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from hpcrj.ensemble.reader import (
    Ensemble,
    data_sets,
    layer_parameters,
    sampled_scalars,
    stride,
    thinned,
)
from hpcrj.errors import InputError
from hpcrj.plots import panels

if TYPE_CHECKING:  # it would load numba
    from hpcrj.earth.model import Model

STYLE = {"font.size": 9, "legend.fontsize": 8, "legend.framealpha": 0.85, "savefig.dpi": 130}
MOST_FITS, MOST_SCALARS = 4, 8  # in the main figure; the others show them all


def _grid(figure: Figure | SubFigure, count: int, columns: int) -> list[Axes]:
    rows = math.ceil(count / columns)
    return [figure.add_subplot(rows, min(columns, count), place + 1) for place in range(count)]


def _profiles(figure: Figure | SubFigure, ensemble: Ensemble, model: Model | None) -> None:
    parameters = layer_parameters(ensemble)
    *left, right = figure.subplots(
        1, len(parameters) + 1, sharey=True, width_ratios=[3] * len(parameters) + [1]
    )
    for axes, parameter in zip(left, parameters, strict=True):
        panels.density(axes, ensemble, parameter)
        axes.label_outer()
        if model is not None:
            from hpcrj.earth.model import layer_table
            from hpcrj.earth.scaling import parameters_of

            solid = layer_table(model)[model.vs > 0]
            panels.true_model(axes, model.thickness[model.vs > 0], parameters_of(solid)[parameter])
    panels.interfaces(right, ensemble)


def _fits(figure: Figure | SubFigure, ensemble: Ensemble, names: list[str], columns: int) -> None:
    grid = _grid(figure, len(names), columns)
    for axes, name in zip(grid, names, strict=True):
        panels.fit(axes, ensemble, name)
    grid[0].legend(ncols=2)


def _marginals(figure: Figure | SubFigure, ensemble: Ensemble, names: list[str]) -> None:
    grid = _grid(figure, len(names), 4)
    for axes, name in zip(grid, names, strict=True):
        panels.marginal(axes, ensemble, name)
    grid[0].legend()


def _scalars(ensemble: Ensemble) -> list[str]:
    return sorted(sampled_scalars(ensemble), key=lambda name: name != "n_layers")


def summary(ensemble: Ensemble, model: Model | None) -> Figure:
    figure = Figure(figsize=(12.5, 7.5), layout="constrained")
    halves = figure.add_gridspec(
        1, 2, width_ratios=(0.6 + 0.25 * len(layer_parameters(ensemble)), 1)
    )
    left, right = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    _profiles(left, ensemble, model)
    names, scalars = data_sets(ensemble)[:MOST_FITS], _scalars(ensemble)[:MOST_SCALARS]
    rows = right.add_gridspec(2, 1, height_ratios=(3.6, math.ceil(len(scalars) / 4)))
    upper, lower = right.add_subfigure(rows[0]), right.add_subfigure(rows[1])
    _fits(upper, ensemble, names, 1)
    _marginals(lower, ensemble, scalars)
    return figure


def profile(ensemble: Ensemble, model: Model | None) -> Figure:
    figure = Figure(figsize=(2 + 4 * len(layer_parameters(ensemble)), 7), layout="constrained")
    _profiles(figure, ensemble, model)
    return figure


def fit(ensemble: Ensemble, _: Model | None) -> Figure:
    names = data_sets(ensemble)
    columns = math.ceil(math.sqrt(len(names) / 4))
    figure = Figure(
        figsize=(8 * columns, 2.8 * math.ceil(len(names) / columns)), layout="constrained"
    )
    _fits(figure, ensemble, names, columns)
    return figure


def marginals(ensemble: Ensemble, _: Model | None) -> Figure:
    names = _scalars(ensemble)
    figure = Figure(
        figsize=(3 * min(len(names), 4), 2.4 * math.ceil(len(names) / 4)), layout="constrained"
    )
    _marginals(figure, ensemble, names)
    return figure


def traces(ensemble: Ensemble, _: Model | None) -> Figure:
    """A line per chain, after burn-in."""
    series = {"Log-likelihood": ensemble.sample_stats["log_likelihood"]}
    series |= {
        panels.label(ensemble.posterior.attributes[n]): ensemble.posterior[n]
        for n in _scalars(ensemble)
    }
    for share in (0.1, 0.4, 0.8):
        depth = share * ensemble.histograms["depth_edge"][-1]
        series[f"Vs at {depth:.3g} km (km/s)"] = ensemble.profiles(depth)[..., 0]
    figure = Figure(figsize=(12, 1.9 * math.ceil(len(series) / 2)), layout="constrained")
    for axes, (title, samples) in zip(_grid(figure, len(series), 2), series.items(), strict=True):
        panels.trace(axes, samples, title, stride(ensemble))
    figure.supxlabel("Draw", fontsize="medium")
    return figure


FIGURES: dict[str, Callable[[Ensemble, Model | None], Figure]] = {
    figure.__name__: figure for figure in (summary, profile, fit, marginals, traces)
}


def save_figure(name: str, ensemble: Ensemble, path: Path, model: Model | None = None) -> None:
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        save(FIGURES[name](thinned(ensemble), model), path)


def save(figure: Figure, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Run `hpcrj plot` with another --output."
        ) from None
