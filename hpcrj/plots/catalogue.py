"""Which figures a run has, and drawing one into a file."""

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

MOST_IN_A_CORNER = 12  # unknowns, for one to be drawn unasked
Drawing: TypeAlias = Callable[[Ensemble, "Model | None"], Figure]


class Wishes(NamedTuple):
    """Figures beyond those that every run has."""

    depths: Sequence[float] = ()
    marginals: Sequence[str] = ()
    pairs: Sequence[Sequence[str]] = ()
    corner: Sequence[str] = ()


def _usual(ensemble: Ensemble) -> dict[str, Drawing]:
    """The figures that are drawn unasked. A subset has neither chains nor predictions."""
    of_draws: dict[str, Drawing] = {"profile": figures.profile, "marginals": figures.marginals}
    if has_moho(ensemble):
        of_draws["moho"] = extra.moho
    if group(ensemble, "prior"):
        of_draws["prior"] = comparisons.prior
    if condition(ensemble):
        return of_draws
    chosen = {"summary": figures.summary, **of_draws, "fit": figures.fit, "traces": figures.traces}
    if modes := find_modes(ensemble):
        chosen["modes"] = functools.partial(comparisons.modes, found=modes)
    if anisotropy.pairs(ensemble):
        chosen["cross_convolution"] = extra.cross_convolution
    if group(ensemble, "splitting"):
        chosen["splitting"] = extra.splitting
    if directions.gathered(ensemble):
        chosen["gathers"] = extra.gathers
    return chosen


def figures_for(ensemble: Ensemble, wishes: Wishes) -> dict[str, Drawing]:
    """By the names of their files, the main one first."""
    ensemble = thinned(ensemble)
    deepest, listed = ensemble.job["model"]["depth"][1], listed_unknowns(ensemble)
    if odd := [depth for depth in wishes.depths if not 0 <= depth <= deepest]:
        raise InputError(f"--depth {odd[0]:g} is outside the model. Give 0 to {deepest:g}, in km.")
    for name in itertools.chain(wishes.marginals, wishes.corner, *wishes.pairs):
        quantity(ensemble, name)  # a wrong name is reported before anything is drawn
    found = _usual(ensemble)
    if extra.direction_places(ensemble, wishes.depths):
        found["directions"] = functools.partial(extra.axes_and_dips, depths=wishes.depths)
    if names := wishes.corner or listed * (1 < len(listed) <= MOST_IN_A_CORNER):
        found["corner"] = functools.partial(extra.corner, names=names)
    for depth in wishes.depths:
        found[f"at_{depth:g}_km"] = functools.partial(extra.at_depth, depth=depth)
    for name in wishes.marginals:
        found[f"marginal-{name}"] = functools.partial(extra.marginal, name=name)
    for names in wishes.pairs:
        found["-".join(["pair", *names])] = functools.partial(extra.pair, names=names)
    prefix = "subset-" * bool(condition(ensemble))
    return {prefix + name.replace(":", "_"): drawing for name, drawing in found.items()}


def _finish(
    figure: Figure, ensembles: Sequence[Ensemble], to: Path | IO[bytes], dpi: float, alarm: str = ""
) -> None:
    if max(ensemble.histograms["depth_edge"][-1] for ensemble in ensembles) <= style.SITE:
        for axes in figure.axes:
            style.in_metres(axes)
    if any(map(caveat, ensembles)):
        alarm = "Not a posterior: the spread is no error bar"
    subset = condition(ensembles[0]) if len(ensembles) == 1 else ""
    if text := "\n".join(filter(None, (alarm, subset, figure.get_suptitle()))):
        colour = style.ACCENT if alarm else "black"
        figure.suptitle(text, fontsize="medium", wrap=True, color=colour)
    style.save(figure, to, dpi)


def save_figure(
    drawing: Drawing,
    ensemble: Ensemble,
    to: Path | IO[bytes],
    dpi: float,
    model: Model | None = None,
    alarm: str = "",
) -> None:
    with matplotlib.rc_context(style.STYLE):
        _finish(drawing(thinned(ensemble), model), [ensemble], to, dpi, alarm)


def save_comparison(
    ensembles: Mapping[str, Ensemble], quantities: Sequence[str], path: Path, dpi: float
) -> None:
    with matplotlib.rc_context(style.STYLE):
        views = {name: thinned(ensemble) for name, ensemble in ensembles.items()}
        _finish(comparisons.side_by_side(views, quantities), [*views.values()], path, dpi)
