"""Whole figures. They use no pyplot, so they need no display and leave no global state."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from hpcrj.arrays import Floats
from hpcrj.ensemble.reader import (
    Ensemble,
    data_sets,
    group,
    layer_parameters,
    options,
    sampled_scalars,
    stride,
    thinned,
)
from hpcrj.errors import InputError
from hpcrj.plots import anisotropy, panels

if TYPE_CHECKING:  # it would load numba
    from hpcrj.earth.model import Model

STYLE = {"font.size": 9, "legend.fontsize": 8, "legend.framealpha": 0.85, "savefig.dpi": 130}
MOST_FITS, MOST_SCALARS = 4, 8  # in the main figure; the others show them all


def _grid(figure: Figure | SubFigure, count: int, columns: int) -> list[Axes]:
    rows = math.ceil(count / columns)
    return [figure.add_subplot(rows, min(columns, count), place + 1) for place in range(count)]


def _truth(model: Model, parameter: str) -> tuple[Floats, Floats]:
    """The thickness and value of each solid layer."""
    from hpcrj.earth.model import layer_table
    from hpcrj.earth.scaling import PARAMETERS, parameters_of

    thickness, found = (
        model.thickness[model.vs > 0],
        parameters_of(layer_table(model)[model.vs > 0]),
    )
    return thickness, found.get(parameter, np.full(len(thickness), PARAMETERS[parameter].neutral))


def draw_profiles(figure: Figure | SubFigure, ensemble: Ensemble, model: Model | None) -> None:
    parameters, others = layer_parameters(ensemble), options(ensemble)
    widths = [3] * len(parameters) + [1] * (1 + len(others))
    *row, last = figure.subplots(1, len(widths), sharey=True, width_ratios=widths)
    for axes, parameter in zip(row, parameters, strict=False):
        panels.density(axes, ensemble, parameter)
        axes.label_outer()
        if model is not None:
            panels.true_model(axes, *_truth(model, parameter))
    for axes, name in zip(row[len(parameters) :], others, strict=True):
        anisotropy.probability(axes, ensemble, name)
    panels.interfaces(last, ensemble)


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
    return sorted(
        sampled_scalars(ensemble), key=lambda name: (name != "n_layers", name[:2] != "n_")
    )


def summary(ensemble: Ensemble, model: Model | None) -> Figure:
    width = 3.2 + 2.5 * len(layer_parameters(ensemble)) + 0.8 * len(options(ensemble))  # inches
    figure = Figure(figsize=(width + 6.8, 7.5), layout="constrained")
    halves = figure.add_gridspec(1, 2, width_ratios=(width, 6.8))
    left, right = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    draw_profiles(left, ensemble, model)
    names, scalars = data_sets(ensemble)[:MOST_FITS], _scalars(ensemble)[:MOST_SCALARS]
    rows = right.add_gridspec(2, 1, height_ratios=(3.6, math.ceil(len(scalars) / 4)))
    upper, lower = right.add_subfigure(rows[0]), right.add_subfigure(rows[1])
    _fits(upper, ensemble, names, 1)
    _marginals(lower, ensemble, scalars)
    return figure


def profile(ensemble: Ensemble, model: Model | None) -> Figure:
    figure = Figure(figsize=(2 + 4 * len(layer_parameters(ensemble)), 7), layout="constrained")
    draw_profiles(figure, ensemble, model)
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


def cross_convolution(ensemble: Ensemble, _: Model | None) -> Figure:
    pairs = anisotropy.pairs(ensemble)
    columns = math.ceil(math.sqrt(len(pairs) / 3))
    figure = Figure(
        figsize=(7 * columns, 2.3 * math.ceil(len(pairs) / columns)), layout="constrained"
    )
    for axes, (name, pair) in zip(_grid(figure, len(pairs), columns), pairs, strict=True):
        anisotropy.both_sides(axes, ensemble, name, pair)
    return figure


def splitting(ensemble: Ensemble, _: Model | None) -> Figure:
    figure, known = Figure(figsize=(8, 8), layout="constrained"), group(ensemble, "splitting")
    for axes, name in zip(
        figure.subplots(3, sharex=True), ("fast", "delay", "intensity"), strict=True
    ):
        anisotropy.splitting(axes, ensemble, name)
    axes.set_xlabel(panels.label(known.attributes["back_azimuth"]))
    wave = f"{known['dominant_period']:g} s and {known['slowness']:.3f} s/km"
    figure.suptitle(f"Splitting predicted for an SKS wave of {wave}", fontsize="medium")
    return figure


def at_depth(ensemble: Ensemble, model: Model | None, depth: float) -> Figure:
    names = layer_parameters(ensemble)
    figure = Figure(
        figsize=(3.6 * min(len(names), 4), 2.8 * math.ceil(len(names) / 4)), layout="constrained"
    )
    for axes, name in zip(_grid(figure, len(names), 4), names, strict=True):
        panels.at_depth(axes, ensemble, name, depth)
        if model is not None:
            thickness, values = _truth(model, name)
            value = values[np.searchsorted(thickness[:-1].cumsum(), depth, side="right")]
            axes.axvline(value, color=panels.TRUTH, label="given model")
    if model is not None:
        figure.axes[0].legend()
    return figure


Drawing: TypeAlias = Callable[[Ensemble, "Model | None"], Figure]


def figures_for(ensemble: Ensemble, depths: Sequence[float] = ()) -> dict[str, Drawing]:
    """By the names of their files, the main one first."""
    chosen: list[Drawing] = [summary, profile, fit, marginals, traces]
    chosen += [cross_convolution] * bool(anisotropy.pairs(ensemble))
    chosen += [splitting] * bool(group(ensemble, "splitting"))
    deepest = ensemble.histograms["depth_edge"][-1]
    if odd := [depth for depth in depths if not 0 <= depth <= deepest]:
        raise InputError(f"--depth {odd[0]:g} is outside the model. Give 0 to {deepest:g}, in km.")
    return {drawing.__name__: drawing for drawing in chosen} | {
        f"at_{depth:g}_km": functools.partial(at_depth, depth=depth) for depth in depths
    }


def save_figure(
    drawing: Drawing, ensemble: Ensemble, path: Path, model: Model | None = None
) -> None:
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        save(drawing(thinned(ensemble), model), path)


def save(figure: Figure, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Run `hpcrj plot` with another --output."
        ) from None
