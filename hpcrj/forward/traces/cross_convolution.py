"""The cross-convolution misfit of records to a model's response (Menke & Levin 2003).

For records (Z, R) and a response (z, r), the misfit is z * R - r * Z, and likewise for any other
pair of components. The source cancels in it, and so does any factor common to z and r. In the
relative motion the reverberation operator is divided out, so z and r last no longer than the
two-way S time. The convolutions are then exact: they do not wrap round, and use only recorded
samples. (If SH is coupled in, a faint coda lasts twice as long, and may wrap round.)

The misfit is first cut to the window, and then expanded in cosines and weighted. For the true model
it is thus only noise, wherever the records were cut. The weights choose the likelihood:

    source-free        1 / sqrt(|z|^2 + |r|^2). This removes the source exactly, and keeps white
                       noise white.
    cross-convolution  The reverberation operator over the rms of the response, as in
                       Bodin et al. (2014), eq. 7.

With three components, the part of the records that no source can explain is their cross product
with the response. It consists of the misfits of all three pairs, which hold two independent data at
each frequency.

The late part of a response would multiply samples from before the record began, so it adds no noise
to the misfit. It is left out of the response's energy, or a model could fit by arriving late.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import either, inline, kernel, subroutine, view
from hpcrj.compiled.lanes import (
    WIDTH,
    lane_numbers,
    larger,
    load,
    padded_size,
    smaller,
    spread,
    sum_of_lanes,
    where,
)
from hpcrj.forward.complex_lanes import Complex, load_complex, times, weighted_sum
from hpcrj.forward.motion import (
    COMPONENTS,
    FACTOR,
    ROWS,
    Delays,
    Grid,
    Ray,
    load_spectrum,
    store_spectrum,
)
from hpcrj.forward.traces import response
from hpcrj.forward.traces.fourier import MIN_SIZE, fourier_table, synthesise
from hpcrj.forward.traces.fourier_integral import fourier_integral

ROLL_OFF = 1.4  # the records are low-passed from the top of the band to this multiple of it

# The header of a plan. Each level doubles the period of the FFT. After the header come the offsets
# of the levels, and then the spectra of the records and the Fourier table of each level.
(
    _SLOWNESS,
    _BACK_AZIMUTH,
    _INCIDENT_S,
    SOURCE_FREE,
    LENGTH,  # s, of the window; the period at level 0 is twice that
    SIZE,  # samples in that period
    FREQUENCIES,
    _FIRST_COSINE,
    REACH_AFTER,  # s from the window's start to the record's end
    REACH_BEFORE,  # s from the record's start to the window's end
    WORK,  # the size of the work array, without the solver's scratch
    LEVELS,
    N_RECORDS,
    _RECORDS,  # three items: the component of each record
) = range(14)
OFFSETS = _RECORDS + 3


class Records(NamedTuple):
    times: Floats  # s
    motion: Floats  # a row for each of two or three components, with that of the direct wave first
    window: tuple[float, float]  # s
    band: tuple[float, float]  # Hz

    @property
    def nyquist(self) -> float:
        return 0.5 / (self.times[1] - self.times[0])


def cosines(window: tuple[float, float], band: tuple[float, float]) -> Floats:
    """Return the frequencies (Hz) of the window's cosines in the band, one for each datum."""
    period = 2 * (window[1] - window[0])
    return np.arange(max(1, math.ceil(band[0] * period)), math.floor(band[1] * period) + 1) / period


