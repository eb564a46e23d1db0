"""Plane waves through dipping, anisotropic layers, by ray theory (Frederiksen & Bostock 2000).

Paths are not followed one by one. A node is an interface and a slowness along it, and all waves
that meet the interface with that slowness share it; an edge is one wave's leg to the next
interface. Flat layers so have a node each, however the shear waves split. A wave weaker than
`prune` is dropped, and one that would change by less than that joins a neighbouring node.

Each node has three stages, each with the amplitudes of three waves that leave it: on the way up,
down again from the surface, and up once more after one reflection. Edges are made in an order in
which they can be summed. A leg's delay is its vertical slowness times the thickness at the station.
"""

import math
from typing import NamedTuple

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel, view
from hpcrj.compiled.lanes import WIDTH
from hpcrj.earth.layers import DIP, STRIKE, SYMMETRY, THICKNESS, VP, VS
from hpcrj.forward import eigenwaves
from hpcrj.forward.eigenwaves import UP, Q, Waves, as_waves, displacement
from hpcrj.forward.motion import Delays, Ray, horizontals, incident_mixture
from hpcrj.forward.rays import scattering
from hpcrj.forward.vectors import Vector, add_scaled, dot, scaled


class Tracing(NamedTuple):
    """The first numbers in the scratch space."""

    prune: float = 1e-4  # of the incident amplitude
    multiples: float = True
    rejects_crossing: float = False
    joins: float = True  # whether nodes of unequal slowness may
    nodes: float = 2048  # the room for them, beside one for each layer
    latest: float = math.inf  # s after the direct wave; later multiples are not followed


PRUNE, MULTIPLES, _REJECTS_CROSSING, _JOINS, _ROOM, _LATEST = range(len(Tracing._fields))
# Whether the room ran out, its use, and where the nodes and edges begin.
IS_FULL, N_NODES, N_EDGES, NODES, EDGES, _MOST_NODES = range(6, 12)
SOURCE = 12  # the incident amplitudes: three, complex
_INTERFACES = SOURCE + 6

# An interface is the top of a row. One more, below the half-space's, holds the incident wave.
_NORMAL, _DEPTH, _FIRST, _LAST, _DIRECT, _INTERFACE_SIZE = 0, 3, 4, 5, 6, 10
RISING, SINKING, RETURNING = range(3)
# A node: its slowness, the next node, bounds on its nine amplitudes, the earliest time of each
# stage, and the waves on either side.
_SLOWNESS, _NEXT, _BOUNDS, _EARLIEST, _ABOVE = 0, 3, 4, 13, 16
_BELOW = _ABOVE + eigenwaves.FLOATS
SPECTRA = _BELOW + eigenwaves.FLOATS  # the sweep's own
NODE_SIZE = SPECTRA + 9 * 2 * WIDTH
# An edge leads from one wave of a stage to the three of another, numbered 3 node + stage.
# Node 0 is the source, and the three "waves" of its stage 1 are Z, R and T at the station.
FROM, WAVE, TO, DELAY, LEG, MOTION, GAINS = range(7)  # LEG is 12 row + 4 stage + type of wave
STEP, PHASE = GAINS + 6, GAINS + 8
EDGE_SIZE, _EDGES_PER_NODE = PHASE + 2 * WIDTH, 15
STATION, WHOLE_S = 1, 3
# Joining changes a wave by the change of slowness times this, in km/s, at 1 Hz.
_AMPLITUDE_SLOPE, _PHASE_SLOPE_PER_KM = 16.0, 2.4

SCRATCH_PER_LAYER = _INTERFACE_SIZE + NODE_SIZE + _EDGES_PER_NODE * EDGE_SIZE


def fixed_scratch(tracing: Tracing) -> int:
    return _INTERFACES + (int(tracing.nodes) + 1) * SCRATCH_PER_LAYER


@inline
def _vector(scratch: Floats, at: int) -> Vector:
    return scratch[at], scratch[at + 1], scratch[at + 2]


@inline
def _set_vector(scratch: Floats, at: int, value: Vector) -> None:
    scratch[at], scratch[at + 1], scratch[at + 2] = value


@inline
def _interface(row: int) -> int:
    return _INTERFACES + row * _INTERFACE_SIZE


@inline
def node_at(scratch: Floats, node: int) -> int:
    return int(scratch[NODES]) + node * NODE_SIZE


@view
def _waves(scratch: Floats, node: int, side: int) -> Waves:
    return as_waves(scratch[node_at(scratch, node) + side :])


