"""The paths in a ray graph, listed one by one for `hpcrj.arrivals`."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.earth.layers import THICKNESS
from hpcrj.forward.motion import Ray
from hpcrj.forward.rays import graph
from hpcrj.forward.rays.allocation import build_graph
from hpcrj.forward.rays.graph import Tracing

MAX_PATHS = 60_000  # at one interface; beyond it, weak paths are merged
MIN_BINS = 64  # time bins for the merged paths of each node
_START, _MIXED = -1, -2  # markers that stand in for the index of a previous leg
_TYPES = "P", "S1", "S2", "S"


class Arrival(NamedTuple):
    """One ray that reaches the station, as listed by `hpcrj.arrivals`.

    Attributes
    ----------
    time : float
        The arrival time, in s after the incident wave meets the top of the half-space.
    amplitude : (3,) ndarray
        The displacement (z, r, t) for an incident wave of unit displacement. It is complex if a
        reflection or transmission on the way was post-critical.
    phase : str
        The legs of the ray in order, such as "2P 1S1 0S". Each leg is a layer, counted from 0 at
        the top, and a wave. S1 is the fast S wave and S2 the slow one. Lower case means downgoing.
        A phase that begins with "mixed" is a sum of weak rays.

    Examples
    --------
    >>> import hpcrj
    >>> model = hpcrj.Model([35, 0], [6.3, 8.1], [3.6, 4.5], [2.8, 3.3])
    >>> direct = hpcrj.arrivals(model, slowness=0.06)[0]
    >>> direct.phase, round(direct.time, 2), direct.amplitude[:2].round(2)
    ('1P 0P', 5.14, array([2.13, 0.99]))
    """

    time: float
    amplitude: np.ndarray
    phase: str


class _Paths(NamedTuple):
    """Partial ray paths, with one item per path in each array."""

    stage: Ints  # the stage that the path has reached
    time: Floats
    amplitude: np.ndarray  # (path, the stage's three waves)
    last_leg: Ints

    def take(self, chosen: Any) -> "_Paths":
        return _Paths(*(column[chosen] for column in self))

    def join(self, other: "_Paths") -> "_Paths":
        return _Paths(*map(np.concatenate, zip(self, other, strict=True)))


class Arrivals(Sequence[Arrival]):
    """The arrivals in order of time. There may be thousands, so each is built on demand."""

    def __init__(self, paths: _Paths, legs: Ints, legs_before: Ints) -> None:
        self._paths, self._legs, self._before = paths.take(paths.time.argsort()), legs, legs_before

    def __len__(self) -> int:
        return len(self._paths.time)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[n] for n in range(len(self))[index]]
        _, time, amplitude, leg = self._paths.take(index)
        words = []
        while leg >= 0:
            row, rest = divmod(int(self._legs[leg]), 12)  # see graph.LEG
            stage, kind = divmod(rest, 4)
            name = _TYPES[kind].lower() if stage == graph.DOWNGOING else _TYPES[kind]
            words.append(f"{row}{name}")
            leg = self._before[leg]
        is_real = abs(amplitude.imag).max() <= 1e-9 * abs(amplitude).max()
        if leg == _MIXED:
            words.append("mixed")
        phase = " ".join(reversed(words))
        return Arrival(float(time), (amplitude.real if is_real else amplitude).copy(), phase)

    def __repr__(self) -> str:
        return f"<{len(self)} arrivals>"


def _merge_weak_paths(paths: _Paths) -> _Paths:
    """Keep the strongest paths, and sum the others in bins of time."""
    order = np.argsort(-abs(paths.amplitude).sum(axis=1))
    strong, weak = paths.take(order[: MAX_PATHS // 3]), paths.take(order[MAX_PATHS // 3 :])
    n_bins = max(MIN_BINS, MAX_PATHS // (3 * len(set(weak.stage))))
    width = max(float(np.ptp(weak.time)), 1e-9) / n_bins
    message = "There are too many paths to list, so weak ones that come together were summed."
    warnings.warn(message, RuntimeWarning, stacklevel=4)
    places = weak.stage * MAX_PATHS + ((weak.time - weak.time.min()) / width).astype(np.int64)
    _, first, bins = np.unique(places, return_index=True, return_inverse=True)
    amplitude, weight = np.zeros((len(first), 3), complex), abs(weak.amplitude).sum(axis=1)
    np.add.at(amplitude, bins, weak.amplitude)
    time = np.bincount(bins, weight * weak.time) / np.bincount(bins, weight)
    return strong.join(_Paths(weak.stage[first], time, amplitude, np.full(len(first), _MIXED)))


def list_arrivals(layers: Floats, ray: Ray, tracing: Tracing) -> Arrivals:
    """List the paths that reach the station, for a wide table of layers."""
    scratch = build_graph(layers, ray, tracing._replace(joins=False), stacklevel=3)
    edges = scratch[int(scratch[graph.EDGES]) :][: int(scratch[graph.N_EDGES]) * graph.EDGE_SIZE]
    edges = edges.reshape(-1, graph.EDGE_SIZE)
    source, wave, target, leg = (
        edges[:, [graph.FROM, graph.WAVE, graph.TO, graph.LEG]].astype(np.int64).T
    )
    # SV and SH in an isotropic layer count as one leg. Edges are therefore grouped into links, each
    # with a matrix of gains indexed by (incoming wave, outgoing wave).
    level = np.cumsum(np.diff(leg // 4, prepend=-1) != 0)
    span = 3 * int(scratch[graph.N_NODES])
    link_codes = ((level * span + source) * span + target) * 4 + leg % 4
    _, first, link = np.unique(link_codes, return_index=True, return_inverse=True)
    gains, motion = np.zeros((len(first), 3, 3), complex), np.zeros((len(first), 3))
    gains[link, wave] = edges[:, graph.GAINS :: 2] + 1j * edges[:, graph.GAINS + 1 :: 2]
    motion[link, wave] = edges[:, graph.MOTION]
    source, target, leg = source[first], target[first], leg[first]
    delay = edges[first, graph.VERTICAL_SLOWNESS] * layers[leg // 12, THICKNESS]

    incident = scratch[graph.SOURCE : graph.SOURCE + 6].view(complex)[None]
    paths = _Paths(np.zeros(1, np.int64), np.zeros(1), incident, np.full(1, _START))
    legs, legs_before, count = [leg[:0]], [leg[:0]], 0
    ends = np.flatnonzero(np.diff(level[first], append=-1)) + 1
    for begin, end in zip([0, *ends], ends, strict=False):
        low, high = (begin + np.searchsorted(source[begin:end], paths.stage + n) for n in (0, 1))
        path = np.repeat(np.arange(len(low)), high - low)
        links = low[path] + np.arange(len(path)) - np.searchsorted(path, path)
        is_strong = (abs(paths.amplitude[path]) * motion[links]).sum(axis=1) > tracing.prune
        before, links = paths.take(path[is_strong]), links[is_strong]
        amplitude = np.einsum("pi,pio->po", before.amplitude, gains[links])
        after = _Paths(
            target[links], before.time + delay[links], amplitude, count + np.arange(len(links))
        )
        legs.append(leg[links])
        legs_before.append(before.last_leg)
        count += len(links)
        paths = paths.take(high == low).join(
            _merge_weak_paths(after) if len(links) > MAX_PATHS else after
        )
    return Arrivals(
        paths.take(paths.stage == graph.STATION), np.concatenate(legs), np.concatenate(legs_before)
    )
