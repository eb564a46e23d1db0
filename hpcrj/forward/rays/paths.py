"""The paths in a ray graph, one by one. None of this is in the loop."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.forward.motion import Ray
from hpcrj.forward.rays import graph
from hpcrj.forward.rays.allocation import build_graph
from hpcrj.forward.rays.graph import Tracing

MOST_PATHS, LEAST_BINS = 60_000, 64  # at one interface; and bins of time, for each of its nodes
_START, _MIXED = -1, -2  # in place of a leg before
_TYPES = "P", "S1", "S2", "S"


class Arrival(NamedTuple):
    time: float  # s
    amplitude: np.ndarray  # Z, R and T; complex if a coefficient on the way was post-critical
    phase: str


class _Paths(NamedTuple):
    stage: Ints  # that each has reached
    time: Floats
    amplitude: np.ndarray  # (path, the stage's three waves)
    last_leg: Ints

    def take(self, chosen: Any) -> "_Paths":
        return _Paths(*(column[chosen] for column in self))

    def join(self, other: "_Paths") -> "_Paths":
        return _Paths(*map(np.concatenate, zip(self, other, strict=True)))


class Arrivals(Sequence[Arrival]):
    """In order of time. Each is made when it is asked for, as there may be thousands."""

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
            row, stage, kind = np.unravel_index(self._legs[leg], (self._legs[leg] + 1, 3, 4))
            words.append(f"{row}{_TYPES[kind].lower() if stage == graph.SINKING else _TYPES[kind]}")
            leg = self._before[leg]
        is_real = abs(amplitude.imag).max() <= 1e-9 * abs(amplitude).max()
        phase = " ".join([*["mixed"] * int(leg == _MIXED), *words[::-1]])
        return Arrival(float(time), (amplitude.real if is_real else amplitude).copy(), phase)

    def __repr__(self) -> str:
        return f"<{len(self)} arrivals>"


def _coalesced(paths: _Paths) -> _Paths:
    """The strongest as they are, and the rest summed in bins of time."""
    order = np.argsort(-abs(paths.amplitude).sum(axis=1))
    strong, weak = paths.take(order[: MOST_PATHS // 3]), paths.take(order[MOST_PATHS // 3 :])
    width = max(float(np.ptp(weak.time)), 1e-9) / max(
        LEAST_BINS, MOST_PATHS // (3 * len(set(weak.stage)))
    )
    message = "There are too many paths to list, so weak ones that come together were summed."
    warnings.warn(message, RuntimeWarning, stacklevel=4)
    places = weak.stage * MOST_PATHS + ((weak.time - weak.time.min()) / width).astype(np.int64)
    _, first, bins = np.unique(places, return_index=True, return_inverse=True)
    amplitude, weight = np.zeros((len(first), 3), complex), abs(weak.amplitude).sum(axis=1)
    np.add.at(amplitude, bins, weak.amplitude)
    time = np.bincount(bins, weight * weak.time) / np.bincount(bins, weight)
    return strong.join(_Paths(weak.stage[first], time, amplitude, np.full(len(first), _MIXED)))


def list_arrivals(layers: Floats, ray: Ray, tracing: Tracing) -> Arrivals:
    scratch = build_graph(layers, ray, tracing._replace(joins=False))
    edges = scratch[int(scratch[graph.EDGES]) :][: int(scratch[graph.N_EDGES]) * graph.EDGE_SIZE]
    edges = edges.reshape(-1, graph.EDGE_SIZE)[:, : graph.STEP]
    source, wave, target, leg = (
        edges[:, [graph.FROM, graph.WAVE, graph.TO, graph.LEG]].astype(np.int64).T
    )
    # SV and SH of an isotropic layer make one leg, so a link has a matrix: by wave in, wave out.
    level = np.cumsum(np.diff(leg // 4, prepend=-1) != 0)
    span = 3 * int(scratch[graph.N_NODES])
    _, first, link = np.unique(((level * span + source) * span + target) * 4 + leg % 4, True, True)
    gains, motion = np.zeros((len(first), 3, 3), complex), np.zeros((len(first), 3))
    gains[link, wave] = edges[:, graph.GAINS :: 2] + 1j * edges[:, graph.GAINS + 1 :: 2]
    motion[link, wave] = edges[:, graph.MOTION]
    source, target, leg, delay = source[first], target[first], leg[first], edges[first, graph.DELAY]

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
            _coalesced(after) if len(links) > MOST_PATHS else after
        )
    return Arrivals(
        paths.take(paths.stage == graph.STATION), np.concatenate(legs), np.concatenate(legs_before)
    )