@kernel
def _new_node(scratch: Floats, layers: Floats, row: int, p: Vector) -> int:
    node, plane = int(scratch[N_NODES]), _interface(row)
    at, normal = node_at(scratch, node), _vector(scratch, plane + _NORMAL)
    scratch[N_NODES] += 1.0
    _set_vector(scratch, at + _SLOWNESS, p)
    scratch[at + _NEXT] = -1.0
    for bound in range(9):
        scratch[at + _BOUNDS + bound] = 0.0
    for stage in range(3):
        scratch[at + _EARLIEST + stage] = math.inf if node or stage else 0.0
    if scratch[plane + _FIRST] < 0.0:
        scratch[plane + _FIRST] = node
    else:
        scratch[node_at(scratch, int(scratch[plane + _LAST])) + _NEXT] = node
    scratch[plane + _LAST] = node
    if row > 0:
        eigenwaves.find_waves(layers[row - 1], p, normal, _waves(scratch, node, _ABOVE))
    if row < len(layers):
        eigenwaves.find_waves(layers[row], p, normal, _waves(scratch, node, _BELOW))
    return node


@kernel
def _node_for(scratch: Floats, layers: Floats, row: int, s: Vector, strength: float) -> int:
    """The node that a wave of slowness s meets; -1 if there is no room for it."""
    plane = _interface(row)
    normal = _vector(scratch, plane + _NORMAL)
    p, best = add_scaled(s, -dot(s, normal), normal), -1
    slope = _AMPLITUDE_SLOPE + _PHASE_SLOPE_PER_KM * scratch[plane + _DEPTH]
    least = max(scratch[_JOINS] * scratch[PRUNE] / (strength * slope), 1e-14) ** 2
    node = int(scratch[plane + (_FIRST if scratch[_JOINS] else _LAST)])
    while node >= 0:
        apart = add_scaled(p, -1.0, _vector(scratch, node_at(scratch, node) + _SLOWNESS))
        if dot(apart, apart) < least:
            best, least = node, dot(apart, apart)
        node = int(scratch[node_at(scratch, node) + _NEXT])
    if best < 0 and scratch[N_NODES] < scratch[_MOST_NODES]:
        return _new_node(scratch, layers, row, p)
    return best


