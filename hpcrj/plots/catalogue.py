"""Choosing the figures of a run, and saving them to files."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple, TypeAlias

import matplotlib
from matplotlib.figure import Figure

from hpcrj.analysis.ensemble import Ensemble
from hpcrj.analysis.modes import find_modes
from hpcrj.analysis.quantities import has_moho, listed_unknowns, quantity
from hpcrj.analysis.samples import caveat, condition, group, thinned
from hpcrj.errors import InputError
from hpcrj.plots import anisotropy, comparisons, directions, figures, style
from hpcrj.plots import extra_figures as extra

if TYPE_CHECKING:  # it would load numba
    from hpcrj.earth.model import Model

MOST_IN_A_CORNER = 12  # with more unknowns, a corner plot is drawn only on request
Drawing: TypeAlias = Callable[[Ensemble, "Model | None"], Figure]


class RequestedFigures(NamedTuple):
    """The figures that the user asks for, in addition to the default ones."""

    depths: Sequence[float] = ()
    marginals: Sequence[str] = ()
    pairs: Sequence[Sequence[str]] = ()
    corner: Sequence[str] = ()


def _default_figures(ensemble: Ensemble) -> dict[str, Drawing]:
    """The figures that are drawn by default. A subset lacks those of chains and predictions."""
    of_draws: dict[str, Drawing] = {"profile": figures.profile, "marginals": figures.marginals}
    if has_moho(ensemble):
        of_draws["moho"] = extra.moho
    if group(ensemble, "prior"):
        of_draws["prior"] = comparisons.prior
    if condition(ensemble):
        return of_draws
    chosen = {"summary": figures.summary, **of_draws, "fit": figures.fit, "traces": figures.traces}
    if modes := find_modes(ensemble):
        chosen["modes"] = functools.partial(comparisons.mode_profiles, modes=modes)
    if anisotropy.convolved_pairs(ensemble):
        chosen["cross_convolution"] = extra.cross_convolution
    if group(ensemble, "splitting"):
        chosen["splitting"] = extra.splitting
    if directions.gather_names(ensemble):
        chosen["gathers"] = extra.gathers
    return chosen


def figures_for(ensemble: Ensemble, requested: RequestedFigures) -> dict[str, Drawing]:
    """The functions that draw a run's figures, by file name. The main figure comes first."""
    ensemble = thinned(ensemble)
    deepest, listed = ensemble.job["model"]["depth"][1], listed_unknowns(ensemble)
    if outside := [depth for depth in requested.depths if not 0 <= depth <= deepest]:
        raise InputError(
            f"--depth {outside[0]:g} is outside the model. Give 0 to {deepest:g}, in km."
        )
    for name in itertools.chain(requested.marginals, requested.corner, *requested.pairs):
        quantity(ensemble, name)  # a wrong name is reported before anything is drawn
    drawings = _default_figures(ensemble)
    if extra.direction_places(ensemble, requested.depths):
        drawings["directions"] = functools.partial(extra.axes_and_dips, depths=requested.depths)
    default_corner = listed if 1 < len(listed) <= MOST_IN_A_CORNER else []
    if names := requested.corner or default_corner:
        drawings["corner"] = functools.partial(extra.corner, names=names)
    for depth in requested.depths:
        drawings[f"at_{depth:g}_km"] = functools.partial(extra.at_depth, depth=depth)
    for name in requested.marginals:
        drawings[f"marginal-{name}"] = functools.partial(extra.marginal, name=name)
    for names in requested.pairs:
        drawings["-".join(["pair", *names])] = functools.partial(extra.pair, names=names)
    prefix = "subset-" if condition(ensemble) else ""
    return {prefix + name.replace(":", "_"): drawing for name, drawing in drawings.items()}


def _annotate_and_save(
    figure: Figure,
    ensembles: Sequence[Ensemble],
    to: Path | IO[bytes],
    dpi: float,
    banner: str = "",
) -> None:
    if max(ensemble.histograms["depth_edge"][-1] for ensemble in ensembles) <= style.SITE:
        for axes in figure.axes:
            style.in_metres(axes)
    if any(map(caveat, ensembles)):
        banner = "Not a posterior: the spread is no error bar"
    subset = condition(ensembles[0]) if len(ensembles) == 1 else ""
    if text := "\n".join(filter(None, (banner, subset, figure.get_suptitle()))):
        colour = style.ACCENT if banner else "black"
        figure.suptitle(text, fontsize="medium", wrap=True, color=colour)
    style.save(figure, to, dpi)


def save_figure(
    drawing: Drawing,
    ensemble: Ensemble,
    to: Path | IO[bytes],
    dpi: float,
    model: Model | None = None,
    banner: str = "",
) -> None:
    """Draw one figure and save it. `banner` is a warning to print above it."""
    with matplotlib.rc_context(style.STYLE):
        _annotate_and_save(drawing(thinned(ensemble), model), [ensemble], to, dpi, banner)


def save_comparison(
    ensembles: Mapping[str, Ensemble], quantities: Sequence[str], path: Path, dpi: float
) -> None:
    with matplotlib.rc_context(style.STYLE):
        views = {name: thinned(ensemble) for name, ensemble in ensembles.items()}
        _annotate_and_save(
            comparisons.side_by_side(views, quantities), [*views.values()], path, dpi
        )
