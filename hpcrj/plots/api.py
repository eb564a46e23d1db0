"""The public panels. Each draws on `ax`, or on new pyplot axes, and returns those axes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from hpcrj.analysis.ensemble import Ensemble
from hpcrj.analysis.samples import data_sets, layer_parameters, require_whole_run, thinned
from hpcrj.analysis.views import down_to
from hpcrj.errors import InputError
from hpcrj.plots import comparisons, pairs, panels, style

if TYPE_CHECKING:  # it would load numba
    from hpcrj.earth.model import Model

_TALL, _WIDE, _SMALL = (3.5, 5.0), (7.0, 2.6), (3.5, 2.8)  # inches; a journal's column is 3.5


def _axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def _view(ensemble: Ensemble, max_depth: float | None = None) -> Ensemble:
    return thinned(ensemble) if max_depth is None else down_to(ensemble, max_depth)


def _scaled(ax: Axes, *ensembles: Ensemble, others: tuple[Axes, ...] = ()) -> Axes:
    if max(ensemble.histograms["depth_edge"][-1] for ensemble in ensembles) <= style.SITE:
        for axes in (ax, *others):
            style.in_metres(axes)
    return ax


def _check(ensemble: Ensemble, name: str, kind: str, choices: list[str]) -> None:
    if name not in choices:
        raise InputError(f"{ensemble.path} has no {kind} {name!r}. Choose {' or '.join(choices)}.")


def plot_profile(
    ensemble: Ensemble,
    parameter: str | None = None,
    *,
    ax: Axes | None = None,
    model: Model | None = None,
    max_depth: float | None = None,
) -> Axes:
    """The density of a layer parameter by depth, with a known `model` over it."""
    parameter = parameter or layer_parameters(ensemble)[0]
    _check(ensemble, parameter, "profile of", layer_parameters(ensemble))
    view = _view(ensemble, max_depth)
    bar = panels.density(ax := _axes(ax, _TALL), view, parameter)
    panels.given_model(ax, model, parameter)
    return _scaled(ax, view, others=(bar,))


def plot_interfaces(
    ensemble: Ensemble, *, ax: Axes | None = None, max_depth: float | None = None
) -> Axes:
    """How many interfaces a draw has per km, by depth."""
    view = _view(ensemble, max_depth)
    panels.interfaces(ax := _axes(ax, _TALL), view)
    if not ax.get_shared_y_axes().get_siblings(ax)[1:]:
        ax.set_ylabel("Depth (km)")
    return _scaled(ax, view)


def plot_fit(ensemble: Ensemble, name: str, *, ax: Axes | None = None) -> Axes:
    """One data set, and what the models predict of it."""
    require_whole_run(ensemble, "the fit")
    _check(ensemble, name, "data set", data_sets(ensemble))
    panels.fit(ax := _axes(ax, _WIDE), ensemble, name)
    ax.legend(ncols=2)
    return _scaled(ax, ensemble)


def plot_marginal(
    ensemble: Ensemble, name: str, *, ax: Axes | None = None, model: Model | None = None
) -> Axes:
    """The distribution of a quantity, over its prior."""
    view = _view(ensemble)
    view.quantity(name)
    pairs.marginal(ax := _axes(ax, _SMALL), view, name, model)
    ax.legend()
    return _scaled(ax, view)


def plot_pair(
    ensemble: Ensemble, x: str, y: str, *, ax: Axes | None = None, model: Model | None = None
) -> Axes:
    """The joint density of two quantities."""
    view = _view(ensemble)
    view.quantity(x), view.quantity(y)
    pairs.pair(ax := _axes(ax, _SMALL), view, x, y, model)
    return _scaled(ax, view)


def plot_runs(
    ensembles: Mapping[str, Ensemble],
    parameter: str | None = None,
    *,
    ax: Axes | None = None,
    prior: bool = False,
    max_depth: float | None = None,
) -> Axes:
    """Medians and 90 % intervals by depth, of runs or subsets by their labels; and the first's
    `prior`."""
    if not isinstance(ensembles, Mapping) or not ensembles:
        raise InputError('plot_runs takes ensembles by their labels, as in {"joint": ensemble}.')
    views = {text: _view(ensemble, max_depth) for text, ensemble in ensembles.items()}
    parameter = parameter or layer_parameters(next(iter(views.values())))[0]
    comparisons.runs(ax := _axes(ax, _TALL), views, parameter, prior)
    return _scaled(ax, *views.values())