def filtered_spectra(
    records: Records, spacing: float, count: int, stop: float, size: int
) -> Floats:
    """Return the spectra, low-passed to zero at `stop` (Hz), for a trace of `size` samples."""
    times_, motion, window, band = records
    fall = (spacing * np.arange(count) - band[1]) / max(stop - band[1], 1e-9)
    gain = 2 * spacing * np.cos(0.5 * np.pi * np.clip(fall, 0, 1)) ** 2
    gain[0] /= 2  # zero frequency has no negative counterpart
    # White noise then has the same sigma in a cosine as in a sample of the records.
    gain *= math.sqrt(2 * (window[1] - window[0]) / (times_[1] - times_[0])) / (size // 2)
    found = gain * fourier_integral(times_ - window[0], motion, spacing, count)
    return np.stack([found.real, found.imag], axis=1).ravel()


def with_levels(header: Floats, parts: list[Floats]) -> Floats:
    """Join them, with the first level at a whole number of lanes from the start."""
    gap = np.zeros(-(OFFSETS + len(parts)) % WIDTH)
    offsets = np.cumsum([OFFSETS + len(parts) + len(gap), *map(len, parts[:-1])])
    return np.concatenate([header, offsets, gap, *parts])


def make_plan(
    records: Records, ray: Ray, components: str, source_free: bool, longest_delay: float
) -> Floats:
    """Precompute the constants that `misfit` needs.

    `longest_delay` is the greatest one-way travel time (s) through any model.
    """
    times_, _, window, band = records
    length, stop = window[1] - window[0], min(ROLL_OFF * band[1], records.nyquist)
    size = max(MIN_SIZE, 2 ** math.ceil(math.log2(4 * stop * length)))
    count = padded_size(math.floor(2 * max(stop, band[1]) * length) + 1)
    reaches = times_[-1] - window[0], window[1] - times_[0]
    levels = 1 + max(0, math.ceil(math.log2((max(reaches) + 2 * longest_delay) / (2 * length))))
    parts = []
    for level in range(levels):
        spectra = filtered_spectra(records, 1 / (2 * length * 2**level), count << level, stop, size)
        parts.append(np.concatenate([spectra, fourier_table(size << level)]))
    first = round(cosines(window, band)[0] * 2 * length)
    work = (((ROWS + 2) * count + size) << (levels - 1)) + 2 * size
    header = [
        *ray,
        source_free,
        length,
        size,
        count,
        first,
        *reaches,
        work,
        levels,
        len(components),
    ]
    header += [COMPONENTS.index(name) for name in components.ljust(3, components[0])]
    return with_levels(np.array(header), parts)


@inline
def _level_constants(plan: Floats, level: int) -> tuple[Floats, Floats]:
    """Return the spectra of the records, and the Fourier table, of one level."""
    start = int(plan[OFFSETS + level])
    end = start + 2 * int(plan[N_RECORDS]) * (int(plan[FREQUENCIES]) << level)
    return plan[start:end], plan[end:]


@inline
def component(plan: Floats, record: int) -> int:
    return int(plan[_RECORDS + record])


@inline
def _power(motion: Floats, which: int, count: int, frequency: int) -> float:
    return (
        motion[2 * which * count + frequency] ** 2
        + motion[(2 * which + 1) * count + frequency] ** 2
    )


@either
def pairs(records: int, source_free: bool) -> int:
    """Return the number of pairs of components that the misfit uses.

    The first record is paired with each other one. The source-free misfit also pairs those two.
    """
    return 3 if records == 3 and source_free else records - 1


@inline
def _records_of(pair: int) -> tuple[int, int]:
    return pair // 2, min(pair + 1, 2)


@inline
def ray_of(plan: Floats) -> Ray:
    return Ray(plan[_SLOWNESS], plan[_BACK_AZIMUTH], plan[_INCIDENT_S] != 0.0)


@inline
def least_period(plan: Floats, delays: Delays) -> float:
    """Return the period (s) in which the convolutions do not wrap round."""
    return max(plan[REACH_AFTER] + 2.0 * delays.s, plan[REACH_BEFORE] + delays.s)


@kernel
def misfit(solver: Any, layers: Floats, plan: Floats, work: Floats, result: Floats) -> bool:
    """Fill `result` with the weighted cosine coefficients of the misfit, pair after pair.

    Return False if the incident wave cannot exist in this model.
    """
    ray, source_free = ray_of(plan), plan[SOURCE_FREE] != 0.0
    delays = response.set_ray(solver, layers, ray)
    if not math.isfinite(delays.s):
        return False
    level, period = 0, 2.0 * plan[LENGTH]
    while period < least_period(plan, delays) and level < plan[LEVELS] - 1:
        level, period = level + 1, 2.0 * period
    count, records = int(plan[FREQUENCIES]) << level, int(plan[N_RECORDS])
    motion, spare = work[: ROWS * count], work[ROWS * count :]
    grid = Grid(2.0 * math.pi / period, False, count)
    response.on_grid(solver, layers, ray, grid, not source_free, motion)
    align(plan, motion, -grid.spacing * delays.early, spare)
    lead = delays.s - delays.p if ray.incident_s else 0.0
    recorded_fraction = _recorded_energy_fraction(plan, motion, level, lead, spare)

    n_pairs = pairs(records, source_free)
    size, first, total = len(result) // n_pairs, int(plan[_FIRST_COSINE]), 0.0
    for pair in range(n_pairs):
        out = result[pair * size : (pair + 1) * size]
        cross_spectrum(plan, motion, _level_constants(plan, level)[0], pair, spare)
        found = _cosines(plan, level, spare)
        for index in range(size):
            out[index] = spare[found + first + index]
        total += weigh(plan, motion, 1 << level, pair, recorded_fraction, out)
    return math.isfinite(total)


@subroutine
def weigh(
    plan: Floats, motion: Floats, stride: int, pair: int, recorded_fraction: float, out: Floats
) -> float:
    """Weight the cosines of a pair, which lie `stride` frequencies apart. Return their sum."""
    count, source_free = len(motion) // ROWS, plan[SOURCE_FREE] != 0.0
    first, energy, total = int(plan[_FIRST_COSINE]), 0.0, 0.0
    for index in range(len(out)):
        frequency, strength = (first + index) * stride, 0.0
        for record in range(int(plan[N_RECORDS])):
            if source_free or record == 0 or record == _records_of(pair)[1]:
                strength += _power(motion, component(plan, record), count, frequency)
        weight2 = 1.0 / strength if source_free else _power(motion, FACTOR, count, frequency)
        out[index] *= math.sqrt(weight2)
        energy += strength * weight2
    per_rms = math.sqrt(len(out) / (energy * recorded_fraction))
    for index in range(len(out)):
        out[index] *= per_rms
        total += out[index]
    return total


@subroutine
def align(plan: Floats, motion: Floats, angle: float, spare: Floats) -> None:
    """Shift the direct wave to time zero, by a phase of `angle` (radians) per frequency step.

    A constant phase is also removed, so that the filter of the direct wave is real.
    """
    count, direct = len(motion) // ROWS, 2 * component(plan, 0)
    phase_at_zero = math.atan2(motion[(direct + 1) * count], motion[direct * count])
    phasor = complex(math.cos(phase_at_zero), -math.sin(phase_at_zero))
    turn = complex(math.cos(angle), math.sin(angle))
    for lane in range(WIDTH):
        spare[lane], spare[WIDTH + lane], phasor = phasor.real, phasor.imag, phasor * turn
    shift = load_complex(spare, 0)
    stride = Complex(math.cos(WIDTH * angle), math.sin(WIDTH * angle))
    for start in range(0, count, WIDTH):
        for record in range(int(plan[N_RECORDS])):
            which = component(plan, record)
            turned = times(load_spectrum(motion, which, count, start), shift)
            store_spectrum(motion, which, count, start, turned)
        shift = times(shift, stride)


@view
def _trace(plan: Floats, level: int, spare: Floats) -> Floats:
    """Transform the spectrum at the start of `spare` to a trace, which is stored just after it."""
    count = int(plan[FREQUENCIES]) << level
    trace = spare[2 * count : 2 * count + (int(plan[SIZE]) << level)]
    synthesise(spare[:count], spare[count : 2 * count], _level_constants(plan, level)[1], trace)
    return trace


@subroutine
def cross_spectrum(plan: Floats, motion: Floats, records: Floats, pair: int, spare: Floats) -> None:
    """Write the spectrum of a pair's misfit at the start of `spare`."""
    count, (one, other) = len(motion) // ROWS, _records_of(pair)
    for start in range(0, count, WIDTH):
        left = times(
            load_spectrum(motion, component(plan, one), count, start),
            load_spectrum(records, other, count, start),
        )
        right = times(
            load_spectrum(motion, component(plan, other), count, start),
            load_spectrum(records, one, count, start),
        )
        store_spectrum(spare, 0, count, start, weighted_sum(1.0, left, -1.0, right))


@subroutine
def _cosines(plan: Floats, level: int, spare: Floats) -> int:
    """Compute the cosines of that misfit in the window. Return their offset in `spare`."""
    count, base = int(plan[FREQUENCIES]) << level, int(plan[SIZE])
    trace, samples = _trace(plan, level, spare), base // 2 + 1
    # The trapezoid rule over the window, by the same transform.
    trace[0], trace[samples - 1] = 0.5 * trace[0], 0.5 * trace[samples - 1]
    offset = 2 * count + len(trace)
    zeros = spare[offset + base : offset + base + samples]
    for sample in range(samples):
        zeros[sample] = 0.0
    synthesise(trace[:samples], zeros, _level_constants(plan, 0)[1], spare[offset : offset + base])
    return offset


@inline
def store_tapered(plan: Floats, motion: Floats, record: int, out: Floats, size: int) -> None:
    """Store the response's spectrum for one record, tapered to zero at the last frequency."""
    count = len(motion) // ROWS
    for start in range(0, count, WIDTH):
        fraction = (lane_numbers() + float(start)) * (1.0 / count)
        taper = 1.0 - fraction * fraction
        value = load_spectrum(motion, component(plan, record), count, start)
        store_spectrum(out, 0, size, start, Complex(taper * value.re, taper * value.im))


@subroutine
def _recorded_energy_fraction(
    plan: Floats, motion: Floats, level: int, lead: float, spare: Floats
) -> float:
    """Return the fraction of the response's energy that multiplies recorded samples.

    The fraction is averaged over the window. The response begins `lead` s before time zero.
    """
    count, length = len(motion) // ROWS, plan[LENGTH]
    period, step = 2.0 * length * (1 << level), 2.0 * length / plan[SIZE]
    recorded = whole = spread(0.0)
    for record in range(int(plan[N_RECORDS])):
        store_tapered(plan, motion, record, spare, count)
        trace = _trace(plan, level, spare)
        for start in range(0, len(trace), WIDTH):
            lag = step * (lane_numbers() + float(start))
            lag = where(lag > period - lead - 0.5 * length, lag - period, lag)
            last = smaller(lag + plan[REACH_AFTER], length)
            first = larger(lag + (length - plan[REACH_BEFORE]), 0.0)
            energy = load(trace, start) * load(trace, start)
            recorded, whole = recorded + energy * larger(last - first, 0.0), whole + energy
    return sum_of_lanes(recorded) / (length * sum_of_lanes(whole))
