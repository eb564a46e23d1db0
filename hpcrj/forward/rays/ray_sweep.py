"""The sum of all paths in a ray graph, on WIDTH frequencies at a time."""

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.compiled.lanes import WIDTH, Lanes, load, spread
from hpcrj.forward.complex_lanes import Complex, load_complex, plus, store_complex, times
from hpcrj.forward.motion import FACTOR, Grid, Ray, first_lanes, grid_step, phasor, store_spectrum
from hpcrj.forward.rays import ray_graph as at


@inline
def _edges(scratch: Floats) -> range:
    first = int(scratch[at.EDGES])
    return range(first, first + int(scratch[at.N_EDGES]) * at.EDGE_SIZE, at.EDGE_SIZE)


@inline
def _spectrum(scratch: Floats, stage: int, wave: int) -> int:
    return at.node_at(scratch, stage // 3) + at.SPECTRA + 2 * WIDTH * (3 * (stage % 3) + wave)


@inline
def _number(scratch: Floats, place: int) -> Complex:
    return Complex(scratch[place], scratch[place + 1])


@kernel
def _set_phases(scratch: Floats, omega: Lanes) -> None:
    for edge in _edges(scratch):
        store_complex(scratch, edge + at.PHASE, phasor(omega * -scratch[edge + at.DELAY]))


@kernel
def _sum_paths(scratch: Floats, spectra: Floats, size: int, start: int) -> None:
    """Also moves each edge's phase on by its step."""
    zero = Complex(spread(0.0), spread(0.0))
    for node in range(int(scratch[at.N_NODES])):
        for wave in range(9 if scratch[at.MULTIPLES] or node == 0 else 3):
            store_complex(scratch, _spectrum(scratch, 3 * node, wave), zero)
    for wave in range(3):
        store_complex(
            scratch, _spectrum(scratch, 0, wave), plus(zero, _number(scratch, at.SOURCE + 2 * wave))
        )
    for edge in _edges(scratch):
        source = _spectrum(scratch, int(scratch[edge + at.FROM]), int(scratch[edge + at.WAVE]))
        phase, target = (
            load_complex(scratch, edge + at.PHASE),
            _spectrum(scratch, int(scratch[edge + at.TO]), 0),
        )
        arriving = times(load_complex(scratch, source), phase)
        store_complex(scratch, edge + at.PHASE, times(phase, _number(scratch, edge + at.STEP)))
        for wave in range(3):
            place, gain = target + 2 * WIDTH * wave, _number(scratch, edge + at.GAINS + 2 * wave)
            store_complex(scratch, place, plus(load_complex(scratch, place), times(arriving, gain)))
    for component in range(3):
        motion = load_complex(scratch, _spectrum(scratch, at.STATION, component))
        store_spectrum(spectra, component, size, start, motion)
    store_spectrum(spectra, FACTOR, size, start, Complex(spread(1.0), spread(0.0)))


@kernel
def on_grid(
    scratch: Floats, layers: Floats, ray: Ray, grid: Grid, absolute: bool, spectra: Floats
) -> None:
    _set_phases(scratch, first_lanes(grid))
    for edge in _edges(scratch):
        scratch[edge + at.STEP], scratch[edge + at.STEP + 1] = grid_step(
            scratch[edge + at.PHASE :], grid.odd
        )
    for start in range(0, grid.size, WIDTH):
        _sum_paths(scratch, spectra, grid.size, start)


@kernel
def at_frequencies(
    scratch: Floats, layers: Floats, ray: Ray, omega: Floats, spectra: Floats
) -> None:
    for start in range(0, len(omega), WIDTH):
        _set_phases(scratch, load(omega, start))
        _sum_paths(scratch, spectra, len(omega), start)
