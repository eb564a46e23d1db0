"""Panels of two quantities at once; all take the axes to draw on."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hpcrj.arrays import Floats
from hpcrj.ensemble.quantities import Quantity
from hpcrj.ensemble.statistics import statistics, unwrapped
from hpcrj.plots.panels import POSTERIOR, TRUTH, label

BINS = 80
ENCLOSED = {0.1: "black", 0.5: "0.45"}  # the shares of the draws within the contours
ALIGNED = 0.5  # an angle less aligned than this is shown over its whole range


def _in_view(quantity: Quantity) -> tuple[Floats, Floats, bool]:
    """The samples, the bins' edges, and whether those meet. The view closes in on the samples."""
    values, (low, high) = quantity.samples.ravel().astype(float), quantity.attributes["prior"]
    if quantity.samples.dtype.kind == "i":
        return values, np.arange(values.min() - 1.5, values.max() + 2), False
    if 0 < quantity.period <= high - low:
        if not statistics(values, quantity.period)["alignment"] > ALIGNED:
            return values, np.linspace(low, high, BINS + 1), True
        mean, values = unwrapped(values, quantity.period)
        low, high = mean - quantity.period / 2, mean + quantity.period / 2
    first, last = (
        np.nanquantile(values, (0.002, 0.998)) if np.isfinite(values).any() else (low, high)
    )
    margin = 0.3 * (last - first) or 0.5
    return (
        values,
        np.linspace(max(low, first - margin), min(high, last + margin) + 1e-12, BINS + 1),
        False,
    )


def _smoothed(counts: Floats, wraps: list[bool], is_whole: list[bool]) -> Floats:
    """By a Gaussian kernel of Scott's width, which is reflected at an edge or wraps round."""
    from scipy.ndimage import gaussian_filter

    widths = []
    for axis, size in enumerate(counts.shape):
        weights, places = counts.sum(axis=1 - axis) + 1e-9, np.arange(size)
        spread = np.sqrt(np.cov(places, aweights=weights, bias=True))
        scott = spread * max(counts.sum(), 1) ** (-1 / 6)
        widths.append(0 if is_whole[axis] else np.clip(scott, 0.7, BINS / 40))
    return gaussian_filter(counts, widths, mode=["wrap" if it else "reflect" for it in wraps])


def _near(value: float, edges: Floats, period: float) -> float:
    return edges[0] + (value - edges[0]) % period if period else value


def pair(axes: Axes, x: Quantity, y: Quantity, truth: tuple[float, float] | None = None) -> None:
    """The smoothed density, with contours round the densest 10 and 50 % of the draws."""
    (xs, x_edges, x_wraps), (ys, y_edges, y_wraps) = _in_view(x), _in_view(y)
    has_both = np.isfinite(xs + ys)
    counts = np.histogram2d(xs[has_both], ys[has_both], (x_edges, y_edges))[0]
    density = _smoothed(counts, [x_wraps, y_wraps], [q.samples.dtype.kind == "i" for q in (x, y)]).T
    axes.pcolormesh(x_edges, y_edges, density, cmap="Blues", vmin=0, rasterized=True)
    if counts.any():
        ranked = np.sort(density, axis=None)[::-1]
        centres = [0.5 * (edges[1:] + edges[:-1]) for edges in (x_edges, y_edges)]
        for share, colour in ENCLOSED.items():
            level = ranked[np.searchsorted(ranked.cumsum(), share * ranked.sum())]
            axes.contour(*centres, density, [level], colors=colour, linestyles="--", linewidths=0.9)
            axes.plot([], [], "--", color=colour, linewidth=0.9, label=f"{share:.0%} of the draws")
    if truth is not None:
        place = _near(truth[0], x_edges, x.period), _near(truth[1], y_edges, y.period)
        axes.plot(
            *place,
            "*",
            color=TRUTH,
            markersize=9,
            markeredgecolor="white",
            markeredgewidth=0.4,
            label="given model",
        )
    axes.set(xlabel=label(x.attributes), ylabel=label(y.attributes))
    axes.set(xlim=x_edges[[0, -1]], ylim=y_edges[[0, -1]])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(4))


def single(axes: Axes, x: Quantity, truth: float | None = None) -> None:
    """A histogram over the range that `pair` shows."""
    values, edges, _ = _in_view(x)
    edges = edges if x.samples.dtype.kind == "i" else edges[::2]
    axes.stairs(
        np.histogram(values[np.isfinite(values)], edges)[0], edges, fill=True, color=POSTERIOR
    )
    if truth is not None:
        axes.axvline(_near(truth, edges, x.period), color=TRUTH, label="given model")
    axes.set(xlabel=label(x.attributes), xlim=edges[[0, -1]], yticks=[])
    axes.xaxis.set_major_locator(MaxNLocator(4))