@kernel
def _add_edge(
    scratch: Floats, leg: tuple[float, ...], to: int, gains: Vector, bound: float
) -> None:
    at = int(scratch[EDGES]) + int(scratch[N_EDGES]) * EDGE_SIZE
    scratch[N_EDGES] += 1.0
    scratch[at + FROM], scratch[at + WAVE], scratch[at + DELAY] = leg[0], leg[1], leg[2]
    scratch[at + LEG], scratch[at + MOTION], scratch[at + TO] = leg[3], leg[4], to
    bounds = node_at(scratch, to // 3) + _BOUNDS + 3 * (to % 3)
    earliest, start = node_at(scratch, to // 3) + _EARLIEST + to % 3, int(leg[0])
    arrival = scratch[node_at(scratch, start // 3) + _EARLIEST + start % 3] + leg[2]
    scratch[earliest] = min(scratch[earliest], arrival)
    for wave in range(3):
        gain = gains[wave]
        scratch[at + GAINS + 2 * wave], scratch[at + GAINS + 2 * wave + 1] = gain.real, gain.imag
        scratch[bounds + wave] += bound * (abs(gain.real) + abs(gain.imag))


@kernel
def _follow(
    scratch: Floats, layers: Floats, ray: Ray, start: int, node: int, stage: int, wave: int
) -> bool:
    """One wave that leaves a node of interface `start`. False if the room has run out."""
    sinks, at = stage == SINKING, node_at(scratch, node)
    waves, index = _waves(scratch, node, _BELOW if sinks else _ABOVE), wave + (0 if sinks else UP)
    u, q, bound = (
        displacement(waves, index),
        waves[Q, index],
        scratch[at + _BOUNDS + 3 * stage + wave],
    )
    motion = math.sqrt(dot(u, (u[0].conjugate(), u[1].conjugate(), u[2].conjugate())).real)
    if not bound * motion > scratch[PRUNE] or abs(q.imag) > 1e-9:
        return True
    row, end = (start, start + 1) if sinks else (start - 1, start - 1)
    s = add_scaled(
        _vector(scratch, at + _SLOWNESS), q.real, _vector(scratch, _interface(start) + _NORMAL)
    )
    delay = layers[row, THICKNESS] * (s[2] if sinks else -s[2])
    if stage != RISING:
        first_of_all = scratch[node_at(scratch, 0) + _EARLIEST + STATION]
        if scratch[at + _EARLIEST + stage] + delay > first_of_all + scratch[_LATEST]:
            return True
    elif (wave > 0) == ray.incident_s and scratch[_interface(end) + _FIRST] < 0.0:
        _set_vector(scratch, _interface(row) + _DIRECT, s)
    met = _node_for(scratch, layers, end, s, min(bound * motion, 1.0))
    if met < 0:
        return False
    t = eigenwaves.traction(layers[row], _vector(scratch, _interface(end) + _NORMAL), s, u)
    kind = wave if layers[row, SYMMETRY] or wave == 0 else WHOLE_S
    leg = float(3 * node + stage), float(wave), delay, float(12 * row + 4 * stage + kind), motion
    above, below = _waves(scratch, met, _ABOVE), _waves(scratch, met, _BELOW)
    if end == 0:
        reflected, ground = scattering.at_the_surface(below, u, t)
        radial, transverse = horizontals(ray)
        _add_edge(
            scratch,
            leg,
            STATION,
            (-ground[2], dot(ground, radial), dot(ground, transverse)),
            0.0,
        )
        if stage == RISING and scratch[MULTIPLES]:
            _add_edge(scratch, leg, 3 * met + SINKING, reflected, bound)
    elif sinks:
        passed = scattering.transmitted(above, below, 0, u, t)
        _add_edge(
            scratch,
            leg,
            3 * met + RETURNING,
            scattering.reflected_upward(above, below, passed),
            bound,
        )
        if end < len(layers) - 1:
            _add_edge(scratch, leg, 3 * met + SINKING, passed, bound)
    else:
        _add_edge(
            scratch, leg, 3 * met + stage, scattering.transmitted(below, above, UP, u, t), bound
        )
    return True


@kernel
def _begin(scratch: Floats, layers: Floats, ray: Ray) -> None:
    count, depth = len(layers), 0.0
    scratch[_MOST_NODES], scratch[NODES] = scratch[_ROOM] + count, _interface(count + 1)
    scratch[EDGES] = scratch[NODES] + scratch[_MOST_NODES] * NODE_SIZE
    scratch[N_NODES] = scratch[N_EDGES] = 0.0
    for row in range(count + 1):
        plane, normal = _interface(row), (0.0, 0.0, 1.0)
        if row < count and layers[row, DIP]:  # the plane deepens towards strike + 90
            dip, strike = math.radians(layers[row, DIP]), math.radians(layers[row, STRIKE])
            normal = (
                math.sin(dip) * math.sin(strike),
                -math.sin(dip) * math.cos(strike),
                math.cos(dip),
            )
        _set_vector(scratch, plane + _NORMAL, normal)
        scratch[plane + _DEPTH], scratch[plane + _FIRST], scratch[plane + _LAST] = depth, -1.0, -1.0
        scratch[plane + _DIRECT] = math.nan
        depth += layers[min(row, count - 1), THICKNESS]
    _new_node(scratch, layers, count, scaled(ray.slowness, horizontals(ray)[0]))
    first, second = incident_mixture(_waves(scratch, 0, _ABOVE), ray)
    for wave, amplitude in enumerate((0j, first, second) if ray.incident_s else (first, 0j, 0j)):
        scratch[SOURCE + 2 * wave], scratch[SOURCE + 2 * wave + 1] = amplitude.real, amplitude.imag
        scratch[node_at(scratch, 0) + _BOUNDS + wave] = abs(amplitude)


@kernel
def _trace(scratch: Floats, layers: Floats, ray: Ray) -> bool:
    """The direct wave goes first, so that others join it and not it them."""
    _begin(scratch, layers, ray)
    count = len(layers)
    for stage in range(3 if scratch[MULTIPLES] else 1):
        for step in range(count if stage == RISING else count - 1):
            start = step if stage == SINKING else count - step - (stage == RETURNING)
            node = int(scratch[_interface(start) + _FIRST])
            while node >= 0:
                bounds = scratch[node_at(scratch, node) + _BOUNDS :]
                first = (1 + (bounds[2] > bounds[1])) if ray.incident_s else 0
                for wave in range(first, first + 3):
                    if not _follow(scratch, layers, ray, start, node, stage, wave % 3):
                        return False
                node = int(scratch[node_at(scratch, node) + _NEXT])
    return True


@kernel
def _meets_interfaces_in_order(scratch: Floats, layers: Floats) -> bool:
    """Whether the direct ray does, traced back from the station along its slowness."""
    place = (0.0, 0.0, 0.0)
    for row in range(len(layers) - 1):
        s, plane = _vector(scratch, _interface(row) + _DIRECT), _interface(row + 1)
        normal = _vector(scratch, plane + _NORMAL)
        back = (scratch[plane + _DEPTH] * normal[2] - dot(normal, place)) / dot(normal, s)
        if not back <= 1e-9:
            return False
        place = add_scaled(place, back, s)
    return True


@kernel
def set_ray(scratch: Floats, layers: Floats, ray: Ray) -> Delays:
    """`scratch` must begin with a `Tracing`. NaN also if the room runs out."""
    scratch[IS_FULL] = not _trace(scratch, layers, ray)
    if scratch[IS_FULL]:
        return Delays(math.nan, math.nan, math.nan)
    direct = other = 0.0
    for row in range(len(layers)):
        s, speed = (
            _vector(scratch, _interface(row) + _DIRECT),
            layers[row, VP if ray.incident_s else VS],
        )
        direct -= layers[row, THICKNESS] * s[2] + 0.0 * s[0]
        other += layers[row, THICKNESS] * math.sqrt(max(speed**-2 - ray.slowness**2, 0.0))
    if math.isnan(direct) or (
        scratch[_REJECTS_CROSSING] and not _meets_interfaces_in_order(scratch, layers)
    ):
        return Delays(math.nan, math.nan, math.nan)
    return Delays(other, direct, -direct) if ray.incident_s else Delays(direct, other, -direct)
